"""Progress on stderr: a live bar on a terminal, and now and then a plain line elsewhere."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

_SOONEST_SECONDS, _LATEST_SECONDS = 2.0, 30.0


class State(NamedTuple):
    finished: int
    points: int
    trials: int
    workers: str

    def __str__(self) -> str:
        return f"{self.finished}/{self.points} points, {self.trials:,} trials; {self.workers}"


@contextlib.contextmanager
def progress_display() -> Iterator[Callable[[State], None]]:
    console = Console(stderr=True)
    if not console.is_terminal or console.is_dumb_terminal:
        yield _PlainLines().show
        return
    columns = TimeElapsedColumn(), BarColumn(bar_width=20), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("starting")
        yield lambda state: bar.update(task, completed=state.finished, total=state.points, description=str(state))


class _PlainLines:
    def __init__(self) -> None:
        self._start = self._last = time.monotonic()
        self._shown: tuple[int, str] | None = None

    def show(self, state: State) -> None:
        now, news = time.monotonic(), (state.finished, state.workers)
        if self._shown is None or now - self._last >= (_SOONEST_SECONDS if news != self._shown else _LATEST_SECONDS):
            print(f"{datetime.timedelta(seconds=int(now - self._start))}  {state}", file=sys.stderr, flush=True)
            self._last, self._shown = now, news
