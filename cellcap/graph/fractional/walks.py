"""Heavy independent sets, by many short tabu walks: take in the vertex of best gain, and evict its neighbours."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import add_where, block_min, lowest_bit, where_equal
from cellcap._jit.random import Random, below
from cellcap.graph.fractional.columns import Columns, from_bitsets
from cellcap.graph.fractional.primal_dual import ONE

# Costs have 16 bits, so weights are coarser here. No cost of a free vertex reaches _BARRED, as a walk ends at _PLENTY.
_UNIT = 1 << 12
_PLENTY = 5 * _UNIT
_BARRED = 1 << 15
_MOVES = 20
_TENURE = 14
_GREEDY_PERCENT = 50
# What a set's members keep of their weight for the later walks. Without this, all walks find the same few sets.
_FADED_PERCENT = 90


class _Work(NamedTuple):
    weight: np.ndarray
    cost: np.ndarray  # by vertex, what the set would lose by taking it in, plus _UNIT
    members: bitset.Bits
    free: bitset.Bits
    listed: np.ndarray
    tabu: np.ndarray  # by move, the set of those that it evicted


def find_heavy_sets(rows: np.ndarray, weights: np.ndarray, starts: Columns, random: Random) -> Columns:
    """A maximal set from each of as many walks as vertices.

    Half begin at one of `starts`. The others begin at a greedy set of vertices whose neighbours weigh little, or large
    sets of light vertices would be missed.
    """
    size, words = rows.shape
    weight = np.minimum(weights, ONE) * _UNIT // ONE
    cost = np.full(64 * words, 0xFFFF, np.uint16)  # Each walk sets the vertices' own; the rest stay barred.
    members, free = np.zeros((2, words), np.int64)
    work = _Work(weight, cost, members, free, np.empty(size, np.int64), np.empty((_MOVES, words), np.int64))
    blocked = np.empty(size, np.int64)
    _weigh_neighbors(rows, weight, blocked)
    found = np.empty((size, words), np.int64)
    _walk_all(rows, starts, np.argsort(blocked, kind="stable"), work, random, found)
    return from_bitsets(found)


@kernel
def _weigh_neighbors(rows: np.ndarray, weight: np.ndarray, totals: np.ndarray) -> None:
    for v in range(len(rows)):
        total = 0
        for w in range(rows.shape[1]):
            word = rows[v, w]
            while word:
                total += weight[np.uint64(64 * w + lowest_bit(word))]
                word &= word - 1
        totals[v] = total


@kernel
def _walk_all(
    rows: np.ndarray, starts: Columns, least_blocking: np.ndarray, work: _Work, random: Random, found: np.ndarray
) -> None:
    for best in found:
        best[:] = 0
        if len(starts.sizes) == 0 or below(random, 100) < _GREEDY_PERCENT:
            bitset.add(best, below(random, len(rows)))
            _complete(rows, best, least_blocking, work, random, True)
        else:
            j = below(random, len(starts.sizes))
            for v in starts.members[j, : starts.sizes[j]]:
                bitset.add(best, int(v))
        _walk(rows, best, work)
        _complete(rows, best, least_blocking, work, random, False)
        for v in work.listed[: bitset.list_common(best, best, work.listed)]:
            work.weight[v] = work.weight[v] * _FADED_PERCENT // 100


@helper
def _complete(
    rows: np.ndarray, members: bitset.Bits, order: np.ndarray, work: _Work, random: Random, skips: bool
) -> None:
    """Add the vertices that fit, in `order`; with `skips`, only some of them."""
    bitset.fill(work.free, len(rows))
    bitset.subtract(work.free, members)
    left = True
    for v in work.listed[: bitset.list_common(members, members, work.listed)]:
        left = bitset.subtract(work.free, rows[v])
    for v in order:
        if not left:
            return
        if bitset.has(work.free, v) and not (skips and below(random, 2)):
            bitset.add(members, v)
            bitset.discard(work.free, v)
            left = bitset.subtract(work.free, rows[v])


@helper
def _walk(rows: np.ndarray, best: bitset.Bits, work: _Work) -> None:
    """Walk from `best`, and leave there the heaviest set that was met."""
    for v in range(len(rows)):
        work.cost[v] = _UNIT - work.weight[v]
    work.members[:] = 0
    total = 0
    for v in work.listed[: bitset.list_common(best, best, work.listed)]:
        total += _take_in(rows, work, v)
    record = total
    for move in range(_MOVES):
        if move >= _TENURE:
            for w in range(len(best)):
                add_where(work.cost, w, work.tabu[move - _TENURE, w], _BARRED)
        v = _cheapest(work.cost, len(best))
        if v < 0 or total > _PLENTY:
            return
        for w in range(len(best)):
            work.tabu[move, w] = evicted = work.members[w] & rows[v, w]
            work.members[w] ^= evicted
            while evicted:
                u = 64 * w + lowest_bit(evicted)
                evicted &= evicted - 1
                _charge_neighbors(rows[u], work.cost, -work.weight[u])
                total -= work.weight[u]
        total += _take_in(rows, work, v)
        if total > record:
            record = total
            bitset.copy(best, work.members)


@helper
def _take_in(rows: np.ndarray, work: _Work, v: int) -> int:
    bitset.add(work.members, v)
    work.cost[v] += _BARRED
    _charge_neighbors(rows[v], work.cost, work.weight[v])
    return work.weight[v]


@helper
def _charge_neighbors(row: bitset.Bits, cost: np.ndarray, amount: int) -> None:
    for w in range(len(row)):
        add_where(cost, w, row[w], amount)


@helper
def _cheapest(cost: np.ndarray, words: int) -> int:
    """The first vertex of least cost, or -1 if all are barred."""
    least = _BARRED << 16
    for w in range(words):
        least = min(least, block_min(cost, w) << 16 | w)
    if least >> 16 >= _BARRED:
        return -1
    w = least & 0xFFFF
    return 64 * w + lowest_bit(where_equal(cost, w, least >> 16))
