"""Aggregate interference on the reference drops, and growth up to ten times the paper's size."""

import multiprocessing
from typing import Any

import numpy as np

import cellcap
from benchmarks.common import cases, compile_kernels, heading, peak_megabytes, row, timed
from cellcap._trials.conflict_graph import links_from_losses
from cellcap.graph.budgets import PRESETS
from cellcap.radio.plans import plan_channels
from cellcap.replay._verify import Drop, plan_holds

FIRST_FIT = {"a, α=2": 226, "b, α=2": 226, "c, α=2": 232}


def one_trial(settings: dict[str, Any]) -> tuple[int, int, int, float, float]:
    compile_kernels()
    trial, seconds = timed(cellcap.run_trial, cellcap.Scenario(**settings))
    assert trial.sir_db.shape == (2, len(trial.graph))  # A sweep works this out too, so its memory counts.
    megabytes = peak_megabytes()
    return len(trial.graph), trial.bounds.lower, trial.bounds.upper, seconds, megabytes


def growth() -> None:
    heading("Growth with size", "Scenario", "Mobiles", "Bounds", "Time", "Per pair", "Process's peak")
    scenarios: dict[str, Any] = {
        "α = 2": {},
        "α = 6.5": {"alpha": 6.5},
        "α = 2, aggregate": {"interference": "aggregate"},
    }
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for title, settings in scenarios.items():
            for layout in ("6x6", "10x12", "18x20"):
                mobiles, lower, upper, seconds, megabytes = pool.apply(one_trial, [{**settings, "layout": layout}])
                per_pair = f"{1e9 * seconds / mobiles**2:.1f} ns"
                row(title, f"{mobiles:,}", f"{lower} to {upper}", f"{seconds:.2f} s", per_pair, f"{megabytes:.0f} MB")


def aggregate() -> None:
    chosen = [case for case in cases() if case.name in FIRST_FIT]
    compile_kernels()
    heading("Aggregate interference", "Drop", "Clique", "Channels", "Iterated first fit", "Saving", "Time")
    for case in chosen:
        links = links_from_losses(case.loss_db, cellcap.Scenario())
        (_, bounds), seconds = timed(plan_channels, links, "aggregate", PRESETS["refined"], 0)
        assert plan_holds(Drop(case.loss_db, links.site, 38 * np.log10(2), 0), bounds.coloring, summed=True)
        peer = FIRST_FIT[case.name]
        row(case.name, bounds.lower, bounds.upper, peer, f"{1 - bounds.upper / peer:.0%}", f"{seconds:.1f} s")


if __name__ == "__main__":
    growth()
    aggregate()
