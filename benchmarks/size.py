"""Aggregate interference on the reference drops, and growth up to ten times the paper's size."""

import multiprocessing
from typing import Any

import numpy as np

import cellcap
from benchmarks.common import cases, compile_kernels, heading, peak_megabytes, row, timed
from cellcap._trials.conflict_graph import links_from_losses
from cellcap.graph import sli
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


def sli_per_edge() -> None:
    heading("One SLI run, per edge", "α", "3,240 mobiles", "32,400 mobiles", "Ratio")
    for alpha in (2, 3.6, 6.5):
        drops = (cellcap.drop_mobiles(cellcap.Scenario(layout=layout)) for layout in ("6x6", "18x20"))
        small, large = (cellcap.conflict_graph(drop.loss_db, alpha=alpha) for drop in drops)
        # In turns. A median leaves out each graph's first run, which numbers it, and those that find the cache cold.
        rounds = [
            [
                np.median([timed(sli, graph, runs=1, seed=seed)[1] for seed in range(runs)]) / graph.n_edges
                for graph, runs in ((small, 15), (large, 5))
            ]
            for _ in range(3)
        ]
        first, second = np.median(rounds, axis=0)
        row(f"{alpha:g}", f"{1e9 * first:.1f} ns", f"{1e9 * second:.1f} ns", f"{second / first:.2f}×")


def growth() -> None:
    heading("Growth with size", "Scenario", "Mobiles", "Bounds", "Time", "To the first", "Process's peak")
    scenarios: dict[str, Any] = {
        "α = 2": {},
        "α = 6.5": {"alpha": 6.5},
        "α = 2, summed": {"interference": "aggregate"},
    }
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        pool.apply(compile_kernels)
        for title, settings in scenarios.items():
            times = []
            for layout in ("6x6", "10x12", "18x20"):
                mobiles, lower, upper, seconds, megabytes = pool.apply(one_trial, [{**settings, "layout": layout}])
                times.append(seconds)
                costs = f"{seconds:.2f} s", f"{seconds / times[0]:.1f}×", f"{megabytes:.0f} MB"
                row(title, f"{mobiles:,}", f"{lower} to {upper}", *costs)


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
    growth()  # First, as a child inherits its parent's peak of memory.
    sli_per_edge()
    aggregate()
