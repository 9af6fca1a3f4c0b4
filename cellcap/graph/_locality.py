"""An order of the vertices that keeps each one's neighbours in few words. It changes the time, and never a result."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import CHUNK, add_where

# In a smaller graph, every row is short as it is.
_SMALL = 1500
_SAMPLE = 48
_FADING, _LITTLE, _HALF, _ONE = np.float32(0.9), np.float32(1e-3), np.float32(0.5), np.float32(1)


class _Work(NamedTuple):
    degree: np.ndarray
    # By vertex, the share of its neighbours that lie in the last few words; -inf once it has its place
    surrounded: np.ndarray
    likeness: np.ndarray
    like_chunk: np.ndarray  # the sum of the likenesses to the present chunk's seeds
    counts: np.ndarray
    listed: np.ndarray


def order_by_locality(rows: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Each word gets the 64 vertices that are most like a seed. That is the one which the last words surround most.

    Within a chunk, both choices also favour those like its earlier seeds, which keeps the chunk compact too.
    """
    size, words = rows.shape
    order = np.arange(size)
    if size <= _SMALL:
        return order
    surrounded, likeness, like_chunk = np.zeros((3, size), np.float32)
    counts = np.empty(64 * words, np.uint16)
    work = _Work(degrees.astype(np.float32), surrounded, likeness, like_chunk, counts, order.copy())
    seed = int(degrees.argmin())
    for w in range(words):
        word = order[64 * w : 64 * w + 64]
        _compare(rows, work, seed)
        word[:] = likeness.argpartition(-len(word))[-len(word) :]
        _place(rows, work, word)
        if (w + 1) % CHUNK == 0:
            like_chunk[:] = 0
        seed = int((surrounded + like_chunk).argmax())
    return order


@kernel
def _compare(rows: np.ndarray, work: _Work, seed: int) -> None:
    """Jaccard's likeness of each vertex's neighbours to the seed's, from a sample of those."""
    neighbors = work.listed[: bitset.list_common(rows[seed], rows[seed], work.listed)]
    step, own = len(neighbors) // _SAMPLE + 1, work.degree[seed]
    _count_neighbors(rows, neighbors[::step], work.counts)
    for v in range(len(rows)):
        common = min(np.float32(step) * np.float32(work.counts[v]), work.degree[v], own)
        like_seed = common / (work.degree[v] + own - common + _ONE)
        work.like_chunk[v] += like_seed
        work.likeness[v] = like_seed + _HALF * work.like_chunk[v] + _LITTLE * work.surrounded[v]


@kernel
def _place(rows: np.ndarray, work: _Work, word: np.ndarray) -> None:
    _count_neighbors(rows, word, work.counts)
    for v in range(len(rows)):
        share = (np.float32(work.counts[v]) + _LITTLE) / (work.degree[v] + _ONE)
        work.surrounded[v] = _FADING * work.surrounded[v] + share
    for v in word:
        work.surrounded[v] = -np.inf


@helper
def _count_neighbors(rows: np.ndarray, among: np.ndarray, counts: np.ndarray) -> None:
    counts[:] = 0
    for v in among:
        for w in range(rows.shape[1]):
            add_where(counts, w, rows[v, w], 1)
