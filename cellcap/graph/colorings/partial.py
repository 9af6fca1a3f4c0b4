"""The colouring that an SLI run has built so far. Vertices have their local numbers."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper
from cellcap._jit.intrinsics import CHUNK, lowest_bit, where_clear
from cellcap.graph._local import LocalGraph, padded_words, row_of


class PartialColoring(NamedTuple):
    color: np.ndarray
    colored: bitset.Bits
    members: np.ndarray  # a row for each colour
    sizes: np.ndarray
    largest: np.ndarray  # one number: the most members that a colour has had
    blocked: np.ndarray  # by word and colour, the vertices that have a neighbour of that colour


def empty_coloring(graph: LocalGraph, members: int) -> PartialColoring:
    """With room for so many members in each colour."""
    size, colors = len(graph.name), int(graph.degree.max(initial=0)) + 1
    # With an odd number of chunks in a row, a column is spread over the whole of the CPU's cache.
    chunks = colors // CHUNK + 1 | 1
    return PartialColoring(
        color=np.empty(size, np.int32),
        colored=np.empty(padded_words(size), np.int64),
        members=np.empty((colors, members), np.uint16),
        sizes=np.empty(colors, np.int32),
        largest=np.empty(1, np.int32),
        blocked=np.empty((padded_words(size), CHUNK * chunks), np.int64),
    )


@helper
def lowest_free(coloring: PartialColoring, v: int, colors: int) -> int:
    """Or `colors`, if v has a neighbour in each."""
    blocked = coloring.blocked[v >> 6]
    for first in range(0, colors, CHUNK):
        free = where_clear(blocked, first, 1 << (v & 63))
        if free:
            return min(first + lowest_bit(free), colors)
    return colors


@helper
def open_color(coloring: PartialColoring, color: int) -> None:
    coloring.sizes[color] = 0
    for w in range(len(coloring.blocked)):
        coloring.blocked[w, color] = 0


@helper
def add_member(coloring: PartialColoring, color: int, v: int) -> None:
    coloring.members[np.uint64(color), np.uint64(coloring.sizes[np.uint64(color)])] = v
    coloring.sizes[np.uint64(color)] += 1
    coloring.largest[0] = max(coloring.largest[0], coloring.sizes[np.uint64(color)])


@helper
def give_color(graph: LocalGraph, coloring: PartialColoring, v: int, color: int) -> None:
    coloring.color[v] = color
    bitset.add(coloring.colored, v)
    add_member(coloring, color, v)
    places, bits = row_of(graph.words, v, 1)
    for i in range(len(places)):
        coloring.blocked[places[i], np.uint64(color)] |= bits[i]
