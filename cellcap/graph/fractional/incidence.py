"""Which columns hold which vertices, laid out for adding up over them many times."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel
from cellcap.graph.fractional.columns import Columns, count_holders

_WIDTH = 8


class Lists(NamedTuple):
    """Lists of numbers. They are short, so each _WIDTH of like size make a *bundle*, which one loop serves."""

    sizes: np.ndarray
    owners: np.ndarray  # a row for each bundle: its lists, padded with one beyond the last
    ends: np.ndarray  # by bundle, its last row of `items` and one more
    items: np.ndarray  # a column for each list of a bundle, padded with a number beyond the last


def both_ways(columns: Columns, vertices: int) -> tuple[Lists, Lists]:
    """Each column's vertices, and each vertex's columns."""
    members, next_member = _empty_lists(columns.sizes, padding=vertices)
    holders, next_holder = _empty_lists(count_holders(columns, vertices), padding=len(columns.sizes))
    _fill(columns, members.items.ravel(), next_member, holders.items.ravel(), next_holder)
    return members, holders


def _empty_lists(sizes: np.ndarray, padding: int) -> tuple[Lists, np.ndarray]:
    """Also gives where each list starts among the flattened items."""
    owners = np.append(np.full(-len(sizes) % _WIDTH, len(sizes)), sizes.argsort()).reshape(-1, _WIDTH)
    lengths = sizes[owners[:, -1]]
    ends, starts = np.cumsum(lengths), np.empty(len(sizes) + 1, np.int64)
    starts[owners] = _WIDTH * (ends - lengths)[:, None] + np.arange(_WIDTH)
    items = np.full((lengths.sum(), _WIDTH), padding, np.uint16 if padding < 1 << 16 else np.uint32)
    return Lists(sizes, owners.astype(np.uint32), ends, items), starts


@kernel
def _fill(
    columns: Columns, members: np.ndarray, next_member: np.ndarray, holders: np.ndarray, next_holder: np.ndarray
) -> None:
    for j in range(len(columns.sizes)):
        for v in columns.members[j, : columns.sizes[j]]:
            members[np.uint64(next_member[j])], holders[np.uint64(next_holder[v])] = v, j
            next_member[j] += _WIDTH
            next_holder[v] += _WIDTH


@helper
def add_up(lists: Lists, values: np.ndarray, sums: np.ndarray) -> None:
    """Each list's sum of the values of its items. Both arrays have an entry for the padding, whose value is 0."""
    start = 0
    for bundle in range(len(lists.ends)):
        a = b = c = d = e = f = g = h = 0
        for row in range(start, lists.ends[bundle]):
            item = lists.items[np.uint64(row)]
            a, b, c, d = a + values[item[0]], b + values[item[1]], c + values[item[2]], d + values[item[3]]
            e, f, g, h = e + values[item[4]], f + values[item[5]], g + values[item[6]], h + values[item[7]]
        for lane, total in enumerate((a, b, c, d, e, f, g, h)):
            sums[lists.owners[bundle, lane]] = total
        start = lists.ends[bundle]
