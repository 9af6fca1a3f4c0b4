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


class Interrupted(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number, self.exit_code = number, 128 + number


@contextlib.contextmanager
def _handling(handler: Callable[[int, Any], None]) -> Iterator[None]:
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, signal.SIG_DFL if old is None else old)


@contextlib.contextmanager
def raising_signals() -> Iterator[None]:
    """Turn both signals into `Interrupted`, so that clean-up runs."""
    usual_hook = sys.unraisablehook

    def interrupt(number: int, frame: Any) -> None:
        raise Interrupted(number)

    def send_again(lost: Any) -> None:
        """Python drops an exception that is raised inside a `__del__`, and Dask runs one for every task."""
        if isinstance(lost.exc_value, Interrupted):
            threading.Timer(0.05, os.kill, (os.getpid(), lost.exc_value.number)).start()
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
    """Hold both signals back until the block is over, and undo any change that it makes to their handlers."""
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
