"""What if a mobile joined a channel, and some of its members left? Nothing here changes the channel.

The departures are kept as rank-one corrections beside the channel's inverse, so each costs a row and not a matrix.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap.graph.colorings.classes import NONE, Classes
from cellcap.radio.adaptive.couplings import DOWN, UP, Couplings
from cellcap.radio.adaptive.inverses import MARGIN, Inverses, empty_inverses, list_members, listen, own_need, respond
from cellcap.radio.adaptive.least_powers import Pivots, at_floor, empty_pivots, raise_powers
from cellcap.radio.aggregate import CLEARLY_MORE, FULL

# No entry on an inverse's diagonal may pass this, which any spectral radius under 1 − 1e-6 obeys. Unlike a limit on the
# newcomer's slack alone, it does not depend on the order of joining, and no departure can break it.
MOST_GAIN = 1e6
MEMBERS, GONE = 0, 1


class Joining(NamedTuple):
    """By the members' places, and with the newcomer after them where it has an entry."""

    counts: np.ndarray  # of the MEMBERS, and of those who are GONE
    slack: np.ndarray  # one number
    is_gone: np.ndarray
    diagonal: np.ndarray
    # By direction
    before: np.ndarray  # the powers without the newcomer
    after: np.ndarray
    relief: np.ndarray  # how much each member's departure would help
    # By departure: who left, its entry on the diagonal, and by direction what each member needed per unit of its power
    gone: np.ndarray
    pivot: np.ndarray
    corrections: np.ndarray


class Channels(NamedTuple):
    """All that adaptive power control keeps of the channels, and its work arrays."""

    couplings: Couplings
    inverses: Inverses
    joining: Joining
    pivots: Pivots


def empty_channels(couplings: Couplings) -> Channels:
    inverses = empty_inverses(*couplings.to_site.shape)
    width = len(inverses.members)
    joining = Joining(
        counts=np.zeros(2, np.int64),
        slack=np.zeros(1),
        is_gone=np.empty(width, bool),
        diagonal=np.empty(width),
        before=np.zeros((2, width)),
        after=np.empty((2, width)),
        relief=np.empty(width),
        gone=np.empty(width, np.int64),
        pivot=np.empty(width),
        corrections=np.empty((2, width, width)),
    )
    return Channels(couplings, inverses, joining, empty_pivots(width if couplings.floor else 0))


@kernel
def try_joining(channels: Channels, classes: Classes, v: int, channel: int, conflicts: bitset.Bits) -> None:
    """Those that v conflicts with leave."""
    couplings, inverses, joining, _ = channels
    size = list_members(inverses, classes, channel)
    listen(couplings, inverses, size, v)
    for i in range(size):
        u = np.uint64(inverses.members[i])
        joining.is_gone[i], joining.diagonal[i] = bitset.has(conflicts, inverses.members[i]), inverses.row[u, i]
        if joining.is_gone[i]:
            inverses.hears[UP, i] = inverses.hears[DOWN, i] = 0
        if couplings.is_limited:
            joining.before[UP, i], joining.before[DOWN, i] = inverses.power[UP, u], inverses.power[DOWN, u]
    inverses.members[size], joining.is_gone[size] = v, False
    joining.counts[MEMBERS], joining.counts[GONE], joining.slack[0] = size, 0, respond(inverses, size)
    for i in range(size):
        if joining.is_gone[i]:
            try_without(channels, i)


@helper
def _needs_of(channels: Channels, direction: int, place: int, needs: np.ndarray) -> None:
    """A column of the inverse without those who are gone: what each member needs for a unit of this one's need."""
    inverses, joining = channels.inverses, channels.joining
    size, own = joining.counts[MEMBERS], inverses.row[inverses.members[place]]
    for i in range(size):
        needs[i] = own[i] if direction == UP else inverses.row[np.uint64(inverses.members[i]), np.uint64(place)]
    for k in range(joining.counts[GONE]):
        factor = joining.corrections[1 - direction, k, place] * joining.pivot[k]
        correction = joining.corrections[direction, k]
        for i in range(size):
            needs[i] -= factor * correction[i]


@kernel
def try_without(channels: Channels, place: int) -> None:
    joining, response = channels.joining, channels.inverses.response
    size, k, pivot = joining.counts[MEMBERS], joining.counts[GONE], joining.diagonal[place]
    joining.slack[0] += response[UP, place] * response[DOWN, place] / pivot
    for direction in range(2):
        correction, responding, power = (
            joining.corrections[direction, k],
            response[direction],
            joining.before[direction],
        )
        _needs_of(channels, direction, place, correction)
        its_response, its_power, scale = responding[place], power[place], 1 / pivot
        for i in range(size):
            correction[i] *= scale
            responding[i] -= correction[i] * its_response
            power[i] -= correction[i] * its_power
    for i in range(size):
        joining.diagonal[i] -= joining.corrections[UP, k, i] * joining.corrections[DOWN, k, i] * pivot
    joining.is_gone[place], joining.counts[GONE] = True, k + 1
    joining.gone[k], joining.pivot[k] = channels.inverses.members[place], pivot


