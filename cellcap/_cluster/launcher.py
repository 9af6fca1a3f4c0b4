"""A program that keeps so many worker processes running, on the driver's machine or in a SLURM job.

Threads would fight for the interpreter's lock. Dask's own nannies need a `__main__` guard in the caller's script, and
cannot start from a process of a multiprocessing pool.
"""

import argparse
import contextlib
import ctypes
import gc
import importlib
import json
import multiprocessing
import multiprocessing.connection
import os
import signal
import socket
import sys
import time
from pathlib import Path
from typing import Any

import psutil

from cellcap._cluster.rendezvous import CERTIFICATE_FILE, KEY_FILE, Rendezvous, own_host

# Workers that are forked share what has been loaded, and start at once. Only on Linux is that safe.
_CAN_FORK = sys.platform == "linux"
_CONTEXT: Any = multiprocessing.get_context("fork" if _CAN_FORK else "spawn")
_PRELOADED = ("cellcap._cluster.worker", "cellcap._trials.trial", "cellcap._trials.call_run")
_ROUND_SECONDS = 0.5
# Rounds, not seconds, so that a machine's sleep does not count.
_FROZEN_ROUNDS = 60
_CONNECT_SECONDS = 10
# Windows can wait on no more at once. The end of any other is noticed in the next round.
_MOST_WAITED_ON = 60
_M_ARENA_MAX = -8  # from glibc's malloc.h


class _Child:
    def __init__(self, rendezvous: Rendezvous, interface: str, is_quiet: bool) -> None:
        self._pulse = _CONTEXT.RawValue("q", 0)
        self.process = _CONTEXT.Process(target=_serve, args=(rendezvous, interface, is_quiet, self._pulse))
        self.process.start()
        self._signs: tuple[int, float] | None = None
        self._still_rounds = 0

    @property
    def has_connected(self) -> bool:
        return self._pulse.value > 0

    def is_frozen(self) -> bool:
        """Called once a round. A worker that only fails to answer may be in a long trial, and then it uses the CPU."""
        with contextlib.suppress(psutil.Error, OSError):
            signs = self._pulse.value, sum(psutil.Process(self.process.pid).cpu_times()[:2])
            self._still_rounds = self._still_rounds + 1 if signs == self._signs else 0
            self._signs = signs
        return self._still_rounds >= _FROZEN_ROUNDS


def _serve(*arguments: Any) -> None:
    from cellcap._cluster.worker import serve

    serve(*arguments)


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description="Dask workers for a cellcap sweep, which starts this by itself.")
    parser.add_argument("address", nargs="?", help="the scheduler's; without it, that and the keys come on stdin")
    parser.add_argument("--processes", type=int, required=True)
    parser.add_argument("--keys", type=Path, help="the folder of the TLS certificate and key")
    parser.add_argument("--interface", default="")
    parser.add_argument("--driver", type=int, help="the id of a process on this machine, to end with")
    return parser.parse_args()


def _rendezvous(options: argparse.Namespace) -> Rendezvous:
    if not options.address:
        if not (line := sys.stdin.readline()):  # The driver has ended.
            sys.exit(0)
        return Rendezvous(*json.loads(line))
    if not options.keys:
        return Rendezvous(options.address)
    try:
        certificate, key = (options.keys / CERTIFICATE_FILE).read_text(), (options.keys / KEY_FILE).read_text()
    except OSError as error:
        sys.exit(f"{own_host()} cannot read {options.keys} ({error.strerror}); put out= on a disk that the nodes share")
    return Rendezvous(options.address, certificate, key)


def _require_scheduler(rendezvous: Rendezvous) -> None:
    try:
        socket.create_connection(rendezvous.host_and_port, _CONNECT_SECONDS).close()
    except OSError as error:
        sys.exit(
            f"{own_host()} cannot reach the scheduler at {rendezvous.address} ({error.strerror or error}); if the "
            "sweep still runs, set cluster.host or cluster.interface to an address that nodes can reach"
        )


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _keep_running(options: argparse.Namespace, rendezvous: Rendezvous, children: list[_Child]) -> None:
    driver = psutil.Process(options.driver)  # With no id, this process itself
    duds, next_round = 0, 0.0
    while _is_alive(driver):
        if len(children) < options.processes and options.address:
            _require_scheduler(rendezvous)
        while len(children) < options.processes:
            children.append(_Child(rendezvous, options.interface, is_quiet=not options.address))
        multiprocessing.connection.wait(
            [child.process.sentinel for child in children[:_MOST_WAITED_ON]], _ROUND_SECONDS
        )
        if is_round := time.monotonic() >= next_round:
            next_round = time.monotonic() + _ROUND_SECONDS
        for child in list(children):
            if not child.process.is_alive() or (is_round and child.is_frozen()):
                _end([child])
                children.remove(child)
                duds = 0 if child.has_connected else duds + 1
        if duds > options.processes + 1:
            sys.exit(1)  # Each has said why.


def _end(children: list[_Child]) -> None:
    for child in children:
        child.process.kill()
    for child in children:
        child.process.join(timeout=1)  # One that hangs on a disk may never end.


def _share_one_heap() -> None:
    """Trials run in a thread. glibc would give it a heap in pieces, and unmap a piece between two slabs of work."""
    with contextlib.suppress(AttributeError):  # Another C library
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def main() -> None:
    options = _parse()
    # Trials use no linear algebra, whose libraries would start a thread for each core in each worker.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    gc.set_threshold(50_000)  # At its default, the collector slows the imports.
    if _CAN_FORK:
        _share_one_heap()
        for module in _PRELOADED:
            importlib.import_module(module)
    gc.freeze()
    rendezvous = _rendezvous(options)

    def leave(number: int, frame: Any) -> None:
        if options.address:  # SLURM signals the workers too, and they have a last word for the driver.
            time.sleep(1)
        sys.exit(128 + number)

    signal.signal(signal.SIGTERM, leave)
    children: list[_Child] = []
    try:
        _keep_running(options, rendezvous, children)
    except psutil.NoSuchProcess:  # The driver has ended already.
        pass
    except OSError as error:
        sys.exit(f"{own_host()} cannot start a worker process: {error.strerror or error}")
    finally:
        _end(children)


if __name__ == "__main__":
    main()
