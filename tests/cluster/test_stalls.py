"""Workers and schedulers that stop or die. The waits are shortened."""

import contextlib
import os
import signal
from pathlib import Path

import pytest

import cellcap
from cellcap._cluster import open_pool
from cellcap._cluster.pool import Label, WorkerDiedError
from cellcap._cluster.settings import Cluster
from tests.cluster.support import start_scheduler, worker
from tests.support import SMALL, assert_same_results, wait_for, with_start_up_code

EXISTING = Cluster(kind="existing", scheduler_file="scheduler.json")
QUICK_LAUNCHER = "import cellcap._cluster.launcher as launcher; launcher._FROZEN_ROUNDS = 6"
WAIT_IN_PROCESS = """
import os, time
from cellcap._base.progress import stage

with stage("waiting"):
    time.sleep(999 if os.getpid() == %d else 0)
"""
NO_MEMORY = """
import cellcap._trials.trial

def simulate(*arguments):
    raise MemoryError("Unable to allocate")

cellcap._trials.trial.simulate = simulate
"""


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    for module in ("watch", "overdue"):
        monkeypatch.setattr(f"cellcap._cluster.{module}.SILENT_SECONDS", 2)


@contextlib.contextmanager
def pool_of(settings, workers):
    with open_pool(settings, Path(), None) as pool:
        wait_for(lambda: pool.check() or pool.slots == workers)
        yield pool


def submit(pool, number, function, *arguments):
    pool.submit(number, Label("alpha=2", f"alpha=2 trial={number}"), (), function, *arguments)


def answers(pool):
    found = {}
    wait_for(lambda: pool.check() or found.update(pool.collect()) or len(pool) == 0)
    return found


def pid_of_worker(pool):
    submit(pool, 0, os.getpid)
    return answers(pool)[0].result


@pytest.mark.slow
def test_a_stopped_workers_tasks_are_named_and_run_elsewhere(caplog):
    with start_scheduler(), worker() as healthy, worker("127.0.0.2") as stopped, pool_of(EXISTING, 2) as pool:
        stopped.send_signal(signal.SIGSTOP)
        for number in range(6):
            submit(pool, number, os.getpid)
        assert set(answers(pool).values()) == {("127.0.0.1", healthy.pid)}
        assert "on 127.0.0.2 have not answered" in caplog.text
        assert "Overdue there, and run elsewhere now: alpha=2 trial=" in caplog.text
        assert pool.status == "1 worker, 1 silent on 127.0.0.2"
        stopped.send_signal(signal.SIGCONT)
        wait_for(lambda: pool.check() or pool.status == "2 workers")
        with worker("127.0.0.3", "--memory-limit=10MB"):
            wait_for(lambda: pool.check() or "Dask has paused 1 worker(s) on 127.0.0.3" in caplog.text)


@pytest.mark.slow
def test_a_stopped_scheduler_is_named_waited_for_and_then_given_up(caplog, monkeypatch):
    with start_scheduler() as scheduler, worker(), pool_of(EXISTING, 1) as pool:
        scheduler.send_signal(signal.SIGSTOP)
        submit(pool, 0, abs, -1)
        wait_for(lambda: pool.check() or "1 task(s) are overdue" in caplog.text)
        assert pool.status == "the scheduler does not answer"
        scheduler.send_signal(signal.SIGCONT)
        assert answers(pool)[0].result == 1
        scheduler.send_signal(signal.SIGSTOP)
        monkeypatch.setattr("cellcap._cluster.overdue._PATIENCE_SECONDS", 3)
        with pytest.raises(cellcap.RunError, match="scheduler at tcp://127.0.0.1:.* has not answered"):
            wait_for(pool.check)


@pytest.mark.slow
def test_a_silent_worker_is_left_alone_while_it_computes_and_replaced_once_frozen(caplog, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", with_start_up_code(QUICK_LAUNCHER)["PYTHONPATH"])
    with pool_of(Cluster(workers=1), 1) as pool:
        first = pid_of_worker(pool)
        # No other thread runs during a call of C, and this one lasts until the clock reaches that time.
        submit(pool, 0, exec, "import time; any(map((time.time() + 6).__lt__, iter(time.time, None)))")
        assert answers(pool)[0].result is None
        assert "have not answered" in caplog.text
        assert pid_of_worker(pool) == first
        os.kill(first, signal.SIGSTOP)
        second = pid_of_worker(pool)
        assert second != first
        os.killpg(os.getpgid(second), signal.SIGSTOP)  # the launcher too, which has a group of its own
        assert pid_of_worker(pool) != second


def test_a_death_is_blamed_on_the_task_that_ran_and_not_on_a_job_that_ended():
    with pool_of(Cluster(workers=1), 1) as pool:
        submit(pool, 0, os._exit, 1)
        submit(pool, 1, abs, -1)
        found = answers(pool)
        assert isinstance(found[0].result, WorkerDiedError)
        assert found[1].result == 1
        pid = pid_of_worker(pool)
        submit(pool, 0, exec, WAIT_IN_PROCESS % pid)
        _, reading = wait_for(lambda: pool.collect() or pool.longest_task())
        assert reading.text == "alpha=2 trial=0: waiting"
        os.kill(pid, signal.SIGTERM)
        assert answers(pool)[0].result is None


@pytest.mark.slow
def test_a_host_that_fails_every_trial_is_named_and_stops_no_point(small_store, caplog, monkeypatch):
    monkeypatch.setattr("cellcap._cluster.watch.SILENT_SECONDS", 60)
    small = os.environ | with_start_up_code(NO_MEMORY)
    with start_scheduler(), worker(), worker("127.0.0.2", env=small), pool_of(EXISTING, 2):
        cellcap.run_sweep([*SMALL, "cluster=existing", "cluster.scheduler_file=scheduler.json", "out=a.zarr"])
    assert "failed on 127.0.0.2 (MemoryError" in caplog.text
    assert_same_results("a.zarr", small_store)
