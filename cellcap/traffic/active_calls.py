"""The calls in progress: their links, their channels, and whom they conflict with.

Each holds a slot, which is its vertex. A slot that is not in `occupied` keeps stale numbers, which nothing may use.
"""

from typing import Any, NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, method_of_first
from cellcap._jit.intrinsics import lowest_bit, where_equal
from cellcap.graph.colorings.classes import NONE, Classes, empty_classes, join, leave
from cellcap.graph.colorings.eviction import Evictions

# What a policy may answer: it found no channel, or it has proven that none could be found.
NO_CHANNEL, IMPOSSIBLE = -1, -2


class ActiveCalls(NamedTuple):
    occupied: bitset.Bits
    classes: Classes  # a colour is a channel
    shares: np.ndarray  # by site, the first channel that it may use and the one after its last
    rule: Any  # says which calls can share a channel: FixedPowers or AdaptivePowers
    site: np.ndarray
    loss_db: np.ndarray  # by site and slot; -inf at a call's own site
    own_db: np.ndarray  # the true loss there
    # Of the call that was last located
    conflicts: bitset.Bits
    is_barred: np.ndarray  # by channel
    # These are empty unless the policy needs them.
    graph: np.ndarray
    in_use: np.ndarray  # by site and channel


class CallLinks(NamedTuple):
    """The links of some calls, each as it is at one moment."""

    site: np.ndarray
    loss_db: np.ndarray
    for_rule: Any  # what the rule's `prepare` made of them


def empty_active_calls(
    rule: Any, site: np.ndarray, channels: int, shares: np.ndarray, *, has_graph: bool, is_hosted: bool
) -> ActiveCalls:
    """`site` has an entry for each slot, in whole words, and is the rule's too."""
    slots, words, sites = len(site), len(site) // 64, len(shares)
    return ActiveCalls(
        occupied=np.zeros(words, np.int64),
        classes=empty_classes(slots, channels),
        shares=shares,
        rule=rule,
        site=site,
        loss_db=bitset.aligned(sites * slots, np.float64).reshape(sites, slots),
        own_db=np.zeros(slots),
        conflicts=np.zeros(words, np.int64),
        is_barred=np.zeros(channels, bool),
        graph=np.zeros((slots if has_graph else 0, words), np.int64),
        in_use=np.zeros((sites if is_hosted else 0, channels), bool),
    )


# Every rule has these methods, or else does as they do here.


@method_of_first
def note_links(rule: Any, call: int, links: Any, row: int) -> None:
    """Give the call this row of the links."""


@method_of_first
def fill_conflicts(rule: Any, active: ActiveCalls, call: int, losses: np.ndarray, row: bitset.Bits) -> None:
    """Among as many slots as the row has, occupied or not."""


@method_of_first
def surely_fits(rule: Any, active: ActiveCalls, call: int, losses: np.ndarray, channel: int) -> bool:
    """Whether the call can join those on the channel, if the rule can tell without all its conflicts."""
    return False


@method_of_first
def has_room(rule: Any, active: ActiveCalls, call: int, channel: int) -> bool:
    """Of a channel that holds none of the conflicts of the call that was last located."""
    return rule.has_room(active, call, channel)


@method_of_first
def note_take(rule: Any, classes: Classes, call: int, channel: int) -> None:
    """Before the call joins the channel."""


@method_of_first
def note_release(rule: Any, classes: Classes, call: int) -> None:
    """Before the call leaves its channel."""


@method_of_first
def loudness(rule: Any, active: ActiveCalls, call: int, channel: int) -> float:
    """All the channel's interferers at the worse of the call's links, as a share of what that link can bear."""
    return rule.loudness(active, call, channel)


@method_of_first
def free_loudness(rule: Any, active: ActiveCalls, call: int, channel: int) -> float:
    """The same, but quicker. It is for a channel that the call may take, and a policy that `needs_powers`."""
    return rule.free_loudness(active, call, channel)


@method_of_first
def settle(rule: Any, graph: np.ndarray, evictions: Evictions, moves: int) -> None:
    """Find channels for the calls in the queue, by evicting others."""


