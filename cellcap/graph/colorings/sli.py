"""SLI: smallest-last colouring with interchange over all pairs of colours (Appendix A)."""

from typing import NamedTuple

import numpy as np

from cellcap._base.progress import steps
from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import lowest_bit
from cellcap._jit.random import stream
from cellcap.graph._graph import Graph, rows_of
from cellcap.graph._order import smallest_last
from cellcap.graph.budgets import Solver
from cellcap.graph.colorings.classes import NONE, Classes, empty_classes, join, leave


class _Work(NamedTuple):
    blocked: np.ndarray  # by colour, the set of vertices that have a neighbour in it
    colored: bitset.Bits
    witnesses: bitset.Bits  # one neighbour of the new vertex for each colour
    survivors: bitset.Bits
    seen: bitset.Bits
    near: Classes  # the new vertex's neighbours, by colour
    component: np.ndarray


def sli(graph: Graph, *, runs: int = 100, seed: int = 0) -> np.ndarray:
    """Colour a Graph by the paper's SLI, which is smallest-last order with interchanges.

    Returns the best of `runs` colourings, as an array of each vertex's colour, counted from 0.
    """
    rows_of(graph)
    search = SliRuns(graph, seed)
    search.run(Solver(sli_runs=runs).sli_runs, enough=0)
    return search.best


class SliRuns:
    """A series of runs that can be paused, so that other searches may raise the lower bound in between."""

    def __init__(self, graph: Graph, seed: int) -> None:
        self._graph, self._random, self._runs = graph, stream(seed, "sli"), 0
        self.best, self.colors = np.arange(len(graph)), len(graph)
        size, words = graph._rows.shape
        colored, witnesses, survivors, seen = np.zeros((4, words), np.int64)
        blocked = np.empty((int(graph._degrees.max(initial=0)) + 1, words), np.int64)
        self._work = _Work(blocked, colored, witnesses, survivors, seen, empty_classes(size), np.empty(size, np.int64))
        self._classes = empty_classes(size)

    def run(self, total: int, enough: int) -> None:
        """Go on until there have been `total` runs, or the best needs only `enough` colours."""
        for _ in steps("SLI", range(self._runs, total)):
            if self.colors <= enough:
                break
            self._runs += 1
            self.try_order(smallest_last(self._graph, self._random))

    def try_order(self, order: np.ndarray) -> None:
        colors = _color_in_order(self._graph._rows, order, self._classes, self._work, self.colors)
        if colors < self.colors:
            self.best, self.colors = self._classes.color.copy(), colors


@kernel
def _color_in_order(rows: np.ndarray, order: np.ndarray, classes: Classes, work: _Work, record: int) -> int:
    """One run, and its colours. It gives up as soon as it has as many as the `record`."""
    classes.first[:] = NONE
    work.colored[:] = 0
    colors = 0
    for placed in range(len(order)):
        v = order[placed]
        color = 0
        while color < colors and bitset.has(work.blocked[color], v):
            color += 1
        # While each vertex has its own colour they form a clique, which no interchange can help.
        if color == colors and placed > colors:
            color = _interchange(rows, classes, work, v, colors)
        if color == colors:
            if colors + 1 == record:
                return record
            work.blocked[color][:] = 0
            colors += 1
        join(classes, v, color)
        bitset.add(work.colored, v)
        bitset.unite(work.blocked[color], rows[v])
    return colors


@helper
def _interchange(rows: np.ndarray, classes: Classes, work: _Work, v: int, colors: int) -> int:
    """Free the colour j of the first pair j < k that allows it, and return j; or return `colors` if none does.

    A pair is dead if a neighbour of v in j is adjacent to one in k. Subtracting the rows of j's neighbours from the
    witnesses tests all k at once, and only the few survivors need a component search.
    """
    near = work.near
    near.first[:colors] = NONE
    for i in range(bitset.list_common(rows[v], work.colored, work.component)):
        join(near, work.component[i], classes.color[work.component[i]])
    work.witnesses[:] = 0
    for color in range(colors):
        bitset.add(work.witnesses, near.first[color])
    for j in range(colors - 1):
        u = near.first[j]
        bitset.discard(work.witnesses, u)
        bitset.copy(work.survivors, work.witnesses)
        while u != NONE and bitset.subtract(work.survivors, rows[u]):
            u = near.next[u]
        if u != NONE:
            continue
        partner = colors
        for w in range(len(work.survivors)):
            word = work.survivors[w]
            while word:
                k = classes.color[64 * w + lowest_bit(word)]
                word &= word - 1
                if k < partner and _free_component(rows, classes, work, v, j, k):
                    partner = k
        if partner < colors:
            _swap(rows, classes, work, _free_component(rows, classes, work, v, j, partner), j, partner)
            return j
    return colors


@helper
def _free_component(rows: np.ndarray, classes: Classes, work: _Work, v: int, j: int, k: int) -> int:
    """List what v's neighbours in j reach through the colours j and k. Its size, or 0 if it holds a neighbour in k."""
    size = 0
    u = work.near.first[j]
    while u != NONE:
        work.component[size] = u
        bitset.add(work.seen, u)
        size += 1
        u = work.near.next[u]
    done, free = 0, True
    while free and done < size:
        u = work.component[done]
        done += 1
        other = classes.first[j + k - classes.color[u]]
        while free and other != NONE:
            if bitset.has(rows[u], other) and not bitset.has(work.seen, other):
                free = not bitset.has(rows[v], other)
                work.component[size] = other
                bitset.add(work.seen, other)
                size += 1
            other = classes.next[other]
    for i in range(size):
        bitset.discard(work.seen, work.component[i])
    return size if free else 0


@helper
def _swap(rows: np.ndarray, classes: Classes, work: _Work, size: int, j: int, k: int) -> None:
    for i in range(size):
        u = work.component[i]
        color = j + k - classes.color[u]
        leave(classes, u)
        join(classes, u, color)
    for color in (j, k):
        work.blocked[color][:] = 0
        u = classes.first[color]
        while u != NONE:
            bitset.unite(work.blocked[color], rows[u])
            u = classes.next[u]
