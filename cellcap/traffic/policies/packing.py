"""Maximum packing: any channel, moving calls in progress if need be.

A call takes the lowest free channel. If there is none, a clique may prove that none can be freed. Otherwise the
eviction search tries to, and if it gives up, every call goes back to where it was.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper
from cellcap._jit.random import stream
from cellcap.graph.colorings.classes import NONE
from cellcap.graph.colorings.costs import forget
from cellcap.graph.colorings.eviction import Evictions, empty_evictions, enqueue
from cellcap.traffic.active_calls import IMPOSSIBLE, NO_CHANNEL, ActiveCalls, lowest_free, release, settle, take
from cellcap.traffic.policies.proof import Proof, empty_proof, find_clique


class Packing(NamedTuple):
    moves: int
    evictions: Evictions
    before: np.ndarray  # by slot, the channels as the search found them
    proof: Proof

    def place(self, active: ActiveCalls, call: int) -> int:
        channel = lowest_free(active, call)
        if channel != NONE:
            take(active, call, channel)
            return 0
        if find_clique(active, self.proof):
            return IMPOSSIBLE
        bitset.copy(self.before, active.classes.color)
        if _search(active, self.evictions, call, self.moves):
            return _count_changed(active, self.before) - 1
        _undo(active, self.before)
        return NO_CHANNEL


def prepare(active: ActiveCalls, moves: int, seed: int) -> Packing:
    weight, before = np.empty((2, len(active.site)), np.int64)
    evictions = empty_evictions(active.classes, active.occupied, weight, len(active.is_barred), stream(seed, "packing"))
    return Packing(moves, evictions, before, empty_proof(active))


@helper
def _search(active: ActiveCalls, evictions: Evictions, call: int, moves: int) -> bool:
    evictions.ends[:] = 0
    evictions.weight[:] = 1
    forget(evictions.costs)
    enqueue(evictions, call)
    settle(active.rule, active.graph, evictions, moves)
    return evictions.ends[0] == evictions.ends[1]


@helper
def _count_changed(active: ActiveCalls, before: np.ndarray) -> int:
    changed = 0
    for slot in range(len(before)):
        changed += active.classes.color[slot] != before[slot]
    return changed


@helper
def _undo(active: ActiveCalls, before: np.ndarray) -> None:
    channel = active.classes.color
    for slot in range(len(before)):
        if channel[slot] != before[slot] and channel[slot] != NONE:
            release(active, slot)
    for slot in range(len(before)):
        if channel[slot] != before[slot]:
            take(active, slot, before[slot])
