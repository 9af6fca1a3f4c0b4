"""The twelve grids of the last release's `make paper`, on fresh stores in both. Every number must be the same."""

import subprocess
import sys
import tempfile
from pathlib import Path

import cellcap
from benchmarks.common import heading, row, timed
from benchmarks.sweep import RELEASE, SOURCE, unpack_release

GRIDS = "density alpha azimuth lattice subcells sir shadowing power fca interference endless erlangs"
# Small sweeps that compile the grids' kernels
WARM_UPS = (
    "solver=tight scenario.alpha=5 scenario.shadowing_db=8 scenario.mobiles_per_cell=12",
    "scenario.interference=aggregate scenario.mobiles_per_cell=50",
    "study=capacity scenario.channels=9 scenario.calls_per_trial=500 grid.policy=[first_fit,packing]",
)


def sweep(source: Path, out: Path, *arguments: str) -> float:
    command = [sys.executable, "-m", "cellcap.sweep", *arguments, f"out={out}"]
    done, spent = timed(subprocess.run, command, capture_output=True, cwd=source)
    assert done.returncode in (0, 3), done.stderr
    return spent


def differences(ours: Path, theirs: Path) -> list[str]:
    new, old = cellcap.open_results(ours), cellcap.open_results(theirs)
    return [str(name) for name in old.data_vars if name != "seconds" and not old[name].equals(new[name])]


def main() -> None:
    heading("The paper's grids", "Grid", "Time", RELEASE, "Ratio", "Variables that differ")
    totals, differing = [0.0, 0.0], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        unpack_release(release := folder / "release")
        for number, arguments in enumerate(WARM_UPS):
            for side, source in enumerate((SOURCE, release)):
                few = "stop.min_trials=2", "stop.max_trials=2"
                sweep(source, folder / f"warm-{number}-{side}.zarr", *arguments.split(), *few)
        for grid in GRIDS.split():
            stores = folder / f"{grid}.zarr", folder / f"old-{grid}.zarr"
            now, then = sweep(SOURCE, stores[0], f"+grid={grid}"), sweep(release, stores[1], f"+grid={grid}")
            totals, changed = [totals[0] + now, totals[1] + then], differences(*stores)
            differing += changed
            row(grid, f"{now:.0f} s", f"{then:.0f} s", f"{now / then:.2f}", ", ".join(changed) or "none")
    row("All", f"{totals[0]:.0f} s", f"{totals[1]:.0f} s", f"{totals[0] / totals[1]:.2f}", len(differing))
    sys.exit(1 if differing else 0)


if __name__ == "__main__":
    main()
