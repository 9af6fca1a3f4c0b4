"""From losses to a conflict graph, a channel plan and its proof."""

import dataclasses
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_VERTICES
from cellcap._files.write import write_csv
from cellcap._radio.aggregate import plan_aggregate
from cellcap._radio.conflicts import build_graph
from cellcap._radio.links import Links
from cellcap._scenario import Scenario, threshold_db
from cellcap.graph import Bounds, Graph, bound
from cellcap.graph.budgets import Solver


def conflict_graph(
    loss_db: ArrayLike,
    *,
    alpha: float | None = None,
    power_control: float = 0.0,
    path_loss_exponent: float = 3.8,
    sir_min_db: float | None = None,
) -> Graph:
    """The graph of mobiles that cannot share a channel.

    `loss_db` has a row for each mobile and a column for each site; NaN or infinity means not heard. Give `alpha` or
    `sir_min_db`; with neither, alpha is 2.
    """
    rule = Scenario(
        alpha=alpha, sir_min_db=sir_min_db, power_control=power_control, path_loss_exponent=path_loss_exponent
    )
    return build_graph(links_from_losses(loss_db, rule))


def links_from_losses(loss_db: ArrayLike, rule: Scenario) -> Links:
    try:
        losses = np.array(loss_db, np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError("the losses must be a table of numbers, with NaN for a site that is not heard") from None
    if losses.ndim != 2 or losses.shape[1] == 0:
        raise InputError(f"the losses need a row per mobile and a column per site, not the shape {losses.shape}")
    if len(losses) > MAX_VERTICES:
        raise InputError(f"{len(losses):,} mobiles are over the limit of {MAX_VERTICES:,}; split the table")
    losses[np.isnan(losses)] = np.inf
    unserved = np.flatnonzero(~np.isfinite(losses.min(axis=1)))
    if len(unserved):
        raise InputError(f"the least loss of mobile {unserved[0]} (from 0) is not finite; drop or mend that row")
    return Links.to_strongest(losses, threshold_db(rule), rule.power_control)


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
