"""A first plan in few channels: in each round, the nodes take their lowest free channel in turn.

The search is on their order. It finds plans that repeat along the band, which moves of single carriers seldom do.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import lowest_bit
from cellcap._jit.random import Random, below
from cellcap.planning.nodes import Apart

# One move in so many is kept even if it widens the plan, by a few places.
_RESTLESS, _SLACK = 50, 64


class Ordering(NamedTuple):
    first_carrier: np.ndarray  # by node, and one more
    closed: np.ndarray  # by node, the bits of the places that it may never take
    taken: np.ndarray  # the same, with those that the others rule out
    order: np.ndarray  # two rows: the one in hand, and the one being tried
    place: np.ndarray  # two rows, by carrier: the best so far, and the one being tried


@helper
def _close(row: bitset.Bits, start: int, stop: int) -> None:
    while start < stop:
        count = min(stop - start, 64 - (start & 63), 32)
        row[np.uint64(start >> 6)] |= ((1 << count) - 1) << (start & 63)
        start += count


@helper
def _highest_place(apart: Apart, work: Ordering, rounds: int, limit: int) -> int:
    """Of the order being tried. It gives up at the first place over `limit`."""
    taken, words, highest = work.taken, min((limit >> 6) + 1, work.taken.shape[1]), 0
    for node in range(len(taken)):
        for word in range(words):
            taken[node, word] = work.closed[node, word]
    for turn in range(rounds):
        for node in work.order[1]:
            demand = work.first_carrier[node + 1] - work.first_carrier[node]
            served = (turn * demand + rounds - 1) // rounds
            if served * rounds >= (turn + 1) * demand:  # A node's carriers are spread evenly over the rounds.
                continue
            word = 0
            while word < words and taken[node, word] == -1:
                word += 1
            place = 64 * word + lowest_bit(~taken[node, word]) if word < words else limit + 1
            if place > limit:
                return limit + 1
            work.place[1, work.first_carrier[node] + served], highest = place, max(highest, place)
            for rule in range(apart.first[node], apart.first[node + 1]):
                distance = apart.distance[np.uint64(rule)]
                _close(taken[np.uint64(apart.other[np.uint64(rule)])], place - distance + 1, place + distance)
    return highest


@kernel
def reorder(apart: Apart, work: Ordering, rounds: int, limit: int, tries: int, random: Random) -> int:
    """Exchange two nodes' turns, and keep that unless the plan widens. Returns the least highest place."""
    held, tried, best, current = work.order[0], work.order[1], limit + 1, limit
    for attempt in range(tries + 1):
        bitset.copy(tried, held)
        if attempt:
            one, other = below(random, len(held)), below(random, len(held))
            tried[one], tried[other] = held[other], held[one]
        most = min(current + current // _SLACK + 1, limit) if below(random, _RESTLESS) == 0 else current
        highest = _highest_place(apart, work, rounds, most)
        if highest <= most:
            current = highest
            bitset.copy(held, tried)
            if highest < best:
                best = highest
                bitset.copy(work.place[0], work.place[1])
    return best
