"""A pool of Dask's workers, each of which must have the driver's own cellcap."""

import asyncio
import warnings
from collections.abc import Callable
from typing import Any

from distributed import Client

from cellcap._base.errors import InputError, RunError
from cellcap._base.version import source_digest
from cellcap._cluster.chore import Chore
from cellcap._cluster.pool import Pool

_COUNT_SECONDS = 0.5


class DaskPool(Pool):
    """`awaited` returns a word on the workers that are still to come, or raises if none will.

    `clash` says how the scheduler's Dask differs from this one, if it does. Close versions may well get along.
    """

    def __init__(self, client: Client, awaited: Callable[[], str], clash: str) -> None:
        super().__init__()
        self._client, self._awaited, self._clash = client, awaited, clash
        if clash:
            warnings.warn(f"if the sweep fails or stalls, note that {clash}", stacklevel=2)
        self._approved: set[str] = set()
        self._counting = Chore(self._count_slots, _COUNT_SECONDS, 0)

    def check(self) -> None:
        self.awaited = self._awaited()
        try:
            if self._client.status != "running":
                raise ConnectionError("the connection closed")
            self.slots = self._counting.latest()
        except InputError:
            raise
        except Exception as error:  # Another version's scheduler can answer with any error.
            if self._clash:
                raise InputError(self._clash) from None
            raise RunError(f"lost the Dask scheduler ({error}); start it, and run this again to resume") from None

    def _count_slots(self) -> int:
        threads: Any = self._client.nthreads()
        self._approve([worker for worker in threads if worker not in self._approved])
        return sum(count for worker, count in threads.items() if worker in self._approved)

    def _approve(self, workers: list[str]) -> None:
        def digest() -> str:  # Local, so that it travels by value to workers that have no cellcap.
            try:
                from cellcap._base.version import source_digest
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

    def _start(self, tag: Any, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        future = self._client.submit(function, *arguments, pure=False)

        async def fetch() -> None:  # On the client's loop, so that a lost result blocks nothing else.
            try:
                self._finished.put((tag, await self._client.gather(future, asynchronous=True)))
            except (Exception, asyncio.CancelledError) as error:
                self._finished.put((tag, error))

        loop: Any = self._client.loop
        loop.add_callback(fetch)
        return future

    def close(self) -> None:
        self._counting.stop()
        # Dask drops a task whose future is released, and this does not wait for the scheduler.
        for future in self._uncollected.values():
            future.release()
