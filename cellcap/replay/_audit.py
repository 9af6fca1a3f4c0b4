"""Following a run of calls event by event, with books of its own. Plain code that shares nothing with the policies."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cellcap._base.errors import RunError
from cellcap._jit.bitset import unpack
from cellcap.radio.links import Links
from cellcap.replay._verify import Drop, are_uncovered, changes_hold, clique_holds
from cellcap.traffic.event_loop import Batch, EventLoop
from cellcap.traffic.events import Events, Outcome

_FREE = -1
LISTED = {
    Outcome.SERVED: "served",
    Outcome.UNCOVERED: "uncovered",
    Outcome.BLOCKED: "blocked",
    Outcome.PROVEN_BLOCKED: "blocked",
    Outcome.DROPPED: "dropped",
}


class Audit:
    """It believes the event loop only as to which channel each call has. `rule` is the rest of a `Drop`."""

    def __init__(self, event_loop: EventLoop, cells: int, rule: tuple[Any, ...], summed: bool) -> None:
        self.event_loop, self._summed = event_loop, summed
        self._theirs = event_loop.active.classes.color
        self._channel = np.full(len(self._theirs), _FREE)
        self._slot_of: dict[int, int] = {}
        # The last row is for a call that gets no channel.
        self._drop = Drop(np.zeros((len(self._theirs) + 1, cells)), np.zeros(len(self._theirs) + 1, int), *rule)
        self.events = self.cliques = 0
        # Each counted call as it starts, and as it is dropped: number, time, x, y, site, outcome and channel
        self.rows: list[tuple[Any, ...]] = []

    def follow(self, batch: Batch, events: Events, links: Links, counted: slice) -> None:
        calls, ended = events.mobiles.number.tolist(), [0, *events.ended.tolist()]
        for event in range(counted.stop):
            self.event_loop.serve(batch, event, event + 1)
            self._end(events.ending[ended[event] : ended[event + 1]].tolist())
            call, outcome = calls[event], Outcome(batch.outcomes.outcome[event])
            channel = self._check(call, outcome, links.loss_db[event], links.site[event], batch.outcomes.moved[event])
            if event >= counted.start and outcome in LISTED:
                when_and_where = events.time[event].item(), *events.mobiles.positions[event].tolist()
                row = call + 1, *when_and_where, links.site[event].item(), LISTED[outcome], channel
                self.rows.append(row)
        self.events += counted.stop

    def _end(self, calls: Iterable[int]) -> None:
        for call in calls:
            if call in self._slot_of:
                self._channel[self._slot_of.pop(call)] = _FREE

    def _check(self, call: int, outcome: Outcome, losses: np.ndarray, site: int, moved: int) -> int | None:
        """Returns the call's channel, counted from 1."""
        is_on = outcome in (Outcome.SERVED, Outcome.KEPT, Outcome.REASSIGNED)
        require(outcome != Outcome.LOST_BEFORE or call not in self._slot_of, "a call in progress was forgotten")
        self._end([call])
        slot = self.event_loop.slot_of(call) if is_on else len(self._channel)
        self._drop.loss_db[slot], self._drop.site[slot] = losses, site
        if is_on:
            require(self._channel[slot] == _FREE and self._theirs[slot] >= 0, "a call was served on no channel")
            self._slot_of[call], self._channel[slot] = slot, self._theirs[slot]
        others = np.flatnonzero(self._channel != self._theirs)
        # A hosted policy may also move calls as others end, and so move one twice between two events.
        is_counted = len(others) <= moved if self.event_loop.hosted else len(others) == moved
        require(is_counted, "calls changed channel without being counted")
        if len(others):
            require(min(self._channel[others].min(), self._theirs[others].min()) >= 0, "a call vanished, or lingered")
            self._channel[others] = self._theirs[others]
        if len(changed := np.append(others, slot) if is_on else others):
            require(self._channel[changed].max() < self._channels, "a call is on a channel too many")
            require(changes_hold(self._drop, self._channel, changed, self._summed), "two calls conflicted")
        self._check_refusal(outcome, slot)
        return int(self._channel[slot]) + 1 if is_on else None

    @property
    def _channels(self) -> int:
        return len(self.event_loop.active.classes.first)

    def _check_refusal(self, outcome: Outcome, slot: int) -> None:
        if outcome == Outcome.PROVEN_BLOCKED:
            members = unpack(self.event_loop.policy.proof.candidates[0], len(self._channel)) & (self._channel != _FREE)
            clique = np.append(np.flatnonzero(members), slot)
            require(len(clique) > self._channels and clique_holds(self._drop, clique), "a clique proves nothing")
            self.cliques += 1
        elif outcome == Outcome.UNCOVERED:
            alone = self._drop._replace(loss_db=self._drop.loss_db[slot:], site=self._drop.site[slot:])
            require(are_uncovered(alone), "a call with a link was taken to have none")


def require(holds: object, fault: str) -> None:
    if not holds:
        raise RunError(f"{fault}; this is a bug in cellcap")
