"""Serving events as they come, under one policy."""

import importlib
import math
from typing import Any, NamedTuple

import numpy as np

from cellcap._base.errors import RunError
from cellcap._jit import helper, kernel, method_of_first
from cellcap.graph.colorings.classes import NONE
from cellcap.radio.links import TOLERANCE_DB, Links
from cellcap.radio.sir import powers_of
from cellcap.traffic.active_calls import (
    IMPOSSIBLE,
    ActiveCalls,
    CallLinks,
    empty_active_calls,
    empty_powers,
    free_slot,
    locate,
    may_take,
    release,
    take,
)
from cellcap.traffic.events import Events, Outcome, Outcomes
from cellcap.traffic.policies.registry import Policy

# One call in 10^27 lasts so many mean calls.
_LONGEST_CALL = 64


class Rules(NamedTuple):
    policy: Policy
    channels: int
    shares: np.ndarray  # by site, the first channel that it may use and the one after its last
    sir_min_db: float
    is_summed: bool
    moves: int  # of a search, for one call
    seed: int


class Batch(NamedTuple):
    """Events and their links, as the kernel takes them, with room for what comes of them."""

    call: np.ndarray
    is_new: np.ndarray
    is_covered: np.ndarray
    ending: np.ndarray
    ended: np.ndarray
    links: CallLinks
    outcomes: Outcomes


class EventLoop:
    def __init__(self, rules: Rules, erlangs: float) -> None:
        """`erlangs` is the whole network's. It sets the memory, which does not grow with the calls."""
        policy, room = rules.policy, int(np.diff(rules.shares).sum())
        self.active = empty_active_calls(
            min(room + 1, math.ceil(erlangs + 10 * math.sqrt(erlangs)) + 30),
            rules.channels,
            rules.shares,
            rules.sir_min_db - TOLERANCE_DB,
            is_summed=rules.is_summed,
            has_powers=rules.is_summed or policy.needs_powers,
            has_graph=policy.needs_graph,
        )
        module = importlib.import_module(f"cellcap.traffic.policies.{policy.module}")
        self.policy = module.prepare(self.active, rules.moves, rules.seed)
        # A ring, by the call's number. Its length is a power of two.
        self._slot_of = np.full(1 << math.ceil(math.log2(_LONGEST_CALL * (erlangs + 10))), NONE, np.int32)

    def prepare(self, events: Events, links: Links) -> Batch:
        count, has_powers = len(links.site), len(self.active.powers.gain)
        with np.errstate(invalid="ignore", divide="ignore"):  # An uncovered call can bear nothing.
            powers = powers_of(links, center=0) if has_powers else empty_powers(0, 0, links.site)
            located = CallLinks(links.site, links.loss_db, links.sent_db, links.needs_db, powers)
        outcomes = Outcomes(np.empty(count, np.int64), np.zeros(count, bool), np.zeros(count, np.int64))
        calls = events.mobiles.number
        return Batch(calls, events.is_new, links.is_covered, events.ending, events.ended, located, outcomes)

    def serve(self, batch: Batch, start: int, stop: int) -> None:
        if not _serve(self.policy, self.active, self._slot_of, batch, start, stop):
            raise RunError("more calls are in progress than the load allows for; this is a bug in cellcap")

    def slot_of(self, call: int) -> int:
        """NONE for a call that is not in progress."""
        return int(self._slot_of[call % len(self._slot_of)])


@method_of_first
def place(policy: Any, active: ActiveCalls, call: int) -> int:
    return policy.place(active, call)


@kernel
def _serve(policy: Any, active: ActiveCalls, slot_of: np.ndarray, batch: Batch, start: int, stop: int) -> bool:
    ring = len(slot_of) - 1
    for event in range(start, stop):
        for call in batch.ending[batch.ended[event - 1] if event else 0 : batch.ended[event]]:
            if slot_of[call & ring] != NONE:
                release(active, slot_of[call & ring])
                slot_of[call & ring] = NONE
        is_new, entry = batch.is_new[event], batch.call[event] & ring
        slot = free_slot(active) if is_new else slot_of[entry]
        if slot != NONE:
            batch.outcomes.outcome[event] = _handle(policy, active, batch, event, slot).value
            slot_of[entry] = NONE if active.classes.color[slot] == NONE else slot
        elif is_new:
            return False
        else:
            batch.outcomes.outcome[event] = Outcome.LOST_BEFORE.value
    return True


@helper
def _handle(policy: Any, active: ActiveCalls, batch: Batch, event: int, slot: int) -> Outcome:
    """A moving call keeps its channel while that meets the rule, and then asks for one as a new call does."""
    is_new, channel = batch.is_new[event], active.classes.color[slot]
    if not is_new:
        batch.outcomes.is_handover[event] = active.site[slot] != batch.links.site[event]
        release(active, slot)
    if not batch.is_covered[event]:
        return Outcome.UNCOVERED if is_new else Outcome.DROPPED
    locate(active, slot, batch.links, event)
    if not is_new and may_take(active, slot, channel):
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
