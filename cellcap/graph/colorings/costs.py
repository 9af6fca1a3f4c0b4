"""What each colour would cost a vertex: the weight of its neighbours there.

An eviction search moves the same few vertices again and again. So it remembers their costs, and brings them up to date
from a log of the few changes since, rather than weigh all their neighbours anew.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import lowest_bit, popcount

# Powers of two
_ROWS, _LOG = 512, 2048
_NEVER = np.iinfo(np.int32).max


class Costs(NamedTuple):
    latest: np.ndarray  # by colour, of the vertex that was last weighed; padded to whole blocks
    # Vertex v may be remembered in row v % _ROWS.
    remembered: np.ndarray
    owner: np.ndarray
    since: np.ndarray  # the changes that there had been
    neighbors: np.ndarray
    # A ring of the changes. Each has its vertex as a bitset would. One that leaves a colour has a negative weight.
    word: np.ndarray
    bit: np.ndarray
    color: np.ndarray
    weight: np.ndarray
    changes: np.ndarray  # one number


def empty_costs(vertices: int, colors: int) -> Costs:
    latest = bitset.aligned(64 * bitset.words_for(colors), np.int32)
    latest[:] = _NEVER
    rows = min(vertices, _ROWS)
    owner, since, neighbors = np.full((3, rows), -1)
    word, bit, color, weight = np.empty((4, _LOG), np.int64)
    remembered = np.empty((rows, colors), np.int32)
    return Costs(latest, remembered, owner, since, neighbors, word, bit, color, weight, np.zeros(1, np.int64))


@helper
def note_change(costs: Costs, v: int, color: int, weight: int) -> None:
    entry = np.uint64(costs.changes[0] & (_LOG - 1))
    costs.word[entry], costs.bit[entry] = v >> 6, 1 << (v & 63)
    costs.color[entry], costs.weight[entry] = color, weight
    costs.changes[0] += 1


@kernel
def forget(costs: Costs) -> None:
    """After a change that is not in the log."""
    costs.changes[0] += _LOG + 1


@helper
def update_costs(
    costs: Costs, v: int, row: bitset.Bits, colored: bitset.Bits, color: np.ndarray, weight: np.ndarray
) -> int:
    """Make `latest` v's, and return the least of them."""
    place = np.uint64(v & (_ROWS - 1))
    own, now = costs.remembered[place], costs.changes[0]
    if costs.owner[place] == v and now - costs.since[place] <= min(costs.neighbors[place], _LOG):
        for change in range(costs.since[place], now):
            entry = np.uint64(change & (_LOG - 1))
            # A count, not a test, which would become a branch that cannot be predicted.
            is_neighbor = popcount(row[np.uint64(costs.word[entry])] & costs.bit[entry])
            own[np.uint64(costs.color[entry])] += costs.weight[entry] * is_neighbor
    else:
        own[:] = 0
        for w in range(len(row)):
            word = row[w] & colored[w]
            while word:
                u = np.uint64(64 * w + lowest_bit(word))
                own[np.uint64(color[u])] += weight[u]
                word &= word - 1
        costs.owner[place], costs.neighbors[place] = v, bitset.count_common(row, colored)
    costs.since[place] = now
    least = np.int32(_NEVER)
    for c in range(len(own)):
        costs.latest[c] = own[c]
        least = min(least, own[c])
    return int(least)
