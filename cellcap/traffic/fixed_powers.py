"""Which calls can share a channel, if what each link sends follows from its own loss. `active_calls` says what each
method does.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from cellcap._jit import bitset, helper
from cellcap.graph.colorings import recolor
from cellcap.graph.colorings.classes import NONE, Classes
from cellcap.graph.colorings.eviction import Evictions
from cellcap.radio import aggregate
from cellcap.radio.aggregate import FULL, Work, add_load, empty_work
from cellcap.radio.conflicts import is_too_near
from cellcap.radio.links import TOLERANCE_DB, Links
from cellcap.radio.sir import Powers, load, powers_of
from cellcap.traffic.active_calls import ActiveCalls, has_room


class _Links(NamedTuple):
    sent_db: np.ndarray
    needs_db: np.ndarray
    powers: Powers  # empty unless the policy needs them, or interferers are summed


def _empty_powers(calls: int, sites: int, site: np.ndarray) -> Powers:
    return Powers(np.zeros((calls, sites)), site, np.zeros((calls, 2)), np.zeros((calls, 2)))


class FixedPowers(NamedTuple):
    threshold_db: float
    is_summed: bool
    links: _Links  # by slot
    to_their_site: np.ndarray  # of the call that was last located
    summing: Work

    @classmethod
    def empty(cls, site: np.ndarray, sites: int, sir_min_db: float, is_summed: bool, has_powers: bool) -> Self:
        slots = len(site)
        powers = _empty_powers(slots if is_summed or has_powers else 0, sites, site)
        sent, needs = bitset.aligned(4 * slots, np.float64).reshape(2, 2, slots)
        to_their_site, summing = bitset.aligned(slots, np.float64), empty_work(slots if is_summed else 0)
        return cls(sir_min_db - TOLERANCE_DB, is_summed, _Links(sent, needs, powers), to_their_site, summing)

    def prepare(self, links: Links) -> _Links:
        with np.errstate(invalid="ignore", divide="ignore"):  # An uncovered call can bear nothing.
            powers = powers_of(links, center=0) if len(self.links.powers.gain) else _empty_powers(0, 0, links.site)
            return _Links(links.sent_db, links.needs_db, powers)

    def note_links(self, call: int, links: _Links, row: int) -> None:
        own = self.links
        for direction in range(2):
            own.sent_db[direction, call] = links.sent_db[direction, row]
            own.needs_db[direction, call] = links.needs_db[direction, row]
        if len(own.powers.gain):
            bitset.copy(own.powers.gain[call], links.powers.gain[row])
            bitset.copy(own.powers.sent[call], links.powers.sent[row])
            bitset.copy(own.powers.sensitivity[call], links.powers.sensitivity[row])

    def fill_conflicts(self, active: ActiveCalls, call: int, losses: np.ndarray, row: bitset.Bits) -> None:
        for slot in range(64 * len(row)):  # Laid out by slot first, so that the next loop vectorises.
            self.to_their_site[slot] = losses[np.uint64(active.site[slot])]
        to_my_site = active.loss_db[active.site[call]]
        for w in range(len(row)):
            word = 0
            for bit in range(64):
                other = np.uint64(64 * w + bit)
                word |= int(_conflict(self, call, other, to_my_site[other], self.to_their_site[other])) << bit
            row[w] = word
        bitset.discard(row, call)

    def surely_fits(self, active: ActiveCalls, call: int, losses: np.ndarray, channel: int) -> bool:
        to_my_site, other, has_conflict = active.loss_db[active.site[call]], active.classes.first[channel], False
        while other != NONE:
            slot = np.uint64(other)
            has_conflict |= _conflict(self, call, slot, to_my_site[slot], losses[np.uint64(active.site[slot])])
            other = active.classes.next[slot]
        return not has_conflict and has_room(self, active, call, channel)

    def has_room(self, active: ActiveCalls, call: int, channel: int) -> bool:
        if not self.is_summed:
            return True
        loads, own_up, own_down = self.summing.loads, 0.0, 0.0
        other = active.classes.first[channel]
        while other != NONE:
            up, down = load(self.links.powers, other, call)
            if max(loads[other, 0] + up, loads[other, 1] + down) > FULL:
                return False
            up, down = load(self.links.powers, call, other)
            own_up, own_down = own_up + up, own_down + down
            other = active.classes.next[other]
        return max(own_up, own_down) <= FULL

    def note_take(self, classes: Classes, call: int, channel: int) -> None:
        if self.is_summed:
            self.summing.loads[call, 0] = self.summing.loads[call, 1] = 0
            _add_loads(self, classes, call, channel, 1.0)

    def note_release(self, classes: Classes, call: int) -> None:
        if self.is_summed:
            _add_loads(self, classes, call, classes.color[call], -1.0)

    def loudness(self, active: ActiveCalls, call: int, channel: int) -> float:
        site, sent, needs = active.site[call], self.links.sent_db, self.links.needs_db
        up, down, other = 0.0, 0.0, active.classes.first[channel]
        while other != NONE:
            if other != call:
                up += 10 ** ((sent[0, other] - active.loss_db[site, other] + needs[0, call]) / 10)
                down += 10 ** ((sent[1, other] - active.loss_db[active.site[other], call] + needs[1, call]) / 10)
            other = active.classes.next[other]
        return max(up, down) * 10 ** (self.threshold_db / 10)

    def free_loudness(self, active: ActiveCalls, call: int, channel: int) -> float:
        total_up, total_down, other = 0.0, 0.0, active.classes.first[channel]
        while other != NONE:
            up, down = load(self.links.powers, call, other)
            total_up, total_down = total_up + up, total_down + down
            other = active.classes.next[other]
        return max(total_up, total_down)

    def settle(self, graph: np.ndarray, evictions: Evictions, moves: int) -> None:
        if self.is_summed:
            aggregate.settle(graph, self.links.powers, evictions, self.summing, moves)
        else:
            recolor.settle(graph, evictions, moves)


@helper
def _conflict(rule: FixedPowers, call: int, other: Any, to_my_site: float, to_their_site: float) -> bool:
    """The loss to the call's site is -inf for another that has the same site."""
    sent, needs, mine = rule.links.sent_db, rule.links.needs_db, np.uint64(call)
    up, down = needs[0, mine] + sent[0, other], sent[1, mine] + needs[1, other]
    their_up, their_down = sent[0, mine] + needs[0, other], needs[1, mine] + sent[1, other]
    threshold = rule.threshold_db
    return is_too_near(to_my_site, up, down, threshold) | is_too_near(to_their_site, their_up, their_down, threshold)


@helper
def _add_loads(rule: FixedPowers, classes: Classes, call: int, channel: int, sign: float) -> None:
    other = classes.first[channel]
    while other != NONE:
        if other != call:
            add_load(rule.links.powers, rule.summing, other, call, sign)
            add_load(rule.links.powers, rule.summing, call, other, sign)
        other = classes.next[other]
