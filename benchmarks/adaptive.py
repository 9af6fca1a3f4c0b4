"""Adaptive powers beside the square-root rule, with interferers summed: plans, their time, and the speed of calls."""

import dataclasses
import math
import statistics
import warnings
from typing import Any

import numpy as np

import cellcap
from benchmarks.common import cases, compile_kernels, heading, row, timed
from cellcap.graph import Bounds
from cellcap.graph.budgets import PRESETS
from cellcap.radio.adaptive.powers import with_adapted_powers
from cellcap.radio.links import Links
from cellcap.radio.plans import plan_channels
from cellcap.replay._verify import Drop, powers_hold

ADAPTIVE: dict[str, Any] = {"power_rule": "adaptive", "interference": "aggregate"}
SQUARE_ROOT: dict[str, Any] = {"power_control": 0.5, "interference": "aggregate"}
# An independent implementation's plans, after 25 and 100 moves a mobile
THEIR_PLANS = {
    "a, α=2": (135, 131),
    "b, α=2": (134, 130),
    "a, α=3.6": (356, 344),
    "shadowed, α=2": (44, 44),
    "shadowed, α=7": (196, 183),
}
# Its blocking, by shadowing and Erlangs a cell
THEIR_BLOCKING = {(0, 12): 0.0036, (0, 14): 0.0209, (8, 12): 0.0110, (8, 14): 0.0395}
SECTORS: dict[str, Any] = {
    "layout": "hex19",
    "wraparound": True,
    "sectors": 3,
    "propagation": "uma",
    "noise": True,
    "sir_min_db": 3,
}
OTHER_DROPS: dict[str, dict[str, Any]] = {
    "6x6, 10 a cell": {"mobiles_per_cell": 10},
    "6x6, −3 dB": {"sir_min_db": -3},
    "10x12, 30 a cell": {"layout": "10x12", "mobiles_per_cell": 30},
    "18x20, 10 a cell": {"layout": "18x20", "mobiles_per_cell": 10},
    "Poisson, 30 a cell, shadowed": {"layout": "poisson", "mobiles_per_cell": 30, "shadowing_db": 8},
    "57 sectors, UMa, noise": SECTORS | {"mobiles_per_cell": 30},
}
CALLS, ROUNDS = 600_000, 3


def planned(links: Links, solver: str = "refined") -> tuple[int, Bounds, Links]:
    graph, bounds = plan_channels(links, "aggregate", PRESETS[solver], 0)
    return graph.n_edges, bounds, with_adapted_powers(links, bounds.coloring)


def other_drops() -> None:
    heading("Other drops", "Drop", "κ = ½", "Adaptive", "Any rule needs", "Time", "Times κ = ½'s")
    for name, settings in OTHER_DROPS.items():
        root, their_time = timed(cellcap.run_trial, cellcap.Scenario(**settings, **SQUARE_ROOT))
        trial, seconds = timed(cellcap.run_trial, cellcap.Scenario(**settings, **ADAPTIVE))
        bounds = root.bounds.upper, trial.bounds.upper, trial.bounds.lower
        row(name, *bounds, f"{seconds:.1f} s", f"{seconds / their_time:.1f}")


def ranges() -> None:
    heading("A limited range, on the default drop", "Range", "Adaptive", "Any rule in it needs", "Time")
    for limit in (0, 6, 10, 20, 30, None):
        trial, seconds = timed(cellcap.run_trial, cellcap.Scenario(max_power_range_db=limit, **ADAPTIVE))
        used = f"{np.ptp(trial.power_db, axis=1).max():.0f} dB{', unlimited' if limit is None else ''}"
        row(used, trial.bounds.upper, trial.bounds.lower, f"{seconds:.1f} s")


def calls() -> None:
    heading("First fit on 30 channels", "Shadowing", "Erlangs", "Blocking", "Theirs", "Calls a second", "Of κ = ½'s")
    for (shadowing, load), theirs in THEIR_BLOCKING.items():
        shared: dict[str, Any] = {"channels": 30, "erlangs_per_cell": load, "shadowing_db": shadowing}
        scenarios = [cellcap.Scenario(**shared, **rule, calls_per_trial=CALLS) for rule in (SQUARE_ROOT, ADAPTIVE)]
        for scenario in scenarios:
            cellcap.run_calls(dataclasses.replace(scenario, calls_per_trial=100))
        runs = [[timed(cellcap.run_calls, one, trial=trial) for one in scenarios] for trial in range(ROUNDS)]
        their_time, seconds = (statistics.median(pair[rule][1] for pair in runs) for rule in range(2))
        blocking = statistics.mean(adaptive[0].blocking for _, adaptive in runs)
        speeds = f"{CALLS / seconds:,.0f}", f"{their_time / seconds:.2f}"
        row(f"{shadowing} dB", load, f"{blocking:.4f}", f"{theirs:.4f}", *speeds)


def reference_drops() -> None:
    by_name = {case.name.partition(", κ")[0]: case for case in cases()}
    columns = "Edges", "Any rule needs", "κ = ½", "`refined`", "`thorough`", "Theirs", "Time", "Times κ = ½'s"
    heading("Reference drops", "Drop", *columns)
    for name, theirs in THEIR_PLANS.items():
        case = by_name[name]
        links = Links.to_strongest(case.loss_db, 38 * math.log10(case.alpha), 0.0)
        (_, root, _), their_time = timed(planned, dataclasses.replace(links, power_control=0.5))
        (edges, bounds, adapted), seconds = timed(planned, links.adapting(math.inf))
        _, thorough, its_links = planned(links.adapting(math.inf), "thorough")
        drop = Drop(links.loss_db, links.site, links.sir_min_db, 0.0, adaptive_range_db=math.inf)
        assert powers_hold(drop, bounds.coloring, adapted.sent_db)
        assert powers_hold(drop, thorough.coloring, its_links.sent_db)
        plans = root.upper, bounds.upper, thorough.upper, "{} and {}".format(*theirs)
        row(name, f"{edges:,}", bounds.lower, *plans, f"{seconds:.1f} s", f"{seconds / their_time:.1f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    compile_kernels()
    cellcap.run_trial(cellcap.Scenario(**SECTORS, mobiles_per_cell=3, **ADAPTIVE))
    cellcap.run_trial(cellcap.Scenario(alpha=5, mobiles_per_cell=5, **ADAPTIVE))  # Its gap sets off the search.
    other_drops()
    ranges()
    calls()
    reference_drops()
