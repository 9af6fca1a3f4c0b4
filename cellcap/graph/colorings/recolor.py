"""Fewer colours than SLI's, by eviction."""

import numpy as np

from cellcap._jit import bitset, kernel
from cellcap._jit.intrinsics import lowest_bit, where_at_most
from cellcap.graph._graph import Graph
from cellcap.graph.colorings.classes import NONE
from cellcap.graph.colorings.eviction import (
    NOISE,
    Evictions,
    admit,
    draw_noise,
    evict,
    next_waiting,
    save_colors,
    weigh_neighbors,
    with_noise,
)


def recolor(graph: Graph, coloring: np.ndarray, enough: int, steps: int, seed: int) -> np.ndarray:
    """A colouring with no more colours than `coloring`."""
    return save_colors(coloring, enough, steps, seed, lambda state, left: settle(graph._rows, state, left))


@kernel
def settle(rows: np.ndarray, state: Evictions, steps: int) -> int:
    for step in range(steps):
        v = next_waiting(state)
        if v == NONE:
            return step
        reach = int(weigh_neighbors(state, v, rows[v]) * (1 + NOISE))
        chosen, least = 0, np.inf
        for block in range(len(state.costs.latest) // 64):
            within = where_at_most(state.costs.latest, block, reach)
            while within:
                color = 64 * block + lowest_bit(within)
                within &= within - 1
                cost = with_noise(state.cost[np.uint64(color)], draw_noise(state))
                if cost < least:
                    chosen, least = color, cost
        u, left = state.classes.first[np.uint64(chosen)], int(state.cost[np.uint64(chosen)])
        while left:
            following = state.classes.next[np.uint64(u)]
            if bitset.has(rows[v], u):
                left -= state.weight[np.uint64(u)]
                evict(state, u)
            u = following
        admit(state, v, chosen)
    return steps
