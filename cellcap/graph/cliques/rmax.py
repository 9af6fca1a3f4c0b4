"""RMAX: grow a clique from sampled vertices of high degree, and let CMAX finish it (Appendix A)."""

from typing import NamedTuple

import numpy as np

from cellcap._base import progress
from cellcap._jit import bitset, helper, kernel
from cellcap._jit.random import Random, below, skip, stream
from cellcap.graph._graph import Graph, rows_of
from cellcap.graph.bit_matrix import add_columns, empty_strip
from cellcap.graph.budgets import Solver
from cellcap.graph.cliques.cmax import Branches, Clique, as_clique, empty_branches, search


class _Work(NamedTuple):
    candidates: bitset.Bits  # the paper's U
    listed: np.ndarray
    strip: np.ndarray
    clique: np.ndarray
    # By vertex, the clique and its neighbours among the candidates, when last counted. That can only fall.
    reach: np.ndarray
    subgraph: np.ndarray  # has setlim rows
    branches: Branches


def rmax(
    graph: Graph, *, runs: int = 100, setlim: int = 100, candnum: int = 100, steps: int = 100_000, seed: int = 0
) -> Clique:
    """Search for a large clique by the paper's RMAX, and return the vertices of the best of `runs` tries.

    Each try samples `candnum` candidates and adds the one of highest degree, until only `setlim` candidates are
    left. CMAX then finishes it, in at most `steps` branches.
    """
    solver = Solver(rmax_runs=runs, setlim=setlim, candnum=candnum, cmax_steps=steps)
    return best_rmax(graph, solver, seed, enough=len(rows_of(graph)))


def best_rmax(graph: Graph, solver: Solver, seed: int, enough: int) -> Clique:
    size, words = graph._rows.shape
    setlim = min(solver.setlim, size)
    listed, clique, reach = np.empty((3, size), np.int64)
    subgraph = np.empty((setlim, bitset.words_for(setlim)), np.int64)
    work = _Work(np.empty(words, np.int64), listed, empty_strip(size), clique, reach, subgraph, empty_branches(setlim))
    random, best, all_finished = stream(seed, "rmax"), clique[:0], True
    # A graph that goes straight to CMAX gives the same clique every time.
    for _ in progress.steps("RMAX", range(1 if size == setlim else solver.rmax_runs)):
        if len(best) >= enough:
            break
        found, finished = _run(graph._rows, graph._degrees, work, random, solver.candnum, solver.cmax_steps, len(best))
        all_finished &= finished
        if found > len(best):
            best = clique[:found].copy()
    return as_clique(best, all_finished)


@kernel
def _run(
    rows: np.ndarray, degrees: np.ndarray, work: _Work, random: Random, candnum: int, steps: int, champion: int
) -> tuple[int, bool]:
    """One run. `work.clique` is whole only if the size returned beats `champion`."""
    candidates, listed = work.candidates, work.listed
    bitset.fill(candidates, len(rows))
    left = bitset.list_common(candidates, candidates, listed)
    bitset.copy(work.reach, degrees)
    size = 0
    while left > len(work.subgraph):
        if size + left <= champion:
            return 0, True
        chosen, most = 0, -1
        for sample in range(candnum):
            if most == left - 1:  # No other can have more.
                skip(random, candnum - sample)
                break
            v = listed[np.uint64(below(random, left))]
            if work.reach[np.uint64(v)] - size > most:
                degree = bitset.count_common(rows[np.uint64(v)], candidates)
                work.reach[np.uint64(v)] = size + degree
                if degree > most:
                    chosen, most = v, degree
        work.clique[size] = chosen
        size += 1
        bitset.intersect(candidates, rows[chosen])
        left = _keep_members(listed[:left], candidates)
    work.subgraph[:] = 0
    add_columns(rows, listed[:left], candidates, work.strip, work.subgraph)
    needed = max(champion - size, 0)
    found, finished = search(work.subgraph, left, work.branches, needed, steps)
    if found > needed:
        for i in range(found):
            work.clique[size + i] = listed[work.branches.best[i]]
    return size + found, finished


@helper
def _keep_members(listed: np.ndarray, members: bitset.Bits) -> int:
    """Move them to the front, and return how many there are."""
    count = 0
    for v in listed:
        listed[np.uint64(count)] = v
        count += bitset.has(members, v)
    return count
