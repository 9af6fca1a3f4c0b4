"""A scheduler and worker processes of the test's own, on loopback."""

import contextlib
import logging
import os
import shutil
from pathlib import Path

import pytest
import yaml
from distributed import Client

import cellcap
from cellcap._cluster import quiet
from tests.cluster.support import start_scheduler, worker
from tests.support import (
    ROOT,
    SMALL,
    TIMEOUT,
    assert_same_results,
    background,
    command,
    refusal,
    run,
    stored_trials,
    wait_for,
    with_start_up_code,
)

EXISTING = ["cluster=existing", "cluster.scheduler_file=scheduler.json", "out=a.zarr"]


OTHER_VERSION = """
from distributed.scheduler import Scheduler

def start(self, *arguments, usual=Scheduler.__init__, **options):
    usual(self, *arguments, **options)
    self.handlers["identity"] = lambda another_signature: None
    self.handlers["versions"] = lambda: {"packages": {"distributed": "2001.1.0"}}

Scheduler.__init__ = start
"""


@pytest.fixture
def scheduler():
    with start_scheduler() as process:
        yield process


@pytest.mark.slow
def test_killed_workers_change_nothing(scheduler, in_this_process):
    finite = [*SMALL, "stop.min_trials=2500", "stop.max_trials=2500"]
    with background(command("sweep", *finite, *EXISTING)) as driver:
        for _ in range(2):
            before = stored_trials("a.zarr")
            with worker():
                wait_for(lambda before=before: stored_trials("a.zarr") > before or driver.poll() == 0)
        with worker(), worker():
            assert driver.wait(TIMEOUT) == 0
    cellcap.run_sweep([*finite, "out=b.zarr"])
    assert_same_results("a.zarr", "b.zarr")


def test_a_callers_client_is_used_and_left_open(scheduler, small_store):
    with worker(), Client(scheduler_file="scheduler.json") as client:
        cellcap.run_sweep([*SMALL, "out=a.zarr"], client=client)
        assert client.submit(abs, -1).result() == 1
    assert_same_results("a.zarr", small_store)


def test_a_worker_with_another_cellcap_is_refused(scheduler):
    shutil.copytree(ROOT / "cellcap", "other/cellcap")
    with open("other/cellcap/_base/limits.py", "a") as file:
        file.write("# edited\n")
    with worker(env=os.environ | {"PYTHONPATH": str(Path("other").resolve())}):
        assert "differs from this one" in run("sweep", *SMALL, *EXISTING, code=2).stderr
    assert stored_trials("a.zarr") == 0


def test_a_lost_scheduler_ends_the_run(scheduler):
    with background(command("sweep", *SMALL, *EXISTING)) as driver:
        wait_for(lambda: "waiting for workers" in Path("background.log").read_text())
        scheduler.kill()
        assert driver.wait(TIMEOUT) == 1
    assert "lost the Dask scheduler" in Path("background.log").read_text()


def test_a_missing_scheduler_file_is_named():
    assert "no scheduler file" in refusal("sweep", *SMALL, *EXISTING)


def test_a_dry_run_prints_the_job_script_and_does_nothing():
    settings = ["partition=short", "account=1234", "cores=8", "memory=16GB", "walltime=02:00:00", "interface=ib0"]
    settings += ["prologue=module load python/3.12", "directives=--qos=low", "dry_run=true"]
    script = run(
        "sweep", "cluster=slurm", *(f"cluster.{setting}" for setting in settings), "out=my $(dir)/a.zarr"
    ).stdout
    for part in ("-p short", "-A 1234", "--cpus-per-task=8", "-t 02:00:00", "--interface ib0", "#SBATCH --qos=low"):
        assert part in script
    assert "\nmodule load python/3.12\n" in script
    assert f"--keys '{Path.cwd()}/my $(dir)/a.logs/keys'" in script
    assert os.listdir() == []


def test_a_scheduler_of_another_version_is_named_as_that():
    environment = os.environ | with_start_up_code(OTHER_VERSION)
    with start_scheduler(env=environment):
        assert "runs Dask 2001.1.0, and this is Dask" in run("sweep", *SMALL, *EXISTING, code=2).stderr.splitlines()[-1]


def test_sweeps_that_overlap_leave_the_loggers_as_they_were(monkeypatch):
    # The shared cluster may be open, and keeps the loggers quiet too.
    monkeypatch.setattr(quiet, "_sweeps", 0)
    monkeypatch.setattr(quiet, "_undo", contextlib.ExitStack())
    monkeypatch.setattr(logging.getLogger("tornado"), "level", logging.INFO)

    def state():
        return [logging.getLogger(name).level for name in ("asyncio", "tornado", "distributed.core")]

    before, first, second = state(), quiet.quiet_dask(), quiet.quiet_dask()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert state() != before
    second.__exit__(None, None, None)
    assert state() == before


def test_the_compose_files_workers_have_no_memory_limit():
    entrypoint = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]["worker"]["entrypoint"]
    assert "--memory-limit 0" in " ".join(entrypoint)
