"""Against the real SLURM that .ci/with-slurm starts."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import cellcap
from tests.support import ROOT, SMALL, TIMEOUT, assert_same_results, background, command, run, stored_trials, wait_for

pytestmark = pytest.mark.skipif(
    not os.environ.get("CELLCAP_TEST_SLURM"), reason="no test SLURM; as root, run: .ci/with-slurm make test"
)

HERE = ["cluster.host=127.0.0.1", "out=my store/a.zarr"]
JOBS = ["cluster.jobs=2", "cluster.cores=1", "cluster.memory=1GB", *HERE]
LONG = [*SMALL, "stop.min_trials=4000", "stop.max_trials=4000"]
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


@pytest.fixture(autouse=True)
def leave_no_jobs(in_empty_folder):
    yield
    if jobs := our_jobs():
        slurm("scancel", *jobs)


def assert_same_as_local():
    cellcap.run_sweep([*LONG, "out=local.zarr"])
    assert_same_results(STORE, "local.zarr")


def test_a_driver_job_replaces_cancelled_workers():
    driver = slurm("sbatch", "--parsable", ROOT / "jobs/driver.sbatch", *LONG, *JOBS).strip()
    wait_for(lambda: stored_trials(STORE))
    assert Path("my store/a.logs/keys").stat().st_mode & 0o077 == 0
    slurm("scancel", "--signal=KILL", "--full", *set(our_jobs()) - {driver})
    wait_for(lambda: has_completed(driver))
    logs = [log.read_text() for log in Path("my store/a.logs").glob("worker-*.log")]
    assert len(logs) > 2 and any("tls://127.0.0.1" in log for log in logs)
    wait_for(lambda: not our_jobs())
    assert not Path("my store/a.logs/keys").exists()
    assert_same_as_local()


def test_one_allocation_resumes_when_requeued():
    job = slurm("sbatch", "--parsable", "--cpus-per-task=1", ROOT / "jobs/allocation.sbatch", *LONG, *HERE).strip()
    wait_for(lambda: stored_trials(STORE))
    slurm("scontrol", "requeue", job)
    wait_for(lambda: our_jobs("PENDING"))

    def has_restarted():
        """SLURM holds a requeued job for two minutes, and refuses to start it in the second that it was requeued."""
        subprocess.run(["scontrol", "update", f"JobId={job}", "StartTime=now+2"], capture_output=True)
        time.sleep(5)
        return not our_jobs("PENDING")

    wait_for(has_restarted)
    wait_for(lambda: has_completed(job))
    assert "the same command resumes" in Path(f"slurm-{job}.out").read_text()
    assert_same_as_local()


def test_a_rejected_job_ends_the_run_in_slurms_words():
    done = run("sweep", *SMALL, "cluster=slurm", *JOBS, "cluster.partition=nowhere", code=1)
    assert "invalid partition" in done.stderr.lower()


def test_workers_that_die_at_start_end_the_run_with_their_log():
    done = run("sweep", *SMALL, "cluster=slurm", *JOBS, "cluster.prologue=echo no such module; exit 1", code=1)
    assert "a.logs/worker-" in done.stderr and "no such module" in done.stderr


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_queued_jobs_show_as_queued_and_none_outlives_the_driver(number, code):
    with background(command("sweep", *SMALL, "cluster=slurm", *JOBS, "cluster.directives=--hold")) as driver:
        wait_for(lambda: "2 job(s) queued" in Path("background.log").read_text())
        driver.send_signal(number)
        assert driver.wait(TIMEOUT) == code
    wait_for(lambda: not our_jobs())
