"""The frame of a search that saves colours by eviction (the conflict optimiser of arXiv 2303.09632).

Empty one class and queue its vertices. Put each into the class where those that it evicts weigh least, and queue them
in turn. A vertex gains weight whenever it is queued, so the hard ones settle and the easy ones move.
Weights carry over from one saved colour to the next, which closes more of the gap on the same budget.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cellcap._base.progress import stage
from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import lowest_bit
from cellcap._jit.random import Random, below, stream
from cellcap.graph.colorings.classes import NONE, Classes, count_colors, empty_classes, join, leave

NOISE = 0.05
# Weights are halved after this many moves per vertex, or one more eviction would no longer change any choice.
_HALF_LIFE = 100


class Evictions(NamedTuple):
    classes: Classes
    colored: bitset.Bits
    queue: np.ndarray  # a ring
    ends: np.ndarray  # how many have left the queue, and how many have joined it
    weight: np.ndarray  # by vertex
    cost: np.ndarray  # by colour
    random: Random


def save_colors(
    coloring: np.ndarray, enough: int, steps: int, seed: int, settle: Callable[[Evictions, int], int]
) -> np.ndarray:
    """Take away one colour after another. `settle(state, steps)` works on the queue and returns the steps it used."""
    size, random = len(coloring), stream(seed, "evict")
    weight, fresh = np.ones(size, np.int64), _HALF_LIFE * size
    per_call = max(steps // 100, 1000)  # Progress shows only between the kernel's calls.
    with stage("recolouring", steps) as progress:
        while steps > 0 and (colors := count_colors(coloring)) > max(enough, 1):
            emptied = np.argmin(np.bincount(coloring))
            start = np.where(coloring == emptied, NONE, coloring - (coloring > emptied))
            queue, ends, cost = np.empty(size, np.int64), np.zeros(2, np.int64), np.empty(colors - 1, np.int64)
            state = Evictions(empty_classes(size), bitset.pack(start >= 0), queue, ends, weight, cost, random)
            _load(state, start)
            while steps > 0 and ends[0] < ends[1]:
                used = settle(state, min(steps, fresh, per_call))
                steps, fresh = steps - used, fresh - used
                progress.done += used
                if fresh == 0:
                    fresh = _HALF_LIFE * size
                    weight[:] = (weight + 1) // 2
            if ends[0] < ends[1]:
                break
            coloring = np.unique(state.classes.color, return_inverse=True)[1]
    return coloring


@kernel
def _load(state: Evictions, coloring: np.ndarray) -> None:
    for v in range(len(coloring)):
        if coloring[v] == NONE:
            enqueue(state, v)
        else:
            join(state.classes, v, coloring[v])


@helper
def enqueue(state: Evictions, v: int) -> None:
    state.queue[state.ends[1] % len(state.queue)] = v
    state.ends[1] += 1
    state.weight[v] += 1


@helper
def next_waiting(state: Evictions) -> int:
    if state.ends[0] == state.ends[1]:
        return NONE
    state.ends[0] += 1
    return state.queue[(state.ends[0] - 1) % len(state.queue)]


@helper
def evict(state: Evictions, v: int) -> None:
    leave(state.classes, v)
    bitset.discard(state.colored, v)
    enqueue(state, v)


@helper
def admit(state: Evictions, v: int, color: int) -> None:
    join(state.classes, v, color)
    bitset.add(state.colored, v)


@helper
def weigh_neighbors(state: Evictions, row: bitset.Bits) -> int:
    """Set each colour's cost to the weight of its vertices in `row`, and return the least."""
    cost, color, weight = state.cost, state.classes.color, state.weight
    cost[:] = 0
    for w in range(len(row)):
        word = row[w] & state.colored[w]
        while word:
            u = np.uint64(64 * w + lowest_bit(word))
            cost[np.uint64(color[u])] += weight[u]
            word &= word - 1
    least = cost[0]
    for c in range(len(cost)):
        least = min(least, cost[c])
    return least


@helper
def with_noise(state: Evictions, cost: int) -> float:
    """The cost, raised by a random share of up to NOISE. Classes that cost nothing also tie at random."""
    return (cost + 0.01) * (1 + NOISE / 65536 * below(state.random, 65536))
