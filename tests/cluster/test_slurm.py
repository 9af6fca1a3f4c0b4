"""Against the real SLURM that .ci/with-slurm starts."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import cellcap
from tests.support import (
    ENDLESS,
    ROOT,
    SLOW_TRIALS,
    SMALL,
    TIMEOUT,
    a_little_further,
    assert_same_results,
    background,
    command,
    run,
    wait_for,
    wait_for_more_trials,
    with_start_up_code,
    written,
)

pytestmark = pytest.mark.skipif(
    not os.environ.get("CELLCAP_TEST_SLURM"), reason="no test SLURM; as root, run: .ci/with-slurm make test"
)

HERE = ["cluster.host=127.0.0.1", "out=my store/a.zarr"]
JOBS = ["cluster.jobs=2", "cluster.cores=1", "cluster.memory=1GB", *HERE]
STORE = "my store/a.zarr"


def slurm(*arguments):
    environment = os.environ | {"CELLCAP_PYTHON": sys.executable}
    return subprocess.run(list(map(str, arguments)), capture_output=True, text=True, check=True, env=environment).stdout


def our_jobs(state=""):
    """Those that were submitted from this test's folder."""
    rows = [line.split("|") for line in slurm("squeue", "--noheader", "--format=%i|%T|%Z").splitlines()]
    return [job for job, found, folder in rows if Path(folder) == Path.cwd() and found.startswith(state)]


def has_completed(job):
    description = slurm("scontrol", "show", "job", job)
    assert "JobState=FAILED" not in description, Path(f"slurm-{job}.out").read_text()
    return "JobState=COMPLETED" in description


def cancel(*arguments):
    subprocess.run(["scancel", *arguments], capture_output=True)  # A job may have ended by itself.


@pytest.fixture(autouse=True)
def leave_no_jobs(in_empty_folder):
    yield
    for job in our_jobs():
        cancel(job)


def submit(script, *settings):
    """Each script is given the kind of memory that the other would suit."""
    memory = "--mem-per-cpu=1G" if script == "driver.sbatch" else "--mem=2G"
    return slurm("sbatch", "--parsable", "--cpus-per-task=1", memory, ROOT / "jobs" / script, *settings).strip()


def submit_endless(script, *settings):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", with_start_up_code(SLOW_TRIALS)["PYTHONPATH"])
        return submit(script, *ENDLESS, *settings)


def finish_and_compare(job, script, settings):
    cancel(job)
    wait_for(lambda: not our_jobs())
    finite = a_little_further(STORE)
    last = submit(script, *finite, *settings)
    wait_for(lambda: has_completed(last) and not our_jobs())
    assert not Path("my store/a.logs/keys").exists()
    cellcap.run_sweep([*finite, "out=local.zarr"])
    assert_same_results(STORE, "local.zarr")


def test_a_driver_job_replaces_cancelled_workers():
    driver = submit_endless("driver.sbatch", *JOBS)
    wait_for_more_trials(STORE)
    assert Path("my store/a.logs/keys").stat().st_mode & 0o077 == 0
    first = set(our_jobs()) - {driver}
    cancel("--signal=KILL", "--full", *first)

    def replacements():
        logs = (log for log in Path("my store/a.logs").glob("worker-*") if log.stem.split("-")[1] not in first)
        return [log for log in logs if re.search(r"Registered to: +tls://127", log.read_text())]

    wait_for(replacements)
    wait_for_more_trials(STORE)
    finish_and_compare(driver, "driver.sbatch", JOBS)


def test_one_allocation_resumes_when_requeued():
    job = submit_endless("allocation.sbatch", *HERE)
    wait_for_more_trials(STORE)
    slurm("scontrol", "requeue", job)
    wait_for(lambda: our_jobs("PENDING"))

    def has_restarted():
        """SLURM holds a requeued job for two minutes, and rejects one that starts in the second of its requeue."""
        subprocess.run(["scontrol", "update", f"JobId={job}", "StartTime=now+3"], capture_output=True)
        time.sleep(6)
        return our_jobs("RUNNING")

    wait_for(has_restarted)
    wait_for_more_trials(STORE)
    finish_and_compare(job, "allocation.sbatch", HERE)


