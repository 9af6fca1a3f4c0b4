"""Heavy independent sets, by many short tabu walks: take in the vertex of best gain, and evict its neighbours."""

from typing import Any, NamedTuple

import numpy as np

from cellcap._base.sorting import stable_order
from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import add_where, block_min, lowest_bit, where_equal
from cellcap._jit.random import Random, below
from cellcap.graph.bit_matrix import subgraph
from cellcap.graph.fractional.columns import Columns, from_bitsets
from cellcap.graph.fractional.primal_dual import ONE

# Costs have 16 bits, so weights are coarser here. No cost of a free vertex reaches _BARRED, as a walk ends at _PLENTY.
_UNIT = 1 << 12
_DIGITS = (1 << np.arange(_UNIT.bit_length())).astype(np.uint16)
_PLENTY = 5 * _UNIT
_BARRED = 1 << 15
_MOVES = 20
_TENURE = 14
_GREEDY_PERCENT = 50
# What a set's members keep of their weight for the later walks. Without this, all walks find the same few sets.
_FADED_PERCENT = 90


class _Ranked(NamedTuple):
    """The graph again, with the vertices whose neighbours weigh least first."""

    order: np.ndarray
    rank: np.ndarray
    rows: np.ndarray


class _Work(NamedTuple):
    weight: np.ndarray
    cost: np.ndarray  # by vertex, what the set would lose by taking it in, plus _UNIT
    free: bitset.Bits
    listed: np.ndarray
    evicted: np.ndarray  # in this walk, in order
    evicted_after: np.ndarray  # by move, how many


