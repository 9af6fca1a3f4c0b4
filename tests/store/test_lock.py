"""One driver at a time, where flock fails or keeps to one node."""

import errno
import fcntl
import os
import socket
import sys
from pathlib import Path

import pytest

import cellcap
from cellcap._store import lock
from cellcap._trials import trial as _trial
from tests.support import SMALL, assert_same_results, background, wait_for

HOLDER = """
import fcntl, pathlib, socket, sys, time
from cellcap._store.lock import sole_driver

def unsupported(*arguments):
    raise OSError(38, "Function not implemented")

fcntl.flock, socket.gethostname = unsupported, lambda: sys.argv[1]
with sole_driver(pathlib.Path("a.zarr").resolve()):
    pathlib.Path("held").touch()
    time.sleep(600)
"""
AGAIN = [*SMALL, "out=a.zarr"]


def without_flock(monkeypatch, number=errno.ENOSYS):
    def unsupported(*arguments):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", unsupported)


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, 524])
def test_a_sweep_runs_without_flock(monkeypatch, small_store, in_this_process, number):
    without_flock(monkeypatch, number)
    cellcap.run_sweep(AGAIN)
    assert_same_results("a.zarr", small_store)
    assert not Path(".a.zarr.lock.owner").exists()


@pytest.mark.parametrize("has_flock", [False, True])
def test_another_nodes_driver_is_named_while_it_lives_and_outwaited_once_dead(monkeypatch, caplog, copy, has_flock):
    if not has_flock:
        without_flock(monkeypatch)
    with background([sys.executable, "-c", HOLDER, "node17"]) as holder:
        wait_for(Path("held").exists)
        with pytest.raises(cellcap.InputError, match=rf"process {holder.pid} on node17 holds \.a\.zarr\.lock\.owner"):
            cellcap.run_sweep(AGAIN)
    monkeypatch.setattr(lock, "_TOUCH_SECONDS", 0.05)
    monkeypatch.setattr(lock, "_LAPSE_SECONDS", 1)
    assert cellcap.run_sweep(AGAIN).converged.all()
    assert ".a.zarr.lock.owner" in caplog.text
    assert "node17" in caplog.text


def test_this_nodes_dead_driver_is_not_waited_for(monkeypatch, caplog, copy):
    without_flock(monkeypatch)
    with background([sys.executable, "-c", HOLDER, socket.gethostname()]):
        wait_for(Path("held").exists)
    assert cellcap.run_sweep(AGAIN).converged.all()
    assert "lapses" not in caplog.text


def test_a_driver_that_was_taken_over_writes_nothing_more(monkeypatch, copy, in_this_process):
    def simulate(*arguments, real=_trial.simulate):
        Path(".a.zarr.lock.owner").write_text('{"host": "node17", "pid": 1}')
        return real(*arguments)

    before = cellcap.open_results(copy).trials
    monkeypatch.setattr(_trial, "simulate", simulate)
    with pytest.raises(cellcap.RunError, match="lost the lock"):
        cellcap.run_sweep([*AGAIN, "stop.precision=0.03"])
    assert cellcap.open_results(copy).trials.equals(before)
    assert Path(".a.zarr.lock.owner").exists()
