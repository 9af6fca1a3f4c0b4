"""SLI: smallest-last colouring with interchange over all pairs of colours (Appendix A)."""

import numpy as np

from cellcap._base.progress import steps
from cellcap._jit import kernel
from cellcap._jit.random import stream
from cellcap.graph._graph import Graph, rows_of
from cellcap.graph._local import LocalGraph, prefetch_row
from cellcap.graph._order import smallest_last_orders
from cellcap.graph.budgets import Solver
from cellcap.graph.colorings.interchange import Work, empty_work, interchange
from cellcap.graph.colorings.partial import PartialColoring, empty_coloring, give_color, lowest_free, open_color

_NO_ROOM = -1
# Orders are made a few at a time, as they and the colourings would push each other's rows out of the cache.
_MOST_ORDERS = 10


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
        self._orders: list[np.ndarray] = []
        self.best, self.colors = np.arange(len(graph)), len(graph)
        # The higher the degrees, the fewer members a colour has. If this guess is too low, it is raised.
        room = 64 + 40 * len(graph) ** 2 // (2 * graph.n_edges + len(graph) + 1)
        self._coloring, self._work = empty_coloring(graph._local, room), empty_work(len(graph))

    def run(self, total: int, enough: int) -> None:
        """Go on until there have been `total` runs, or the best needs only `enough` colours."""
        for _ in steps("SLI", range(self._runs, total)):
            if self.colors <= enough:
                break
            if not self._orders:
                count = min(max(self._runs // 2, 1), total - self._runs, _MOST_ORDERS)
                self._orders = list(smallest_last_orders(self._graph, self._random, count))
            self._runs += 1
            self.try_order(self._orders.pop(0))

    def try_order(self, order: np.ndarray) -> None:
        local = self._graph._local
        while (colors := _color_in_order(local, order, self._coloring, self._work, self.colors)) == _NO_ROOM:
            self._coloring = empty_coloring(local, 3 * self._coloring.members.shape[1])
        if colors < self.colors:
            self.best, self.colors = self._coloring.color.take(local.number).astype(np.int64), colors


@kernel
def _color_in_order(graph: LocalGraph, order: np.ndarray, coloring: PartialColoring, work: Work, record: int) -> int:
    """One run, and its colours. It gives up as soon as it has as many as the `record`."""
    coloring.colored[:] = 0
    coloring.largest[0] = colors = 0
    for placed in range(len(order)):
        # An interchange can bring two colours' members together in one.
        if 2 * coloring.largest[0] >= coloring.members.shape[1]:
            return _NO_ROOM
        v = graph.number[np.uint64(order[placed])]
        prefetch_row(graph.words, graph.number[np.uint64(order[min(placed + 2, len(order) - 1)])], 1)
        color = lowest_free(coloring, v, colors)
        # While each vertex has its own colour they form a clique, which no interchange can help.
        if color == colors and placed > colors:
            color = interchange(graph, coloring, work, v, colors)
        if color == colors:
            if colors + 1 == record:
                return record
            open_color(coloring, color)
            colors += 1
        give_color(graph, coloring, v, color)
    return colors