def find_heavy_sets(rows: np.ndarray, weights: np.ndarray, starts: Columns, random: Random) -> Columns:
    """A maximal set from each of as many walks as vertices.

    Half begin at one of `starts`. The others begin at a greedy set of vertices whose neighbours weigh little, or large
    sets of light vertices would be missed.
    """
    size, words = rows.shape
    weight = (np.minimum(weights, ONE) * _UNIT // ONE).astype(np.uint16)
    blocked = np.empty(size, np.int64)
    digits = (weight & _DIGITS[:, None]) > 0
    _weigh_neighbors(rows, bitset.pack(digits), blocked)
    order, rank = stable_order(blocked), np.empty(size, np.int64)
    rank[order] = np.arange(size)
    cost = bitset.aligned(64 * words, np.uint16)
    cost[:] = 0xFFFF  # Each walk sets the vertices' own; the rest stay barred.
    work = _Work(weight, cost, np.empty(words, np.int64), *np.empty((3, size + _MOVES + 1), np.int64))
    found = np.empty((size, words), np.int64)
    _walk_all(rows, starts, _Ranked(order, rank, subgraph(rows, order)), work, random, found)
    return from_bitsets(found)


@kernel
def _weigh_neighbors(rows: np.ndarray, digits: np.ndarray, totals: np.ndarray) -> None:
    """digits[i] is the set of the vertices whose weight has the binary digit i."""
    for v in range(len(rows)):
        total = 0
        for i in range(len(digits)):
            total += bitset.count_common(rows[v], digits[i]) << i
        totals[v] = total


@kernel
def _walk_all(
    rows: np.ndarray, starts: Columns, ranked: _Ranked, work: _Work, random: Random, found: np.ndarray
) -> None:
    for best in found:
        best[:] = 0
        if len(starts.sizes) == 0 or below(random, 100) < _GREEDY_PERCENT:
            bitset.add(best, below(random, len(rows)))
            _complete(ranked, best, work, random, True)
        else:
            j = below(random, len(starts.sizes))
            for v in starts.members[j, : starts.sizes[j]]:
                bitset.add(best, int(v))
        _walk(rows, best, work)
        _complete(ranked, best, work, random, False)
        for v in work.listed[: bitset.list_common(best, best, work.listed)]:
            work.weight[v] = np.int64(work.weight[v]) * _FADED_PERCENT // 100


@helper
def _complete(ranked: _Ranked, members: bitset.Bits, work: _Work, random: Random, skips: bool) -> None:
    """Add the vertices that fit, in their order; with `skips`, only some of them."""
    free = work.free
    bitset.fill(free, len(ranked.order))
    for v in work.listed[: bitset.list_common(members, members, work.listed)]:
        bitset.discard(free, ranked.rank[v])
        bitset.subtract(free, ranked.rows[ranked.rank[v]])
    for w in range(len(free)):
        while free[w]:
            rank = 64 * w + lowest_bit(free[w])
            free[w] &= free[w] - 1
            if not (skips and below(random, 2)):
                bitset.add(members, ranked.order[rank])
                bitset.subtract(free, ranked.rows[rank])


@helper
def _walk(rows: np.ndarray, best: bitset.Bits, work: _Work) -> None:
    """Walk from `best`, and leave there the heaviest set that was met."""
    members, evicted, ends, cost, weight = work.listed, work.evicted, work.evicted_after, work.cost, work.weight
    for v in range(len(rows)):
        cost[v] = _UNIT - weight[v]
    size, total = bitset.list_common(best, best, members), 0
    for v in members[:size]:
        cost[v] += _BARRED
        total += _charge_neighbors(rows[v], cost, np.int64(weight[v]))
    record, ends[0], v = total, 0, _exchange(rows, cost, 0, 0, 0, 0)
    for move in range(1, _MOVES + 1):
        if v < 0 or total > _PLENTY:
            return
        first = ends[move - 1]
        leaving = _evict_neighbors(rows[np.uint64(v)], members[:size], evicted[first:])
        members[size - leaving], size, ends[move] = v, size - leaving + 1, first + leaving
        cost[np.uint64(v)] += _BARRED
        if move >= _TENURE:
            for u in evicted[ends[move - _TENURE] : ends[move - _TENURE + 1]]:
                cost[np.uint64(u)] -= _BARRED
        for u in evicted[first + 1 : first + leaving]:
            total += _charge_neighbors(rows[np.uint64(u)], cost, -np.int64(weight[np.uint64(u)]))
        # Most moves evict one vertex, so that one shares a pass with the newcomer.
        u = evicted[first] if leaving else v
        lost, gained = np.int64(weight[np.uint64(u)]) * (leaving > 0), np.int64(weight[np.uint64(v)])
        total += int(gained - lost)
        v = _exchange(rows, cost, u, lost, v, gained)
        if total > record:
            record = total
            best[:] = 0
            for u in members[:size]:
                bitset.add(best, u)


@helper
def _evict_neighbors(row: bitset.Bits, members: np.ndarray, evicted: np.ndarray) -> int:
    """Returns how many. The others move to the front of `members`."""
    count = 0
    for i in range(len(members)):  # Each is written to both, as a branch could not be predicted.
        members[np.uint64(i - count)] = evicted[np.uint64(count)] = u = members[i]
        count += bitset.has(row, u)
    return count


@helper
def _charge_neighbors(row: bitset.Bits, cost: np.ndarray, amount: Any) -> int:
    for w in range(len(row)):
        add_where(cost, w, row[w], amount)
    return amount


@helper
def _exchange(rows: np.ndarray, cost: np.ndarray, leaver: int, lost: Any, joiner: int, gained: Any) -> int:
    """Charge the neighbours of both, and return the first vertex of least cost, or -1 if all are barred."""
    least = _BARRED << 16
    for w in range(rows.shape[1]):
        freed, charged = rows[np.uint64(leaver), w], rows[np.uint64(joiner), w]
        add_where(cost, w, freed, -lost)
        add_where(cost, w, charged, gained)
        least = min(least, block_min(cost, w) << 16 | w)
    if least >> 16 >= _BARRED:
        return -1
    w = least & 0xFFFF
    return 64 * w + lowest_bit(where_equal(cost, w, least >> 16))
