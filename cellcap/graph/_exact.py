"""Exact clique search: branch and bound with degree reductions and colouring bounds."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import lowest_bit
from cellcap.graph._cmax import Branches, Clique, as_clique, empty_branches


class _Work(NamedTuple):
    listed: np.ndarray
    degree: np.ndarray  # by vertex, among the candidates
    uncolored: bitset.Bits
    open: bitset.Bits  # what could still join the colour class that is being built


def improve_exactly(rows: np.ndarray, order: np.ndarray, known: np.ndarray, enough: int, steps: int) -> Clique:
    """`rows` are renumbered by the smallest-last `order`. A `finished` result is a maximum clique."""
    branches = empty_branches(len(rows))
    listed, degree = np.empty((2, len(rows)), np.int64)
    uncolored, open_ = np.empty((2, rows.shape[1]), np.int64)
    work = _Work(listed, degree, uncolored, open_)
    size, finished = _search(rows, branches, work, len(known), enough, steps)
    return as_clique(order[branches.best[:size]] if size > len(known) else known, finished)


@kernel
def _search(
    rows: np.ndarray, branches: Branches, work: _Work, champion: int, enough: int, steps: int
) -> tuple[int, bool]:
    # Each level holds a clique, path[:sizes[level]], and the candidates adjacent to all of it. A step is one row read.
    stack, sizes, path, best = branches
    for root in range(len(rows)):
        bitset.fill(stack[0], root)
        bitset.intersect(stack[0], rows[root])
        path[0], sizes[0] = root, 1
        level = 0
        while level >= 0:
            if champion >= enough or steps <= 0:
                return champion, champion >= enough
            candidates = stack[level]
            size, left, reads = _reduce(rows, candidates, path, sizes[level], champion, work)
            steps -= reads + 1
            sizes[level] = size
            if size > champion:
                champion = size
                bitset.copy(best[:size], path)
            v = -1
            if size + left > champion:
                steps -= left
                v = _outside_colors(rows, candidates, champion - size, work)
            if v < 0:
                level -= 1
                continue
            bitset.discard(candidates, v)
            level += 1
            bitset.copy(stack[level], candidates)
            bitset.intersect(stack[level], rows[v])
            path[size], sizes[level] = v, size + 1
    return champion, True


@helper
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
            degree = bitset.count_common(rows[v], candidates)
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
def _outside_colors(rows: np.ndarray, candidates: bitset.Bits, colors: int, work: _Work) -> int:
    """Colour greedily with so many colours. Returns the left-out vertex of least degree, or -1 if all fit."""
    uncolored, open_ = work.uncolored, work.open
    bitset.copy(uncolored, candidates)
    for _ in range(colors):
        bitset.copy(open_, uncolored)
        for w in range(len(open_)):
            while open_[w]:
                v = 64 * w + lowest_bit(open_[w])
                bitset.discard(uncolored, v)
                bitset.subtract(open_, rows[v])
                bitset.discard(open_, v)
    chosen = -1
    for i in range(bitset.list_common(uncolored, uncolored, work.listed)):
        v = work.listed[i]
        if chosen < 0 or work.degree[v] <= work.degree[chosen]:
            chosen = v
    return chosen
