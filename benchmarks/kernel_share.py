"""Run the main job with a stopwatch around each kernel, and print their share of the driver's and workers' CPU time."""

import functools
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cellcap._base.command import run_command
from cellcap.sweep._task import run_batches

spent: list[float] = []


def with_stopwatch(kernel: Any) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        was_loaded, start = bool(kernel.overloads), time.thread_time()
        result = kernel(*arguments)
        spent.append((time.thread_time() - start) * was_loaded)
        return result

    return call


@functools.cache
def time_kernels() -> None:
    import cellcap._trials.trial  # noqa: F401  (loads every kernel)

    for module in [module for name, module in sys.modules.items() if name.startswith("cellcap.")]:
        for name, value in list(vars(module).items()):
            if getattr(value, "targetoptions", {}).get("nogil"):
                setattr(module, name, with_stopwatch(value))


def timed_batch(folder: str, *arguments: Any) -> Any:
    """Runs in a worker, which keeps its total in a file."""
    time_kernels()
    results = run_batches(*arguments)
    Path(folder, f"{os.getpid()}.seconds").write_text(str(sum(spent)))
    return results


def main_job(arguments: list[str]) -> int:
    from benchmarks import kernel_share  # Under this name, workers can import it too.
    from cellcap.sweep import _driver, _main

    with tempfile.TemporaryDirectory() as folder:
        driver: Any = _driver
        driver.run_batches = functools.partial(kernel_share.timed_batch, folder)
        code = _main.main(["+grid=alpha", f"out={folder}/a.zarr"])
        in_kernels = sum(float(file.read_text()) for file in Path(folder).glob("*.seconds"))
    print(f"{in_kernels / sum(os.times()[:4]):.1%}")
    return code


if __name__ == "__main__":
    run_command(main_job, [])
