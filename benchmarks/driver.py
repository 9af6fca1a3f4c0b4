"""What a trial costs the driver, and Dask's scheduler, which shares this process. Workers do not."""

import contextlib
import io
import random
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from distributed import Client, LocalCluster

import cellcap
from benchmarks.common import compile_kernels, heading, row

# About what a trial of the alpha grid takes.
TRIAL_SECONDS = 1.0


def pretend_to_work() -> None:
    """Turn a worker's trials into naps, so that two cores can stand in for hundreds."""
    from cellcap._studies.channels import study as channels
    from cellcap._trials import trial as _trial

    trial: Any = _trial
    study: Any = channels
    trial.simulate = lambda *arguments: time.sleep(TRIAL_SECONDS * random.uniform(0.5, 1.5))
    study.measure = lambda *arguments: dict.fromkeys(channels.PER_TRIAL, 100.0)


@contextlib.contextmanager
def dask_client(threads: int) -> Iterator[Client]:
    """Of two workers with so many threads each."""
    loopback: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=threads, scheduler_kwargs={"dashboard": False}, **loopback
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def measure(title: str, overrides: list[str], trials: int, workers: int, client: Client | None = None) -> None:
    memory: list[int] = []
    done = threading.Event()

    def watch_memory() -> None:
        while not done.wait(0.5):
            memory.append(psutil.Process().memory_info().rss)

    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        cellcap.run_sweep(["scenario.mobiles_per_cell=8", f"out={folder}/warm-up.zarr"], client=client)
        threading.Thread(target=watch_memory).start()
        cpu, wall = time.process_time(), time.perf_counter()
        stop = [f"stop.min_trials={trials}", f"stop.max_trials={trials}", "stop.precision=1"]
        dataset = cellcap.run_sweep([*overrides, *stop, f"out={folder}/a.zarr"], client=client)
        cpu, wall, total = time.process_time() - cpu, time.perf_counter() - wall, int(dataset.trials.sum())
        done.set()
        files = sum(path.is_file() for path in Path(folder, "a.zarr").rglob("*"))
    busy = float(dataset.seconds.sum()) / (workers * wall)
    marks = ", ".join(f"{memory[int(share * (len(memory) - 1))] / 1e6:.0f}" for share in (0.2, 0.5, 0.9))
    row(title, f"{total:,}", f"{1000 * cpu / total:.2f} ms", f"{marks} MB", files, f"{busy:.0%}")


def main() -> None:
    compile_kernels()
    heading("The driver", "Sweep", "Trials", "CPU per trial", "Memory at 20, 50, 90%", "Files", "Workers busy")
    axes = {"alpha": np.linspace(1, 3, 100), "power_control": np.linspace(0, 1, 20)}
    grid = [f"grid.{name}={values.tolist()}" for name, values in axes.items()]
    tiny = [*grid, "scenario.layout=2x2", "scenario.mobiles_per_cell=2"]
    measure("2,000 points of tiny trials", [*tiny, "cluster.workers=2"], 50, 2)
    with dask_client(100) as client:
        client.run(pretend_to_work)
        measure("The alpha grid on 200 simulated Dask workers", ["+grid=alpha"], 700, 200, client)


if __name__ == "__main__":
    main()
