"""Which calls can share a channel, if all powers settle at once to the least that work. `active_calls` says what each
method does.
"""

from typing import NamedTuple, Self

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap.graph.colorings.classes import Classes
from cellcap.graph.colorings.eviction import Evictions
from cellcap.radio.adaptive import search
from cellcap.radio.adaptive.couplings import Couplings, couplings_of, empty_couplings, fill_row
from cellcap.radio.adaptive.inverses import depart, enter
from cellcap.radio.adaptive.joining import MEMBERS, Channels, empty_channels, fits, try_joining
from cellcap.radio.adaptive.least_powers import at_floor, coupling, raise_powers
from cellcap.radio.links import Links
from cellcap.traffic.active_calls import ActiveCalls


class AdaptivePowers(NamedTuple):
    channels: Channels  # a mobile is a slot
    to_my_site: np.ndarray
    alone: bitset.Bits  # empty between calls

    @classmethod
    def empty(cls, site: np.ndarray, sites: int, range_db: float, has_noise: bool) -> Self:
        channels = empty_channels(empty_couplings(site, sites, range_db, has_noise))
        return cls(channels, np.zeros(len(site)), np.zeros(len(site) // 64, np.int64))

    def prepare(self, links: Links) -> Couplings:
        return couplings_of(links, center=0)

    def note_links(self, call: int, links: Couplings, row: int) -> None:
        own = self.channels.couplings
        bitset.copy(own.to_site[call], links.to_site[row])
        for direction in range(2):
            own.noise[direction, call], own.full[direction, call] = (
                links.noise[direction, row],
                links.full[direction, row],
            )

    def fill_conflicts(self, active: ActiveCalls, call: int, losses: np.ndarray, row: bitset.Bits) -> None:
        couplings, site = self.channels.couplings, np.uint64(active.site[call])
        for slot in range(64 * len(row)):
            self.to_my_site[slot] = couplings.to_site[slot, site]
        fill_row(couplings, call, self.to_my_site, row)

    def has_room(self, active: ActiveCalls, call: int, channel: int) -> bool:
        return fits(self.channels, active.classes, call, channel, active.conflicts)

    def note_take(self, classes: Classes, call: int, channel: int) -> None:
        enter(self.channels.couplings, self.channels.inverses, classes, call, channel)

    def note_release(self, classes: Classes, call: int) -> None:
        depart(self.channels.couplings, self.channels.inverses, classes, call)

    def loudness(self, active: ActiveCalls, call: int, channel: int) -> float:
        if active.in_use[active.site[call], channel] and active.classes.color[call] != channel:
            return np.inf
        return _loudness(self, active.classes, call, channel)

    def free_loudness(self, active: ActiveCalls, call: int, channel: int) -> float:
        return _loudness(self, active.classes, call, channel)

    def settle(self, graph: np.ndarray, evictions: Evictions, moves: int) -> None:
        search.settle(graph, self.channels, evictions, moves)


@kernel
def _loudness(rule: AdaptivePowers, classes: Classes, call: int, channel: int) -> float:
    """With the call at its full power, and the others at the least that they then need."""
    couplings, inverses, joining, _ = rule.channels
    bitset.add(rule.alone, call)
    try_joining(rule.channels, classes, call, channel, rule.alone)
    bitset.discard(rule.alone, call)
    loudest = 0.0
    for direction in range(2):
        full, heard = couplings.full[direction, call], 0.0
        if couplings.floor:
            heard = _heard_over_floor(rule.channels, direction, call)
        else:
            for i in range(joining.counts[MEMBERS]):
                power = joining.before[direction, i] + inverses.response[direction, i] * full
                heard += inverses.hears[direction, i] * power
        loudest = max(loudest, heard / (full - couplings.noise[direction, call]))
    return loudest


@helper
def _heard_over_floor(channels: Channels, direction: int, call: int) -> float:
    couplings, inverses, joining, pivots = channels
    others, heard = 0, 0.0
    for i in range(joining.counts[MEMBERS]):
        if not joining.is_gone[i]:
            at_floor(couplings, pivots, direction, others, inverses.members[i])
            pivots.noise[others] += inverses.hears[1 - direction, i] * couplings.full[direction, call]
            others += 1
    raise_powers(couplings, pivots, direction, others, 1.0, np.inf)
    for i in range(others):
        heard += coupling(couplings, direction, call, pivots.mobile[i]) * pivots.power[i]
    return heard
