"""Which workers there are, and whether they and the scheduler still answer."""

import time
from typing import Any, NamedTuple

from distributed import Client

from cellcap._base.errors import InputError, RunError
from cellcap._cluster.poller import Poller
from cellcap._cluster.rendezvous import origin_of

SILENT_SECONDS = 20
# Dask's heartbeats are up to a second further apart for each so many workers.
_WORKERS_PER_SECOND = 200


class Worker(NamedTuple):
    host: str
    job: str
    threads: int
    is_paused: bool  # by Dask's memory limit. It then starts no task, and so counts as silent.
    silence: float  # in seconds


class View(NamedTuple):
    # Both are by address.
    answering: dict[str, Worker]
    silent: dict[str, Worker]
    stuck: dict[str, str]  # by a task's key, the silent worker that has it or its result

    @property
    def slots(self) -> int:
        return sum(worker.threads for worker in self.answering.values())


class Stopwatch:
    """It leaves out a long gap between two readings, in which the machine slept or this process stood still."""

    def __init__(self, longest_gap: float) -> None:
        self._longest_gap, self._last, self._seconds = longest_gap, time.monotonic(), 0.0

    def read(self) -> float:
        now = time.monotonic()
        self._seconds += min(now - self._last, self._longest_gap)
        self._last = now
        return self._seconds


class Watch:
    """`clash` says how the scheduler's Dask differs from this one, if it does. Close versions may well get along."""

    def __init__(self, client: Client, clash: str) -> None:
        self._client, self._clash = client, clash
        self._stopwatch, self._seconds = Stopwatch(longest_gap=5), 0.0
        self._heard: dict[str, tuple[float, float]] = {}  # a worker's last heartbeat, by the scheduler's clock and ours
        self._poller = Poller(self._look, self._pause, View({}, {}, {}))

    def view(self) -> View:
        """A new object for each answer of the scheduler."""
        try:
            if self._client.status != "running":
                raise ConnectionError("the connection closed")
            return self._poller.latest()
        except Exception as error:  # Another version's scheduler can answer with any error.
            if self._clash:
                raise InputError(self._clash) from None
            raise RunError(f"lost the Dask scheduler ({error}); start it, and run this again to resume") from None

    def _pause(self) -> float:
        """Short at first, when a small sweep's workers arrive."""
        return min(0.03 + self._seconds / 50, 1 + len(self._heard) / 500, 4)

    def _look(self) -> View:
        described = self._client.scheduler_info(n_workers=-1)["workers"]
        now = self._seconds = self._stopwatch.read()
        limit = max(SILENT_SECONDS, 5 * len(described) / _WORKERS_PER_SECOND)
        view, heard = View({}, {}, {}), {}
        for address, about in described.items():
            beat, when = self._heard.get(address, (None, now))
            is_paused = about["status"] == "paused"
            if about["last_seen"] != beat and not is_paused:
                when = now
            heard[address] = about["last_seen"], when
            worker = Worker(*origin_of(about["name"], address), about["nthreads"], is_paused, now - when)
            (view.silent if worker.silence > limit else view.answering)[address] = worker
        self._heard = heard
        if view.silent:
            # For all workers, as a silent one may leave at any moment, and Dask fails on one that it does not know.
            holdings: list[Any] = [self._client.processing(), self._client.has_what()]
            for keys_of in holdings:
                view.stuck.update({key: address for address in view.silent for key in keys_of.get(address, ())})
        return view

    def close(self) -> None:
        self._poller.close()
