"""CMAX: branch and bound for the largest clique, pruning by cardinality alone (Appendix A)."""

from typing import Any, NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import highest_bit
from cellcap._jit.random import stream
from cellcap.graph._graph import Graph, rows_of
from cellcap.graph._order import smallest_last
from cellcap.graph.bit_matrix import subgraph
from cellcap.graph.budgets import Solver


class Clique(np.ndarray):
    """A clique's vertices in rising order. `finished` says that no branch and bound behind it ran out of steps."""

    finished: bool = False

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        # What is computed from a clique is no clique.
        return array[()] if return_scalar else np.asarray(array)


def as_clique(vertices: np.ndarray, finished: bool) -> Clique:
    clique = np.sort(vertices).view(Clique)
    clique.finished = bool(finished)
    return clique


class Branches(NamedTuple):
    """The stack of a branch and bound, by depth, and the best clique so far."""

    candidates: np.ndarray
    sizes: np.ndarray
    path: np.ndarray
    best: np.ndarray


def empty_branches(vertices: int) -> Branches:
    candidates = np.empty((vertices + 2, bitset.words_for(vertices)), np.int64)
    return Branches(candidates, *np.empty((3, vertices + 2), np.int64))


def cmax(graph: Graph, *, steps: int = 10_000_000, seed: int = 0) -> Clique:
    """Search for the largest clique by the paper's branch and bound, CMAX, for at most `steps` branches.

    Returns the clique's vertices as an array. If that array's attribute `finished` is true, no clique is larger.
    """
    rows_of(graph)
    order = smallest_last(graph, stream(seed, "cmax"))
    return improve_by_cmax(subgraph(graph._rows, order), order, order[:1], Solver(cmax_steps=steps).cmax_steps)


def improve_by_cmax(rows: np.ndarray, order: np.ndarray, known: np.ndarray, steps: int) -> Clique:
    """`rows` are renumbered by `order`; `known` and the result are in the graph's own numbers."""
    branches = empty_branches(len(rows))
    size, finished = _cmax(rows, branches, len(known), steps)
    return as_clique(order[branches.best[:size]] if size > len(known) else known, finished)


@kernel
def _cmax(rows: np.ndarray, branches: Branches, champion: int, steps: int) -> tuple[int, bool]:
    return search(rows, len(rows), branches, champion, steps)


@helper
def search(rows: np.ndarray, vertices: int, branches: Branches, champion: int, steps: int) -> tuple[int, bool]:
    """Look for a clique larger than `champion`. Returns the new champion's size and whether the search finished."""
    candidates, sizes, path, best = branches
    bitset.fill(candidates[0], vertices)
    sizes[0] = vertices
    depth = 0
    while depth >= 0:
        if depth + sizes[depth] <= champion:
            depth -= 1
        elif sizes[depth] == 0 or steps == 0:
            if depth > champion:
                champion = depth
                bitset.copy(best[:depth], path)
            if sizes[depth]:
                return champion, False
        else:
            steps -= 1
            w = candidates.shape[1] - 1
            while candidates[depth, w] == 0:
                w -= 1
            v = 64 * w + highest_bit(candidates[depth, w])
            bitset.discard(candidates[depth], v)
            sizes[depth] -= 1
            path[depth] = v
            for w in range(candidates.shape[1]):
                candidates[depth + 1, w] = candidates[depth, w] & rows[v, w]
            depth += 1
            sizes[depth] = bitset.count_common(candidates[depth], candidates[depth])
    return champion, True
