"""Workers on this machine."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import cellcap
from tests.support import (
    ENDLESS,
    FORKING_SCRIPT,
    SMALL,
    TIMEOUT,
    assert_same_results,
    background,
    command,
    run,
    stored_trials,
    wait_for,
    wait_for_more_trials,
    with_start_up_code,
)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_local_sweep_has_no_socket_replaces_workers_and_leaves_none_behind():
    with background(command("sweep", *ENDLESS, "cluster.workers=2", "out=a.zarr")) as process:
        wait_for(lambda: stored_trials("a.zarr"))
        driver = psutil.Process(process.pid)
        first = driver.children()
        assert len(first) == 2
        assert [socket for one in (driver, *first) for socket in one.net_connections("inet")] == []
        for worker in first:
            worker.kill()
        wait_for(lambda: len(set(driver.children()) - set(first)) == 2)
        wait_for_more_trials("a.zarr")
        second = driver.children()
    wait_for(lambda: all(map(is_gone, second)))


def test_a_script_needs_no_guard_and_may_fork_after_a_sweep(small_store):
    Path("script.py").write_text(FORKING_SCRIPT)
    subprocess.run([sys.executable, "script.py", *SMALL, "cluster.workers=1"], check=True, timeout=TIMEOUT)
    assert_same_results("child.zarr", small_store)


def test_the_users_environment_does_not_reach_a_local_sweep(small_store):
    environment = with_start_up_code("print('Welcome to the cluster', end='', flush=True)") | {
        "DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True",
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
    run("sweep", *SMALL, "cluster.workers=1", "out=a.zarr", env=environment)
    assert_same_results("a.zarr", small_store)
    for arguments in (["report", "a.zarr"], ["replay", "a.zarr", "alpha=2"]):
        run(*arguments, env={"MPLBACKEND": "inline"})


def test_workers_that_cannot_start_end_the_run(monkeypatch):
    for name, value in with_start_up_code("import os; os._exit(7)").items():
        monkeypatch.setenv(name, value)
    with pytest.raises(cellcap.RunError, match="cannot start a worker.*exit code 7"):
        cellcap.run_sweep(SMALL)


def test_a_sweep_leaves_no_process_or_open_file():
    def held():
        return set(psutil.Process().children()), len(os.listdir("/dev/fd"))

    cellcap.run_sweep([*SMALL, "cluster.workers=1"])
    children, files = held()
    cellcap.run_sweep([*SMALL, "out=a.zarr"])
    assert held()[0] <= children and held()[1] <= files
