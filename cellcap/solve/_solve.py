"""Solving one file, and saying what came of it."""

import argparse
import json
from typing import Any, NamedTuple

import numpy as np

from cellcap._base.signals import interruptibly
from cellcap._files.levels.choices import Choices
from cellcap._files.levels.read import read_losses
from cellcap._radio.links import TOLERANCE_DB
from cellcap._radio.plans import plan_channels, write_plan
from cellcap._radio.sir import sir_db
from cellcap._studies.measured import links_from_losses
from cellcap._studies.scenario import Scenario
from cellcap.graph import Bounds, Graph, bound, read_dimacs
from cellcap.graph.budgets import resolve_solver


class Solution(NamedTuple):
    graph: Graph
    bounds: Bounds
    who: dict[str, Any]  # the plan's first columns
    sir_db: np.ndarray | None = None
    sir_min_db: float = 0.0


def solve_graph(options: argparse.Namespace) -> Solution:
    graph = read_dimacs(options.file)
    bounds = interruptibly(lambda: bound(graph, solver=options.solver, seed=options.seed))
    return Solution(graph, bounds, {"vertex": np.arange(1, len(graph) + 1)})


def solve_table(options: argparse.Namespace, radio: dict[str, Any], choices: Choices) -> Solution:
    rule = Scenario(**{name: value for name, value in radio.items() if name != "received_dbm"})
    table = read_losses(options.file, received="received_dbm" in radio, choices=choices)
    links, solver = links_from_losses(table.loss_db, rule), resolve_solver(options.solver)
    graph, bounds = interruptibly(lambda: plan_channels(links, rule.interference, solver, options.seed))
    who = {"mobile": table.mobiles, "site": np.array(table.sites)[links.site]}
    return Solution(graph, bounds, who, sir_db(links, bounds.coloring), links.sir_min_db)


def show(solution: Solution, options: argparse.Namespace) -> None:
    graph, bounds = solution.graph, solution.bounds
    if options.plan:
        write_plan(options.plan, bounds, solution.who, solution.sir_db)
    if options.json:
        names = ("lower", "upper", "optimal", "clique_is_maximum", "rmax_clique", "sli_colors")
        result = {name: getattr(bounds, name) for name in names} | {"vertices": len(graph), "edges": graph.n_edges}
        print(json.dumps(result | {"clique": (bounds.clique + 1).tolist(), "coloring": (bounds.coloring + 1).tolist()}))
        return
    things, pairs = ("vertices", "edges") if solution.sir_db is None else ("mobiles", "conflicts")
    print(f"{len(graph):,} {things}, {graph.n_edges:,} {pairs}")
    print(f"Lower bound: {bounds.lower} (a verified clique{'; none is larger' * bounds.clique_is_maximum})")
    print(f"Upper bound: {bounds.upper} (a verified plan{'; it is optimal' * bounds.optimal})")
    if solution.sir_db is not None:
        below = (solution.sir_db < solution.sir_min_db - TOLERANCE_DB).sum()
        cure = "; --interference aggregate leaves none" * bool(below)
        print(
            f"With all interferers summed, {below:,} of {solution.sir_db.size:,} links are under "
            f"{solution.sir_min_db:.2f} dB{cure}"
        )
    if options.plan:
        print(f"Plan: {options.plan}")
