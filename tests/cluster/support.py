"""A Dask cluster as a user starts one, on loopback."""

import contextlib
import sys
from pathlib import Path

from tests.support import background, wait_for

_OPTIONS = ["--no-dashboard", "--dashboard-address=127.0.0.1:0", "--scheduler-file=scheduler.json"]


@contextlib.contextmanager
def start_scheduler(**options):
    arguments = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--host=127.0.0.1", "--port=0", *_OPTIONS]
    with background(arguments, "dask.log", **options) as process:
        wait_for(lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}"))
        yield process


def worker(host="127.0.0.1", *flags, **options):
    arguments = [sys.executable, "-m", "distributed.cli.dask_worker", "--nthreads=1", "--no-nanny", f"--host={host}"]
    return background([*arguments, *flags, *_OPTIONS], "dask.log", **options)
