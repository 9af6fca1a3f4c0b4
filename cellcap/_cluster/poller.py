"""Asking what may hang, such as SLURM or a scheduler, out of the driver's way."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Answer = TypeVar("Answer")


class Poller(Generic[Answer]):
    """Calls `ask` again and again in a thread of its own, `pause()` seconds apart, until it fails or is closed."""

    def __init__(self, ask: Callable[[], Answer], pause: Callable[[], float], first: Answer) -> None:
        self._answer = first
        self._error: Exception | None = None
        self._closed = threading.Event()
        threading.Thread(target=self._repeat, args=(ask, pause), daemon=True).start()

    def _repeat(self, ask: Callable[[], Answer], pause: Callable[[], float]) -> None:
        try:
            while not self._closed.is_set():
                self._answer = ask()
                self._closed.wait(pause())
        except Exception as error:
            self._error = error

    def latest(self) -> Answer:
        """The last answer, or else the error that ended the asking."""
        if self._error:
            raise self._error
        return self._answer

    def close(self) -> None:
        self._closed.set()
