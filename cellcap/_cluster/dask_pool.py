"""The workers as the driver sees them: submit a task, collect results, ask how many there are."""

import asyncio
import contextlib
import queue
import time
from collections.abc import Callable
from typing import Any

from distributed import Client

from cellcap._errors import InputError, RunError
from cellcap._version import source_digest

_CHECK_SECONDS = 1.0


class Pool:
    """`tend` is called now and then to keep the workers coming, and returns a word on those still awaited."""

    def __init__(self, client: Client, tend: Callable[[], str] = str) -> None:
        self._client, self._tend = client, tend
        self._finished: queue.SimpleQueue[tuple[Any, Any]] = queue.SimpleQueue()
        self._futures: dict[Any, Any] = {}
        self._approved: set[str] = set()
        self._next_check = 0.0
        self.slots, self.status = 0, ""

    def __len__(self) -> int:
        """Tasks that were submitted and have not been collected."""
        return len(self._futures)

    def check(self) -> None:
        if time.monotonic() < self._next_check:
            return
        awaited = self._tend()
        try:
            if self._client.status != "running":
                raise ConnectionError("the connection closed")
            threads: Any = self._client.nthreads()
            self._approve([worker for worker in threads if worker not in self._approved])
        except OSError as error:
            raise RunError(f"lost the Dask scheduler ({error}); start it, and run this again to resume") from None
        self.slots = sum(count for worker, count in threads.items() if worker in self._approved)
        workers = f"{self.slots} worker{'s' * (self.slots != 1)}" if self.slots else "waiting for workers"
        self.status = ", ".join(filter(None, [workers, awaited]))
        self._next_check = time.monotonic() + (_CHECK_SECONDS if self.slots else 0.2)

    def _approve(self, workers: list[str]) -> None:
        def digest() -> str:  # Local, so that it travels by value to workers that have no cellcap.
            try:
                from cellcap._version import source_digest
            except ImportError:
                return "none"
            return source_digest()

        answers: Any = self._client.run(digest, workers=workers, on_error="ignore") if workers else {}
        for worker, theirs in answers.items():
            if theirs != source_digest():
                raise InputError(
                    f"the cellcap on worker {worker} ({theirs}) differs from this one ({source_digest()}); "
                    "install the same version on both, and restart the workers"
                )
            self._approved.add(worker)

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        future = self._futures[tag] = self._client.submit(function, *arguments, pure=False)

        async def fetch() -> None:  # On the client's loop, so that a lost result blocks nothing else.
            try:
                self._finished.put((tag, await self._client.gather(future, asynchronous=True)))
            except (Exception, asyncio.CancelledError) as error:
                self._finished.put((tag, error))

        loop: Any = self._client.loop
        loop.add_callback(fetch)

    def collect(self, timeout: float) -> list[tuple[Any, Any]]:
        """Each finished task's tag and result, or the exception that ended it."""
        finished = []
        with contextlib.suppress(queue.Empty):
            finished.append(self._finished.get(timeout=timeout))
            while True:
                finished.append(self._finished.get_nowait())
        for tag, result in finished:
            del self._futures[tag]
            if isinstance(result, BaseException):
                self._next_check = 0.0
        return finished

    def cancel(self) -> None:
        if self._futures and self._client.status == "running":
            with contextlib.suppress(OSError):
                self._client.cancel(list(self._futures.values()))
