"""Workers on this machine: a process each, fed through its standard input.

Threads would fight for the interpreter's lock, and a Dask scheduler would open ports to every user of the machine.
multiprocessing needs a guard in the caller's script, and refuses to start from one of its own pools.
"""

import contextlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cellcap._base.errors import RunError
from cellcap._cluster.local_worker import MUST_COMPILE, READY
from cellcap._cluster.pool import Pool

log = logging.getLogger("cellcap")

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from cellcap._cluster.local_worker import serve; serve()"
_PACKAGE_FOLDER = str(Path(__file__).parents[2])
# Trials use no linear algebra, whose libraries would start a thread for each core in each worker.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_MOST_DUDS = 3

Process = subprocess.Popen[bytes]


class LocalPool(Pool):
    """Workers start only as tasks need them. Each has a thread here, which feeds it and replaces it if it dies."""

    def __init__(self, workers: int | None) -> None:
        from dask.system import cpu_count  # It knows of affinity and of containers' quotas.

        super().__init__()
        self.slots = workers or cpu_count()
        self._tasks: queue.SimpleQueue[tuple[Any, bytes] | None] = queue.SimpleQueue()
        self._feeders: list[threading.Thread] = []
        self._processes: set[Process] = set()
        self._lock = threading.Lock()
        self._is_closed = self._has_greeted = False
        self._failure = ""

    def check(self) -> None:
        if self._failure:
            raise RunError(f"cannot start a worker ({self._failure}); mend that, or lower cluster.workers")

    def _start(self, tag: Any, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._tasks.put((tag, pickle.dumps((function, arguments))))
        self.expect(len(self) + 1)

    def expect(self, tasks: int) -> None:
        while len(self._feeders) < min(tasks, self.slots):
            feeder = threading.Thread(target=self._feed, daemon=True)
            feeder.start()
            self._feeders.append(feeder)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._processes:
                process.kill()
        for _ in self._feeders:
            self._tasks.put(None)
        for feeder in self._feeders:
            feeder.join()

    def _feed(self) -> None:
        while process := self._ready_worker():
            tag = self._run_tasks(process)
            ending = self._end(process)
            if tag is None:
                return
            self._finished.put((tag, RunError(f"its worker {ending}")))

    def _run_tasks(self, process: Any) -> Any:
        """Returns the tag of the task that the worker died in, or None when the pool closes."""
        while task := self._tasks.get():
            tag, call = task
            try:
                pickle.dump(call, process.stdin)
                process.stdin.flush()
                self._finished.put((tag, pickle.load(process.stdout)))
            except (OSError, EOFError, pickle.UnpicklingError):
                return tag
        return None

    def _ready_worker(self) -> Process | None:
        for _ in range(_MOST_DUDS):
            with self._lock:
                if self._is_closed:
                    return None
                try:
                    process = _spawn()
                except OSError as error:
                    self._failure = str(error)
                    return None
                self._processes.add(process)
            if self._greets(process):
                return process
            ending = self._end(process)
        self._failure = f"it {ending}"
        return None

    def _greets(self, process: Any) -> bool:
        for line in process.stdout:  # Python's start-up hooks may have printed something first.
            if line.endswith((READY, MUST_COMPILE)):
                with self._lock:
                    if line.endswith(MUST_COMPILE) and not self._has_greeted:
                        log.info("Compiling kernels, which takes some seconds; later runs reuse them.")
                    self._has_greeted = True
                return True
        return False

    def _end(self, process: Any) -> str:
        """Returns how it ended."""
        with contextlib.suppress(OSError):
            process.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(timeout=5)
        process.kill()
        process.stdout.close()
        code = process.wait()
        with self._lock:
            self._processes.remove(process)
        if code == -9:
            return "was killed, perhaps for lack of memory"
        return f"ended by signal {-code}" if code < 0 else f"ended with exit code {code}"


def _spawn() -> Process:
    """In a session of its own, so that Ctrl-C reaches only the driver."""
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *map(str, sys.path), _PACKAGE_FOLDER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        start_new_session=True,
    )