def test_a_rejected_job_ends_the_run_in_slurms_words():
    done = run("sweep", *SMALL, "cluster=slurm", *JOBS, "cluster.partition=nowhere", code=1)
    assert "invalid partition" in done.stderr.lower()


def test_workers_that_die_at_start_end_the_run_with_their_log():
    done = run("sweep", *SMALL, "cluster=slurm", *JOBS, "cluster.prologue=echo no such module; exit 1", code=1)
    assert "a.logs/worker-" in done.stderr
    assert "no such module" in done.stderr


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_queued_jobs_show_as_queued_and_none_outlives_the_driver(number, code):
    with background(command("sweep", *SMALL, "cluster=slurm", *JOBS, "cluster.directives=--hold")) as driver:
        wait_for(lambda: "2 job(s) queued" in Path("background.log").read_text())
        driver.send_signal(number)
        assert driver.wait(TIMEOUT) == code
    wait_for(lambda: not our_jobs())


def test_an_allocation_works_inside_an_interactive_srun(small_store):
    arguments = ["srun", "--ntasks=1", "--cpus-per-task=2", *command("sweep", *SMALL, "cluster=allocation", *HERE)]
    subprocess.run(arguments, check=True, timeout=TIMEOUT)
    assert_same_results(STORE, small_store)


def test_settings_beat_the_environment_and_it_hides_no_job():
    environment = os.environ | {"SBATCH_ACCOUNT": "wrong", "SBATCH_PARTITION": "nowhere", "SBATCH_MEM_PER_NODE": "9G"}
    environment |= {"SQUEUE_STATES": "RUNNING", "SCANCEL_STATE": "RUNNING"}
    settings = ["cluster.account=right", "cluster.partition=debug", "cluster.directives=[--hold,'--mem-per-cpu=1500M']"]
    with background(command("sweep", *SMALL, "cluster=slurm", *HERE, *settings), env=environment):
        wait_for(lambda: "2 job(s) queued" in Path("background.log").read_text())
        description = slurm("scontrol", "show", "job", our_jobs()[0])
        assert "Account=right" in description
        assert "MinMemoryCPU=1500M" in description
    wait_for(lambda: not our_jobs())


OWN_SWEEP = """
import sys
import cellcap, own_lab

keywords = {"study": "blocking", "grid": {"reserve": [0, 1]}, "metrics": [own_lab.blocked_share]}
scenario = cellcap.Scenario(layout="3x3", channels=6, erlangs_per_cell=2, calls_per_trial=100, policy=own_lab.Guard)
cellcap.run_sweep(sys.argv[1:], scenario=scenario, **keywords)
"""


def test_a_plug_ins_object_on_slurm_across_a_kill_makes_the_store_that_its_name_makes_here():
    """The jobs start in another folder than own_lab.py, so they cannot import it."""
    Path("code").mkdir()
    shutil.copy(ROOT / "tests/plugins/lab.py", "code/own_lab.py")
    script = [sys.executable, written(OWN_SWEEP, "code/script.py"), "cluster=slurm", *JOBS]
    with background([*script, "stop.precision=0.0001", "stop.floor=0", "stop.max_trials=1000000"]) as driver:
        wait_for_more_trials(STORE)
        driver.kill()
    cancel(*our_jobs())
    wait_for(lambda: not our_jobs())
    finite = [setting for setting in a_little_further(STORE) if setting.startswith("stop.")]
    subprocess.run([*script, *finite], check=True, timeout=TIMEOUT)
    named = ["study=blocking", "grid.reserve=[0,1]", "metrics=[own_lab:blocked_share]", "scenario.policy=own_lab:Guard"]
    named += [
        "scenario.layout=3x3",
        "scenario.channels=6",
        "scenario.erlangs_per_cell=2",
        "scenario.calls_per_trial=100",
    ]
    here = subprocess.run(command("sweep", *named, *finite, "out=../local.zarr"), cwd="code", capture_output=True)
    assert here.returncode in (0, 3), here.stderr
    assert_same_results(STORE, "local.zarr")
    assert cellcap.open_results(STORE).attrs == cellcap.open_results("local.zarr").attrs
