"""Maximum packing: any channel, moving calls in progress if need be.

A call takes the lowest free channel. If there is none, a clique may prove that none can be freed. Otherwise the
eviction search tries to, and if it gives up, every call goes back to where it was.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper
from cellcap._jit.random import stream
from cellcap._radio import aggregate
from cellcap._traffic.air import IMPOSSIBLE, NO_CHANNEL, Air, lowest_free, release, take
from cellcap._traffic.policies.proof import Proof, empty_proof, find_clique
from cellcap.graph.colorings import recolor
from cellcap.graph.colorings.classes import NONE
from cellcap.graph.colorings.eviction import Evictions, enqueue


class Packing(NamedTuple):
    moves: int
    evictions: Evictions
    before: np.ndarray  # by slot, the channels as the search found them
    proof: Proof

    def place(self, air: Air, call: int) -> int:
        channel = lowest_free(air, call)
        if channel != NONE:
            take(air, call, channel)
            return 0
        if find_clique(air, self.proof):
            return IMPOSSIBLE
        bitset.copy(self.before, air.classes.color)
        if _search(air, self.evictions, call, self.moves):
            return _count_changed(air, self.before) - 1
        _undo(air, self.before)
        return NO_CHANNEL


def prepare(air: Air, moves: int, seed: int) -> Packing:
    queue, weight, before = np.empty((3, len(air.site)), np.int64)
    ends, cost = np.zeros(2, np.int64), np.empty(len(air.is_barred), np.int64)
    evictions = Evictions(air.classes, air.on_air, queue, ends, weight, cost, stream(seed, "packing"))
    return Packing(moves, evictions, before, empty_proof(air))


@helper
def _search(air: Air, evictions: Evictions, call: int, moves: int) -> bool:
    evictions.ends[:] = 0
    evictions.weight[:] = 1
    enqueue(evictions, call)
    if air.is_summed:
        aggregate.settle(air.graph, air.powers, evictions, air.summing, moves)
    else:
        recolor.settle(air.graph, evictions, moves)
    return evictions.ends[0] == evictions.ends[1]


@helper
def _count_changed(air: Air, before: np.ndarray) -> int:
    changed = 0
    for slot in range(len(before)):
        changed += air.classes.color[slot] != before[slot]
    return changed


@helper
def _undo(air: Air, before: np.ndarray) -> None:
    channel = air.classes.color
    for slot in range(len(before)):
        if channel[slot] != before[slot] and channel[slot] != NONE:
            release(air, slot)
    for slot in range(len(before)):
        if channel[slot] != before[slot]:
            take(air, slot, before[slot])
