"""Smallest-last order with random ties (Appendix A)."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import CHUNK, add_where, block_min, lowest_bit, popcount, where_below, where_equal
from cellcap._jit.random import Random, below
from cellcap.graph._graph import Graph
from cellcap.graph._local import LocalGraph, row_of

_REMOVED = 0xFFFF
_FEW = 8


class _Degrees(NamedTuple):
    """By local number, among the vertices that are left. They change 64 at a time."""

    degree: np.ndarray
    least: np.ndarray  # by word, the smallest of its 64
    left: bitset.Bits


class _Ties(NamedTuple):
    """The vertices of least degree. One is drawn by the rank of its name, so the local numbers change nothing."""

    few: np.ndarray  # the names of the first
    words: bitset.Bits  # those that hold any
    # Many ties change little from step to step, so these are only brought up to date.
    known_words: bitset.Bits
    known: bitset.Bits
    named: bitset.Bits  # `known`, by name
    counts: np.ndarray  # by chunk of `named`


def smallest_last(graph: Graph, random: Random) -> np.ndarray:
    """An order in which each vertex has the least degree in the subgraph of itself and those before it."""
    return smallest_last_orders(graph, random, 1)[0]


def smallest_last_orders(graph: Graph, random: Random, count: int) -> np.ndarray:
    """So many of them, a row each."""
    size, words = graph._rows.shape
    both = bitset.aligned(64 * (words + bitset.words_for(words)), np.uint16)
    degrees = _Degrees(both[: 64 * words], both[64 * words :], np.empty(words, np.int64))
    ties, orders = _Ties(*np.zeros((6, words + _FEW), np.int64)), np.empty((count, size), np.int64)
    both[:] = _REMOVED
    _fill_orders(graph._local, degrees, ties, random, orders)
    return orders


@kernel
def _fill_orders(graph: LocalGraph, degrees: _Degrees, ties: _Ties, random: Random, orders: np.ndarray) -> None:
    for order in orders:
        bitset.copy(degrees.degree[: len(order)], graph.degree)
        _smallest_last(graph, degrees, ties, random, order)


@helper
def _smallest_last(graph: LocalGraph, degrees: _Degrees, ties: _Ties, random: Random, order: np.ndarray) -> None:
    degree, least, left = degrees
    bitset.fill(left, len(order))
    for w in range(len(left)):
        least[w] = block_min(degree, w)
    for position in range(len(order) - 1, -1, -1):
        smallest = block_min(least, 0)
        for block in range(1, len(least) // 64):
            smallest = min(smallest, block_min(least, block))
        count = _find_ties(graph, degrees, ties, smallest)
        rank = below(random, count)
        name = _nth_of_few(ties, count, rank) if count <= _FEW else _nth_of_many(graph, degrees, ties, smallest, rank)
        order[np.uint64(position)] = name
        _remove(graph, degrees, graph.number[np.uint64(name)])


@helper
def _remove(graph: LocalGraph, degrees: _Degrees, v: int) -> None:
    degree, least, left = degrees
    bitset.discard(left, v)
    degree[v] = _REMOVED
    places, bits = row_of(graph.words, v, 1)
    for i, w in enumerate(places):
        add_where(degree, w, bits[i] & left[w], -1)
        least[w] -= where_below(degree, w, least[w]) != 0
    least[np.uint64(v >> 6)] = block_min(degree, v >> 6)


@helper
def _find_ties(graph: LocalGraph, degrees: _Degrees, ties: _Ties, smallest: int) -> int:
    """Returns how many there are."""
    count = 0
    for block in range(len(degrees.least) // 64):
        ties.words[block] = words = where_equal(degrees.least, block, smallest)
        while words:
            w = 64 * block + lowest_bit(words)
            words &= words - 1
            tied = where_equal(degrees.degree, w, smallest)
            while tied and count < _FEW:
                ties.few[np.uint64(count)] = graph.name[np.uint64(64 * w + lowest_bit(tied))]
                count += 1
                tied &= tied - 1
            count += popcount(tied)
    return count


@helper
def _nth_of_few(ties: _Ties, count: int, rank: int) -> int:
    chosen = 0
    for i in range(count):
        before = 0
        for other in range(_FEW):
            before += (ties.few[other] < ties.few[i]) & (other < count)
        chosen = ties.few[i] if before == rank else chosen
    return chosen


@helper
def _nth_of_many(graph: LocalGraph, degrees: _Degrees, ties: _Ties, smallest: int, rank: int) -> int:
    for block in range(len(degrees.least) // 64):
        words, ties.known_words[block] = ties.words[block] | ties.known_words[block], ties.words[block]
        while words:
            w = 64 * block + lowest_bit(words)
            words &= words - 1
            tied = where_equal(degrees.degree, w, smallest)
            changed, ties.known[w] = tied ^ ties.known[w], tied
            while changed:
                bit = lowest_bit(changed)
                changed &= changed - 1
                name = graph.name[64 * w + bit]
                ties.named[name >> 6] ^= 1 << (name & 63)
                ties.counts[name // (64 * CHUNK)] += 1 if tied >> bit & 1 else -1
    chunk = 0
    while rank >= ties.counts[chunk]:
        rank -= ties.counts[chunk]
        chunk += 1
    return 64 * CHUNK * chunk + bitset.nth_member(ties.named[CHUNK * chunk :], rank)
