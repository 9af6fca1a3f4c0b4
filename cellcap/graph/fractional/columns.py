"""Independent sets as the columns of a covering programme."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, kernel

# It sorts after every vertex.
PADDING = 0xFFFF


class Columns(NamedTuple):
    members: np.ndarray  # a row for each set: its vertices in rising order, then padding
    sizes: np.ndarray


def from_members(members: np.ndarray) -> Columns:
    """From rows with the vertices and the padding in any order."""
    return Columns(np.sort(members, axis=1), (members != PADDING).sum(axis=1))


def from_bitsets(sets: np.ndarray) -> Columns:
    sizes = bitset.sizes(sets)
    members = np.full((len(sets), sizes.max(initial=0)), PADDING, np.uint16)
    _list_members(sets, members)
    return Columns(members, sizes)


def from_coloring(coloring: np.ndarray) -> Columns:
    return from_bitsets(bitset.pack(coloring == np.unique(coloring)[:, None]))


def take(columns: Columns, chosen: np.ndarray) -> Columns:
    sizes = columns.sizes[chosen]
    return Columns(columns.members[:, : sizes.max(initial=0)].take(chosen, axis=0), sizes)


def joined(first: Columns, second: Columns) -> Columns:
    sizes = np.concatenate([first.sizes, second.sizes])
    members = np.full((len(sizes), max(first.members.shape[1], second.members.shape[1])), PADDING, np.uint16)
    members[: len(first.sizes), : first.members.shape[1]] = first.members
    members[len(first.sizes) :, : second.members.shape[1]] = second.members
    return Columns(members, sizes)


def renamed(columns: Columns, old: np.ndarray, new: np.ndarray) -> Columns:
    """With vertex old[i] named new[i], and without the other vertices."""
    names = np.full(PADDING + 1, PADDING, np.uint16)
    names[old] = new
    return from_members(names.take(columns.members))


def weigh(columns: Columns, weights: np.ndarray) -> np.ndarray:
    totals = np.empty(len(columns.sizes), np.int64)
    _weigh(columns, weights, totals)
    return totals


def count_holders(columns: Columns, vertices: int) -> np.ndarray:
    """By vertex, the columns that it is in."""
    counts = np.zeros(vertices, np.int64)
    _count_holders(columns, counts)
    return counts


def holders_of(columns: Columns, vertices: int) -> tuple[np.ndarray, np.ndarray]:
    """The columns of one vertex after another, and where each vertex's end."""
    counts = count_holders(columns, vertices)
    holders, ends = np.empty(counts.sum(), np.int64), np.cumsum(counts) - counts
    _list_holders(columns, ends, holders)
    return holders, ends


@kernel
def _count_holders(columns: Columns, counts: np.ndarray) -> None:
    for j in range(len(columns.sizes)):
        for v in columns.members[j, : columns.sizes[j]]:
            counts[v] += 1


@kernel
def _list_holders(columns: Columns, ends: np.ndarray, holders: np.ndarray) -> None:
    for j in range(len(columns.sizes)):
        for v in columns.members[j, : columns.sizes[j]]:
            holders[ends[v]] = j
            ends[v] += 1


@kernel
def _list_members(sets: np.ndarray, members: np.ndarray) -> None:
    for j in range(len(sets)):
        bitset.list_common(sets[j], sets[j], members[j])


@kernel
def _weigh(columns: Columns, weights: np.ndarray, totals: np.ndarray) -> None:
    for j in range(len(totals)):
        total = 0
        for i in range(columns.sizes[j]):
            total += weights[columns.members[j, i]]
        totals[j] = total
