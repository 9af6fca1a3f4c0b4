"""Each channel's inverse of I − F, kept up to date as mobiles join and leave.

A channel's links can all hold just if F's spectral radius is under 1 (Zander 1992), and then that inverse has no
negative entry. The least powers are the inverse times the noise. Joining and leaving each change it by rank one.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel, summing_helper
from cellcap.graph.colorings.classes import NONE, Classes
from cellcap.radio.adaptive.couplings import DOWN, UP, Couplings

# Interference is taken to be so much stronger, which is more than all the rounding here.
MARGIN = 1 + 1e-8
# A departure subtracts from the inverse, which leaves rounding behind. After so much in all, it is made afresh.
_MOST_WEAR = 1e4


class Inverses(NamedTuple):
    row: np.ndarray  # by mobile, its row of its channel's inverse
    place: np.ndarray  # by mobile, its column there
    # By direction and mobile, the inverse times the noise plus the floor. With no floor, that is the least power.
    power: np.ndarray
    wear: np.ndarray  # by mobile, what has been subtracted from that inverse
    # The rest is of one channel at a time, by place.
    members: np.ndarray
    # By direction: F's entries from the members to a newcomer, and how much each member needs for a unit of its power
    hears: np.ndarray
    response: np.ndarray


def empty_inverses(mobiles: int, sites: int) -> Inverses:
    """A channel has a mobile of each site at most, and a newcomer is listed after them."""
    width = min(mobiles, sites) + 1
    hears, response = np.empty((2, 2, width))
    place, members = np.zeros(mobiles, np.int64), np.empty(width, np.int64)
    return Inverses(
        np.empty((mobiles, width)), place, np.zeros((2, mobiles)), np.zeros(mobiles), members, hears, response
    )


@helper
def list_members(inverses: Inverses, classes: Classes, channel: int) -> int:
    """Returns how many there are."""
    size, u = 0, classes.first[channel]
    while u != NONE:
        inverses.members[np.uint64(inverses.place[np.uint64(u)])] = u
        size, u = size + 1, classes.next[np.uint64(u)]
    return size


@helper
def listen(couplings: Couplings, inverses: Inverses, size: int, v: int) -> None:
    """Fill in what v would hear of the members."""
    mine, my_site = couplings.to_site[v], np.uint64(couplings.site[v])
    for i in range(size):
        u = np.uint64(inverses.members[i])
        inverses.hears[UP, i] = MARGIN * couplings.to_site[u, my_site]
        inverses.hears[DOWN, i] = MARGIN * mine[np.uint64(couplings.site[u])]


@summing_helper
def respond(inverses: Inverses, size: int) -> float:
    """Fill in the members' response. Returns the newcomer's *slack*: the share of its power that its echo leaves."""
    up, down = inverses.response[UP], inverses.response[DOWN]
    hears_up, hears_down, echo = inverses.hears[UP], inverses.hears[DOWN], 0.0
    for j in range(size):
        up[j] = 0
    for i in range(size):
        row, heard, total = inverses.row[np.uint64(inverses.members[i])], hears_down[i], 0.0
        for j in range(size):
            up[j] += heard * row[j]
            total += row[j] * hears_up[j]
        down[i] = total
        echo += heard * total
    return 1 - echo


@helper
def own_need(couplings: Couplings, direction: int, v: int) -> float:
    return couplings.noise[direction, v] + couplings.floor * couplings.full[direction, v]


@kernel
def enter(couplings: Couplings, inverses: Inverses, classes: Classes, v: int, channel: int) -> None:
    """Before v joins a channel that it fits."""
    _append(couplings, inverses, list_members(inverses, classes, channel), v)


@kernel
def _append(couplings: Couplings, inverses: Inverses, size: int, v: int) -> None:
    listen(couplings, inverses, size, v)
    gain = 1 / respond(inverses, size)
    members, up, down, own = inverses.members, inverses.response[UP], inverses.response[DOWN], inverses.row[v]
    for j in range(size):
        own[j] = gain * up[j]
    own[size], inverses.place[v], members[size] = gain, size, v
    inverses.wear[v] = inverses.wear[members[0]] if size else 0
    for i in range(size):
        row, factor = inverses.row[np.uint64(members[i])], down[i]
        for j in range(size):
            row[j] += factor * own[j]
        row[size] = factor * gain
    if couplings.is_limited:
        for direction in range(2):
            power, need = inverses.power[direction], own_need(couplings, direction, v)
            for i in range(size):
                need += inverses.hears[direction, i] * power[members[i]]
            power[v] = gain * need
            for i in range(size):
                power[members[i]] += inverses.response[direction, i] * power[v]


@kernel
def depart(couplings: Couplings, inverses: Inverses, classes: Classes, v: int) -> None:
    """Before v leaves its channel. The last member takes its place."""
    members, place, own = inverses.members, inverses.place[v], inverses.row[v]
    last = list_members(inverses, classes, classes.color[v]) - 1
    pivot, most_in_row, most_in_column = own[place], 0.0, 0.0
    for i in range(last + 1):
        most_in_row, most_in_column = max(most_in_row, own[i]), max(most_in_column, inverses.row[members[i], place])
    wear = inverses.wear[v] + most_in_row * most_in_column / pivot
    members[place], own[place] = members[last], own[last]
    inverses.place[members[last]] = place
    if wear > _MOST_WEAR:
        for size in range(last):
            _append(couplings, inverses, size, members[size])
        return
    for i in range(last):
        u = np.uint64(members[i])
        row = inverses.row[u]
        factor, row[place] = row[place] / pivot, row[last]
        for j in range(last):
            row[j] -= factor * own[j]
        inverses.power[UP, u] -= own[i] / pivot * inverses.power[UP, v]
        inverses.power[DOWN, u] -= factor * inverses.power[DOWN, v]
        inverses.wear[u] = wear
