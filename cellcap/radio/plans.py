"""From links to a channel plan and its proof."""

import dataclasses
import math
from typing import Any

import numpy as np

from cellcap._base.progress import stage
from cellcap.graph import Bounds, Graph, bound
from cellcap.graph.budgets import Solver
from cellcap.radio.adaptive.search import plan_adaptive
from cellcap.radio.aggregate import plan_aggregate
from cellcap.radio.conflicts import build_graph
from cellcap.radio.links import Links

OUT_OF_BUDGET = (
    "The search for a lower bound above the clique ran out of budget, and proves nothing. "
    "A sweep or cellcap.bound can give it more, as proof_work and column_work."
)


def plan_channels(links: Links, interference: str, solver: Solver, seed: int) -> tuple[Graph, Bounds]:
    with stage("finding conflicts"):
        graph = build_graph(links)
    if interference == "single":
        return graph, bound(graph, solver=solver, seed=seed)
    # The pairwise lower bound still holds. A better pairwise colouring is of use only to column generation.
    steps = solver.recolor_steps if solver.column_rounds else 0
    pairwise = bound(graph, solver=dataclasses.replace(solver, recolor_steps=steps), seed=seed)
    moves = min(solver.aggregate_steps * len(graph), solver.aggregate_total)
    plan = (plan_adaptive if links.is_adaptive else plan_aggregate)(links, graph, pairwise.lower, moves, seed)
    return graph, dataclasses.replace(pairwise, coloring=plan)


def power_columns(links: Links) -> list[str]:
    unit = "dbm" if links.noise else "db"
    return [f"uplink_power_{unit}", f"downlink_power_{unit}"]


def plan_columns(bounds: Bounds, sir_db: np.ndarray | None = None, links: Links | None = None) -> dict[str, list[Any]]:
    """The plan as a table, with channels counted from 1. Powers are part of it only if they were adapted to it."""
    columns = {"channel": bounds.coloring + 1}
    if links and links.adapted_db is not None:
        columns |= dict(zip(power_columns(links), links.adapted_db, strict=True))
    if sir_db is not None:
        columns |= {"uplink_sir_db": sir_db[0].round(3), "downlink_sir_db": sir_db[1].round(3)}
    columns["in_clique"] = np.isin(np.arange(len(bounds.coloring)), bounds.clique)
    if bounds.weights is not None:
        columns |= {"weight": bounds.weights, "heaviest": np.full(len(bounds.weights), bounds.heaviest)}
    return {name: column.tolist() for name, column in columns.items()}


def with_uncovered(plan: dict[str, list[Any]], is_covered: np.ndarray) -> dict[str, list[Any]]:
    """A row for every mobile, which is empty for one that takes no channel."""
    columns = {}
    for name, values in plan.items():
        column = np.full(len(is_covered), False if name == "in_clique" else None, object)
        column[is_covered] = values
        columns[name] = column.tolist()
    return columns | {"covered": is_covered.tolist()}


def describe_weights(bounds: Bounds, unit: str) -> str:
    """The proof of a lower bound that is above the clique."""
    assert bounds.weights is not None
    return (
        f"the weights add up to {bounds.weights.sum():,} and one {unit} holds {bounds.heaviest:,} at most, "
        f"so {bounds.lower:,} are needed"
    )


def describe_reach(links: Links | None) -> str:
    """What a lower bound holds for, if that is more than the one rule. It goes on from the bound."""
    if links is None or links.adapted_db is None:
        return ""
    is_limited = links.noise is not None or math.isfinite(links.power_range_db)
    return " under any rule of power" + (" within the limits" if is_limited else "")


def describe_powers(links: Links, range_setting: str) -> str:
    """Of links that have been adapted to a plan."""
    up, down = links.used_range_db
    ranges = f"a range of {up:.1f} dB on the uplinks and {down:.1f} dB on the downlinks"
    if math.isinf(links.power_range_db):
        ranges += f"; {range_setting} can narrow that"
    if links.noise is None or not len(links.site):
        return f"the plan needs {ranges}."
    up, down = 10 * np.log10(links.mean_power_mw)
    return f"on average, an uplink sends {up:.1f} dBm and a downlink {down:.1f} dBm. They use {ranges}."


def describe_uncovered(holds: np.ndarray) -> str:
    """`holds` has two rows, uplink and downlink, by mobile."""
    mobiles, uncovered, (up, down) = holds.shape[1], (~holds).any(axis=0).sum(), (~holds).sum(axis=1)
    if not uncovered:
        return f"all {mobiles:,} mobiles are covered."
    return (
        f"{uncovered:,} of {mobiles:,} mobiles ({uncovered / mobiles:.1%}) are uncovered and take no channel; "
        f"against noise alone, {up:,} uplinks and {down:,} downlinks fail."
    )
