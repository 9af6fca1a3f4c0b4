"""The driver's loop: hand out batches, count what comes back, and save it."""

import time
from collections.abc import Callable
from typing import Any

from cellcap._base.errors import InputError
from cellcap._base.signals import deferring_signals
from cellcap._cluster.pool import Pool
from cellcap._studies.study import Record
from cellcap.sweep._progress import State, progress_display
from cellcap.sweep._scheduler import Batch, Scheduler
from cellcap.sweep._task import error_text, run_batch

# Saves take about a twentieth of the driver's time, but start within these limits of each other.
_WORK_PER_SAVE = 20
_SOONEST_SAVE_SECONDS, _LATEST_SAVE_SECONDS = 1.0, 20.0
_MOST_UNSAVED = 20_000


def drive(
    pool: Pool,
    scheduler: Scheduler,
    arguments: Callable[[int], tuple[Any, ...]],
    keep: Callable[[int, list[tuple[int, Record]]], None],
    save: Callable[[], None],
) -> int:
    """Run until no point is open, and return how many trials counted.

    `arguments(point)` leads `run_batch`'s, and `keep(point, trials)` takes the trials that have come to count.
    """
    points, added, saved, next_save = len(scheduler.open), 0, 0, 0.0
    try:
        with progress_display() as show:
            while scheduler.open:
                pool.check()
                # A few tasks wait in the pool's queue, so that no worker idles while the driver saves.
                while len(pool) < pool.slots + (pool.slots + 1) // 2 and (batch := scheduler.next_batch(pool.slots)):
                    pool.submit(batch, run_batch, *arguments(batch.point), batch.trials)
                show(State(points - len(scheduler.open), points, added, pool.status))
                finished = pool.collect(timeout=0.2)
                with deferring_signals():
                    for batch, result in finished:
                        if counted := scheduler.accept(batch, _by_trial(batch, result)):
                            keep(batch.point, counted)
                            added += len(counted)
                    if added > saved and (time.monotonic() >= next_save or added - saved > _MOST_UNSAVED):
                        start = time.monotonic()
                        save()
                        next_save, saved = start + seconds_between_saves(time.monotonic() - start), added
    finally:
        with deferring_signals():
            save()
    return added


def seconds_between_saves(seconds_to_save: float) -> float:
    return min(max(_WORK_PER_SAVE * seconds_to_save, _SOONEST_SAVE_SECONDS), _LATEST_SAVE_SECONDS)


def _by_trial(batch: Batch, result: Any) -> list[Record | str]:
    if isinstance(result, InputError):
        raise result
    return [error_text(result)] * len(batch.trials) if isinstance(result, BaseException) else result
