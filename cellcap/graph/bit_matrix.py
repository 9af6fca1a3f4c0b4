"""Changes to all of a graph's rows at once, by transposing them."""

import numpy as np

from cellcap._jit import bitset, helper, kernel

# For each size of block from 32 bits down to 1, the bits of the lower block of each pair
_LOWER_BLOCKS = (
    0x00000000FFFFFFFF,
    0x0000FFFF0000FFFF,
    0x00FF00FF00FF00FF,
    0x0F0F0F0F0F0F0F0F,
    0x3333333333333333,
    0x5555555555555555,
)


def subgraph(rows: np.ndarray, vertices: np.ndarray, words: int = 0) -> np.ndarray:
    """The rows of the subgraph on `vertices`, with vertices[i] renamed i. They are padded to so many `words`."""
    out = np.zeros((len(vertices), words or bitset.words_for(len(vertices))), np.int64)
    _add_columns(rows, vertices, np.empty(64 * rows.shape[1], np.int64), out)
    return out


def make_symmetric(rows: np.ndarray) -> None:
    """Add each edge that only one of its ends has."""
    _add_columns(rows, np.arange(len(rows)), np.empty(64 * rows.shape[1], np.int64), rows)


@kernel
def _add_columns(rows: np.ndarray, vertices: np.ndarray, strip: np.ndarray, out: np.ndarray) -> None:
    """Unite `out` with the transposed rows of these vertices. Each 64 of them give one word of every row."""
    width = rows.shape[1]
    for w in range((len(vertices) + 63) // 64):
        some = vertices[64 * w : 64 * w + 64]
        for i in range(len(some)):
            bitset.copy(strip[i * width : (i + 1) * width], rows[some[i]])
        strip[len(some) * width :] = 0
        _transpose_squares(strip, width)
        for i in range(len(vertices)):
            word = strip[np.uint64((vertices[i] & 63) * width + (vertices[i] >> 6))]
            if word:
                out[i, w] |= word


@helper
def _transpose_squares(strip: np.ndarray, width: int) -> None:
    """Each column of 64 words is a square of bits. Swap its blocks off the diagonal, then each block's, and so on."""
    size = 32
    for lower in _LOWER_BLOCKS:
        length = size * width
        for start in range(0, len(strip), 2 * length):
            top, bottom = strip[start : start + length], strip[start + length : start + 2 * length]
            for i in range(length):
                differing = ((top[i] >> size) ^ bottom[i]) & lower
                top[i] ^= differing << size
                bottom[i] ^= differing
        size //= 2
