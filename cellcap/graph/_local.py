"""A graph numbered by locality, without the empty parts of its rows.

A mobile conflicts only with those near it. In this form, a pass over its row takes no longer in a larger network.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import CHUNK, chunk_copy, chunk_overlap, lowest_bit, popcount
from cellcap.graph._locality import order_by_locality
from cellcap.graph.bit_matrix import subgraph


class SparseRows(NamedTuple):
    """The pieces of the rows that are not empty, row after row. A piece is a word, or else a chunk."""

    starts: np.ndarray  # by vertex and one more, its first piece
    places: np.ndarray  # by piece, the word of its row at which it starts
    bits: np.ndarray


class LocalGraph(NamedTuple):
    """Its vertices have *local numbers*. A vertex's *name* is its number in the Graph."""

    name: np.ndarray  # by local number
    number: np.ndarray  # by name
    degree: np.ndarray
    regions: np.ndarray  # by vertex, a bit for each region in which it has neighbours
    words: SparseRows
    chunks: SparseRows


def padded_words(size: int) -> int:
    """Of a bitset in whole chunks."""
    return CHUNK * -(-bitset.words_for(size) // CHUNK)


def local_graph(rows: np.ndarray, degrees: np.ndarray) -> LocalGraph:
    size, order = len(rows), order_by_locality(rows, degrees)
    number = np.empty(size, np.uint16)
    number[order] = np.arange(size)
    whole, starts = subgraph(rows, order, padded_words(size)), np.zeros((2, size + 1), np.int32)
    _count_pieces(whole, starts[0], starts[1])
    words, chunks = (
        SparseRows(first, np.empty(first[-1], np.uint16), bitset.aligned(width * int(first[-1])))
        for first, width in zip(starts, (1, CHUNK), strict=True)
    )
    degree, regions = degrees[order].astype(np.uint16), np.zeros(size, np.int64)
    local = LocalGraph(order.astype(np.uint16), number, degree, regions, words, chunks)
    _keep_pieces(whole, local)
    return local


@kernel
def _count_pieces(rows: np.ndarray, word_starts: np.ndarray, chunk_starts: np.ndarray) -> None:
    words = chunks = 0
    for v in range(len(rows)):
        for place in range(0, rows.shape[1], CHUNK):
            filled = chunk_overlap(rows[v], place, rows[v], place)
            words += popcount(filled)
            chunks += filled != 0
        word_starts[v + 1], chunk_starts[v + 1] = words, chunks


@kernel
def _keep_pieces(rows: np.ndarray, local: LocalGraph) -> None:
    word = chunk = 0
    for v in range(len(rows)):
        row = rows[v]
        for place in range(0, len(row), CHUNK):
            filled = chunk_overlap(row, place, row, place)
            if filled:
                local.regions[v] |= region_of(place)
                local.chunks.places[chunk] = place
                chunk_copy(local.chunks.bits, CHUNK * chunk, row, place)
                chunk += 1
            while filled:
                w = place + lowest_bit(filled)
                local.words.places[word], local.words.bits[word] = w, row[w]
                word += 1
                filled &= filled - 1


@helper
def region_of(place: int) -> int:
    """A *region* is a chunk, together with every 64th after it, so that a set of them fits in a word."""
    return 1 << (place // CHUNK % 64)


@helper
def row_of(rows: SparseRows, v: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The places and the bits of v's pieces, which have so many words each."""
    start, end = np.uint64(rows.starts[np.uint64(v)]), np.uint64(rows.starts[np.uint64(v + 1)])
    return rows.places[start:end], rows.bits[np.uint64(width) * start :]
