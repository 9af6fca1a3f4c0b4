"""Better bounds from fractional colouring, where a clique and a colouring stay apart."""

from typing import NamedTuple

import numpy as np

from cellcap._base.progress import steps
from cellcap._jit import bitset
from cellcap._jit.random import Random, stream
from cellcap.graph._graph import Graph
from cellcap.graph.bit_matrix import subgraph
from cellcap.graph.budgets import Solver
from cellcap.graph.colorings.classes import NONE, count_colors
from cellcap.graph.fractional.dive import dive
from cellcap.graph.fractional.primal_dual import ONE
from cellcap.graph.fractional.programme import Programme, from_plan
from cellcap.graph.fractional.proof import Proof, prove

# What a place in the widest column costs a round, in steps for each vertex; a pair of vertices costs one.
_STEPS_PER_PLACE = 150
_DIVES = 3
_FAR_PERCENT = 3


class Tightened(NamedTuple):
    coloring: np.ndarray
    proof: Proof | None
    out_of_budget: bool  # there is no proof, though a larger budget might find one


def tighten(graph: Graph, coloring: np.ndarray, lower: int, budget: Solver, seed: int) -> Tightened:
    hard, easy = _peel(graph, lower)
    if len(hard) == 0:
        return Tightened(_extended(graph, hard, hard, easy), None, False)
    if _is_too_large(len(hard), int(np.bincount(coloring[hard]).max()), budget):
        return Tightened(coloring, None, True)
    programme, random = from_plan(subgraph(graph._rows, hard), coloring[hard]), stream(seed, "columns")
    for _ in steps("column generation", range(budget.column_rounds)):
        programme.improve(1, random)
        if _is_too_large(len(hard), programme.columns.members.shape[1], budget):
            return Tightened(coloring, None, True)
    coloring = _replanned(graph, coloring, programme, hard, easy, stream(seed, "dive"))
    proof, is_spent = prove(programme, lower, count_colors(coloring), budget.proof_work * 10**6, stream(seed, "proof"))
    if proof is None:
        return Tightened(coloring, None, is_spent)
    weights = np.zeros(len(graph), np.int64)
    weights[hard] = proof.weights
    return Tightened(coloring, Proof(weights, proof.heaviest), False)


def _replanned(
    graph: Graph, coloring: np.ndarray, programme: Programme, hard: np.ndarray, easy: list[int], random: Random
) -> np.ndarray:
    """Dives differ by a colour or so, so one that ends far over the programme's value is worth repeating."""
    for _ in range(_DIVES):
        plan = dive(programme, count_colors(coloring), random)
        if plan is not None:
            coloring = _extended(graph, hard, plan, easy)
        if 100 * programme.value >= (100 - _FAR_PERCENT) * count_colors(coloring) * ONE:
            break
    return coloring


def _is_too_large(vertices: int, widest_column: int, budget: Solver) -> bool:
    return vertices * (vertices + _STEPS_PER_PLACE * widest_column) > budget.column_work * 10**6


def _peel(graph: Graph, colors: int) -> tuple[np.ndarray, list[int]]:
    """The hard vertices; and the easy ones, in an order in which each has fewer than `colors` earlier neighbours."""
    degree, is_hard = graph._degrees.copy(), np.ones(len(graph), bool)
    easy: list[int] = []
    while len(peeled := np.flatnonzero(is_hard & (degree < colors))):
        is_hard[peeled] = False
        easy += peeled.tolist()
        for v in peeled:
            degree -= bitset.unpack(graph._rows[v], len(graph))
    return np.flatnonzero(is_hard), easy[::-1]


def _extended(graph: Graph, hard: np.ndarray, plan: np.ndarray, easy: list[int]) -> np.ndarray:
    """A plan for the hard vertices, with each easy one given the first colour that is free."""
    coloring = np.full(len(graph), NONE)
    coloring[hard] = plan
    for v in easy:
        taken = coloring[graph.neighbors(v)]
        coloring[v] = np.argmin(np.bincount(taken[taken != NONE], minlength=len(graph)))
    return coloring
