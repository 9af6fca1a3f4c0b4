"""The driver's loop: hand out batches, count what comes back, and save it."""

import time
from collections.abc import Callable
from typing import Any

from cellcap._cluster.pool import Pool
from cellcap._errors import InputError
from cellcap._signals import deferring_signals
from cellcap._store.writer import StoreWriter
from cellcap.sweep._progress import State, progress_display
from cellcap.sweep._scheduler import Batch, Scheduler
from cellcap.sweep._stopping import Tally
from cellcap.sweep._task import error_text, run_batch

_FLUSH_SECONDS = 1.0
# On a slow disk, saving waits longer, so that it takes about a twentieth of the driver's time.
_WORK_PER_FLUSH = 20
_MOST_UNSAVED = 20_000


def drive(
    pool: Pool,
    scheduler: Scheduler,
    tallies: dict[int, Tally],
    store: StoreWriter,
    arguments: Callable[[int], tuple[Any, ...]],
) -> int:
    """Run until no point is open, and return how many trials were added. `arguments(point)` leads `run_batch`'s."""
    added = saved = 0
    next_flush = 0.0
    try:
        with progress_display() as show:
            while scheduler.open:
                pool.check()
                # A few tasks wait in Dask's queue, so that no worker idles while the driver saves.
                while len(pool) < pool.slots + (pool.slots + 1) // 2 and (batch := scheduler.next_batch(pool.slots)):
                    pool.submit(batch, run_batch, *arguments(batch.point), batch.trials)
                show(State(len(tallies) - len(scheduler.open), len(tallies), added, pool.status))
                finished = pool.collect(timeout=0.2)
                with deferring_signals():
                    added += sum(_count(batch, result, scheduler, tallies, store) for batch, result in finished)
                    if added > saved and (time.monotonic() >= next_flush or added - saved > _MOST_UNSAVED):
                        start = time.monotonic()
                        store.flush()
                        next_flush = start + max(_FLUSH_SECONDS, _WORK_PER_FLUSH * (time.monotonic() - start))
                        saved = added
    finally:
        with deferring_signals():
            store.flush()
    return added


def _count(batch: Batch, result: Any, scheduler: Scheduler, tallies: dict[int, Tally], store: StoreWriter) -> int:
    if isinstance(result, InputError):
        raise result
    if isinstance(result, BaseException):
        result = [error_text(result)] * len(batch.trials)
    counted = scheduler.accept(batch, result)
    for trial, record in counted:
        store.add_trial(batch.point, trial, record)
    if counted:
        store.summarize(batch.point, tallies[batch.point].summary())
    return len(counted)
