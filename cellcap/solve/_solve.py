"""Solving one file, and saying what came of it."""

import argparse
import dataclasses
import json
from typing import Any, NamedTuple

import numpy as np

from cellcap._base.progress import stage
from cellcap._base.signals import interruptibly
from cellcap._files.levels.choices import Choices
from cellcap._files.levels.read import read_losses
from cellcap._files.write import write_columns
from cellcap._scenario.scenario import Scenario
from cellcap._trials.conflict_graph import links_from_losses
from cellcap.graph import Bounds, Graph, bound, read_dimacs
from cellcap.graph.budgets import resolve_solver
from cellcap.radio.adaptive.powers import with_adapted_powers
from cellcap.radio.links import TOLERANCE_DB, Links
from cellcap.radio.plans import (
    OUT_OF_BUDGET,
    describe_powers,
    describe_reach,
    describe_uncovered,
    describe_weights,
    plan_channels,
    plan_columns,
    power_columns,
    with_uncovered,
)
from cellcap.radio.sir import sir_db
from cellcap.solve._noise import check_rsrp, with_noise

_WIDE_GAP = 0.05


class Solution(NamedTuple):
    graph: Graph
    bounds: Bounds
    plan: dict[str, list[Any]]  # with a row for each vertex, or for each mobile, covered or not
    sir_db: np.ndarray | None = None
    links: Links | None = None
    holds: np.ndarray | None = None  # with noise: two rows, whether each mobile's links hold against it


def solve_graph(options: argparse.Namespace) -> Solution:
    with stage("reading the graph"):
        graph = read_dimacs(options.file)
    bounds = interruptibly(lambda: bound(graph, solver=options.solver, seed=options.seed))
    return Solution(graph, bounds, {"vertex": list(range(1, len(graph) + 1))} | plan_columns(bounds))


def solve_table(
    options: argparse.Namespace, radio: dict[str, Any], powers: dict[str, float], choices: Choices
) -> Solution:
    rule = Scenario(**{name: value for name, value in radio.items() if name != "received_dbm"})
    received, solver = "received_dbm" in radio, resolve_solver(options.solver)
    with stage("reading the table"):
        table = read_losses(options.file, received, choices, keep_deaf=bool(options.noise))
    hears = np.isfinite(table.loss_db).any(axis=1)
    heard = dataclasses.replace(links_from_losses(table.loss_db[hears], rule), site=table.site[hears])
    if options.noise and table.is_rsrp:
        check_rsrp(powers, options.file)
    if options.noise:
        heard = with_noise(heard, rule, powers, received, options.file)
    links = heard.take(heard.is_covered)
    graph, bounds = interruptibly(lambda: plan_channels(links, rule.interference, solver, options.seed))
    links = with_adapted_powers(links, bounds.coloring)
    ratios_db = sir_db(links, bounds.coloring)
    sites, holds = np.full(len(hears), "", object), np.zeros((2, len(hears)), bool)
    sites[hears], holds[:, hears] = np.array(table.sites)[heard.site], heard.holds
    who, plan = {"mobile": table.mobiles, "site": sites.tolist()}, plan_columns(bounds, ratios_db, links)
    if not options.noise:
        return Solution(graph, bounds, who | plan, ratios_db, links)
    return Solution(graph, bounds, who | with_uncovered(plan, holds[0] & holds[1]), ratios_db, links, holds)


def show(solution: Solution, options: argparse.Namespace) -> None:
    graph, bounds = solution.graph, solution.bounds
    if options.plan:
        write_columns(options.plan, solution.plan)
    if options.json:
        print(json.dumps(_as_object(solution, options.solver)))
        return
    things, pairs = ("vertices", "edges") if solution.sir_db is None else ("mobiles", "conflicts")
    print(f"{len(graph):,} {things}, {graph.n_edges:,} {pairs}")
    if solution.holds is not None:
        print(f"Coverage: {describe_uncovered(solution.holds)}")
    proof = f"a verified clique{'; none is larger' if bounds.clique_is_maximum else ''}"
    if bounds.weights is not None:
        weights = describe_weights(bounds, "colour" if solution.sir_db is None else "channel")
        proof = f"by an exact search: {weights}; the clique has {len(bounds.clique)}"
    print(f"Lower bound: {bounds.lower}{describe_reach(solution.links)} ({proof})")
    print(f"Upper bound: {bounds.upper} (a verified plan{'; it is optimal' if bounds.optimal else ''})")
    if bounds.out_of_budget:
        print(OUT_OF_BUDGET)
    if bounds.lower < (1 - _WIDE_GAP) * bounds.upper:
        gap = f"The gap is {1 - bounds.lower / bounds.upper:.0%}"
        if options.interference == "aggregate":
            print(f"{gap}; even with --solver tight much of it stays, as the lower bound counts only pairs.")
        elif options.solver != "tight":
            print(f"{gap}; --solver tight may narrow it.")
    if solution.sir_db is not None and (links := solution.links):
        below = (solution.sir_db < links.sir_min_db - TOLERANCE_DB).sum()
        cure = "; --interference aggregate leaves none" if below else ""
        print(
            f"With {'noise and ' if options.noise else ''}all interferers summed, {below:,} of "
            f"{solution.sir_db.size:,} links are under {links.sir_min_db:.2f} dB{cure}"
        )
        if links.adapted_db is not None:
            print(f"Powers: {describe_powers(links, '--max-power-range-db')}")
    if options.plan:
        print(f"Plan: {options.plan}")


def _as_object(solution: Solution, solver: str) -> dict[str, Any]:
    """The witnesses go by the rows of the plan, from 1."""
    graph, bounds, plan = solution.graph, solution.bounds, solution.plan
    names = ("lower", "upper", "optimal", "clique_is_maximum", "rmax_clique", "sli_colors")
    result = {name: getattr(bounds, name) for name in names} | {"vertices": len(graph), "edges": graph.n_edges}
    rows = np.flatnonzero([channel is not None for channel in plan["channel"]]) + 1
    if solution.holds is not None:
        result["uncovered"] = len(plan["channel"]) - len(graph)
    if solver == "tight":
        result |= {"weights": plan.get("weight"), "heaviest": bounds.heaviest, "out_of_budget": bounds.out_of_budget}
    if solution.links and solution.links.adapted_db is not None:
        result |= {name: plan[name] for name in power_columns(solution.links)}
        result["power_range_db"] = solution.links.used_range_db.max()
    return result | {"clique": rows[bounds.clique].tolist(), "coloring": plan["channel"]}
