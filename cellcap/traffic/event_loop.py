"""Serving events as they come, under one policy."""

import contextlib
import importlib
import math
from typing import Any, NamedTuple

import numpy as np

from cellcap._base.errors import RunError
from cellcap._jit import bitset, helper, kernel, method_of_first
from cellcap._plugins.plugin import Bound
from cellcap.graph.colorings.classes import NONE
from cellcap.radio.links import Links
from cellcap.traffic.active_calls import (
    IMPOSSIBLE,
    ActiveCalls,
    CallLinks,
    empty_active_calls,
    free_slot,
    locate,
    may_take,
    note_conflicts,
    release,
    surely_keeps,
    take,
)
from cellcap.traffic.adaptive_powers import AdaptivePowers
from cellcap.traffic.events import Events, Outcome, Outcomes, ring_of_calls
from cellcap.traffic.fixed_powers import FixedPowers
from cellcap.traffic.hosting.hosted import HostedPolicy
from cellcap.traffic.hosting.network import Surroundings
from cellcap.traffic.policies.registry import Entry


class Rules(NamedTuple):
    policy: Entry
    hosted: Bound | None  # the `Policy`, unless the entry names a module
    surroundings: Surroundings
    channels: int
    shares: np.ndarray  # by site, the first channel that it may use and the one after its last
    sir_min_db: float
    is_summed: bool
    has_noise: bool
    adaptive_range_db: float | None  # if the powers adapt, how far under the full ones they can go
    moves: int  # of a search, for one call
    seed: int


class Batch(NamedTuple):
    """Events and their links, as the kernel takes them, with room for what comes of them."""

    call: np.ndarray
    time: np.ndarray
    position: np.ndarray
    is_new: np.ndarray
    is_covered: np.ndarray
    ending: np.ndarray
    ending_time: np.ndarray
    ended: np.ndarray
    links: CallLinks
    outcomes: Outcomes


def _rule(rules: Rules, site: np.ndarray) -> AdaptivePowers | FixedPowers:
    if rules.adaptive_range_db is not None:
        return AdaptivePowers.empty(site, len(rules.shares), rules.adaptive_range_db, rules.has_noise)
    return FixedPowers.empty(site, len(rules.shares), rules.sir_min_db, rules.is_summed, rules.policy.needs_powers)


class EventLoop:
    def __init__(self, rules: Rules, erlangs: float) -> None:
        """`erlangs` is the whole network's. It sets the memory, which does not grow with the calls."""
        policy, room = rules.policy, int(np.diff(rules.shares).sum())
        most_calls = min(room + 1, math.ceil(erlangs + 10 * math.sqrt(erlangs)) + 30)
        site = np.zeros(64 * bitset.words_for(most_calls), np.int64)
        self.active = empty_active_calls(
            _rule(rules, site),
            site,
            rules.channels,
            rules.shares,
            has_graph=policy.needs_graph,
            is_hosted=rules.hosted is not None,
        )
        self.hosted = HostedPolicy(rules.hosted, self.active, rules.surroundings) if rules.hosted else None
        if self.hosted:
            self.policy: Any = self.hosted.host
        else:
            module = importlib.import_module(f"cellcap.traffic.policies.{policy.module}")
            self.policy = module.prepare(self.active, rules.moves, rules.seed)
        self._slot_of = ring_of_calls(erlangs)

    def prepare(self, events: Events, links: Links) -> Batch:
        count = len(links.site)
        outcome, channel, moved = np.zeros((3, count), np.int64)
        return Batch(
            call=events.mobiles.number,
            time=events.time,
            position=np.ascontiguousarray(events.mobiles.positions),
            is_new=events.is_new,
            is_covered=links.is_covered,
            ending=events.ending,
            ending_time=events.ending_time,
            ended=events.ended,
            links=CallLinks(links.site, links.loss_db, self.active.rule.prepare(links)),
            outcomes=Outcomes(outcome, channel, np.zeros(count, bool), moved),
        )

    def serve(self, batch: Batch, start: int, stop: int) -> None:
        with self.hosted.explaining() if self.hosted else contextlib.nullcontext():
            has_room = _serve(self.policy, self.active, self._slot_of, batch, start, stop)
        if not has_room:
            raise RunError("more calls are in progress than the load allows for; this is a bug in cellcap")

    def slot_of(self, call: int) -> int:
        """NONE for a call that is not in progress."""
        return int(self._slot_of[call % len(self._slot_of)])


