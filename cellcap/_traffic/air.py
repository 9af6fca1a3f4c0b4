"""The calls in progress: their links, their channels, and whom they conflict with.

Each holds a slot, which is its vertex. A slot that is not in `on_air` keeps stale numbers, which nothing may use.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper
from cellcap._jit.intrinsics import lowest_bit
from cellcap._radio.aggregate import FULL, Work, add_load, empty_work
from cellcap._radio.conflicts import fill_row
from cellcap._radio.sir import Powers, load
from cellcap.graph.colorings.classes import NONE, Classes, join, leave

# What a policy may answer: it found no channel, or it has proven that none could be found.
NO_CHANNEL, IMPOSSIBLE = -1, -2


class Air(NamedTuple):
    on_air: bitset.Bits
    classes: Classes  # a colour is a channel
    shares: np.ndarray  # by site, the first channel that it may use and the one after its last
    threshold_db: float
    is_summed: bool
    # The links, as the conflict rule takes them
    site: np.ndarray
    loss_db: np.ndarray  # by site and slot; -inf at a call's own site
    sent_db: np.ndarray
    needs_db: np.ndarray
    # Of the call that was last located
    conflicts: bitset.Bits
    is_barred: np.ndarray  # by channel
    to_their_site: np.ndarray
    # These are empty unless the policy or the rule needs them.
    graph: np.ndarray
    powers: Powers
    summing: Work


class Located(NamedTuple):
    """The links of some calls, each as it is at one moment."""

    site: np.ndarray
    loss_db: np.ndarray
    sent_db: np.ndarray
    needs_db: np.ndarray
    powers: Powers  # empty if the air's are


def empty_powers(calls: int, sites: int, site: np.ndarray) -> Powers:
    return Powers(np.zeros((calls, sites)), site, np.zeros((calls, 2)), np.zeros((calls, 2)))


def empty_air(
    most_calls: int,
    channels: int,
    shares: np.ndarray,
    threshold_db: float,
    *,
    is_summed: bool,
    has_powers: bool,
    has_graph: bool,
) -> Air:
    words, sites = bitset.words_for(most_calls), len(shares)
    slots = 64 * words
    site = np.zeros(slots, np.int64)
    return Air(
        on_air=np.zeros(words, np.int64),
        classes=Classes(color=np.full(slots, NONE), first=np.full(channels, NONE), next=np.full(slots, NONE)),
        shares=shares,
        threshold_db=threshold_db,
        is_summed=is_summed,
        site=site,
        loss_db=np.zeros((sites, slots)),
        sent_db=np.zeros((2, slots)),
        needs_db=np.zeros((2, slots)),
        conflicts=np.zeros(words, np.int64),
        is_barred=np.zeros(channels, bool),
        to_their_site=np.zeros(slots),
        graph=np.zeros((slots if has_graph else 0, words), np.int64),
        powers=empty_powers(slots if has_powers else 0, sites, site),
        summing=empty_work(slots if is_summed else 0),
    )


@helper
def free_slot(air: Air) -> int:
    """The lowest, which keeps the calls together; or NONE."""
    for w in range(len(air.on_air)):
        if ~air.on_air[w]:
            return 64 * w + lowest_bit(~air.on_air[w])
    return NONE


@helper
def locate(air: Air, call: int, links: Located, row: int) -> None:
    """Give a call that holds no channel these links, and find its conflicts."""
    site, losses = links.site[row], links.loss_db[row]
    air.site[call] = site
    for other in range(len(losses)):
        air.loss_db[other, np.uint64(call)] = losses[other]
    air.loss_db[site, call] = -np.inf
    for direction in range(2):
        air.sent_db[direction, call] = links.sent_db[direction, row]
        air.needs_db[direction, call] = links.needs_db[direction, row]
    if len(air.powers.gain):
        bitset.copy(air.powers.gain[call], links.powers.gain[row])
        bitset.copy(air.powers.sent[call], links.powers.sent[row])
        bitset.copy(air.powers.sensitivity[call], links.powers.sensitivity[row])
    _find_conflicts(air, call, losses)
    if len(air.graph):
        _update_graph(air, call)


@helper
def _find_conflicts(air: Air, call: int, losses: np.ndarray) -> None:
    words = len(air.on_air)
    while words > call // 64 + 1 and air.on_air[words - 1] == 0:
        words -= 1
    for slot in range(64 * words):
        air.to_their_site[slot] = losses[np.uint64(air.site[slot])]
    to_my_site = air.loss_db[air.site[call]]
    fill_row(call, to_my_site, air.to_their_site, air.sent_db, air.needs_db, air.threshold_db, air.conflicts[:words])
    bitset.intersect(air.conflicts, air.on_air)
    air.is_barred[:] = False
    for w in range(words):
        word = air.conflicts[w]
        while word:
            air.is_barred[np.uint64(air.classes.color[np.uint64(64 * w + lowest_bit(word))])] = True
            word &= word - 1


@helper
def _update_graph(air: Air, call: int) -> None:
    """The graph stays symmetric, stale slots included, so only the bits that differ need flipping."""
    row = air.graph[call]
    for w in range(len(row)):
        changed, row[w] = row[w] ^ air.conflicts[w], air.conflicts[w]
        while changed:
            air.graph[np.uint64(64 * w + lowest_bit(changed)), np.uint64(call >> 6)] ^= 1 << (call & 63)
            changed &= changed - 1


@helper
def may_take(air: Air, call: int, channel: int) -> bool:
    """Whether the call that was last located could use the channel as things stand."""
    site = air.site[call]
    if air.is_barred[channel] or not air.shares[site, 0] <= channel < air.shares[site, 1]:
        return False
    return not air.is_summed or _sums_hold(air, call, channel)


@helper
def _sums_hold(air: Air, call: int, channel: int) -> bool:
    loads, own_up, own_down = air.summing.loads, 0.0, 0.0
    other = air.classes.first[channel]
    while other != NONE:
        up, down = load(air.powers, other, call)
        if max(loads[other, 0] + up, loads[other, 1] + down) > FULL:
            return False
        up, down = load(air.powers, call, other)
        own_up, own_down = own_up + up, own_down + down
        other = air.classes.next[other]
    return max(own_up, own_down) <= FULL


@helper
def lowest_free(air: Air, call: int) -> int:
    site = air.site[call]
    for channel in range(air.shares[site, 0], air.shares[site, 1]):
        if may_take(air, call, channel):
            return channel
    return NONE


@helper
def take(air: Air, call: int, channel: int) -> None:
    if air.is_summed:
        air.summing.loads[call, :] = 0
        _add_loads(air, call, channel, 1.0)
    join(air.classes, call, channel)
    bitset.add(air.on_air, call)


@helper
def release(air: Air, call: int) -> None:
    channel = air.classes.color[call]
    leave(air.classes, call)
    bitset.discard(air.on_air, call)
    if air.is_summed:
        _add_loads(air, call, channel, -1.0)


@helper
def _add_loads(air: Air, call: int, channel: int, sign: float) -> None:
    other = air.classes.first[channel]
    while other != NONE:
        add_load(air.powers, air.summing, other, call, sign)
        add_load(air.powers, air.summing, call, other, sign)
        other = air.classes.next[other]
