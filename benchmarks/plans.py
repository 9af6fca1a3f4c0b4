"""Fixed plans: `python -m benchmarks.plans [PART ...]`. Each plan is a whole command, held to one core."""

import csv
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import cellcap
from benchmarks.common import data_rows, heading, row
from cellcap._base.quiet import quietly
from cellcap._files.plans.band import Band, read_band
from cellcap.radio.local_links import FEWEST_HEARD
from cellcap.traffic.erlang import erlang_b

_SPANS = {"P1": 426, "P3": 257, "P5": 239, "P6": 179, "P7": 855, "P8": 524}
_TARGETS = {"K": 0.50, "Swisscom": 29, "siemens1": 2.45}
_TOWN = ["scenario.propagation=uma", "scenario.sir_min_db=9"]


class Run(NamedTuple):
    found: dict[str, Any]
    seconds: float
    megabytes: float

    @property
    def cost(self) -> list[str]:
        return [f"{self.seconds:.0f} s", f"{self.megabytes:,.0f} MB"]

    def share(self, name: str) -> str:
        value, low, high = (self.found.get(name + end) for end in ("", "_ci_low", "_ci_high"))
        return f"{value:.2%}" + (f" ({low:.2%} to {high:.2%})" if low is not None else "")


def plan(*arguments: Any) -> Run:
    start, command = time.perf_counter(), [sys.executable, "-m", "cellcap.plan", *map(str, arguments), "--json"]
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors)
        assert process.stdout is not None
        printed, (_, _, usage) = process.stdout.read(), os.wait4(process.pid, 0)
        errors.seek(0)
        assert printed, errors.read().decode()
    found = json.loads(printed)
    assert not found["violations"]
    return Run(found, time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)


def _data() -> Path:
    return data_rows("planning/yima-sectors.csv")[0]


def cp_sat_span(band: Band, seconds: float) -> str:
    """Two cells' carriers are intervals that may not overlap. That needs each cell's own separation to be no less."""
    from ortools.sat.python import cp_model

    own = {first: distance for first, second, distance in band.edges if first == second}
    model, most = cp_model.CpModel(), 3 * max(own[cell] * count for cell, count in enumerate(band.demand))
    carriers = [[model.new_int_var(0, most, "") for _ in range(count)] for count in band.demand]
    for first, second, distance in band.edges:
        assert distance <= min(own[first], own[second])
        if first == second:
            for lower, higher in itertools.pairwise(carriers[first]):
                model.add(higher >= lower + distance)
        else:
            both = carriers[first] + carriers[second]
            model.add_no_overlap([model.new_fixed_size_interval_var(one, distance, "") for one in both])
    span = model.new_int_var(0, most, "")
    model.add_max_equality(span, [some[-1] for some in carriers])
    model.minimize(span)
    solver = cp_model.CpSolver()
    # Its portfolio of searches needs several workers, even on one core.
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
    has_plan = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return f"{solver.objective_value:.0f}" if has_plan else "no plan"


def philadelphia() -> None:
    heading("The least span", "File", "Optimum", "Span", "Lower bound", "Time", "CP-SAT in that time, or in 15 s")
    for name, optimum in _SPANS.items():
        file = _data() / f"{name}.col"
        run = plan(file)
        with ProcessPoolExecutor(1) as other:  # Later commands would inherit the peak of its memory.
            peer = other.submit(cp_sat_span, read_band(file.read_text(), file), max(run.seconds, 15)).result()
        row(name, optimum, run.found["span"], run.found["lower"] - 1, run.cost[0], peer)


def cost259() -> None:
    heading("The least interference", "File", "Target", "Cost", "Time", "Memory")
    for name, target in _TARGETS.items():
        run = plan(_data() / f"{name}.scen")
        row(name, target, f"{run.found['cost']:.3f}", *run.cost)


def hexagons() -> None:
    heading("6x6 hexagons, 8 Erlangs each", "Settings", "Channels", "Blocking", "Erlang B", "Outage", "Time", "Memory")
    for settings in ([], ["channels=42"], ["shadowing_db=8"], ["interference=aggregate"]):
        run = plan("scenario.erlangs_per_cell=8", *(f"scenario.{one}" for one in settings))
        figures = run.share("blocking"), run.share("erlang_b"), run.share("outage")
        row(" ".join(settings), run.found["channels"], *figures, *run.cost)
    print(f"\nErlang B gives {erlang_b(14, 8):.2%} for 14 channels.")


