"""Freeing a colour for a new vertex, by swapping two colours on a part of the graph (Appendix A).

The *near* vertices are the new vertex's coloured neighbours. A pair of colours is *dead* if a path in those two joins
a near vertex of one to a near vertex of the other. Vertices have their local numbers.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper
from cellcap._jit.intrinsics import CHUNK, chunk_copy, chunk_overlap, chunk_subtract, lowest_bit
from cellcap.graph._local import LocalGraph, padded_words, prefetch_row, region_of, row_of
from cellcap.graph.colorings.classes import NONE
from cellcap.graph.colorings.partial import PartialColoring, add_member


class Work(NamedTuple):
    everyone: bitset.Bits
    witnesses: bitset.Bits  # one near vertex of each colour that has not been tried
    apart: bitset.Bits  # the vertices with no neighbour among the near ones of the colour that is being tried
    partners: bitset.Bits  # the colours whose near vertices are all apart; empty between calls
    unreached: bitset.Bits  # the vertices with no neighbour in the component
    seen: bitset.Bits  # the component; empty between calls
    component: np.ndarray
    first_near: np.ndarray  # by colour; with `next_near`, a linked list
    next_near: np.ndarray
    places: np.ndarray  # of the chunks that hold witnesses
    listed: np.ndarray


def empty_work(size: int) -> Work:
    sets = bitset.aligned(6 * padded_words(size)).reshape(6, padded_words(size))
    sets[0] = -1
    return Work(*sets, *np.empty((5, size + 1), np.int32))


@helper
def interchange(graph: LocalGraph, coloring: PartialColoring, work: Work, v: int, colors: int) -> int:
    """Free the colour j of the first pair j < k that is not dead, and return j; or return `colors` if all are."""
    places = work.places[: _find_near(graph, coloring, work, v, colors)]
    for j in range(colors - 1):
        bitset.discard(work.witnesses, work.first_near[j])
        _all_but_neighbors(graph, work, j, work.apart)
        u = work.first_near[j + 1]
        while u != NONE:
            prefetch_row(graph.chunks, u, CHUNK)
            u = work.next_near[np.uint64(u)]
        if not _find_partners(coloring, work, places):
            continue
        for w in range(j >> 6, (colors + 63) // 64):
            while work.partners[w]:
                k = 64 * w + lowest_bit(work.partners[w])
                bitset.discard(work.partners, k)
                size = _free_component(graph, coloring, work, j, k)
                if size:
                    _swap(graph, coloring, work, size, j, k)
                    work.partners[:] = 0
                    return j
    return colors


@helper
def _find_near(graph: LocalGraph, coloring: PartialColoring, work: Work, v: int, colors: int) -> int:
    """List the near vertices by colour, and pick the witnesses. Returns how many chunks hold those."""
    places, bits = row_of(graph.words, v, 1)
    work.first_near[:colors] = NONE
    for i in range(len(places)):
        word = bits[i] & coloring.colored[places[i]]
        while word:
            u = np.uint64(64 * places[i] + lowest_bit(word))
            word &= word - 1
            color = np.uint64(coloring.color[u])
            work.next_near[u], work.first_near[color] = work.first_near[color], u
    work.witnesses[:] = 0
    for witness in work.first_near[:colors]:
        bitset.add(work.witnesses, witness)
    count = 0
    for place in range(0, len(work.witnesses), CHUNK):
        work.places[count] = place
        count += chunk_overlap(work.witnesses, place, work.witnesses, place) != 0
    return count


@helper
def _copy_chunks(target: bitset.Bits, source: bitset.Bits) -> None:
    for place in range(0, len(target), CHUNK):
        chunk_copy(target, place, source, place)


@helper
def _subtract_row(graph: LocalGraph, target: bitset.Bits, v: int) -> None:
    places, bits = row_of(graph.chunks, v, CHUNK)
    for i in range(len(places)):
        chunk_subtract(target, places[i], bits, CHUNK * i)


@helper
def _all_but_neighbors(graph: LocalGraph, work: Work, color: int, out: bitset.Bits) -> None:
    """Make the set of those with no neighbour among the near vertices of this colour."""
    _copy_chunks(out, work.everyone)
    u = work.first_near[np.uint64(color)]
    while u != NONE:
        _subtract_row(graph, out, u)
        u = work.next_near[np.uint64(u)]


@helper
def _find_partners(coloring: PartialColoring, work: Work, places: np.ndarray) -> bool:
    """Most pairs die by a single edge, and the witnesses test that for all colours at once. Returns if any may live."""
    has_any = False
    for first in range(0, len(places), 64):
        hits = 0  # Gathered first, as a branch here could not be predicted.
        for i, place in enumerate(places[first : first + 64]):
            hits |= (chunk_overlap(work.apart, place, work.witnesses, place) != 0) << i
        while hits:
            has_any |= _add_partners(coloring, work, places[first + lowest_bit(hits)])
            hits &= hits - 1
    return has_any


@helper
def _add_partners(coloring: PartialColoring, work: Work, place: int) -> bool:
    has_any, words = False, chunk_overlap(work.apart, place, work.witnesses, place)
    while words:
        w = place + lowest_bit(words)
        words &= words - 1
        survivors = work.apart[np.uint64(w)] & work.witnesses[np.uint64(w)]
        while survivors:
            k = coloring.color[np.uint64(64 * w + lowest_bit(survivors))]
            survivors &= survivors - 1
            if _are_apart(work, k):
                bitset.add(work.partners, k)
                has_any = True
    return has_any


@helper
def _are_apart(work: Work, color: int) -> bool:
    u = work.first_near[np.uint64(color)]
    while u != NONE and bitset.has(work.apart, u):
        u = work.next_near[np.uint64(u)]
    return u == NONE


@helper
def _free_component(graph: LocalGraph, coloring: PartialColoring, work: Work, j: int, k: int) -> int:
    """List what the near vertices in j reach through the colours j and k. Its size, or 0 if the pair is dead."""
    done, u = 0, work.first_near[j]
    while u != NONE:
        work.component[done] = u
        bitset.add(work.seen, u)
        done += 1
        u = work.next_near[u]
    size = done + _list_reached(coloring, work.apart, work.seen, k, work.component[done:])
    _prefetch_rows(graph, work.component[done:size])
    # The path would end through one of these. Testing for them spares the rows of its last step.
    _all_but_neighbors(graph, work, k, work.unreached)
    ends = work.listed[: _list_reached(coloring, work.unreached, work.seen, j, work.listed)]
    for end in ends:  # Now the set has every member of both colours again, and no others matter.
        bitset.add(work.unreached, end)
    color, is_dead = j, False
    while done < size:
        for found in work.component[done:size]:
            bitset.add(work.seen, found)
            _subtract_row(graph, work.unreached, found)
            for end in ends:
                is_dead |= not bitset.has(work.unreached, end)
            if is_dead:
                break
        if is_dead:
            break
        done, size = size, size + _list_reached(coloring, work.unreached, work.seen, color, work.component[size:])
        _prefetch_rows(graph, work.component[done:size])
        color = j + k - color
    for found in work.component[:size]:
        bitset.discard(work.seen, found)
    return 0 if is_dead else size


@helper
def _prefetch_rows(graph: LocalGraph, vertices: np.ndarray) -> None:
    for v in vertices:
        prefetch_row(graph.chunks, v, CHUNK)


@helper
def _list_reached(
    coloring: PartialColoring, unreached: bitset.Bits, seen: bitset.Bits, color: int, out: np.ndarray
) -> int:
    """The colour's members that are neither unreached nor seen. Returns how many."""
    count = 0
    for member in coloring.members[color, : coloring.sizes[color]]:
        w = np.uint64(member >> 6)
        out[np.uint64(count)] = member
        count += ~(unreached[w] | seen[w]) >> (member & 63) & 1
    return count


