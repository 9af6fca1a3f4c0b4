"""Saying what is overdue, and where."""

import logging

from cellcap._base.errors import RunError
from cellcap._base.progress import duration
from cellcap._cluster.watch import SILENT_SECONDS, Stopwatch, View

log = logging.getLogger("cellcap")

_PATIENCE_SECONDS = 5 * 60
_MOST_NAMED = 3


class SchedulerSilence:
    """How long the scheduler has given no answer. Nothing can run without it, so a sweep waits, and then ends."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._stopwatch, self._last_answer, self._seconds = Stopwatch(longest_gap=2), 0.0, 0.0

    @property
    def is_long(self) -> bool:
        return self._seconds > SILENT_SECONDS / 2

    def update(self, has_answered: bool, tasks: int) -> None:
        now, before = self._stopwatch.read(), self._seconds
        if has_answered:
            self._last_answer = now
        self._seconds = now - self._last_answer
        silence = f"the Dask scheduler at {self._address} has not answered for {duration(self._seconds)}"
        if self._seconds > _PATIENCE_SECONDS:
            raise RunError(f"{silence}; restart it, and run this again to resume")
        if before <= SILENT_SECONDS < self._seconds:
            overdue = f", so {tasks:,} task(s) are overdue" if tasks else ""
            log.warning(f"warning: {silence}{overdue}. Waiting up to {duration(_PATIENCE_SECONDS)} for it.")


def warn_of_silent_workers(view: View, before: View, labels: dict[str, str]) -> None:
    """Of each host on which a worker has fallen silent since `before`. `labels` go by the tasks' keys."""
    for host in sorted({worker.host for address, worker in view.silent.items() if address not in before.silent}):
        there = {address: worker for address, worker in view.silent.items() if worker.host == host}
        seconds = max(worker.silence for worker in there.values())
        message = f"warning: {len(there)} worker(s) on {host} have not answered for {duration(seconds)}."
        if all(worker.is_paused for worker in there.values()):
            message = f"warning: Dask has paused {len(there)} worker(s) on {host}; start them with --memory-limit 0."
        if overdue := [labels[key] for key, address in view.stuck.items() if address in there and key in labels]:
            when = "now" if view.slots else "as soon as there is another worker"
            message += f" Overdue there, and run elsewhere {when}: {_some(overdue)}."
        log.warning(message)


def describe_silent_workers(view: View) -> str:
    hosts = [worker.host for worker in view.silent.values()]
    return f"{len(hosts):,} silent on {_some(hosts)}" if hosts else ""


def _some(names: list[str]) -> str:
    distinct = sorted(set(names))
    more = len(distinct) - _MOST_NAMED
    return "; ".join(distinct[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
