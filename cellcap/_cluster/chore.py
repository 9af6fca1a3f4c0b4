"""Work that may hang, such as asking SLURM, kept out of the driver's way."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Answer = TypeVar("Answer")


class Chore(Generic[Answer]):
    """Calls `work` again and again in a thread of its own, until it fails or is stopped."""

    def __init__(self, work: Callable[[], Answer], pause: float, first: Answer) -> None:
        self._answer = first
        self._error: Exception | None = None
        self._stopped = threading.Event()
        threading.Thread(target=self._repeat, args=(work, pause), daemon=True).start()

    def _repeat(self, work: Callable[[], Answer], pause: float) -> None:
        try:
            while not self._stopped.is_set():
                self._answer = work()
                self._stopped.wait(pause)
        except Exception as error:
            self._error = error

    def latest(self) -> Answer:
        """The last answer, or else the error that ended the work."""
        if self._error:
            raise self._error
        return self._answer

    def stop(self) -> None:
        self._stopped.set()
