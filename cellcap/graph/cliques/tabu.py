"""Tabu search for cliques, by adding and swapping vertices inside single vertices' neighbourhoods."""

from typing import NamedTuple

import numpy as np

from cellcap._base.progress import steps
from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import add_where, where_equal
from cellcap._jit.random import Random, below, stream
from cellcap.graph._graph import Graph

# A walk ends after this many moves without a gain, per vertex of the best clique. Many short walks beat a few long.
_PATIENCE = 0.3
_TENURE = 7
_RIM_DRAWS = 8
# Progress shows only between the kernel's calls.
_STARTS_PER_CALL = 100


class _Work(NamedTuple):
    missing: np.ndarray  # by vertex, the members that it is not adjacent to
    members: bitset.Bits
    allowed: bitset.Bits  # in the neighbourhood, no member, and not tabu
    additions: bitset.Bits  # those of them that miss no member
    moves: bitset.Bits
    best: bitset.Bits
    tabu: np.ndarray  # a ring of the vertices that left last


def improve_by_tabu(graph: Graph, known: np.ndarray, enough: int, starts: int, seed: int) -> np.ndarray:
    """A clique at least as large as `known`."""
    if starts == 0 or len(known) >= enough:
        return known
    words = graph._rows.shape[1]
    members, allowed, additions, moves, best = np.empty((5, words), np.int64)
    missing, tabu = bitset.aligned(64 * words, np.uint16), np.empty(_TENURE, np.int64)
    work = _Work(missing, members, allowed, additions, moves, best, tabu)
    champion = bitset.set_of(known, len(graph))
    centers = np.flatnonzero(graph._degrees >= len(known))
    random = stream(seed, "tabu")
    for first in steps("tabu search for a clique", range(0, starts, _STARTS_PER_CALL)):
        end = min(first + _STARTS_PER_CALL, starts)
        _search(graph._rows, graph._degrees, centers, champion, work, random, first, end, enough)
    return np.flatnonzero(bitset.unpack(champion, len(graph)))


@kernel
def _search(
    rows: np.ndarray,
    degrees: np.ndarray,
    centers: np.ndarray,
    champion: bitset.Bits,
    work: _Work,
    random: Random,
    first: int,
    end: int,
    enough: int,
) -> None:
    for start in range(first, end):
        size = bitset.count_common(champion, champion)
        if size >= enough or len(centers) == 0:
            return
        center = centers[below(random, len(centers))]
        # Most walks start from the champion's rim, as a small neighbourhood holds few local optima.
        for draw in range(_RIM_DRAWS if start % 4 else 0):
            member = bitset.nth_member(champion, below(random, size))
            if draw == 0 or degrees[member] < degrees[center]:
                center = member
        if _walk(rows, center, work, random, int(_PATIENCE * size) + 100) >= size:
            bitset.copy(champion, work.best)


@helper
def _walk(rows: np.ndarray, center: int, work: _Work, random: Random, patience: int) -> int:
    """Leave the largest clique met around `center` in `work.best`, and return its size."""
    work.missing[:] = 0
    work.members[:] = 0
    work.tabu[:] = -1
    bitset.copy(work.allowed, rows[center])
    bitset.copy(work.additions, rows[center])
    size, record, idle, removals = 0, -1, 0, 0
    while idle < patience:
        idle += 1
        v, leaver = _pick(work.additions, random), -1
        if v < 0:
            if size > record:
                record, idle = size, 0
                bitset.copy(work.best, work.members)
            if size == 0:
                break
            # Swap in a vertex that misses one member, or else drop a member at random.
            for w in range(len(work.moves)):
                work.moves[w] = where_equal(work.missing, w, 1) & work.allowed[w]
            v = _pick(work.moves, random)
            bitset.copy(work.moves, work.members)
            if v >= 0:
                bitset.subtract(work.moves, rows[v])
            leaver = bitset.nth_member(work.moves, 0 if v >= 0 else below(random, size))
            bitset.discard(work.members, leaver)
            size -= 1
            slot = removals % _TENURE
            removals += 1
            if work.tabu[slot] >= 0:
                bitset.add(work.allowed, work.tabu[slot])
            work.tabu[slot] = leaver
        elif size >= record:
            idle = 0
        if v >= 0:
            bitset.add(work.members, v)
            bitset.discard(work.allowed, v)
            size += 1
        _count_misses(rows, work, leaver, v)
    bitset.add(work.best, center)
    return record + 1


@helper
def _pick(vertices: bitset.Bits, random: Random) -> int:
    """One of them, or -1."""
    count = bitset.count_common(vertices, vertices)
    return bitset.nth_member(vertices, below(random, count)) if count else -1


@helper
def _count_misses(rows: np.ndarray, work: _Work, leaver: int, joiner: int) -> None:
    """After a move, and find the additions anew. Either vertex may be -1."""
    if leaver < 0:
        row = rows[joiner]
        for w in range(len(row)):
            add_where(work.missing, w, ~row[w], 1)
        bitset.intersect(work.additions, row)
        return
    left, joined, change = rows[leaver], rows[max(joiner, 0)], int(joiner >= 0)
    for w in range(rows.shape[1]):
        freed, missed, allowed = ~left[w], ~joined[w], work.allowed[w]
        add_where(work.missing, w, freed, -1)
        add_where(work.missing, w, missed, change)
        work.additions[w] = where_equal(work.missing, w, 0) & allowed
