"""Sets of vertices as arrays of int64 words: vertex v is bit v % 64 of word v // 64."""

import numpy as np

from cellcap._jit import helper
from cellcap._jit.intrinsics import lowest_bit, popcount

Bits = np.ndarray


def words_for(size: int) -> int:
    return (size + 63) // 64


def aligned(size: int, dtype: type = np.int64) -> np.ndarray:
    """Zeros that start on a line of the CPU's cache, as a vector that straddles two takes twice as long."""
    room: np.ndarray = np.zeros(size + 64, dtype)
    start = -room.__array_interface__["data"][0] % 64 // room.itemsize
    return room[start : start + size]


def pack(flags: np.ndarray) -> Bits:
    """Booleans to bitsets, along the last axis."""
    size = flags.shape[-1]
    packed = np.zeros((*flags.shape[:-1], 8 * words_for(size)), np.uint8)
    packed[..., : (size + 7) // 8] = np.packbits(flags, axis=-1, bitorder="little")
    return packed.view(np.int64)


def set_of(members: np.ndarray, size: int) -> Bits:
    flags = np.zeros(64 * words_for(size), bool)
    flags[members] = True
    return np.packbits(flags, bitorder="little").view(np.int64)


def unpack(bits: Bits, size: int) -> np.ndarray:
    return np.unpackbits(bits.view(np.uint8), axis=-1, count=size, bitorder="little").view(bool)


def sizes(sets: np.ndarray) -> np.ndarray:
    """How many members each bitset has, along the last axis."""
    return np.bitwise_count(sets.view(np.uint64)).sum(axis=-1, dtype=np.int64)


@helper
def has(bits: Bits, v: int) -> bool:
    return (bits[np.uint64(v >> 6)] >> (v & 63)) & 1 != 0


@helper
def add(bits: Bits, v: int) -> None:
    bits[np.uint64(v >> 6)] |= 1 << (v & 63)


@helper
def discard(bits: Bits, v: int) -> None:
    bits[np.uint64(v >> 6)] &= ~(1 << (v & 63))


@helper
def fill(bits: Bits, size: int) -> None:
    """Make the set {0, ..., size - 1}."""
    for w in range(len(bits)):
        left = size - 64 * w
        bits[w] = -1 if left >= 64 else (1 << max(left, 0)) - 1


@helper
def copy(target: np.ndarray, source: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@helper
def unite(target: Bits, other: Bits) -> None:
    for w in range(len(target)):
        target[w] |= other[w]


@helper
def intersect(target: Bits, other: Bits) -> None:
    for w in range(len(target)):
        target[w] &= other[w]


@helper
def subtract(target: Bits, other: Bits) -> bool:
    """Returns whether anything is left."""
    left = 0
    for w in range(len(target)):
        target[w] &= ~other[w]
        left |= target[w]
    return left != 0


@helper
def count_common(first: Bits, second: Bits) -> int:
    total = 0
    for w in range(len(first)):
        total += popcount(first[w] & second[w])
    return total


@helper
def list_common(first: Bits, second: Bits, out: np.ndarray) -> int:
    """Write the vertices that are in both sets to `out`, in rising order, and return how many there are."""
    size = 0
    for w in range(len(first)):
        word = first[w] & second[w]
        while word:
            out[np.uint64(size)] = 64 * w + lowest_bit(word)
            size += 1
            word &= word - 1
    return size


@helper
def nth_member(bits: Bits, rank: int) -> int:
    for w in range(len(bits)):
        word = bits[w]
        if rank < popcount(word):
            for _ in range(rank):
                word &= word - 1
            return 64 * w + lowest_bit(word)
        rank -= popcount(word)
    return -1
