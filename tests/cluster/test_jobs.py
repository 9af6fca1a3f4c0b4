"""Worker jobs on a cluster's bad days, against a SLURM that fails on demand."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import cellcap
from cellcap._cluster.job_script import example_script
from cellcap._cluster.jobs import Jobs
from cellcap._cluster.launch import Launch
from cellcap._cluster.slurm import Slurm
from cellcap._config.load import load_request
from tests.support import (
    ENDLESS,
    FORKING_SCRIPT,
    ROOT,
    SMALL,
    TIMEOUT,
    assert_same_results,
    background,
    command,
    inet_sockets,
    run,
    wait_for,
    wait_for_more_trials,
)

TIMED_OUT = "sbatch: error: Batch job submission failed: Socket timed out on send/recv operation"
POLICY = (
    "sbatch: error: Batch job submission failed: "
    "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
)
LIMIT = f"sbatch: error: QOSMaxSubmitJobPerUserLimit {POLICY}"
HERE = ["cluster=slurm", "cluster.host=127.0.0.1", "cluster.cores=1"]


@pytest.fixture(autouse=True)
def fake_slurm(in_empty_folder, monkeypatch):
    Path("slurm/jobs").mkdir(parents=True)
    for program in ("sbatch", "squeue", "scancel"):
        Path("slurm", program).write_text(
            f'#!/bin/sh\nexec "{sys.executable}" -IS "{ROOT}/tests/cluster/fake_slurm.py" {program} "$@"'
        )
        Path("slurm", program).chmod(0o755)
    monkeypatch.setenv("FAKE_SLURM", str(Path("slurm").resolve()))
    monkeypatch.setenv("PATH", f"{Path('slurm').resolve()}:{os.environ['PATH']}")


def spoil(program, *faults):
    Path(f"slurm/{program}.faults").write_text("\n".join(faults))


def jobs():
    return sorted(os.listdir("slurm/jobs"))


def calls(program):
    lines = Path("slurm/calls").read_text().splitlines() if Path("slurm/calls").exists() else []
    return [call for call in map(json.loads, lines) if call["program"] == program]


class Sweep:
    """The keeper of jobs that stay queued, on a clock that the test turns."""

    def __init__(self, slurm, wanted):
        self.now, self.working = 0, set()
        self.jobs = Jobs(slurm, wanted, lambda: set(self.working), lambda: self.now)

    def wait(self, seconds):
        for _ in range(seconds):
            status = self.jobs.tend()
            self.now += 1
        return status


@contextlib.contextmanager
def held_jobs(*overrides, directives=""):
    cluster = load_request(["cluster=slurm", f"cluster.directives=--hold {directives}", *overrides]).cluster
    with contextlib.closing(Slurm(cluster, Launch("tcp://127.0.0.1:1", None, Path.cwd()))) as slurm:
        yield Sweep(slurm, cluster.jobs)
    assert jobs() == []


def test_a_job_that_was_accepted_despite_a_time_out_is_not_submitted_twice():
    spoil("sbatch", f"accept {TIMED_OUT}")
    spoil("squeue", "fail slurm_load_jobs error: Socket timed out")
    with held_jobs() as sweep:
        assert sweep.wait(1) == "trying sbatch again"
        assert sweep.wait(5) == "squeue does not answer"
        assert len(jobs()) == 1
        assert sweep.wait(20) == "2 job(s) queued (Priority)"
        assert len(calls("sbatch")) == 2


def test_a_job_that_turns_up_late_is_cancelled_in_place_of_a_working_one():
    spoil("sbatch", f"accept {TIMED_OUT}")
    with held_jobs("cluster.jobs=1") as sweep:
        sweep.wait(1)
        late = Path("slurm/jobs", *jobs())
        late.rename("slurm/late")
        sweep.wait(5)
        sweep.working = set(jobs())
        Path("slurm/late").rename(late)
        sweep.wait(10)
        assert set(jobs()) == sweep.working


@pytest.mark.parametrize("complaint", [LIMIT, "sbatch: error: Invalid qos specification"])
def test_a_refusal_leaves_the_other_jobs_alone_and_is_tried_less_and_less(caplog, complaint):
    spoil("sbatch", "ok", *[f"fail {complaint}"] * 5)
    with held_jobs() as sweep:
        sweep.wait(60)
        assert len(jobs()) == 1
        assert len(calls("sbatch")) == 5
        assert caplog.text.count(complaint) == 1
        sweep.wait(70)
        assert len(jobs()) == 2


@pytest.mark.parametrize(
    "complaint", [TIMED_OUT, POLICY, "Rate limit exceeded, please retry later", "Unexpected missing socket error"]
)
@pytest.mark.slow
def test_with_no_job_at_all_a_busy_slurm_is_waited_for_but_not_for_ever(complaint):
    spoil("sbatch", *[f"fail {complaint}"] * 9)
    with held_jobs() as sweep:
        sweep.wait(5)
        sweep.now += 1800
        with pytest.raises(cellcap.RunError, match="lasted 30 minutes"):
            sweep.wait(1)


@pytest.mark.parametrize("complaint", ["invalid partition specified: x", f"QOSMaxWallDurationPerJobLimit {POLICY}"])
def test_a_job_that_can_never_be_accepted_fails_at_once(complaint):
    spoil("sbatch", f"fail {complaint}")
    with held_jobs() as sweep, pytest.raises(cellcap.RunError, match=complaint[:20]):
        sweep.wait(1)


def test_a_bad_node_does_not_end_a_sweep_that_has_workers(caplog):
    with held_jobs(directives="--output=mine-%j.txt") as sweep:
        sweep.wait(1)
        sweep.working = {jobs()[0]}
        for _ in range(5):
            for job in set(jobs()) - sweep.working:
                Path("slurm/jobs", job).unlink()
                Path(f"mine-{job}.txt").write_text("no such file system")
            sweep.wait(4)
        assert "no such file system" in caplog.text


def test_squeue_is_asked_seldom_and_only_for_our_own_jobs():
    with held_jobs() as sweep:
        sweep.wait(300)
        assert len(calls("squeue")) < 10
        assert f"--user={os.getuid()}" in calls("squeue")[0]["arguments"]
        sweep.working = set(jobs())
        sweep.wait(1)
        Path("slurm/jobs", sweep.working.pop()).unlink()
        sweep.wait(3)
        assert len(jobs()) == 2


def test_jobs_on_another_cluster_are_followed_and_cancelled():
    with held_jobs(directives="--clusters=far --job-name=mine") as sweep:
        assert sweep.wait(10).startswith("2 job(s) queued")
        assert len(calls("sbatch")) == 2
        assert calls("sbatch")[0]["arguments"][-2].startswith("--job-name=mine-")


def test_slurm_clusters_beats_sbatch_clusters(monkeypatch):
    monkeypatch.setenv("SLURM_CLUSTERS", "near")
    monkeypatch.setenv("SBATCH_CLUSTERS", "far")
    with held_jobs():
        pass
    assert "--clusters=near" in calls("scancel")[0]["arguments"]


def test_jobs_sent_to_all_clusters_are_cancelled_on_each():
    Path("slurm/sacctmgr").write_text("#!/bin/sh\necho near; echo far")
    Path("slurm/sacctmgr").chmod(0o755)
    with held_jobs(directives="-Mall"):
        pass
    assert {call["arguments"][-1] for call in calls("scancel")} == {"--clusters=near", "--clusters=far"}


def test_a_job_that_falls_silent_gets_a_stand_in_and_is_not_cancelled():
    with held_jobs("cluster.jobs=1") as sweep:
        sweep.wait(1)
        (first,) = sweep.working = set(jobs())
        file = Path("slurm/jobs", first)
        file.write_text(json.dumps(json.loads(file.read_text()) | {"is_running": True}))
        sweep.wait(5)
        sweep.working = set()
        sweep.wait(25)
        assert len(jobs()) == 2
        sweep.working = {first}
        sweep.wait(70)
        assert jobs() == [first]


def test_settings_beat_the_environment_which_hides_nothing(monkeypatch):
    harmful = ["SQUEUE_PARTITION", "SCANCEL_STATE", "SBATCH_ERROR", "SBATCH_ARRAY_INX", "SBATCH_WAIT"]
    for name in (*harmful, "SBATCH_ACCOUNT", "SBATCH_QOS"):
        monkeypatch.setenv(name, "other")
    with held_jobs("cluster.account=mine") as sweep:
        sweep.wait(5)
    assert "-A mine" in " ".join(calls("sbatch")[0]["arguments"])
    for program in ("sbatch", "squeue", "scancel"):
        assert calls(program)[0]["variables"] == ["SBATCH_ACCOUNT", "SBATCH_QOS"]


def script(*overrides):
    return example_script(load_request(["cluster=slurm", *overrides]).cluster, Path("a.zarr"))


@pytest.mark.parametrize(
    ("memory", "asked"), [("64G", "64G"), ("64GB", "64G"), ("1500M", "1500M"), ("1.5gib", "1536M"), ("0GB", "0")]
)
def test_memory_is_asked_for_as_it_was_written(memory, asked):
    assert f"#SBATCH --mem={asked}\n" in script(f"cluster.memory={memory}")


def test_a_job_has_a_process_for_each_core_however_those_are_asked_for():
    assert "--processes 6" in script("cluster.cores=6")
    assert "--processes 8" in script("cluster.directives=--cpus-per-t=8")
    assert "--processes 8" in script("cluster.cores=8", "cluster.directives=-c 8")


@pytest.mark.parametrize("option", ["--wait-all-nodes=1", "--time-min=5", "-wnode1", "--mem-bind=local", "-Ca100"])
def test_an_option_that_only_looks_like_a_guarded_one_is_passed_on(option):
    assert f"#SBATCH {option}\n" in script("cluster.memory=2GB", "cluster.walltime=10", f"cluster.directives={option}")


def test_mem_is_left_out_where_something_else_takes_its_place(monkeypatch):
    assert "--mem=4G" in script()
    assert "--mem=" not in script("cluster.memory=null") + script("cluster.directives=--mem-per-cpu=1G")
    monkeypatch.setenv("SBATCH_MEM_PER_CPU", "1G")
    assert "--mem=" not in script()
    assert "--mem=4G" in script("cluster.memory=4GB")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["cluster.memory=4GB", "cluster.directives=--mem-per-cpu=1G"], "cluster.memory would be ignored"),
        (["cluster.account=a", "cluster.directives=-A b"], "cluster.account would be ignored"),
        (["cluster.directives=--array=1-4"], "cluster.jobs"),
        (["cluster.directives=--comment='open"], "one sbatch option"),
        (["cluster.directives=--time"], "expected one argument"),
        (["cluster.directives=--arr=1-4"], "cannot take the --array"),
        (["cluster.directives=-a1-4"], "cannot take the --array"),
        (["cluster.directives=--qos=low -HW"], "cannot take the --wait"),
        (["cluster.directives=--test"], "cannot take the --test-only"),
        (["cluster.directives=-Q"], "hides the job's id"),
        (["cluster.partition=a", "cluster.directives=--part=b"], "cluster.partition would be ignored"),
        (["cluster.walltime=10", "cluster.directives=-t20"], "cluster.walltime would be ignored"),
        (["cluster.memory=4GB", "cluster.directives=--mem-per-c=1G"], "cluster.memory would be ignored"),
        (["cluster.cores=4", "cluster.directives=--cpus-per-task=8"], "cluster.cores=4 contradicts"),
        (["cluster.cores=4", "cluster.directives=-c8"], "cluster.cores=4 contradicts"),
    ],
)
def test_directives_that_cannot_work_are_refused(overrides, message):
    with pytest.raises(cellcap.InputError, match=message):
        script(*overrides)


@pytest.mark.slow
def test_a_sweep_saves_while_sbatch_hangs_listens_on_loopback_and_leaves_no_late_job():
    spoil("sbatch", "ok", "hang")
    spoil("scancel", "fail slurm_load_jobs error: Socket timed out")
    Path("dask.yaml").write_text(
        "jobqueue: {slurm: {log-directory: elsewhere, job-extra-directives: [--hold]}}\n"
        "distributed: {comm: {require-encryption: true}}"
    )
    environment = os.environ | {"DASK_CONFIG": "dask.yaml"}
    with background(command("sweep", *ENDLESS, *HERE, "out=a.zarr"), env=environment) as driver:
        for _ in range(2):
            wait_for_more_trials("a.zarr")
        worker = psutil.Process(json.loads(Path("slurm/jobs", *jobs()).read_text())["pid"])
        processes = [psutil.Process(driver.pid), worker, *worker.children(recursive=True)]
        assert {socket.laddr.ip for socket in inet_sockets(processes)} == {"127.0.0.1"}
    Path("slurm/go").touch()
    wait_for(lambda: len(list(Path("a.logs").glob("worker-*"))) == 2 and len(calls("scancel")) == 3 and not jobs())
    assert not Path("elsewhere").exists()


@pytest.mark.slow
def test_a_forked_child_can_start_a_scheduler_too(small_store):
    Path("script.py").write_text(FORKING_SCRIPT)
    subprocess.run([sys.executable, "script.py", *SMALL, *HERE, "cluster.jobs=1"], check=True, timeout=TIMEOUT)
    assert_same_results("child.zarr", small_store)


def test_required_encryption_without_tls_is_explained():
    environment = {"DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True"}
    assert "leave cluster.tls on" in run("sweep", *SMALL, *HERE, "cluster.tls=false", code=2, env=environment).stderr
