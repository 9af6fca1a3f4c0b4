"""What the progress display says while trials run."""

import time
from typing import Self

from cellcap._base.progress import Reading, current_meter, duration
from cellcap._cluster.pool import Pool
from cellcap.sweep._scheduler import Scheduler

_UPDATE_SECONDS = 0.1
# An estimate goes when it has run out by this much with no result.
_GRACE_SECONDS = 3
# Below this, workers are stuck or in one long trial, and their pace says nothing of the other trials.
_LEAST_EFFICIENCY = 0.1


class SweepProgress:
    def __init__(self, scheduler: Scheduler, pool: Pool) -> None:
        self._scheduler, self._pool, self._meter = scheduler, pool, current_meter()
        self._points = len(scheduler.open)
        self._last_update = time.monotonic() - _UPDATE_SECONDS
        self._seconds_done, self._last_result = 0.0, 0.0
        # Since the first result: the seconds that workers have had, and those of the trials done before.
        self._offered, self._done_before = 0.0, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._meter.own_reading = None

    def update(self, trials: int) -> None:
        now, scheduler, pool = time.monotonic(), self._scheduler, self._pool
        if now < self._last_update + _UPDATE_SECONDS:
            return
        if scheduler.seconds_done > self._seconds_done:
            self._seconds_done, self._last_result = scheduler.seconds_done, now
        if self._done_before:
            self._offered += pool.slots * (now - self._last_update)
        self._done_before, self._last_update = self._done_before or scheduler.seconds_done, now
        finished, status = self._points - len(scheduler.open), pool.status
        parts = [f"{finished:,}/{self._points:,} points, {trials:,} trial{'' if trials == 1 else 's'}", status]
        left, share = scheduler.seconds_left, None
        if longest := pool.longest_task():
            batches, task = longest
            parts.append(task.text)
            # Its point's trials may take any time, so only the step that this one is in has an estimate.
            if not scheduler.knows_cost(batches[0].point):
                left, share = None, task.share
        if left is not None:
            share = scheduler.seconds_done / (scheduler.seconds_done + left)
            seconds = left / max(pool.slots, 1) / self._efficiency()
            is_overtaken = now - self._last_result > seconds + _GRACE_SECONDS
            if pool.is_working and not is_overtaken:
                parts[0] += f", about {duration(seconds)} left"
        self._meter.own_reading = Reading("; ".join(parts), share, news=(finished, status))

    def _efficiency(self) -> float:
        """The share of the workers' time that goes into trials. A few seconds at full use are assumed to begin with."""
        assumed = 5 * self._pool.slots + self._done_before
        done = self._scheduler.seconds_done - self._done_before
        return min(max((done + assumed) / (self._offered + assumed), _LEAST_EFFICIENCY), 1)
