"""The covering programme of a graph, solved by column generation."""

import numpy as np

from cellcap._base.sorting import stable_order
from cellcap._jit.random import Random
from cellcap.graph.bit_matrix import subgraph
from cellcap.graph.fractional.columns import Columns, from_coloring, joined, renamed, take, weigh
from cellcap.graph.fractional.primal_dual import ONE, iterate
from cellcap.graph.fractional.walks import find_heavy_sets

_STEPS = 100
_WORTH_KEEPING = 92 * ONE // 100
_COLUMNS_PER_VERTEX = 8


class Programme:
    """Cover each vertex once with shares of independent sets, at the least total share.

    At the optimum no independent set weighs more than ONE, and the weights add up to the fractional chromatic
    number. Short of it, `value` is only an estimate, and proves nothing.
    """

    columns: Columns
    shares: np.ndarray

    def __init__(self, rows: np.ndarray, columns: Columns, shares: np.ndarray, weights: np.ndarray) -> None:
        self.rows = rows
        self.weights = self.smoothed = weights
        self._keys = np.random.PCG64(0).random_raw(len(rows)).view(np.int64) >> 16
        self._hold(columns, shares)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def value(self) -> int:
        return int(self.weights.sum())

    def improve(self, rounds: int, random: Random) -> None:
        for _ in range(rounds):
            # The weights swing from round to round, and sets that suit their mean stay useful for longer.
            self.smoothed = (self.smoothed + self.weights) // 2
            found = find_heavy_sets(self.rows, self.smoothed, take(self.columns, np.flatnonzero(self.shares)), random)
            self._drop_light_columns()
            self.add(take(found, np.flatnonzero(weigh(found, self.smoothed) > ONE)))
            self.solve(_STEPS)

    def solve(self, steps: int) -> None:
        self.shares, self.weights = iterate(self.columns, self.shares, self.weights, steps)

    def add(self, columns: Columns) -> None:
        self._hold(joined(self.columns, columns), np.append(self.shares, np.zeros_like(columns.sizes)))

    def restricted(self, kept: np.ndarray) -> "Programme":
        """The programme of a subgraph, starting from this one's solution. Its vertex i is this one's kept[i]."""
        columns = renamed(self.columns, kept, np.arange(len(kept)))
        return Programme(subgraph(self.rows, kept), columns, self.shares, self.weights[kept])

    def _drop_light_columns(self) -> None:
        worth = np.where(self.shares > 0, 2 * ONE + self.shares, weigh(self.columns, self.smoothed))
        count = min(int((worth > _WORTH_KEEPING).sum()), _COLUMNS_PER_VERTEX * len(self))
        kept = stable_order(-worth)[:count]
        self.columns, self.shares = take(self.columns, kept), self.shares[kept]

    def _hold(self, columns: Columns, shares: np.ndarray) -> None:
        """Keep each set once, with the shares of its copies. Walks draw their starts by place, so the order counts."""
        keys = weigh(columns, self._keys)
        by_key = stable_order(keys)
        starts = np.flatnonzero(np.diff(keys[by_key], prepend=~keys[by_key[:1]]))
        first, merged = by_key[starts], np.add.reduceat(shares[by_key], starts)
        sizes = columns.sizes[first].astype(np.uint16)  # NumPy sorts these by radix.
        order = np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]
        self.columns, self.shares = take(columns, first[order]), merged[order]


def from_plan(rows: np.ndarray, coloring: np.ndarray) -> Programme:
    """The programme whose only columns are a colouring's classes."""
    classes = from_coloring(coloring)
    return Programme(rows, classes, np.full(len(classes.sizes), ONE), ONE // np.bincount(coloring)[coloring])
