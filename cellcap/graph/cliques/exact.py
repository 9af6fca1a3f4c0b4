"""Exact clique search: branch and bound with degree reductions and colouring bounds."""

from typing import NamedTuple

import numpy as np

from cellcap._base.progress import stage
from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import lowest_bit
from cellcap.graph.bit_matrix import subgraph
from cellcap.graph.cliques.cmax import Branches, Clique, as_clique, empty_branches
from cellcap.graph.colorings.classes import NONE, Classes, empty_classes, join, leave

_FIRST_SHARE = 50_000


class _Work(NamedTuple):
    listed: np.ndarray
    degree: np.ndarray  # by vertex, among the candidates
    uncolored: bitset.Bits
    open: bitset.Bits  # what could still join the colour class that is being built
    loners: bitset.Bits  # vertices with a class to themselves
    classes: Classes


def improve_exactly(rows: np.ndarray, order: np.ndarray, known: np.ndarray, enough: int, steps: int) -> Clique:
    """`rows` are renumbered by the smallest-last `order`. A `finished` result is a maximum clique."""
    branches, work = empty_branches(len(rows)), _empty_work(len(rows))
    # Each round gives the open roots a larger share, so that a few hard ones cannot hide a clique under the others.
    unsettled, share = np.ones(len(rows), bool), _FIRST_SHARE
    with stage("exact search for a clique", steps) as progress:
        while unsettled.any() and steps > 0 and len(known) < enough:
            root = -1
            while True:
                root, size, reads, steps = _next_hard_root(rows, root + 1, unsettled, branches, work, len(known), steps)
                if root == len(rows):
                    break
                listed = np.flatnonzero(bitset.unpack(branches.candidates[0], root))
                found, used, is_finished = _search_among(
                    rows, listed, work.degree[listed], len(known) - size, reads, min(share, steps)
                )
                if found is not None:
                    known = order[np.append(branches.path[:size], found)]
                unsettled[root], steps = not is_finished, steps - used
                progress.done = progress.total - steps
            share *= 8
    return as_clique(known, not unsettled.any() or len(known) >= enough)


def _empty_work(size: int) -> _Work:
    listed, degree = np.empty((2, size), np.int64)
    uncolored, open_, loners = np.empty((3, bitset.words_for(size)), np.int64)
    return _Work(listed, degree, uncolored, open_, loners, empty_classes(size))


def _search_among(
    rows: np.ndarray, candidates: np.ndarray, degrees: np.ndarray, champion: int, reads: int, steps: int
) -> tuple[np.ndarray | None, int, bool]:
    """Go on with a root's reduced candidates, on a graph of their own, whose rows are short.

    Returns a clique of them that beats the champion, if any; the rows read in all; and whether it finished.
    """
    branches, work = empty_branches(len(candidates)), _empty_work(len(candidates))
    work.degree[:] = degrees
    size, used, is_finished = _search(subgraph(rows, candidates), branches, work, champion, reads, steps)
    return candidates[branches.best[:size]] if size > champion else None, used, is_finished


