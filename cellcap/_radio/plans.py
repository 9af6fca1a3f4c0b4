"""From links to a channel plan and its proof."""

import dataclasses
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cellcap._files.write import write_csv
from cellcap._radio.aggregate import plan_aggregate
from cellcap._radio.conflicts import build_graph
from cellcap._radio.links import Links
from cellcap.graph import Bounds, Graph, bound
from cellcap.graph.budgets import Solver


def plan_channels(links: Links, interference: str, solver: Solver, seed: int) -> tuple[Graph, Bounds]:
    graph = build_graph(links)
    if interference == "single":
        return graph, bound(graph, solver=solver, seed=seed)
    # The pairwise clique stays a lower bound, but a better pairwise colouring would be of no use.
    pairwise = bound(graph, solver=dataclasses.replace(solver, recolor_steps=0), seed=seed)
    moves = min(solver.aggregate_steps * len(graph), solver.aggregate_total)
    plan = plan_aggregate(links, graph, pairwise.lower, moves, seed)
    return graph, dataclasses.replace(pairwise, coloring=plan)


def write_plan(path: Path, bounds: Bounds, before: dict[str, ArrayLike], sir_db: np.ndarray | None = None) -> None:
    """The plan as CSV, with channels counted from 1, after the columns that say who each row is."""
    columns = {**before, "channel": bounds.coloring + 1}
    if sir_db is not None:
        columns |= {"uplink_sir_db": sir_db[0].round(3), "downlink_sir_db": sir_db[1].round(3)}
    columns["in_clique"] = np.isin(np.arange(len(bounds.coloring)), bounds.clique)
    write_csv(path, list(columns), zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True))
