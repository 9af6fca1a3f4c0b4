"""Run the main job with a stopwatch around each kernel, and print their share of the whole process's CPU time."""

import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import cellcap._trial  # noqa: F401  (loads every kernel)
from cellcap._command import run_command
from cellcap._jit.cache import KernelCache
from cellcap.sweep._main import main

spent: list[float] = []


def with_stopwatch(kernel: Any) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        was_loaded, start = bool(kernel.overloads), time.thread_time()
        result = kernel(*arguments)
        spent.append((time.thread_time() - start) * was_loaded)
        return result

    return call


def main_job(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory() as folder:
        code = main(["+grid=alpha", f"out={folder}/a.zarr"])
    print(f"{sum(spent) / time.process_time():.1%}")
    return code


if __name__ == "__main__":
    for module in [module for name, module in sys.modules.items() if name.startswith("cellcap.")]:
        for name, value in list(vars(module).items()):
            if isinstance(getattr(value, "_cache", None), KernelCache):
                setattr(module, name, with_stopwatch(value))
    run_command(main_job, [])
