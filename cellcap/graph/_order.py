"""Smallest-last order with random ties (Appendix A)."""

import numpy as np

from cellcap._jit import bitset, kernel
from cellcap._jit.intrinsics import add_where, block_min, popcount, where_equal
from cellcap._jit.random import Random, below
from cellcap.graph._graph import Graph

_REMOVED = 0xFFFF


def smallest_last(graph: Graph, random: Random) -> np.ndarray:
    """An order in which each vertex has the least degree in the subgraph of itself and those before it."""
    words = graph._rows.shape[1]
    degree = np.full(64 * words, _REMOVED, np.uint16)
    degree[: len(graph)] = graph._degrees
    order = np.empty(len(graph), np.int64)
    _smallest_last(graph._rows, degree, np.empty((3, words), np.int64), random, order)
    return order


@kernel
def _smallest_last(rows: np.ndarray, degree: np.ndarray, work: np.ndarray, random: Random, order: np.ndarray) -> None:
    # Degrees change 64 at a time, and least[w] is the smallest of word w's 64.
    alive, least, ties = work[0], work[1], work[2]
    bitset.fill(alive, len(rows))
    for w in range(len(alive)):
        least[w] = block_min(degree, w)
    for position in range(len(rows) - 1, -1, -1):
        smallest = _REMOVED
        for w in range(len(alive)):
            smallest = min(smallest, least[w])
        count = 0
        for w in range(len(alive)):
            ties[w] = where_equal(degree, w, smallest)
            count += popcount(ties[w])
        v = bitset.nth_member(ties, below(random, count))
        order[position] = v
        bitset.discard(alive, v)
        degree[v] = _REMOVED
        least[v >> 6] = block_min(degree, v >> 6)
        for w in range(len(alive)):
            neighbors = rows[v, w] & alive[w]
            if neighbors:
                add_where(degree, w, neighbors, -1)
                least[w] = block_min(degree, w)
