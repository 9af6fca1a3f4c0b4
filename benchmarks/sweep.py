"""Whole commands, as a user waits for them. The peer is the last release, whose local workers did without Dask."""

import compileall
import functools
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
    row(title, f"{first:.3g} s to {second:.3g} s: {first / second:.2f}× (pairs: {pairs})")


def unpack_release(folder: Path) -> None:
    archive = subprocess.run(["git", "archive", RELEASE, "cellcap", "conf"], cwd=SOURCE, capture_output=True)
    if archive.returncode:
        sys.exit(f"this needs a git checkout that has commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
    for source in (SOURCE, folder):  # as an installation would, also where Python may not write bytecode itself
        compileall.compile_dir(source / "cellcap", quiet=1)


def one_to_two(job: str, arguments: list[str]) -> None:
    times = in_turns({count: functools.partial(seconds, *arguments, f"cluster.workers={count}") for count in "12"}, 2)
    ratio_row(f"{job}, one worker to two", times["1"], times["2"])


def main() -> None:
    heading("Commands", "What", "Measured")
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache:
        unpack_release(release := Path(folder))
        for source in (SOURCE, release):
            seconds(*MAIN_JOB, "stop.precision=1", "stop.min_trials=2", "stop.max_trials=4", source=source)  # compiles
        for what, argument, code in (("`--help`", "--help", 0), ("A refusal", "scenario.alpha=0.5", 2)):
            row(what, f"{statistics.median(seconds(*SMALL, argument, code=code) for _ in range(5)):.2f} s")
        row("A small sweep, compiling", f"{seconds(*SMALL, CELLCAP_CACHE_DIR=cache):.1f} s")
        small = in_turns({"this": lambda: seconds(*SMALL), "release": lambda: seconds(*SMALL, source=release)}, 7)
        ours, theirs = map(statistics.median, small.values())
        row(f"A small sweep, this to {RELEASE}", f"{ours:.1f} s to {theirs:.1f} s: {ours - theirs:+.1f} s")
        many = in_turns(
            {"this": lambda: seconds(*SMALL_TRIALS), "release": lambda: seconds(*SMALL_TRIALS, source=release)}, 2
        )
        ratio_row(f"Small trials, this to {RELEASE}", many["this"], many["release"])
    one_to_two("Small trials", SMALL_TRIALS)
    one_to_two("Main job", MAIN_JOB)
    share = subprocess.run(
        [sys.executable, "-m", "benchmarks.kernel_share"], capture_output=True, text=True, check=True
    )
    row("Main job's CPU time inside kernels", share.stdout.splitlines()[-1])


if __name__ == "__main__":
    main()
