"""The exact search behind a proof: lower the weights until no independent set weighs more than a limit.

It is a branch and bound, with `clique_cover` for its bound. When it meets a set that is too heavy, it lowers one
member's weight and goes on. Weights only fall, so what it has ruled out stays ruled out, and one finished pass is a
proof.
"""

from typing import NamedTuple

import numpy as np

from cellcap._base import progress
from cellcap._base.sorting import stable_order
from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import highest_bit
from cellcap.graph._local import padded_words
from cellcap.graph.bit_matrix import subgraph
from cellcap.graph.colorings.classes import NONE
from cellcap.graph.fractional.clique_cover import Work, cover, empty_work
from cellcap.graph.fractional.columns import Columns, from_bitsets, renamed

_SETS_PER_VERTEX = 4
_SAMPLE = 16


class Pass(NamedTuple):
    weights: np.ndarray | None  # None unless the search went through every root
    too_heavy: Columns  # the last of the sets that it met
    steps: int


class _Whole(NamedTuple):
    """The vertices that have any weight. Those with few neighbours come first, as they would make hard roots."""

    rows: np.ndarray
    weight: np.ndarray
    blame: np.ndarray  # by vertex, how many sets were too heavy with it
    met: np.ndarray  # a ring of those sets
    met_count: np.ndarray


class _Part(NamedTuple):
    """A root and the vertices before it that it may join, numbered anew so that their bitsets are short."""

    vertices: np.ndarray  # as the whole names them; the root is last
    rows: np.ndarray
    weight: np.ndarray
    path: np.ndarray  # by level, the vertex that led there
    candidates: np.ndarray  # by level
    branches: np.ndarray  # by level, the candidates that the cliques leave uncovered


def fit_weights(rows: np.ndarray, weights: np.ndarray, limit: int, steps: int) -> Pass:
    """Weights, none above the given ones, by which no independent set weighs more than `limit`."""
    order, whole = _whole_of(rows, weights)
    used = _search_roots(whole, range(len(order)), limit, steps)
    fitted = np.zeros_like(weights)
    fitted[order] = whole.weight
    return Pass(fitted if used <= steps else None, _sets_met(whole, order), used)


def sample_pass(rows: np.ndarray, weights: np.ndarray, limit: int, steps: int) -> tuple[bool, Pass]:
    """Whether a few of the roots suggest that a whole pass would finish in `steps`. This proves nothing."""
    order, whole = _whole_of(rows, weights)
    used = _search_roots(whole, range(len(order) - 1, 0, -_SAMPLE), limit, steps // _SAMPLE)
    return used <= steps // _SAMPLE, Pass(None, _sets_met(whole, order), used)


def _sets_met(whole: _Whole, order: np.ndarray) -> Columns:
    return renamed(from_bitsets(whole.met[: whole.met_count[0]]), np.arange(len(order)), order)


def _whole_of(rows: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, _Whole]:
    weighed = np.flatnonzero(weights)
    order = weighed[np.argsort(bitset.sizes(rows[weighed] & bitset.pack(weights > 0)), kind="stable")]
    met = np.zeros((_SETS_PER_VERTEX * len(order), bitset.words_for(len(order))), np.int64)
    return order, _Whole(subgraph(rows, order), weights[order], np.zeros_like(order), met, np.zeros(1, np.int64))


def _search_roots(whole: _Whole, roots: range, limit: int, steps: int) -> int:
    """Returns the steps used, which are more than `steps` if it did not finish."""
    used, work = 0, empty_work(len(whole.rows))
    for root in progress.steps("searching for a proof", roots):
        vertices = np.append(_candidates_of(whole, root), root)
        size = len(vertices)
        candidates, branches = np.empty((2, size + 1, bitset.words_for(size)), np.int64)
        rows = subgraph(whole.rows, vertices, padded_words(size))
        part = _Part(vertices, rows, whole.weight[vertices], np.empty(size, np.int64), candidates, branches)
        used += _search(whole, part, work, limit, steps - used)
        if used > steps:
            break
    return used


def _candidates_of(whole: _Whole, root: int) -> np.ndarray:
    """Cliques are built in this order, light and sociable vertices first. By degree alone, the search never ends."""
    found, keys = np.empty((2, root), np.int64)
    count = _rate_candidates(whole, root, np.empty(whole.rows.shape[1], np.int64), found, keys)
    return found[stable_order(keys[:count])]


@kernel
def _rate_candidates(whole: _Whole, root: int, chosen: bitset.Bits, found: np.ndarray, keys: np.ndarray) -> int:
    chosen[:] = 0
    for v in range(root):
        chosen[np.uint64(v >> 6)] |= ((whole.weight[v] > 0) & (not bitset.has(whole.rows[root], v))) << (v & 63)
    count = bitset.list_common(chosen, chosen, found)
    for i in range(count):
        companions = count - bitset.count_common(whole.rows[found[i]], chosen)
        keys[i] = (whole.weight[found[i]] << 32) // (companions * companions)
    return count


@kernel
def _search(whole: _Whole, part: _Part, work: Work, limit: int, steps: int) -> int:
    """Go through the sets whose last vertex is the part's root."""
    candidates, branches, root = part.candidates, part.branches, len(part.vertices) - 1
    bitset.fill(candidates[0], root)
    part.path[0] = root
    total, level = part.weight[root], 0
    used = root * root // 16  # for numbering the part anew
    while used <= steps:
        if total > limit:
            _lower(whole, part, level, total - limit)
            total = limit
        used += cover(part.rows, part.weight, candidates[level], limit - total, work, branches[level])
        v = _last_member(branches[level])
        while v == NONE:
            if level == 0:
                return used
            total -= part.weight[part.path[level]]
            level -= 1
            v = _last_member(branches[level])
        bitset.discard(branches[level], v)
        bitset.discard(candidates[level], v)
        for w in range(candidates.shape[1]):
            candidates[level + 1, w] = candidates[level, w] & ~part.rows[v, w]
        level += 1
        part.path[level] = v
        total += part.weight[v]
    return used


@helper
def _last_member(bits: bitset.Bits) -> int:
    for w in range(len(bits) - 1, -1, -1):
        if bits[w]:
            return 64 * w + highest_bit(bits[w])
    return NONE


@helper
def _lower(whole: _Whole, part: _Part, level: int, excess: int) -> None:
    """Take the excess off the member that has been in most such sets, as it will likely be in more."""
    met = whole.met[whole.met_count[0] % len(whole.met)]
    whole.met_count[0] += 1
    met[:] = 0
    for v in part.path[: level + 1]:
        whole.blame[part.vertices[v]] += 1
        bitset.add(met, part.vertices[v])
    culprit = part.path[level]  # The set was light enough without it, so it weighs at least the excess.
    for v in part.path[:level]:
        if part.weight[v] >= excess and whole.blame[part.vertices[v]] >= whole.blame[part.vertices[culprit]]:
            culprit = v
    part.weight[culprit] -= excess
    whole.weight[part.vertices[culprit]] -= excess
