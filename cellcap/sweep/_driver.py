"""The driver's loop: hand out batches, count what comes back, and save it."""

import logging
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from cellcap._base.errors import InputError
from cellcap._base.progress import stage
from cellcap._base.signals import deferring_signals
from cellcap._cluster.pool import Label, Pool, WorkerDiedError
from cellcap._studies.study import Record
from cellcap.sweep._progress import SweepProgress
from cellcap.sweep._scheduler import Batch, Scheduler
from cellcap.sweep._task import Fault, fault_of, run_batches

log = logging.getLogger("cellcap")

# Saves take about a twentieth of the driver's time, but start within these limits of each other.
_WORK_PER_SAVE = 20
_SOONEST_SAVE_SECONDS, _LATEST_SAVE_SECONDS = 1.0, 20.0
_MOST_UNSAVED = 20_000
# If only failed points are left, workers that are still to come get this long to bring another host.
_HOST_PATIENCE_SECONDS = 60
_MOST_GROUPS = 200


class Work(NamedTuple):
    """The first three take one of the scheduler's points."""

    name: Callable[[int], str]
    arguments: Callable[[int], tuple[Any, ...]]  # those that lead `run_batch`'s
    keep: Callable[[int, list[tuple[int, Record]]], None]  # takes the trials that have come to count
    save: Callable[[], None]


class Driver:
    def __init__(self, pool: Pool, scheduler: Scheduler, work: Work) -> None:
        self._pool, self._scheduler, self._work = pool, scheduler, work
        self._has_few_points = len(scheduler.open) <= _MOST_GROUPS
        self._added, self._saved, self._next_save = 0, 0, 0.0
        self._last_open = time.monotonic()
        self._faulty_hosts: set[str] = set()

    def run(self) -> int:
        """Until no point is open. Returns how many trials counted."""
        with SweepProgress(self._scheduler, self._pool) as progress:
            try:
                while self._goes_on():
                    self._pool.check()
                    self._scheduler.meet(self._pool.hosts)
                    self._hand_out()
                    progress.update(self._added)
                    answers = self._pool.collect()
                    with deferring_signals():
                        for batches, (host, result) in answers:
                            self._count(batches, host, result)
                        self._save_if_due()
            finally:
                with deferring_signals(), stage("saving"):
                    self._work.save()
                    self._pool.forget()
        return self._added

    def _goes_on(self) -> bool:
        if self._scheduler.open:
            self._last_open = time.monotonic()
            return True
        is_in_time = time.monotonic() < self._last_open + _HOST_PATIENCE_SECONDS
        return self._scheduler.hopes_for_hosts and self._pool.expects_more and is_in_time

    def _hand_out(self) -> None:
        """A few tasks wait in the queue, so that no worker idles while the driver saves.

        One does even with no worker, as a cluster that adapts starts none until it sees work.
        """
        slots = self._pool.slots
        wanted = max(slots + (slots + 1) // 2, 1)
        while len(self._pool) < wanted and (batches := self._scheduler.next_task(max(slots, 1))):
            calls = [(*self._work.arguments(batch.point), batch.trials) for batch in batches]
            self._pool.submit(batches, self._label(batches), batches[0].failed_on, run_batches, calls)

    def _label(self, batches: list[Batch]) -> Label:
        point, first, last = self._work.name(batches[0].point), batches[0].trials[0], batches[0].trials[-1]
        text = f"{point} trial={first}" if first == last else f"{point} trials={first}..{last}"
        if len(batches) > 1:
            text += f" and {len(batches) - 1} more batches"
        return Label(point if point and self._has_few_points else "trials", text.strip())

    def _count(self, batches: list[Batch], host: str, result: Any) -> None:
        if isinstance(result, InputError):
            raise result
        if isinstance(result, BaseException):
            fault = Fault(str(result)) if isinstance(result, WorkerDiedError) else fault_of(result)
            self._warn_once(batches, host, fault)
            result = [[fault] * len(batch.trials) for batch in batches]
        self._scheduler.take_back(batches[len(result) :])
        for batch, outcomes in zip(batches, result, strict=False):
            for outcome in outcomes:
                if isinstance(outcome, Fault):
                    self._warn_once([batch], host, outcome)
            if counted := self._scheduler.accept(batch, outcomes, host):
                self._work.keep(batch.point, counted)
                self._added += len(counted)

    def _warn_once(self, batches: list[Batch], host: str, fault: Fault) -> None:
        """For each host, of a fault that another attempt may mend."""
        if host not in self._faulty_hosts and not fault.is_certain:
            self._faulty_hosts.add(host)
            failure = f"{self._label(batches).text} failed{f' on {host}' if host else ''} ({fault.message})"
            log.warning(f"warning: {failure}. Trying again, on another host if there is one.")

    def _save_if_due(self) -> None:
        unsaved, start = self._added - self._saved, time.monotonic()
        if unsaved > _MOST_UNSAVED or (unsaved and start >= self._next_save):
            with stage("saving"):
                self._work.save()
            self._next_save, self._saved = start + seconds_between_saves(time.monotonic() - start), self._added


def seconds_between_saves(seconds_to_save: float) -> float:
    return min(max(_WORK_PER_SAVE * seconds_to_save, _SOONEST_SAVE_SECONDS), _LATEST_SAVE_SECONDS)
