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
from cellcap.sweep._task import Fault, fault_of, run_batch

log = logging.getLogger("cellcap")

# Saves take about a twentieth of the driver's time, but start within these limits of each other.
_WORK_PER_SAVE = 20
_SOONEST_SAVE_SECONDS, _LATEST_SAVE_SECONDS = 1.0, 20.0
_MOST_UNSAVED = 20_000
# If only failed points are left, workers that are still to come get this long to bring another host.
_HOST_PATIENCE_SECONDS = 60
_MOST_GROUPS = 200


class Work(NamedTuple):
    """What the driver needs to know of each of the scheduler's points."""

    name: Callable[[int], str]
    arguments: Callable[[int], tuple[Any, ...]]  # those that lead `run_batch`'s
    keep: Callable[[int, list[tuple[int, Record]]], None]  # takes the trials that have come to count


def drive(pool: Pool, scheduler: Scheduler, work: Work, save: Callable[[], None]) -> int:
    """Run until no point is open, and return how many trials counted."""
    has_few_points = len(scheduler.open) <= _MOST_GROUPS
    added, saved, next_save, last_open = 0, 0, 0.0, time.monotonic()
    faulty_hosts: set[str] = set()

    def waits_for_hosts() -> bool:
        is_in_time = time.monotonic() < last_open + _HOST_PATIENCE_SECONDS
        return scheduler.hopes_for_hosts and pool.expects_more and is_in_time

    def label(batch: Batch) -> Label:
        point, first, last = work.name(batch.point), batch.trials[0], batch.trials[-1]
        trials = f"trial={first}" if first == last else f"trials={first}..{last}"
        return Label(point if point and has_few_points else "trials", f"{point} {trials}".strip())

    try:
        with SweepProgress(scheduler, pool) as progress:
            while scheduler.open or waits_for_hosts():
                pool.check()
                scheduler.meet(pool.hosts)
                last_open = time.monotonic() if scheduler.open else last_open
                # A few tasks wait in the queue, so that no worker idles while the driver saves. Even with no worker one
                # does, as a cluster that adapts starts none until it sees work.
                slots = pool.slots
                while len(pool) < max(slots + (slots + 1) // 2, 1) and (batch := scheduler.next_batch(max(slots, 1))):
                    pool.submit(
                        batch, label(batch), batch.failed_on, run_batch, *work.arguments(batch.point), batch.trials
                    )
                progress.update(added)
                answers = pool.collect()
                with deferring_signals():
                    for batch, (host, result) in answers:
                        results = _by_trial(batch, result)
                        if host not in faulty_hosts and (fault := _first_fault(results)):
                            faulty_hosts.add(host)
                            _warn_of_fault(label(batch), host, fault)
                        if counted := scheduler.accept(batch, results, host):
                            work.keep(batch.point, counted)
                            added += len(counted)
                    if added > saved and (time.monotonic() >= next_save or added - saved > _MOST_UNSAVED):
                        start = time.monotonic()
                        with stage("saving"):
                            save()
                        next_save, saved = start + seconds_between_saves(time.monotonic() - start), added
    finally:
        with deferring_signals(), stage("saving"):
            save()
            pool.forget()
    return added


def seconds_between_saves(seconds_to_save: float) -> float:
    return min(max(_WORK_PER_SAVE * seconds_to_save, _SOONEST_SAVE_SECONDS), _LATEST_SAVE_SECONDS)


def _by_trial(batch: Batch, result: Any) -> list[Record | Fault]:
    if isinstance(result, InputError):
        raise result
    if isinstance(result, WorkerDiedError):
        return [Fault(str(result))] * len(batch.trials)
    return [fault_of(result)] * len(batch.trials) if isinstance(result, BaseException) else result


def _first_fault(results: list[Record | Fault]) -> Fault | None:
    """Of those that another attempt may mend."""
    return next((result for result in results if isinstance(result, Fault) and not result.is_certain), None)


def _warn_of_fault(label: Label, host: str, fault: Fault) -> None:
    where = f" on {host}" if host else ""
    log.warning(
        f"warning: {label.text} failed{where} ({fault.message}). Trying again, on another host if there is one."
    )
