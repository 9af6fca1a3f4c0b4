"""Keeping Dask quiet while any sweep of this process uses it."""

import contextlib
import logging
import threading
from collections.abc import Iterator

import dask

# Dask's monitoring feeds a dashboard that is not there, and would take some percent of a core.
_SETTINGS = {
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.http.routes": [],
}
# These log a traceback for each worker that leaves. The driver reports what matters in its own words.
_LOGGERS = ("distributed", "tornado", "asyncio")

_lock = threading.Lock()
_undo = contextlib.ExitStack()
_sweeps = 0


@contextlib.contextmanager
def quiet_dask() -> Iterator[None]:
    """Settings and loggers belong to the whole process, so the first sweep changes them and the last restores them."""
    global _sweeps
    with _lock:
        if _sweeps == 0:
            _undo.enter_context(dask.config.set(_SETTINGS))
            children = [name for name in list(logging.root.manager.loggerDict) if name.partition(".")[0] in _LOGGERS]
            for logger in map(logging.getLogger, {*_LOGGERS, *children}):
                _undo.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL + 1)
        _sweeps += 1
    try:
        yield
    finally:
        with _lock:
            _sweeps -= 1
            if _sweeps == 0:
                _undo.close()