@helper
def free_slot(active: ActiveCalls) -> int:
    """The lowest, which keeps the calls together; or NONE."""
    for w in range(len(active.occupied)):
        if ~active.occupied[w]:
            return 64 * w + lowest_bit(~active.occupied[w])
    return NONE


@helper
def locate(active: ActiveCalls, call: int, links: CallLinks, row: int) -> None:
    """Give a call that holds no channel these links."""
    site, losses = links.site[row], links.loss_db[row]
    active.site[call] = site
    for other in range(len(losses)):
        active.loss_db[other, np.uint64(call)] = losses[other]
    active.loss_db[site, call], active.own_db[call] = -np.inf, losses[site]
    note_links(active.rule, call, links.for_rule, row)


@helper
def surely_keeps(active: ActiveCalls, call: int, losses: np.ndarray, channel: int) -> bool:
    """Most hops change nothing, which one channel can show. But a hosted policy may ask about any other."""
    if len(active.in_use) or not _is_in_share(active, call, channel):
        return False
    if not len(active.graph):
        return surely_fits(active.rule, active, call, losses, channel)
    clashes = 0
    for w in range(_mark_conflicts(active, call, losses)):
        clashes |= active.conflicts[w] & where_equal(active.classes.color, w, channel)
    if clashes or not has_room(active.rule, active, call, channel):
        return False
    _update_graph(active, call)
    return True


@helper
def note_conflicts(active: ActiveCalls, call: int, losses: np.ndarray) -> None:
    """Of a call that has just been located."""
    find_conflicts(active, call, losses)
    if len(active.graph):
        _update_graph(active, call)


@helper
def find_conflicts(active: ActiveCalls, call: int, losses: np.ndarray) -> None:
    active.is_barred[:] = False
    for w in range(_mark_conflicts(active, call, losses)):
        word = active.conflicts[w]
        while word:
            active.is_barred[np.uint64(active.classes.color[np.uint64(64 * w + lowest_bit(word))])] = True
            word &= word - 1


@helper
def _mark_conflicts(active: ActiveCalls, call: int, losses: np.ndarray) -> int:
    """Returns how many words may hold any."""
    words = len(active.occupied)
    while words > call // 64 + 1 and active.occupied[words - 1] == 0:
        words -= 1
    fill_conflicts(active.rule, active, call, losses, active.conflicts[:words])
    bitset.intersect(active.conflicts, active.occupied)
    return words


@helper
def _update_graph(active: ActiveCalls, call: int) -> None:
    """The graph stays symmetric, stale slots included, so only the bits that differ need flipping."""
    row = active.graph[call]
    for w in range(len(row)):
        changed, row[w] = row[w] ^ active.conflicts[w], active.conflicts[w]
        while changed:
            active.graph[np.uint64(64 * w + lowest_bit(changed)), np.uint64(call >> 6)] ^= 1 << (call & 63)
            changed &= changed - 1


@helper
def may_take(active: ActiveCalls, call: int, channel: int) -> bool:
    """Whether the call that was last located could use the channel as things stand."""
    if active.is_barred[channel] or not _is_in_share(active, call, channel):
        return False
    return has_room(active.rule, active, call, channel)


@helper
def _is_in_share(active: ActiveCalls, call: int, channel: int) -> bool:
    return active.shares[active.site[call], 0] <= channel < active.shares[active.site[call], 1]


@helper
def lowest_free(active: ActiveCalls, call: int) -> int:
    site = active.site[call]
    for channel in range(active.shares[site, 0], active.shares[site, 1]):
        if may_take(active, call, channel):
            return channel
    return NONE


@helper
def take(active: ActiveCalls, call: int, channel: int) -> None:
    note_take(active.rule, active.classes, call, channel)
    join(active.classes, call, channel)
    bitset.add(active.occupied, call)
    if len(active.in_use):
        active.in_use[active.site[call], channel] = True


@helper
def release(active: ActiveCalls, call: int) -> None:
    channel = active.classes.color[call]
    note_release(active.rule, active.classes, call)
    leave(active.classes, call)
    bitset.discard(active.occupied, call)
    if len(active.in_use):
        active.in_use[active.site[call], channel] = False
