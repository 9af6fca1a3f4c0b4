"""Made-up cities under UMa with noise, up to the limit of 5,000 sectors: a drop, and a run of calls."""

import multiprocessing
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import cellcap
from benchmarks.common import compile_kernels, heading, peak_megabytes, row, timed
from cellcap._scenario.resolved import resolve

RADIO: dict[str, Any] = {"propagation": "uma", "noise": True, "bandwidth_khz": 180, "carrier_khz": 20_000}
CALLS = {"channels": 40, "erlangs_per_cell": 10, "warm_up": 1, "calls_per_trial": 10_000}
# The sectors, and the masts in a row
SMALL, LARGE = (600, 10), (5000, 34)


def write_sheet(folder: str, sectors: int, columns: int) -> str:
    random, masts = np.random.default_rng(0), -(-sectors // 3)
    places = 450 * (np.column_stack(np.divmod(np.arange(masts), columns)) + 0.7 * random.random((masts, 2)))
    azimuths = (random.integers(120, size=(masts, 1)) + (0, 120, 240)).ravel()
    heights, tilts = random.integers(20, 40, 3 * masts), random.integers(4, 12, 3 * masts)
    table, sheet = np.column_stack([places.repeat(3, axis=0), azimuths, heights, tilts]), Path(folder, f"{sectors}.csv")
    np.savetxt(sheet, table[:sectors], "%.0f", ",", header="x,y,azimuth,height,tilt", comments="")
    return str(sheet)


def warm_up() -> None:
    warnings.filterwarnings("ignore", ".*UMa holds for distances")  # The cities are 9 and 22 km long.
    threadpool_limits(1)  # as in a worker
    compile_kernels()
    small: dict[str, Any] = {**RADIO, "layout": "hex19", "sectors": 3}
    assert cellcap.run_trial(cellcap.Scenario(**small, mobiles_per_cell=40)).sir_db.size
    cellcap.run_calls(cellcap.Scenario(**small, channels=9, erlangs_per_cell=1, calls_per_trial=100))


def one_run(sheet: str, settings: dict[str, Any]) -> tuple[str, float, float]:
    warm_up()
    scenario = cellcap.Scenario(layout=sheet, sectors_from_file=True, **RADIO | settings)
    if scenario.channels:
        calls, seconds = timed(cellcap.run_calls, scenario)
        in_all = calls.calls + scenario.warm_up * resolve(scenario).erlangs
        return f"{in_all / seconds:,.0f} calls a second", seconds, peak_megabytes()
    trial, seconds = timed(cellcap.run_trial, scenario)
    assert trial.sir_db.shape[1] + trial.uncovered == len(trial._full_load.best)  # A sweep needs these too.
    return f"{trial.bounds.lower} to {trial.bounds.upper}", seconds, peak_megabytes()


def main() -> None:
    heading("Cities", "Sectors", "Run", "Result", "Time", "To the first", "Process's peak")
    runs: list[tuple[tuple[int, int], str, dict[str, Any]]] = [
        (SMALL, "20 mobiles each", {"mobiles_per_cell": 20}),
        (SMALL, "The same, summed", {"mobiles_per_cell": 20, "interference": "aggregate"}),
        (LARGE, "10 mobiles each", {"mobiles_per_cell": 10}),
        (LARGE, "60,000 calls at 10 Erlangs each", CALLS),
    ]
    times = []
    pool = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        pool.apply(warm_up)
        for (sectors, columns), title, settings in runs:
            result, seconds, megabytes = pool.apply(one_run, [write_sheet(folder, sectors, columns), settings])
            times.append(seconds)
            row(f"{sectors:,}", title, result, f"{seconds:.1f} s", f"{seconds / times[0]:.1f}×", f"{megabytes:,.0f} MB")


if __name__ == "__main__":
    main()
