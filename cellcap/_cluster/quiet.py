"""Keeping Dask quiet while any sweep of this process uses it."""

import contextlib
import logging
import threading
from collections.abc import Iterator
from typing import Any

# Dask's monitoring would take some percent of a core in each process.
NO_MONITORING: dict[str, Any] = {
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.tick.interval": "1s",
}
# These log a traceback for each worker that leaves. The driver reports what matters in its own words.
_LOGGERS = ("distributed", "tornado", "asyncio", "bokeh")

_lock = threading.Lock()
_undo = contextlib.ExitStack()
_sweeps = 0


@contextlib.contextmanager
def quiet_dask() -> Iterator[None]:
    """Loggers belong to the whole process, so the first sweep changes them and the last restores them."""
    global _sweeps
    with _lock:
        if _sweeps == 0:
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
