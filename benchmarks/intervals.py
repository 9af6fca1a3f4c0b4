"""How often the intervals of blocking and capacity hold Erlang B's answer. A run is a whole point on its own seed."""

import multiprocessing
import statistics
from typing import Any

import cellcap
from benchmarks.common import heading, row
from cellcap._studies.inputs import Inputs
from cellcap._studies.stopping import Stop
from cellcap._studies.table import STUDIES

RUNS = 400
ONE_CELL = {"layout": "1x1"}
CASES: list[tuple[str, dict[str, Any], dict[str, Any]]] = [
    ("blocking", {"channels": 30, "erlangs_per_cell": 10}, {}),
    ("blocking", {"channels": 30, "erlangs_per_cell": 5}, {}),
    ("blocking", {**ONE_CELL, "channels": 100, "erlangs_per_cell": 90}, {}),
    ("blocking", {**ONE_CELL, "channels": 10, "erlangs_per_cell": 2.5}, {}),
    ("blocking", {**ONE_CELL, "channels": 100, "erlangs_per_cell": 68}, {}),
    ("capacity", {"channels": 30}, {}),
    ("capacity", {**ONE_CELL, "channels": 100}, {}),
    ("capacity", {**ONE_CELL, "channels": 2, "target_blocking": 0.3}, {}),
    ("capacity", {**ONE_CELL, "channels": 10}, {"precision": 0.005}),
]


def one_point(name: str, settings: dict[str, Any], stop: dict[str, Any], seed: int) -> dict[str, float]:
    study, scenario = STUDIES[name], cellcap.Scenario(policy="fixed", **settings)
    tally, given = study.tally(Stop(**stop)), Inputs().given(scenario)
    while not tally.finished:
        tally.add(study.run({"seed": seed, "solver": "refined"}, scenario, given, tally.trials))
    return tally.summary()


if __name__ == "__main__":
    heading(f"Intervals at 95%, in {RUNS} runs", "Study", "Settings", "Erlang B", "Mean found", "Trials", "Held")
    with multiprocessing.get_context("spawn").Pool() as pool:
        for case, (name, settings, stop) in enumerate(CASES):
            points = pool.starmap(one_point, [(name, settings, stop, RUNS * case + run) for run in range(RUNS)])
            answer, truth = "blocking" if name == "blocking" else "erlangs", points[0]["erlang_b"]
            held = statistics.fmean(one[f"{answer}_ci_low"] <= truth <= one[f"{answer}_ci_high"] for one in points)
            found, trials = (statistics.fmean(one[key] for one in points) for key in (answer, "trials"))
            said = " ".join(f"{key}={value}" for key, value in (settings | stop).items())
            row(name, said, f"{truth:.4g}", f"{found:.4g}", f"{trials:.0f}", f"{held:.1%}")
