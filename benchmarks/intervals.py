"""Runs of calls against theory: how often intervals hold Erlang B's answer, the warm-up, and handovers."""

import math
import multiprocessing
import statistics
from multiprocessing.pool import Pool
from typing import Any

import cellcap
from benchmarks.common import heading, row
from cellcap._scenario.resolved import resolve
from cellcap._scenario.scenario import describe
from cellcap._studies.registry import STUDIES
from cellcap._studies.stopping import Stop
from cellcap._trials.runner import Runner
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver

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
    settings = {"policy": "fixed"} | settings
    study, scenario = STUDIES[name], cellcap.Scenario(**settings)
    tally, resolved = study.tally(Stop(**stop)), resolve(scenario)
    while not tally.finished:
        tally.add(study.run({}, resolved, Runner(RandomStreams(seed, tally.trials), Solver())))
    return tally.summary()


def coverage(pool: Pool) -> None:
    """A run is a whole point, on a seed of its own."""
    heading(f"Intervals at 95%, in {RUNS} runs", "Study", "Settings", "Erlang B", "Mean found", "Trials", "Held")
    for case, (name, settings, stop) in enumerate(CASES):
        points = pool.starmap(one_point, [(name, settings, stop, RUNS * case + run) for run in range(RUNS)])
        answer, truth = "blocking" if name == "blocking" else "erlangs", points[0]["erlang_b"]
        held = statistics.fmean(one[f"{answer}_ci_low"] <= truth <= one[f"{answer}_ci_high"] for one in points)
        found, trials = (statistics.fmean(one[key] for one in points) for key in (answer, "trials"))
        row(name, describe(settings | stop), f"{truth:.4g}", f"{found:.4g}", f"{trials:.0f}", f"{held:.1%}")


def warm_up(pool: Pool) -> None:
    heading("Blocking after a warm-up of 10 mean calls, and of 20", "Settings", "10", "20")
    cases: list[dict[str, Any]] = [
        {"policy": "first_fit", "channels": 30, "erlangs_per_cell": 12},
        {"policy": "first_fit", "channels": 145, "erlangs_per_cell": 90},
        {"policy": "packing", "channels": 30, "erlangs_per_cell": 16},
    ]
    for settings in cases:
        both = [("blocking", settings | {"warm_up": length}, {"precision": 0.01}, length) for length in (10, 20)]
        found = pool.starmap(one_point, both)
        row(describe(settings), *(f"{one['blocking_ci_low']:.3%} to {one['blocking_ci_high']:.3%}" for one in found))


def handovers(pool: Pool) -> None:
    heading("First fit on a torus, by hop", "Speed", "Hop", "Handovers per call", "Crossings", "Reassignments per call")
    torus = {"policy": "first_fit", "wraparound": True, "channels": 40, "erlangs_per_cell": 5}
    cases = [(0.2, 0.05), (2, 0.05), (1, 0.05), (1, 0.0125)]
    runs: list[Any] = [("blocking", torus | {"speed": speed, "hop_length": hop}, {}, 0) for speed, hop in cases]
    for (speed, hop), found in zip(cases, pool.starmap(one_point, runs), strict=True):
        crossings = speed * 6 / (math.pi * 1.5 * math.sqrt(3))
        row(
            speed, hop, *(f"{n:.4f}" for n in (found["handovers_per_call"], crossings, found["reassignments_per_call"]))
        )


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool() as workers:
        for check in (warm_up, handovers, coverage):
            check(workers)
