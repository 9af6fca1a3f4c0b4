"""What all commands share: one-line errors, exit codes, and logs on stderr."""

import argparse
import contextlib
import functools
import gc
import io
import logging
import os
import sys
import warnings
from collections.abc import Callable
from typing import NoReturn

from cellcap._base.errors import InputError, RunError
from cellcap._base.signals import raising_signals

DONE, FAILED, BAD_INPUT, UNCONVERGED = range(4)


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, description: str, epilog: str) -> None:
        super().__init__(
            prog=f"cellcap {command}",
            description=description,
            epilog=epilog,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class _ToStderr(logging.Handler):
    """Looks up sys.stderr each time, as the live display replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr, flush=True)


def run_command(command: Callable[[list[str]], int], arguments: list[str]) -> NoReturn:
    # At its default, the collector runs hundreds of times while importing Dask, numba and matplotlib.
    gc.set_threshold(50_000)
    # Figures go to files. Jupyter names a backend that need not be installed here, and matplotlib would refuse it.
    os.environ.pop("MPLBACKEND", None)
    # The products of matrices here are small, and several threads for each slow them down on a busy machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    log = logging.getLogger("cellcap")
    log.addHandler(_ToStderr())
    log.setLevel(logging.INFO)
    log.propagate = False
    say_once = functools.cache(log.warning)
    warnings.showwarning = lambda message, *details, **more: say_once(f"warning: {message}")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with raising_signals():
            code = command(arguments)
            sys.stdout.flush()
    except KeyboardInterrupt as interrupt:
        log.error("Interrupted.")
        code = getattr(interrupt, "exit_code", 130)
    except BrokenPipeError:
        code = FAILED
    except (InputError, RunError, OSError) as error:
        log.error(f"error: {error}")
        code = BAD_INPUT if isinstance(error, InputError) else FAILED
    except MemoryError:
        log.error("error: out of memory; use fewer mobiles or fewer workers")
        code = FAILED
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    # A thread may still be inside a kernel, which nothing can stop and a normal exit would wait for.
    os._exit(code)
