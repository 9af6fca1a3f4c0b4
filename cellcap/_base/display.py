"""Progress on stderr: a live bar on a terminal, and now and then a plain line elsewhere."""

import contextlib
import datetime
import sys
import threading
import time
from collections.abc import Iterator

from cellcap._base.progress import Meter, Reading, metering

_TICK_SECONDS = 0.2
# Quicker work is not worth a word.
_QUIET_SECONDS = 1.0
# Plain lines come soonest with news, and ever more seldom without.
_SOONEST_SECONDS, _USUAL_SECONDS, _LATEST_SECONDS = 2.0, 5.0, 30.0


@contextlib.contextmanager
def progress_display() -> Iterator[None]:
    """Show the stages of the work in the block, which must print nothing on stdout."""
    ended = threading.Event()
    with metering() as meter:
        thread = threading.Thread(target=_show, args=(meter, ended), daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()


def _show(meter: Meter, ended: threading.Event) -> None:
    start, busy_since, display = time.monotonic(), None, None
    with contextlib.ExitStack() as stack, contextlib.suppress(OSError):  # The reader of a pipe may have left.
        while not ended.wait(_TICK_SECONDS):
            if (reading := meter.read()) is None:
                continue
            now = time.monotonic()
            busy_since = busy_since or now
            if display is None and (reading.news or now - busy_since >= _QUIET_SECONDS):
                display = stack.enter_context(contextlib.closing(_choose_display()))
            if display:
                display.show(reading, now - start)


def _choose_display() -> "_Bar | _PlainLines":
    from rich.console import Console

    console = Console(stderr=True)
    return _Bar() if console.is_terminal and not console.is_dumb_terminal else _PlainLines()


def _clock(seconds: float) -> str:
    return str(datetime.timedelta(seconds=int(seconds)))


class _Bar:
    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        self._live = Live(console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False)
        self._live.start()

    def show(self, reading: Reading, seconds: float) -> None:
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        bar = ProgressBar(total=None if reading.share is None else 1, completed=reading.share or 0, width=20)
        line = Table.grid(padding=(0, 1))
        line.add_row(_clock(seconds), bar, Text(reading.text))
        self._live.update(line, refresh=True)

    def close(self) -> None:
        self._live.stop()


class _PlainLines:
    def __init__(self) -> None:
        self._last: float | None = None
        self._news: object = None

    def show(self, reading: Reading, seconds: float) -> None:
        pause = min(max(seconds / 4, _USUAL_SECONDS), _LATEST_SECONDS)
        if reading.news != self._news:
            pause = _SOONEST_SECONDS if self._news else 0
        if self._last is None or seconds - self._last >= pause:
            sys.stderr.write(f"{_clock(seconds)}  {reading.text}\n")
            sys.stderr.flush()
            self._last, self._news = seconds, reading.news

    def close(self) -> None:
        pass
