"""Changes to all of a graph's rows at once, by transposing them.

A *strip* is the rows of up to 64 vertices. Transposed, it has a word for each vertex: its neighbours among those.
"""

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap._jit.intrinsics import CHUNK, chunk_copy, chunk_swap_bits

# A strip is held in tiles, each with one chunk of all its rows.
_TILE = 64 * CHUNK


def subgraph(rows: np.ndarray, vertices: np.ndarray, words: int = 0) -> np.ndarray:
    """The rows of the subgraph on `vertices`, with vertices[i] renamed i. They are padded to so many `words`."""
    words = words or bitset.words_for(len(vertices))
    out = bitset.aligned(len(vertices) * words).reshape(len(vertices), words)
    add_columns(rows, vertices, np.empty(rows.shape[1], np.int64), empty_strip(len(rows)), out)
    return out


def make_symmetric(rows: np.ndarray) -> None:
    """Add each edge that only one of its ends has."""
    add_columns(rows, np.arange(len(rows)), np.empty(rows.shape[1], np.int64), empty_strip(len(rows)), rows)


def empty_strip(vertices: int) -> np.ndarray:
    return bitset.aligned(-(-vertices // _TILE) * _TILE)


@kernel
def add_columns(
    rows: np.ndarray, vertices: np.ndarray, wanted: bitset.Bits, strip: np.ndarray, out: np.ndarray
) -> None:
    """Unite `out` with the transpose of the subgraph on `vertices`. `wanted` and `strip` are scratch space."""
    wanted[:] = 0
    for v in vertices:
        bitset.add(wanted, v)
    for w in range((len(vertices) + 63) // 64):
        transpose(rows, vertices[64 * w : 64 * w + 64], wanted, strip)
        for i in range(len(vertices)):
            word = word_of(strip, vertices[i])
            if word:
                out[i, w] |= word


@helper
def word_of(strip: np.ndarray, v: int) -> int:
    """Of a strip that has been transposed."""
    return strip[np.uint64((v & -_TILE) + CHUNK * (v & 63) + (v >> 6) % CHUNK)]


@kernel
def transpose(rows: np.ndarray, vertices: np.ndarray, wanted: bitset.Bits, strip: np.ndarray) -> None:
    """Make the strip of these vertices. It has the words of those that are `wanted`, and may lack the others."""
    for place in range(0, len(wanted), CHUNK):
        if not bitset.count_common(wanted[place : place + CHUNK], wanted[place:]):
            continue
        tile, width = strip[64 * place : 64 * place + _TILE], rows.shape[1] - place
        for i in range(len(vertices)):
            row = rows[np.uint64(vertices[i])]
            if width >= CHUNK:
                chunk_copy(tile, CHUNK * i, row, place)
            else:
                for w in range(CHUNK):
                    tile[CHUNK * i + w] = row[np.uint64(place + w)] if w < width else 0
        tile[CHUNK * len(vertices) :] = 0
        # Each column of 64 words is a square of bits. Swap its blocks off the diagonal, then each block's, and so on.
        _swap_blocks(tile, 32, 0x00000000FFFFFFFF)
        _swap_blocks(tile, 16, 0x0000FFFF0000FFFF)
        _swap_blocks(tile, 8, 0x00FF00FF00FF00FF)
        _swap_blocks(tile, 4, 0x0F0F0F0F0F0F0F0F)
        _swap_blocks(tile, 2, 0x3333333333333333)
        _swap_blocks(tile, 1, 0x5555555555555555)


@helper
def _swap_blocks(tile: np.ndarray, size: int, lower_blocks: int) -> None:
    for pair in range(32):
        row = pair + (pair & -size)  # These are the rows whose number lacks the bit `size`.
        chunk_swap_bits(tile, CHUNK * row, tile, CHUNK * (row + size), lower_blocks, size)