@helper
def is_stable(channels: Channels) -> bool:
    """Whether powers exist, however high."""
    joining, response = channels.joining, channels.inverses.response
    slack = joining.slack[0]
    if not slack * MOST_GAIN > 1:
        return False
    for i in range(joining.counts[MEMBERS]):
        if response[UP, i] * response[DOWN, i] > slack * (MOST_GAIN - joining.diagonal[i]) and not joining.is_gone[i]:
            return False
    return True


@kernel
def most_over(channels: Channels) -> int:
    """Of a stable channel, the link farthest over its full power: twice its place plus its direction; or NONE."""
    couplings, inverses, joining, _ = channels
    if not couplings.is_limited:
        return NONE
    size = joining.counts[MEMBERS]
    for direction in range(2):
        need = own_need(couplings, direction, inverses.members[size])
        for i in range(size):
            if not joining.is_gone[i]:
                need += inverses.hears[direction, i] * joining.before[direction, i]
        joining.after[direction, size] = own = need / joining.slack[0]
        for i in range(size):
            joining.after[direction, i] = joining.before[direction, i] + inverses.response[direction, i] * own
        # With a floor, those powers are enough but not the least. The least take far longer to find.
        if couplings.floor:
            _scale_down(channels, direction)
        worst = _most_over(channels, direction)
        if worst != NONE and couplings.floor:
            _find_least(channels, direction)
            worst = _most_over(channels, direction)
        if worst != NONE:
            return 2 * worst + direction
    return NONE


@helper
def _scale_down(channels: Channels, direction: int) -> None:
    """All powers by one factor, until a link is at the floor, or has no more to spare against its noise."""
    couplings, inverses, joining, _ = channels
    power, factor = joining.after[direction], 0.0
    for i in range(joining.counts[MEMBERS] + 1):
        if not joining.is_gone[i]:
            u = inverses.members[i]
            against_noise = couplings.noise[direction, u] / own_need(couplings, direction, u)
            factor = max(factor, against_noise, couplings.floor * couplings.full[direction, u] / power[i])
    for i in range(joining.counts[MEMBERS] + 1):
        power[i] *= factor


@helper
def _most_over(channels: Channels, direction: int) -> int:
    joining, full = channels.joining, channels.couplings.full[direction]
    worst, most = NONE, FULL
    for i in range(joining.counts[MEMBERS] + 1):
        share = joining.after[direction, i] / full[np.uint64(channels.inverses.members[i])]
        if share > most and not joining.is_gone[i]:
            worst, most = i, share * CLEARLY_MORE
    return worst


@helper
def _find_least(channels: Channels, direction: int) -> None:
    couplings, inverses, joining, pivots = channels
    size, staying = joining.counts[MEMBERS], 0
    for i in range(size, -1, -1):  # The newcomer goes first, as any trouble starts there.
        if not joining.is_gone[i]:
            at_floor(couplings, pivots, direction, staying, inverses.members[i])
            staying += 1
    raise_powers(couplings, pivots, direction, staying, MARGIN, FULL)
    for i in range(staying):
        u = pivots.mobile[i]
        joining.after[direction, size if u == inverses.members[size] else inverses.place[u]] = pivots.power[i]


@helper
def find_relief(channels: Channels) -> bool:
    """Whether the newcomer still does not fit. If so, `relief` has the share of the excess that each member's departure
    would remove.
    """
    joining, response = channels.joining, channels.inverses.response
    size, slack, relief = joining.counts[MEMBERS], joining.slack[0], joining.relief
    if not is_stable(channels):
        scale = 1 / (max(-slack, 0) + 1 / MOST_GAIN)
        for i in range(size):
            relief[i] = scale * response[UP, i] * response[DOWN, i] / joining.diagonal[i]
        return True
    worst = most_over(channels)
    if worst == NONE:
        return False
    victim, direction = worst // 2, worst % 2
    power = joining.after[direction]
    excess = power[victim] - channels.couplings.full[direction, channels.inverses.members[victim]]
    # What the victim needs for a unit of each member's need, among the members and by way of the newcomer
    if victim == size:
        through = 1 / slack
        for i in range(size):
            relief[i] = 0
    else:
        _needs_of(channels, 1 - direction, victim, relief)
        through = response[direction, victim] / slack
    for i in range(size):
        diagonal = joining.diagonal[i] + response[UP, i] * response[DOWN, i] / slack
        relief[i] = (relief[i] + through * response[1 - direction, i]) / diagonal * power[i] / excess
    return True


@helper
def fits(channels: Channels, classes: Classes, v: int, channel: int, conflicts: bitset.Bits) -> bool:
    """Of a channel that holds none of its conflicts."""
    try_joining(channels, classes, v, channel, conflicts)
    return is_stable(channels) and most_over(channels) == NONE