@method_of_first
def place(policy: Any, active: ActiveCalls, call: int) -> int:
    return policy.place(active, call)


# Only a hosted policy has these four.


@method_of_first
def note_event(policy: Any, active: ActiveCalls, batch: Batch, event: int, call: int) -> None:
    """Before a call arrives or moves."""


@method_of_first
def lets_keep(policy: Any, active: ActiveCalls, call: int, channel: int) -> bool:
    """Of a call that has moved, and whose channel still meets the rule."""
    return True


@method_of_first
def note_end(policy: Any, active: ActiveCalls, call: int, channel: int, time: float) -> None:
    """After a call has ended, or been dropped."""


@method_of_first
def other_moves(policy: Any) -> int:
    """Those since it was last asked, which `place` has not counted."""
    return 0


@kernel
def _serve(policy: Any, active: ActiveCalls, slot_of: np.ndarray, batch: Batch, start: int, stop: int) -> bool:
    ring = len(slot_of) - 1
    for event in range(start, stop):
        for ending in range(batch.ended[event - 1] if event else 0, batch.ended[event]):
            entry = batch.ending[ending] & ring
            if slot_of[entry] != NONE:
                slot, slot_of[entry] = int(slot_of[entry]), NONE
                channel = active.classes.color[slot]
                release(active, slot)
                note_end(policy, active, slot, channel, batch.ending_time[ending])
        is_new, entry = batch.is_new[event], batch.call[event] & ring
        slot = free_slot(active) if is_new else slot_of[entry]
        if slot != NONE:
            channel = active.classes.color[slot]
            outcome = _handle(policy, active, batch, event, slot)
            if outcome == Outcome.DROPPED:
                note_end(policy, active, slot, channel, batch.time[event])
            batch.outcomes.outcome[event], batch.outcomes.channel[event] = outcome.value, active.classes.color[slot]
            slot_of[entry] = NONE if active.classes.color[slot] == NONE else slot
        elif is_new:
            return False
        else:
            batch.outcomes.outcome[event] = Outcome.LOST_BEFORE.value
        batch.outcomes.moved[event] += other_moves(policy)
    return True


@helper
def _handle(policy: Any, active: ActiveCalls, batch: Batch, event: int, slot: int) -> Outcome:
    """A moving call keeps its channel while that meets the rule, and then asks for one as a new call does."""
    is_new, channel = batch.is_new[event], active.classes.color[slot]
    note_event(policy, active, batch, event, slot)
    if not is_new:
        batch.outcomes.is_handover[event] = active.site[slot] != batch.links.site[event]
        release(active, slot)
    if not batch.is_covered[event]:
        return Outcome.UNCOVERED if is_new else Outcome.DROPPED
    locate(active, slot, batch.links, event)
    is_kept = not is_new and surely_keeps(active, slot, batch.links.loss_db[event], channel)
    if not is_kept:
        note_conflicts(active, slot, batch.links.loss_db[event])
        is_kept = not is_new and may_take(active, slot, channel) and lets_keep(policy, active, slot, channel)
    if is_kept:
        take(active, slot, channel)
        return Outcome.KEPT
    moved = place(policy, active, slot)
    if moved < 0 and is_new:
        return Outcome.PROVEN_BLOCKED if moved == IMPOSSIBLE else Outcome.BLOCKED
    if moved < 0:
        return Outcome.DROPPED
    batch.outcomes.moved[event] = moved
    if is_new:
        return Outcome.SERVED
    return Outcome.KEPT if active.classes.color[slot] == channel else Outcome.REASSIGNED