@kernel
def _next_hard_root(
    rows: np.ndarray, first: int, unsettled: np.ndarray, branches: Branches, work: _Work, champion: int, steps: int
) -> tuple[int, int, int, int]:
    """Settle the roots that need no branching. A *root* is the last vertex of the cliques that are searched under it.

    Returns the first that does need it, or `len(rows)`; its clique's size and the rows read so far; and the steps left.
    """
    for root in range(first, len(rows)):
        if unsettled[root] and steps > 0:
            candidates = branches.candidates[0, : root // 64 + 1]
            bitset.fill(candidates, root)
            bitset.intersect(candidates, rows[root])
            branches.path[0] = root
            size, left, reads = _reduce(rows, candidates, branches.path, 1, champion, work)
            if size + left > champion:
                return root, size, reads, steps
            unsettled[root] = False
            steps -= reads + 1
    return len(rows), 0, 0, steps


@kernel
def _search(
    rows: np.ndarray, branches: Branches, work: _Work, champion: int, reads: int, steps: int
) -> tuple[int, int, bool]:
    """The graph has been reduced once, in so many `reads`."""
    # Each level holds a clique, path[:sizes[level]], and the candidates adjacent to all of it.
    stack, sizes, path, best = branches
    bitset.fill(stack[0], len(rows))
    size, left = 0, len(rows)
    level = used = 0
    while level >= 0 and used < steps:
        candidates = stack[level]
        if used:
            size, left, reads = _reduce(rows, candidates, path, sizes[level], champion, work)
        used += reads + 1
        sizes[level] = size
        if size > champion:
            champion = size
            bitset.copy(best[:size], path)
        v = NONE
        if size + left > champion:
            _color_greedily(rows, candidates, champion - size, work)
            v = _branching_vertex(rows, candidates, work)
            used += left
        if v == NONE:
            level -= 1
            continue
        bitset.discard(candidates, v)
        level += 1
        bitset.copy(stack[level], candidates)
        bitset.intersect(stack[level], rows[v])
        path[size], sizes[level] = v, size + 1
    return champion, used, level < 0


@kernel
def _reduce(
    rows: np.ndarray, candidates: bitset.Bits, path: np.ndarray, size: int, champion: int, work: _Work
) -> tuple[int, int, int]:
    """Drop candidates with too few neighbours to beat the champion. Take those that miss at most one other, as some
    maximum clique holds them. Returns the clique's size, the candidates left, and the rows read."""
    reads, before = 0, -1
    left = bitset.count_common(candidates, candidates)
    while left != before and size + left > champion:
        before = bitset.list_common(candidates, candidates, work.listed)
        for i in range(before - 1, -1, -1):
            v = work.listed[i]
            if size + left <= champion or not bitset.has(candidates, v):
                continue
            reads += 1
            degree = bitset.count_common(candidates, rows[v])
            work.degree[v] = degree
            if size + 1 + degree <= champion:
                bitset.discard(candidates, v)
                left -= 1
            elif degree >= left - 2:
                path[size] = v
                size += 1
                bitset.intersect(candidates, rows[v])
                left = degree
    return size, left, reads


@helper
def _color_greedily(rows: np.ndarray, candidates: bitset.Bits, colors: int, work: _Work) -> None:
    """Fill so many classes. A clique that beats the champion needs a vertex that they leave uncoloured."""
    uncolored, open_, classes = work.uncolored, work.open, work.classes
    bitset.copy(uncolored, candidates)
    work.loners[:] = 0
    for color in range(colors):
        classes.first[color] = v = NONE
        bitset.copy(open_, uncolored)
        for w in range(len(open_)):
            while open_[w]:
                v = 64 * w + lowest_bit(open_[w])
                join(classes, v, color)
                bitset.discard(uncolored, v)
                bitset.subtract(open_, rows[v])
                bitset.discard(open_, v)
        if v == NONE:
            return
        if classes.next[v] == NONE:
            bitset.add(work.loners, v)


@helper
def _branching_vertex(rows: np.ndarray, candidates: bitset.Bits, work: _Work) -> int:
    """Of the uncoloured vertices that cannot be squeezed in, the one of least degree; or NONE."""
    chosen = NONE
    for i in range(bitset.list_common(work.uncolored, work.uncolored, work.listed)):
        v = work.listed[i]
        if not _squeeze_in(rows, candidates, v, work) and (chosen == NONE or work.degree[v] <= work.degree[chosen]):
            chosen = v
    return chosen


@helper
def _squeeze_in(rows: np.ndarray, candidates: bitset.Bits, v: int, work: _Work) -> bool:
    """Find a class where v has one neighbour, which can move out to join a loner.

    Most classes in a dense neighbourhood are pairs, and this is the shortest augmenting path of their matching.
    """
    classes = work.classes
    for w in range(len(candidates)):
        word = candidates[w] & ~work.uncolored[w] & ~rows[v, w]
        while word:
            color = classes.color[64 * w + lowest_bit(word)]
            word &= word - 1
            blocker, blockers = NONE, 0
            u = classes.first[color]
            while u != NONE:
                if bitset.has(rows[v], u):
                    blocker, blockers = u, blockers + 1
                u = classes.next[u]
            if blockers != 1:
                continue
            bitset.copy(work.open, work.loners)
            if bitset.subtract(work.open, rows[blocker]):
                loner = bitset.nth_member(work.open, 0)
                bitset.discard(work.loners, loner)
                leave(classes, blocker)
                join(classes, blocker, classes.color[loner])
                join(classes, v, color)
                bitset.discard(work.uncolored, v)
                return True
    return False
