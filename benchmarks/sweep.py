"""Whole commands, as a user waits for them."""

import os
import statistics
import subprocess
import sys
import tempfile

from benchmarks.common import compile_kernels, heading, row, timed

PAIRS = 3
SMALL = ["-m", "cellcap.sweep", "scenario.mobiles_per_cell=8"]
MAIN_JOB = ["-m", "cellcap.sweep", "+grid=alpha"]
SMALL_TRIALS = [
    "-m",
    "cellcap.sweep",
    "grid.mobiles_per_cell=[2,4,8]",
    "stop.min_trials=10000",
    "stop.max_trials=10000",
]


def seconds(*arguments: str, code: int = 0, **environment: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, *arguments, f"out={folder}/a.zarr"]
        done, spent = timed(subprocess.run, command, capture_output=True, env=os.environ | environment)
    assert done.returncode == code, done.stderr
    return spent


def compare_workers(job: str, arguments: list[str]) -> None:
    pairs = [[seconds(*arguments, f"cluster.workers={workers}") for workers in (1, 2)] for _ in range(PAIRS)]
    one, two = map(statistics.median, zip(*pairs, strict=True))
    row(f"{job}, one worker", f"{one:.1f} s")
    row(f"{job}, two workers", f"{two:.1f} s")
    row("Their ratio", f"{one / two:.2f}× (pairs: {', '.join(f'{a / b:.2f}' for a, b in pairs)})")


def main() -> None:
    compile_kernels()
    heading("Commands", "What", "Measured")
    for what, argument, code in (("`--help`", "--help", 0), ("A refusal", "scenario.alpha=0.5", 2)):
        row(what, f"{statistics.median(seconds(*SMALL, argument, code=code) for _ in range(5)):.2f} s")
    with tempfile.TemporaryDirectory() as cache:
        for what in ("A small sweep, compiling", "The next small sweep"):
            row(what, f"{seconds(*SMALL, CELLCAP_CACHE_DIR=cache):.1f} s")
    compare_workers("Small trials", SMALL_TRIALS)
    compare_workers("Main job", MAIN_JOB)
    share = subprocess.run(
        [sys.executable, "-m", "benchmarks.kernel_share"], capture_output=True, text=True, check=True
    )
    row("Main job's CPU time inside kernels", share.stdout.splitlines()[-1])


if __name__ == "__main__":
    main()
