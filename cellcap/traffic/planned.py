"""Calls under a fixed plan. Each takes any idle timeslot of its cell, and nothing is measured before it does.

This is the check of a plan, so it shares no code with the search, and knows only each cell's channels.
"""

import collections
import math
from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel
from cellcap._jit.random import Random, below, stream
from cellcap.radio.links import TOLERANCE_DB
from cellcap.radio.local_links import LocalLinks
from cellcap.traffic.events import Events, Outcome, Outcomes, ring_of_calls

NONE = -1
_PER_DB = math.log(10) / 10


class PlanRules(NamedTuple):
    plan: list[list[int]]
    timeslots: int
    control_timeslots: int
    sir_min_db: float
    rejection_db: float | None  # of the adjacent channel
    is_summed: bool
    far_chance: float  # that another call on its channel breaks a call's link, from beyond what either hears


class Slots(NamedTuple):
    """A *slot* is one timeslot of one carrier, which can hold a call. They are numbered by cell."""

    first: np.ndarray  # by cell, and one more
    cell: np.ndarray
    channel: np.ndarray
    timeslot: np.ndarray
    is_busy: np.ndarray
    # Of the call that it holds
    tile: np.ndarray
    loss_db: np.ndarray
    sent_db: np.ndarray
    needs_db: np.ndarray


class Batch(NamedTuple):
    events: Events
    links: LocalLinks
    outcomes: Outcomes


class OutageCounts:
    """Summed over the moments at which the calls in progress were looked at."""

    def __init__(self, cells: int) -> None:
        # By cell: the calls, those in outage, and those in outage with all interferers summed
        self.watched, self.in_outage, self.in_summed_outage = np.zeros((3, cells), np.int64)
        self.from_afar = np.zeros(cells)  # the further calls that are expected to be, by `far_chance`
        # By a cell and the strongest interferer of one of its calls in outage
        self.blamed = collections.Counter[tuple[int, int]]()

    def share(self, is_summed: bool = False) -> float:
        broken = (self.in_summed_outage if is_summed else self.in_outage).sum() + math.fsum(self.from_afar)
        return min(float(broken / max(self.watched.sum(), 1)), 1.0)

    @property
    def by_cell(self) -> np.ndarray:
        """NaN for a cell that had no call."""
        return (self.in_outage + self.from_afar) / np.where(self.watched, self.watched, np.nan)

    def add(self, other: "OutageCounts") -> None:
        self.watched += other.watched
        self.in_outage += other.in_outage
        self.in_summed_outage += other.in_summed_outage
        self.from_afar += other.from_afar
        self.blamed.update(other.blamed)


class PlannedLoop:
    def __init__(self, rules: PlanRules, column: np.ndarray, erlangs: float, watched: range, seed: int) -> None:
        """`column` is that of the tiles. The outage is looked at just before each of the `watched` calls arrives."""
        self.rules, self.column, self.watched, self._random = rules, column, watched, stream(seed, "planned")
        listed = [
            (cell, channel, timeslot)
            for cell, own in enumerate(rules.plan)
            for channel, timeslot in [(one, slot) for one in own for slot in range(rules.timeslots)][
                rules.control_timeslots :
            ]
        ]
        cell, channel, timeslot = np.array(listed, np.int64).reshape(-1, 3).T.copy()
        count, first = len(cell), np.searchsorted(cell, np.arange(len(rules.plan) + 1))
        links = (np.zeros((count, width), np.float32) for width in (column.max() + 1, 2, 2))
        self.slots = Slots(first, cell, channel, timeslot, np.zeros(count, bool), np.zeros(count, np.int64), *links)
        self.counts, self._slot_of = OutageCounts(len(rules.plan)), ring_of_calls(erlangs)
        # In this order, the slots that can disturb each other lie together.
        self._key = timeslot * (channel.max(initial=0) + 2) + channel
        self._by_key = self._key.argsort(kind="stable")

    def prepare(self, events: Events, links: LocalLinks) -> Batch:
        outcome, channel, moved = np.zeros((3, len(links.site)), np.int64)
        return Batch(events, links, Outcomes(outcome, channel, np.zeros(len(outcome), bool), moved))

    def serve(self, batch: Batch, start: int, stop: int) -> None:
        events, watched = batch.events, self.watched
        call = events.mobiles.number
        is_watched = events.is_new & (call >= watched.start) & ((call - watched.start) % watched.step == 0)
        arrays = (
            self.slots,
            self._slot_of,
            call,
            events.is_new,
            events.ending,
            events.ended,
            batch.links,
            batch.outcomes,
        )
        for event in (start + np.flatnonzero(is_watched[start:stop])).tolist():
            _serve(*arrays, start, event, True, self._random)
            self._look()
            start = event
        _serve(*arrays, start, stop, False, self._random)

    def slot_of(self, call: int) -> int:
        return int(self._slot_of[call % len(self._slot_of)])

    def _look(self) -> None:
        rules, counts, busy = self.rules, self.counts, self._by_key[self.slots.is_busy[self._by_key]]
        key, reach = self._key[busy], int(rules.rejection_db is not None)
        others = np.searchsorted(key, key - reach), np.searchsorted(key, key + reach, side="right")
        (worst, summed), culprit = np.zeros((2, len(busy))), np.zeros(len(busy), np.int64)
        levels = rules.sir_min_db - TOLERANCE_DB, rules.rejection_db or 0.0
        _measure(self.slots, self.column, busy, *others, *levels, worst, summed, culprit)
        cell, is_out = self.slots.cell[busy], (summed if rules.is_summed else worst) > 1
        np.add.at(counts.watched, cell, 1)
        np.add.at(counts.in_outage, cell[is_out], 1)
        np.add.at(counts.in_summed_outage, cell[summed > 1], 1)
        on_its_channel = np.searchsorted(key, key, side="right") - np.searchsorted(key, key) - 1
        np.add.at(counts.from_afar, cell[~is_out], np.minimum(rules.far_chance * on_its_channel[~is_out], 1))
        counts.blamed.update(zip(cell[is_out].tolist(), culprit[is_out].tolist(), strict=True))


