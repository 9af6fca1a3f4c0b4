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
from cellcap._jit.random import Random, below, stream
from cellcap.graph.colorings.classes import NONE, Classes, count_colors, empty_classes, join, leave
from cellcap.graph.colorings.costs import Costs, empty_costs, forget, note_change, update_costs

NOISE = 0.05
# Weights are halved after this many moves per vertex, or one more eviction would no longer change any choice.
_HALF_LIFE = 100


class Evictions(NamedTuple):
    classes: Classes
    colored: bitset.Bits
    queue: np.ndarray  # a ring
    ends: np.ndarray  # how many have left the queue, and how many have joined it
    weight: np.ndarray  # by vertex
    costs: Costs
    cost: np.ndarray  # by colour; `costs.latest` without its padding
    random: Random


def empty_evictions(
    classes: Classes, colored: bitset.Bits, weight: np.ndarray, colors: int, random: Random
) -> Evictions:
    """With an empty queue."""
    queue, ends, costs = np.empty(len(weight), np.int64), np.zeros(2, np.int64), empty_costs(len(weight), colors)
    return Evictions(classes, colored, queue, ends, weight, costs, costs.latest[:colors], random)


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
            state = empty_evictions(empty_classes(size), bitset.pack(start >= 0), weight, colors - 1, random)
            _load(state, start)
            ends = state.ends
            while steps > 0 and ends[0] < ends[1]:
                used = settle(state, min(steps, fresh, per_call))
                steps, fresh = steps - used, fresh - used
                progress.done += used
                if fresh == 0:
                    fresh = _HALF_LIFE * size
                    weight[:] = (weight + 1) // 2
                    forget(state.costs)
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
    note_change(state.costs, v, state.classes.color[v], -state.weight[v])
    leave(state.classes, v)
    bitset.discard(state.colored, v)
    enqueue(state, v)


@helper
def admit(state: Evictions, v: int, color: int) -> None:
    note_change(state.costs, v, color, state.weight[v])
    join(state.classes, v, color)
    bitset.add(state.colored, v)


@helper
def weigh_neighbors(state: Evictions, v: int, row: bitset.Bits) -> int:
    """Set each colour's cost to the weight of v's neighbours there, and return the least."""
    return update_costs(state.costs, v, row, state.colored, state.classes.color, state.weight)


@helper
def draw_noise(state: Evictions) -> float:
    """A factor from 1 to 1 + NOISE."""
    return 1 + NOISE / 65536 * below(state.random, 65536)


@helper
def with_noise(cost: int, noise: float) -> float:
    """Classes that cost nothing also tie at random."""
    return (cost + 0.01) * noise
