"""A channel plan under adaptive powers: first fit, and then the eviction search, as for fixed powers."""

import math
from typing import Any

import numpy as np

from cellcap._base import progress
from cellcap._jit import bitset, helper, kernel
from cellcap._jit.random import below
from cellcap.graph import Graph
from cellcap.graph.colorings.classes import NONE, Classes, count_colors, empty_classes, join
from cellcap.graph.colorings.eviction import (
    Evictions,
    admit,
    evict,
    next_waiting,
    save_colors,
    weigh_neighbors,
)
from cellcap.radio.adaptive.couplings import couplings_of
from cellcap.radio.adaptive.inverses import depart, enter
from cellcap.radio.adaptive.joining import (
    GONE,
    MEMBERS,
    Channels,
    empty_channels,
    find_relief,
    fits,
    try_joining,
    try_without,
)
from cellcap.radio.aggregate import CLEARLY_MORE
from cellcap.radio.links import Links

# numba would compile a kernel again for a plain constant.
_NO_LIMIT: Any = np.int64(1 << 60)
_NOBODY: Any = np.int64(NONE)
# At 1 a channel is out of reach. The members' echoes of each other nearly always add the rest.
_HOPELESS_ECHO = 0.48
# Under a limited range, the moves are cut by the square of how much larger than this the channels are.
_SMALL_CHANNEL = 25


def plan_adaptive(links: Links, graph: Graph, enough: int, steps: int, seed: int) -> np.ndarray:
    """One channel per mobile. `graph` holds the pairwise conflicts, and `enough` is a lower bound."""
    size, weakest_first = len(graph), np.argsort(-links.own_db.round(6), kind="stable")
    channels, classes = empty_channels(couplings_of(links)), empty_classes(size)

    def first_fit(order: np.ndarray, lowest: np.ndarray, count: int) -> None:
        for some in progress.steps("first fit", np.array_split(order, 1 + len(order) // 1000)):
            _first_fit(graph._rows, channels, some, lowest, count, classes)

    if math.isfinite(links.power_range_db):
        # A floor makes each move far slower in a large channel, so this starts from what fits of a plan with none.
        unlimited = plan_adaptive(links.adapting(math.inf), graph, enough, steps, seed)
        first_fit(weakest_first, unlimited, 1)
        steps = min(steps, steps * (_SMALL_CHANNEL * count_colors(unlimited)) ** 2 // max(size, 1) ** 2)
    first_fit(weakest_first[classes.color[weakest_first] == NONE], np.zeros(size, np.int64), size)
    return save_colors(
        classes.color.copy(), enough, steps, seed, lambda state, left: settle(graph._rows, channels, state, left)
    )


@kernel
def _first_fit(
    rows: np.ndarray, channels: Channels, order: np.ndarray, lowest: np.ndarray, count: int, classes: Classes
) -> None:
    """Each mobile tries so many channels from its `lowest`."""
    for v in order:
        for channel in range(lowest[v], lowest[v] + count):
            u = classes.first[channel]
            while u != NONE and not bitset.has(rows[v], u):
                u = classes.next[u]
            if u == NONE and fits(channels, classes, v, channel, rows[v]):
                enter(channels.couplings, channels.inverses, classes, v, channel)
                join(classes, v, channel)
                break


@kernel
def settle(rows: np.ndarray, channels: Channels, state: Evictions, steps: int) -> int:
    couplings, inverses, joining, _ = channels
    for step in range(steps):
        v = next_waiting(state)
        if v == NONE:
            return step
        chosen = _cheapest(rows[v], channels, state, v)
        # Once they have left, it is tried again on the channel itself, which has less rounding than the corrections.
        while True:
            _make_room(rows[v], channels, state, v, chosen, _NO_LIMIT)
            if not joining.counts[GONE]:
                break
            for k in range(joining.counts[GONE]):
                depart(couplings, inverses, state.classes, joining.gone[k])
                evict(state, joining.gone[k])
        enter(couplings, inverses, state.classes, v, chosen)
        admit(state, v, chosen)
    return steps


@helper
def _cheapest(conflicts: bitset.Bits, channels: Channels, state: Evictions, v: int) -> int:
    """The conflicts' weight is a floor under a channel's cost, so the channels are tried in that order."""
    count, level = len(state.cost), weigh_neighbors(state, v, conflicts)
    start, chosen, least = below(state.random, count), 0, _NO_LIMIT
    while level < least:
        next_level = _NO_LIMIT
        for turn in range(start, start + count):
            channel = turn if turn < count else turn - count
            if state.cost[channel] > level:
                next_level = min(next_level, state.cost[channel])
            elif state.cost[channel] == level < least and _has_hope(conflicts, channels, state, v, channel, least):
                cost = _make_room(conflicts, channels, state, v, channel, least)
                if cost < least:
                    chosen, least = channel, cost
        level = next_level
    return chosen


@helper
def _has_hope(conflicts: bitset.Bits, channels: Channels, state: Evictions, v: int, channel: int, limit: int) -> bool:
    """By the direct echo from the members who are too heavy to evict. It takes a fraction of a full try's time."""
    to_site, site = channels.couplings.to_site, channels.couplings.site
    u, echo, too_heavy = state.classes.first[channel], 0.0, limit - state.cost[channel]
    while u != NONE:
        if state.weight[np.uint64(u)] >= too_heavy and not bitset.has(conflicts, u):
            echo += to_site[v, np.uint64(site[np.uint64(u)])] * to_site[np.uint64(u), site[v]]
        u = state.classes.next[np.uint64(u)]
    return echo < _HOPELESS_ECHO


@kernel
def _make_room(conflicts: bitset.Bits, channels: Channels, state: Evictions, v: int, channel: int, limit: int) -> int:
    """Pick whom v would evict, giving up once they weigh `limit`. Returns their weight."""
    joining, members = channels.joining, channels.inverses.members
    try_joining(channels, state.classes, v, channel, conflicts)
    weight = state.cost[channel]
    while joining.counts[GONE] < joining.counts[MEMBERS] and find_relief(channels):
        # Evict whoever removes the most of the excess for their weight.
        chosen, best = _NOBODY, 0.0
        for i in range(joining.counts[MEMBERS]):
            relief, its_weight = min(joining.relief[i], 1), state.weight[np.uint64(members[i])]
            if not joining.is_gone[i] and (chosen == _NOBODY or relief > best * its_weight):
                chosen, best = i, relief / its_weight * CLEARLY_MORE
        weight += state.weight[members[chosen]]
        if weight >= limit:
            break
        try_without(channels, chosen)
    return weight
