"""Ctrl-C and SIGTERM."""

import concurrent.futures
import contextlib
import contextvars
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

Result = TypeVar("Result")

# Windows has Ctrl-Break too, which is all that one program can send to another.
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


class Interrupted(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number, self.exit_code = number, 128 + number


@contextlib.contextmanager
def _handling(handler: Callable[[int, Any], None]) -> Iterator[None]:
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = _SIGNALS if on_main_thread else []
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, signal.SIG_DFL if old is None else old)


def _send_to_self(number: int) -> None:
    if sys.platform == "win32":  # There, os.kill ends the process.
        signal.raise_signal(number)
    else:  # This reaches the main thread even in a wait.
        os.kill(os.getpid(), number)


@contextlib.contextmanager
def raising_signals() -> Iterator[None]:
    """Turn the signals into `Interrupted`, so that clean-up runs."""
    usual_hook = sys.unraisablehook

    def interrupt(number: int, frame: Any) -> None:
        raise Interrupted(number)

    def send_again(lost: Any) -> None:
        """Python drops an exception that is raised inside a `__del__`, and Dask runs one for every task."""
        if isinstance(lost.exc_value, Interrupted):
            threading.Timer(0.05, _send_to_self, (lost.exc_value.number,)).start()
        else:
            usual_hook(lost)

    sys.unraisablehook = send_again
    try:
        with _handling(interrupt):
            yield
    finally:
        sys.unraisablehook = usual_hook


@contextlib.contextmanager
def deferring_signals() -> Iterator[None]:
    """Hold the signals back until the block is over, and undo any change that it makes to their handlers."""
    received: list[int] = []
    with _handling(lambda number, frame: received.append(number)):
        yield
    if received:
        signal.raise_signal(received[0])


def interruptibly(work: Callable[[], Result]) -> Result:
    """Python handles no signal while its main thread is in a kernel, so let another thread do the work."""
    future = concurrent.futures.ThreadPoolExecutor(1).submit(contextvars.copy_context().run, work)
    while not future.done():
        concurrent.futures.wait([future], timeout=0.2)  # On Windows, no signal ends a wait.
    return future.result()
