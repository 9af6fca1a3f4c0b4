"""Whole commands, as a user waits for them. The peer is the last release, whose local workers did without Dask."""

import compileall
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from benchmarks.common import heading, row, timed

RELEASE = "49a06f7"
SOURCE = Path(__file__).parent.parent
PAIRS = 3
SMALL = ["scenario.mobiles_per_cell=8"]
MAIN_JOB = ["+grid=alpha"]
SMALL_TRIALS = ["grid.mobiles_per_cell=[2,4,8]", "stop.min_trials=10000", "stop.max_trials=10000"]


def seconds(*arguments: str, source: Path = SOURCE, code: int = 0, **environment: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "cellcap.sweep", *arguments, f"out={folder}/a.zarr"]
        done, spent = timed(subprocess.run, command, capture_output=True, cwd=source, env=os.environ | environment)
    assert done.returncode == code, done.stderr
    return spent


def in_turns(runs: Mapping[str, Callable[[], float]], rounds: int = PAIRS) -> dict[str, list[float]]:
    """Alternating, so that a machine that slows down slows each alike."""
    times = [[run() for run in runs.values()] for _ in range(rounds)]
    return {name: list(column) for name, column in zip(runs, zip(*times, strict=True), strict=True)}


def ratio_row(title: str, top: list[float], bottom: list[float]) -> None:
    first, second = statistics.median(top), statistics.median(bottom)
    pairs = ", ".join(f"{a / b:.2f}" for a, b in zip(top, bottom, strict=True))
    row(title, f"{first:.1f} s to {second:.1f} s: {first / second:.2f}× (pairs: {pairs})")


def unpack_release(folder: Path) -> None:
    archive = subprocess.run(["git", "archive", RELEASE, "cellcap", "conf"], cwd=SOURCE, capture_output=True)
    if archive.returncode:
        sys.exit(f"this needs a git checkout that has commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")


def compare(job: str, arguments: list[str], release: Path) -> None:
    times = in_turns(
        {
            "one": lambda: seconds(*arguments, "cluster.workers=1"),
            "two": lambda: seconds(*arguments, "cluster.workers=2"),
            "release": lambda: seconds(*arguments, "cluster.workers=2", source=release),
        }
    )
    ratio_row(f"{job}, one worker to two", times["one"], times["two"])
    ratio_row(f"{job}, this to {RELEASE}", times["two"], times["release"])


def main() -> None:
    heading("Commands", "What", "Measured")
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache:
        unpack_release(release := Path(folder))
        for source in (SOURCE, release):
            compileall.compile_dir(source / "cellcap", quiet=1)
            seconds(*MAIN_JOB, "stop.precision=1", "stop.min_trials=2", "stop.max_trials=4", source=source)  # compiles
        for what, argument, code in (("`--help`", "--help", 0), ("A refusal", "scenario.alpha=0.5", 2)):
            row(what, f"{statistics.median(seconds(*SMALL, argument, code=code) for _ in range(5)):.2f} s")
        row("A small sweep, compiling", f"{seconds(*SMALL, CELLCAP_CACHE_DIR=cache):.1f} s")
        small = in_turns({"this": lambda: seconds(*SMALL), "release": lambda: seconds(*SMALL, source=release)}, 7)
        ours, theirs = map(statistics.median, small.values())
        row(f"A small sweep, this to {RELEASE}", f"{ours:.1f} s to {theirs:.1f} s: {ours - theirs:+.1f} s")
        compare("Small trials", SMALL_TRIALS, release)
        compare("Main job", MAIN_JOB, release)
    share = subprocess.run(
        [sys.executable, "-m", "benchmarks.kernel_share"], capture_output=True, text=True, check=True
    )
    row("Main job's CPU time inside kernels", share.stdout.splitlines()[-1])


if __name__ == "__main__":
    main()
