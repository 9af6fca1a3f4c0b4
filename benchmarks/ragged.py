"""A store of 10,000 points, of which one has 5,000 trials and the others 10. The peer is the last release."""

import contextlib
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.common import heading, row
from benchmarks.sweep import RELEASE, SOURCE, unpack_release

TINY = ["scenario.layout=2x2", "scenario.mobiles_per_cell=1", "stop.precision=1", "cluster.workers=2"]
GRID = [f"grid.alpha={[1 + i / 50 for i in range(100)]}", f"grid.power_control={[i / 100 for i in range(100)]}"]
MOST_BYTES = 8 << 30
OPEN = "import sys, cellcap; print(cellcap.open_results(sys.argv[1]).channels_upper.mean('trial').values.sum())"


def sweep(store: Path, *arguments: str) -> list[str]:
    return ["-m", "cellcap.sweep", *TINY, *arguments, f"out={store}"]


def long_point(trials: int) -> list[str]:
    return ["grid.alpha=[2]", "grid.power_control=[0]", f"stop.min_trials={trials}", f"stop.max_trials={trials}"]


def measure(arguments: list[str], source: Path) -> str:
    """The peak of the command and its workers together, with the pages that they share counted once."""

    def limit_memory() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))

    start, peak, hidden = time.perf_counter(), 0, subprocess.DEVNULL
    process = psutil.Popen(
        [sys.executable, *arguments], cwd=source, stdout=hidden, stderr=hidden, preexec_fn=limit_memory
    )
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(one.memory_full_info().pss for one in (process, *process.children(recursive=True))))
        time.sleep(0.1)
    if process.returncode:
        return f"fails in {MOST_BYTES >> 30} GB"
    return f"{peak / 1e6:,.0f} MB, {time.perf_counter() - start:.0f} s"


def main() -> None:
    heading("A ragged store", "Command", "This", RELEASE)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        unpack_release(release := folder / "release")
        # The release makes the store, as it would refuse a later format.
        for arguments in (GRID, long_point(5000)):
            subprocess.run([sys.executable, *sweep(folder / "made.zarr", *arguments)], cwd=release, capture_output=True)
        store = folder / "a.zarr"
        commands = {
            "Open, and average a variable": ["-c", OPEN, str(store)],
            "Report": ["-m", "cellcap.report", str(store), f"--out={folder}/report"],
            "Replay": [
                "-m",
                "cellcap.replay",
                str(store),
                "alpha=2",
                "power_control=0",
                "trial=4999",
                f"--out={folder}/a",
            ],
            "Resume, for 1,000 more trials": sweep(store, *long_point(6000)),
            "Extend by a value of α": sweep(store, "grid.alpha=[4]", GRID[1]),
        }
        for title, arguments in commands.items():
            cells = []
            for source in (SOURCE, release):
                shutil.rmtree(store, ignore_errors=True)
                shutil.copytree(folder / "made.zarr", store)
                cells.append(measure(arguments, source))
            row(title, *cells)


if __name__ == "__main__":
    main()
