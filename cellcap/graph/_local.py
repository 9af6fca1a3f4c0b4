"""A graph numbered by locality, without the empty parts of its rows.

A mobile conflicts only with those near it. In this form, a pass over its row takes no longer in a larger network.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import CHUNK, chunk_copy, chunk_overlap, lowest_bit, prefetch
from cellcap.graph._locality import order_by_locality

# Rows of up to so many words keep all their chunks, as a loop of fixed length is quicker than a shorter one.
_SHORT = 64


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
    degree, width = degrees[order].astype(np.uint16), padded_words(size)
    words, chunks = _empty_rows(degrees, width, 1), _empty_rows(degrees + _SHORT // CHUNK, width // CHUNK, CHUNK)
    local = LocalGraph(order.astype(np.uint16), number, degree, np.zeros(size, np.int64), words, chunks)
    _renumber(rows, local, np.zeros(width, np.int64))
    return local


def _empty_rows(degrees: np.ndarray, pieces: int, width: int) -> SparseRows:
    """With room for the worst case. What is never written takes no memory."""
    most = int(np.minimum(degrees, pieces).sum())
    return SparseRows(np.zeros(len(degrees) + 1, np.int32), np.empty(most, np.uint16), bitset.aligned(width * most))


@kernel
def _renumber(rows: np.ndarray, local: LocalGraph, row: bitset.Bits) -> None:
    word = chunk = 0
    for v in range(len(rows)):
        for w, neighbors in enumerate(rows[local.name[v]]):
            while neighbors:
                bitset.add(row, local.number[np.uint64(64 * w + lowest_bit(neighbors))])
                neighbors &= neighbors - 1
        for place in range(0, len(row), CHUNK):
            filled = chunk_overlap(row, place, row, place)
            if filled or len(row) <= _SHORT:
                local.regions[v] |= region_of(place)
                local.chunks.places[chunk] = place
                chunk_copy(local.chunks.bits, CHUNK * chunk, row, place)
                chunk += 1
            while filled:
                w = place + lowest_bit(filled)
                local.words.places[word], local.words.bits[word], row[w] = w, row[w], 0
                word += 1
                filled &= filled - 1
        local.words.starts[v + 1], local.chunks.starts[v + 1] = word, chunk


@helper
def region_of(place: int) -> int:
    """A *region* is a chunk, together with every 64th after it, so that a set of them fits in a word."""
    return 1 << (place // CHUNK % 64)


@helper
def row_of(rows: SparseRows, v: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The places and the bits of v's pieces, which have so many words each."""
    start, end = np.uint64(rows.starts[np.uint64(v)]), np.uint64(rows.starts[np.uint64(v + 1)])
    return rows.places[start:end], rows.bits[np.uint64(width) * start :]


@helper
def prefetch_row(rows: SparseRows, v: int, width: int) -> None:
    """In a large graph, most of the time would otherwise go on waiting for memory."""
    start, end = rows.starts[np.uint64(v)], rows.starts[np.uint64(v + 1)]
    prefetch(rows.places, start)
    for word in range(width * start, width * end, CHUNK):
        prefetch(rows.bits, word)