@helper
def _swap(graph: LocalGraph, coloring: PartialColoring, work: Work, size: int, j: int, k: int) -> None:
    regions = 0
    for u in work.component[:size]:
        coloring.color[u] = j + k - coloring.color[u]
        regions |= graph.regions[u]
    both = work.listed[: coloring.sizes[j] + coloring.sizes[k]]
    bitset.copy(both[: coloring.sizes[j]], coloring.members[j])
    bitset.copy(both[coloring.sizes[j] :], coloring.members[k])
    coloring.sizes[j] = coloring.sizes[k] = 0
    for u in both:
        add_member(coloring, coloring.color[u], u)
    for color in (j, k):
        _block_anew(graph, coloring, work.unreached, color, regions)


@helper
def _block_anew(graph: LocalGraph, coloring: PartialColoring, free: bitset.Bits, color: int, regions: int) -> None:
    """Work out whom a colour blocks in these regions. `free` is scratch space."""
    free[:] = -1
    for u in coloring.members[color, : coloring.sizes[color]]:
        if graph.regions[u] & regions:
            _subtract_row(graph, free, u)
    for place in range(0, len(free), CHUNK):
        if region_of(place) & regions:
            for w in range(place, place + CHUNK):
                coloring.blocked[w, color] = ~free[w]
