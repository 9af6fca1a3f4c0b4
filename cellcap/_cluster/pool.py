"""The workers as the driver sees them: submit a task, collect results, ask how many there are."""

import abc
import contextlib
import queue
from collections.abc import Callable
from typing import Any


class Pool(abc.ABC):
    """No method waits for a worker or a cluster, so that the driver is always free to save."""

    def __init__(self) -> None:
        self._finished: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()
        self._uncollected: dict[Any, Any] = {}  # by tag, whatever `_start` returned
        self.slots = 0
        self.awaited = ""  # a word on workers that are still to come

    def __len__(self) -> int:
        """Tasks that were submitted and have not been collected."""
        return len(self._uncollected)

    @property
    def status(self) -> str:
        workers = f"{self.slots} worker{'s' * (self.slots != 1)}" if self.slots else "waiting for workers"
        return ", ".join(filter(None, [workers, self.awaited]))

    @abc.abstractmethod
    def check(self) -> None:
        """Raise whatever has made it pointless to go on."""

    @abc.abstractmethod
    def _start(self, tag: Any, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """See to it that the tag and the result reach `_finished`."""

    def expect(self, tasks: int) -> None:  # noqa: B027
        """A hint that so many tasks are about to come."""

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        self._uncollected[tag] = self._start(tag, function, arguments)

    def collect(self, timeout: float) -> list[tuple[Any, Any]]:
        """Each finished task's tag and result, or the exception that ended it."""
        finished = []
        with contextlib.suppress(queue.Empty):
            finished.append(self._finished.get(timeout=timeout))
            while True:
                finished.append(self._finished.get_nowait())
        for tag, _ in finished:
            del self._uncollected[tag]
        return finished