@kernel
def _serve(
    slots: Slots,
    slot_of: np.ndarray,
    call: np.ndarray,
    is_new: np.ndarray,
    ending: np.ndarray,
    ended: np.ndarray,
    links: LocalLinks,
    outcomes: Outcomes,
    start: int,
    stop: int,
    ends_more: bool,
    random: Random,
) -> None:
    """If it `ends_more`, the calls that end before the event `stop` are ended too."""
    ring = len(slot_of) - 1
    for event in range(start, stop + ends_more):
        for over in ending[ended[event - 1] if event else 0 : ended[event]]:
            if slot_of[over & ring] != NONE:
                slots.is_busy[slot_of[over & ring]], slot_of[over & ring] = False, NONE
        if event == stop:
            return
        old, cell = NONE if is_new[event] else slot_of[call[event] & ring], links.site[event]
        if old == NONE and not is_new[event]:
            outcomes.outcome[event] = Outcome.LOST_BEFORE.value
            continue
        stays = old != NONE and slots.cell[old] == cell
        if old != NONE:
            slots.is_busy[old], outcomes.is_handover[event] = False, not stays
        slot = NONE if not links.is_covered[event] else old if stays else _any_idle(slots, cell, random)
        slot_of[call[event] & ring] = slot
        outcomes.channel[event] = NONE if slot == NONE else slots.channel[slot]
        outcomes.outcome[event] = _outcome(slots, old, slot, links.is_covered[event]).value
        if slot != NONE:
            _take(slots, slot, links, event)


@helper
def _any_idle(slots: Slots, cell: int, random: Random) -> int:
    idle = 0
    for slot in range(slots.first[cell], slots.first[cell + 1]):
        idle += not slots.is_busy[slot]
    skipped = below(random, idle)
    for slot in range(slots.first[cell], slots.first[cell + 1]):
        if not slots.is_busy[slot]:
            if skipped == 0:
                return slot
            skipped -= 1
    return NONE


@helper
def _outcome(slots: Slots, old: int, slot: int, is_covered: bool) -> Outcome:
    if old == NONE and slot == NONE:
        return Outcome.BLOCKED if is_covered else Outcome.UNCOVERED
    if old == NONE:
        return Outcome.SERVED
    if slot == NONE:
        return Outcome.DROPPED
    return Outcome.KEPT if slots.channel[slot] == slots.channel[old] else Outcome.REASSIGNED


@helper
def _take(slots: Slots, slot: int, links: LocalLinks, event: int) -> None:
    slots.is_busy[slot], slots.tile[slot] = True, links.tile[event]
    for column in range(slots.loss_db.shape[1]):
        slots.loss_db[slot, column] = links.loss_db[event, column]
    for direction in range(2):
        slots.sent_db[slot, direction] = links.sent_db[event, direction]
        slots.needs_db[slot, direction] = links.needs_db[event, direction]


@kernel
def _measure(
    slots: Slots,
    column: np.ndarray,
    busy: np.ndarray,
    first: np.ndarray,
    end: np.ndarray,
    threshold_db: float,
    rejection_db: float,
    worst: np.ndarray,
    summed: np.ndarray,
    culprit: np.ndarray,
) -> None:
    """By call, what its strongest interferer takes of what a link can bear, and what all take. 1 is all of it."""
    for i in range(len(busy)):
        victim = busy[i]
        for direction in range(2):
            total = 0.0
            for source in busy[first[i] : end[i]]:
                # An uplink is disturbed by the other's mobile, and a downlink by the other's site.
                mobile, site = (source, slots.cell[victim]) if direction == 0 else (victim, slots.cell[source])
                heard = column[slots.tile[mobile], site]
                if source == victim or heard < 0:
                    continue
                margin = np.float64(slots.loss_db[mobile, heard]) - slots.sent_db[source, direction]
                margin -= slots.needs_db[victim, direction] + threshold_db
                if slots.channel[source] != slots.channel[victim]:
                    margin += rejection_db
                share = math.exp(-_PER_DB * margin)
                total += share
                if share > worst[i]:
                    worst[i], culprit[i] = share, slots.cell[source]
            summed[i] = max(summed[i], total)
