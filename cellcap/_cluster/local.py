"""Workers on the driver's machine."""

import contextlib
import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from cellcap._base.errors import RunError
from cellcap._cluster.rendezvous import Rendezvous, Supply

# The workers import what the driver would.
_PROGRAM = (
    "import json, sys; sys.path[:] = json.loads(sys.argv.pop(1)); from cellcap._cluster.launcher import main; main()"
)
_PACKAGE_FOLDER = str(Path(__file__).parents[2])
_MOST_DUDS = 3


class LocalWorkers:
    """Their launcher starts at once, and waits to hear where the scheduler is. The keys go through its input."""

    def __init__(self, workers: int | None) -> None:
        if workers is None:
            from dask.system import cpu_count  # It knows of affinity and of containers' quotas.

            workers = cpu_count()
        self._workers, self._duds = workers, 0
        self._launcher = self._start()

    def supply(self, rendezvous: Rendezvous, connected: Callable[[], int]) -> Supply:
        def tend() -> str:
            if (code := self._launcher.poll()) is not None:
                self._duds += 1
                if self._duds >= _MOST_DUDS:
                    raise _cannot_start(f"it ended {f'by signal {-code}' if code < 0 else f'with exit code {code}'}")
                self._launcher = self._start()
                self._tell(rendezvous)
            elif connected():
                self._duds = 0
            elif self._is_stopped():  # It cannot replace its workers, so it is replaced with them.
                self.close()
            return ""

        self._tell(rendezvous)
        return Supply(tend)

    def _start(self) -> subprocess.Popen[bytes]:
        folders = json.dumps([*map(str, sys.path), _PACKAGE_FOLDER])
        command = [sys.executable, "-c", _PROGRAM, folders, f"--processes={self._workers}", f"--driver={os.getpid()}"]
        # Ctrl-C must reach only the driver.
        apart: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
        try:
            return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, **apart)
        except OSError as error:
            raise _cannot_start(str(error)) from None

    def _is_stopped(self) -> bool:
        try:
            return psutil.Process(self._launcher.pid).status() == psutil.STATUS_STOPPED
        except (psutil.Error, OSError):
            return False

    def _tell(self, rendezvous: Rendezvous) -> None:
        assert self._launcher.stdin
        with contextlib.suppress(OSError), self._launcher.stdin as pipe:  # If it has ended, `tend` finds that.
            pipe.write(json.dumps(rendezvous).encode() + b"\n")

    def close(self) -> None:
        workers = []
        if self._launcher.poll() is None:
            with contextlib.suppress(psutil.Error, OSError):
                workers = psutil.Process(self._launcher.pid).children(recursive=True)
        with self._launcher:
            # Told to end, it takes its workers with it; but not on Windows, nor if it has been stopped.
            self._launcher.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._launcher.wait(timeout=1)
            self._launcher.kill()
            for worker in workers:
                with contextlib.suppress(psutil.Error, OSError):
                    worker.kill()


def _cannot_start(cause: str) -> RunError:
    return RunError(f"cannot start a worker ({cause}); mend that, or lower cluster.workers")