def town() -> None:
    sheet, pairs = _data() / "yima-sectors.csv", _data() / "yima-pairs.csv"
    heading("A town of 276 sectors", "From", "Channels", "Blocking", "Outage", "Time", "Memory")
    modelled, measured = plan(sheet, *_TOWN), plan(pairs, "--cells", sheet)
    for name, run in {"its sheet": modelled, "its pairs": measured}.items():
        row(name, run.found["channels"], run.share("blocking"), run.share("outage"), *run.cost)

    def on_pairs(channels: dict[str, list[int]]) -> str:
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder) / "plan.json").write_text(json.dumps(channels))
            return plan(pairs, "--cells", sheet, f"scenario.plan={file}").share("outage")

    heading("Outage on the measured pairs", "Channels", "Plan from the sheet", "Random plan", "Plan from the pairs")
    random, tight = np.random.default_rng(0), plan(sheet, *_TOWN, f"scenario.channels={measured.found['channels']}")
    for run in (modelled, tight):
        count, own = run.found["channels"], run.found["plan"]
        by_chance = {name: (1 + random.choice(count, len(some), replace=False)).tolist() for name, some in own.items()}
        best = plan(pairs, "--cells", sheet, f"scenario.channels={count}")
        row(count, on_pairs(own), on_pairs(by_chance), best.share("outage"))
    print(f"\nThe model gives its own plan on {tight.found['channels']} channels an outage of {tight.share('outage')}.")


def write_city(path: Path, sectors: int) -> None:
    """Masts of three sectors, about 600 m apart, with a mean of 5 Erlangs each."""
    random, side = np.random.default_rng(0), int(np.ceil(np.sqrt(sectors // 3)))
    with open(path, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Cell", "x", "y", "Azimuth", "Height", "Tilt", "Traffic"])
        for mast in range(sectors // 3):
            place, turn = (
                (600 * np.array(divmod(mast, side)) + random.uniform(-200, 200, 2)).round(),
                random.integers(120),
            )
            for sector in range(3):
                height, traffic = random.integers(20, 36), round(random.gamma(2, 2.5), 2)
                writer.writerow([f"C{mast}-{sector + 1}", *place, turn + 120 * sector, height, 8, traffic])


def growth() -> None:
    heading("Made-up cities under UMa", "Sectors", "Channels", "Outage", "Time", "Memory", "Time a sector")
    with tempfile.TemporaryDirectory() as folder:
        for sectors in (300, 1200, 4998):
            write_city(file := Path(folder) / "city.csv", sectors)
            run = plan(file, *_TOWN, "scenario.timeslots=8", "scenario.control_timeslots=1")
            row(
                sectors, run.found["channels"], run.share("outage"), *run.cost, f"{1000 * run.seconds / sectors:.0f} ms"
            )


def horizon() -> None:
    """The same plan and calls, with the losses to the near sectors alone, and to all."""
    heading("A made-up city of 1,200 sectors", "Sectors heard", "Outage")
    with tempfile.TemporaryDirectory() as folder, quietly():
        write_city(sheet := Path(folder) / "city.csv", 1200)
        (file := Path(folder) / "plan.json").write_text(json.dumps(plan(sheet, *_TOWN, "scenario.timeslots=8").found))
        settings: dict[str, Any] = {"propagation": "uma", "sir_min_db": 9, "timeslots": 8, "traffic_column": "Traffic"}
        scenario = cellcap.Scenario(
            layout=str(sheet),
            sectors_from_file=True,
            policy="planned",
            plan=str(file),
            calls_per_trial=60_000,
            **settings,
        )
        for heard in (FEWEST_HEARD, 1200):
            with mock.patch("cellcap._trials.horizon.FEWEST_HEARD", heard):
                row(heard, f"{np.mean([cellcap.run_calls(scenario, trial=trial).outage for trial in range(3)]):.2%}")


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    # These compile the kernels.
    plan("scenario.layout=2x2", "scenario.erlangs_per_cell=1", "scenario.propagation=uma", "scenario.plan_effort=0.01")
    plan(Path(__file__).parent.parent / "examples/graph.col")
    parts = {part.__name__: part for part in (philadelphia, cost259, hexagons, town, growth, horizon)}
    for name in sys.argv[1:] or parts:
        parts[name]()
