"""A bound on what an independent set can gain from some candidates, as it has at most one vertex in each clique."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper
from cellcap._jit.intrinsics import add_where, lowest_bit, popcount, where_equal
from cellcap.graph.bit_matrix import empty_strip, transpose, word_of


class Work(NamedTuple):
    """The candidates are numbered anew, as they then mostly fit in a word or two."""

    listed: np.ndarray
    columns: np.ndarray  # by word and candidate, its neighbours there; with one word to spare
    unpaid: np.ndarray  # the weight that no clique covers yet
    uncovered: bitset.Bits
    open: bitset.Bits  # those that could still join the clique
    clique: bitset.Bits
    strip: np.ndarray


def empty_work(size: int) -> Work:
    words = bitset.words_for(size)
    listed, columns = np.empty(size, np.int64), np.zeros((words + 1, size), np.int64)
    uncovered, open_, clique = np.zeros((3, words + 1), np.int64)
    return Work(listed, columns, bitset.aligned(64 * words, np.int32), uncovered, open_, clique, empty_strip(size))


@helper
def cover(
    rows: np.ndarray, weight: np.ndarray, candidates: bitset.Bits, room: int, work: Work, uncovered: bitset.Bits
) -> int:
    """Spend `room` on cliques, each of which pays its price off all its members' weights. Returns the steps used.

    A set that adds more than `room` has a vertex that this leaves in `uncovered`.
    """
    words = _renumber(rows, weight, candidates, work)
    used = size = 1
    while room > 0 and size > 0:
        size, price = 0, _grow_clique(work, words, room)
        for w in range(words):
            add_where(work.unpaid, w, work.clique[w], -price)
            work.uncovered[w] &= ~(where_equal(work.unpaid, w, 0) & work.clique[w])
            size += popcount(work.clique[w])
        room -= price
        used += size
    uncovered[:] = 0
    for w in range(words):
        word = work.uncovered[w]
        while word:
            bitset.add(uncovered, work.listed[64 * w + lowest_bit(word)])
            word &= word - 1
    return used


@helper
def _renumber(rows: np.ndarray, weight: np.ndarray, candidates: bitset.Bits, work: Work) -> int:
    """Returns the words that the candidates now take."""
    listed = work.listed[: bitset.list_common(candidates, candidates, work.listed)]
    words = (len(listed) + 63) // 64
    for w in range(words):
        transpose(rows, listed[64 * w : 64 * w + 64], candidates, work.strip)
        for i in range(min(len(listed), 64 * w + 64)):  # A clique grows only upward.
            work.columns[w, i] = word_of(work.strip, listed[i])
    for i in range(len(listed)):
        work.unpaid[i] = weight[np.uint64(listed[i])]
    bitset.fill(work.uncovered[: words + 1], len(listed))
    return words


@helper
def _grow_clique(work: Work, words: int, room: int) -> int:
    """Take each uncovered candidate that fits, in order. Returns the least that one has unpaid, or `room`."""
    bitset.copy(work.open[: words + 1], work.uncovered)
    price, following = room, work.uncovered[0]
    for w in range(words):
        # Each vertex waits for the one before it, so this word and the next stay in registers.
        word, following, members = following, work.open[w + 1], 0
        here, ahead, unpaid = work.columns[w, 64 * w :], work.columns[w + 1, 64 * w :], work.unpaid[64 * w :]
        while word:
            bit = np.uint64(lowest_bit(word))
            members |= word & -word
            price = min(price, unpaid[bit])
            word, following = word & here[bit], following & ahead[bit]
            for later in range(w + 2, words):
                work.open[np.uint64(later)] &= work.columns[np.uint64(later), np.uint64(64 * w) + bit]
        work.clique[w] = members
    return price
