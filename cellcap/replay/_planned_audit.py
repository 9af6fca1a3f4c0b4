"""Following calls under a fixed plan, with books of its own. Plain code that shares nothing with the event loop."""

from typing import Any, NamedTuple

import numpy as np

from cellcap.radio.local_links import LocalLinks
from cellcap.replay._audit import LISTED, require
from cellcap.traffic.events import Events, Outcome
from cellcap.traffic.planned import Batch, PlannedLoop


class _Call(NamedTuple):
    cell: int
    channel: int
    timeslot: int
    links: LocalLinks  # its own row


class PlannedAudit:
    """It believes the event loop only as to which channel and timeslot each call has."""

    def __init__(self, event_loop: PlannedLoop) -> None:
        self._loop, self._rules = event_loop, event_loop.rules
        self._calls: dict[int, _Call] = {}
        self._taken: list[set[tuple[int, int]]] = [set() for _ in self._rules.plan]
        self.events = self.cliques = self._in_outage = 0
        self.rows: list[tuple[Any, ...]] = []  # as an Audit's

    def follow(self, batch: Batch, events: Events, links: LocalLinks, counted: slice) -> None:
        calls, ended, watched = events.mobiles.number.tolist(), [0, *events.ended.tolist()], self._loop.watched
        for event in range(counted.stop):
            self._loop.serve(batch, event, event + 1)
            for call in events.ending[ended[event] : ended[event + 1]].tolist():
                self._end(call)
            call, outcome, cell = calls[event], Outcome(batch.outcomes.outcome[event]), int(links.site[event])
            if events.is_new[event] and call in watched:
                self._in_outage += self._count_outage()
                require(self._in_outage == self._loop.counts.in_outage.sum(), "the calls in outage were miscounted")
            self._end(call)
            channel = self._check(call, outcome, cell, LocalLinks(*(values[event].copy() for values in links)))
            if event >= counted.start and outcome in LISTED:
                when_and_where = events.time[event].item(), *events.mobiles.positions[event].tolist()
                self.rows.append((call + 1, *when_and_where, cell, LISTED[outcome], channel))
        self.events += counted.stop

    def _end(self, call: int) -> None:
        if over := self._calls.pop(call, None):
            self._taken[over.cell].remove((over.channel, over.timeslot))

    def _check(self, call: int, outcome: Outcome, cell: int, links: LocalLinks) -> int | None:
        own, taken = self._rules.plan[cell], self._taken[cell]
        room = max(len(own) * self._rules.timeslots - self._rules.control_timeslots, 0)
        if outcome in (Outcome.BLOCKED, Outcome.DROPPED):
            require(len(taken) == room or not links.is_covered, "a call was turned away from an idle channel")
        if outcome not in (Outcome.SERVED, Outcome.KEPT, Outcome.REASSIGNED):
            return None
        slot = self._loop.slot_of(call)
        place = int(self._loop.slots.channel[slot]), int(self._loop.slots.timeslot[slot])
        require(
            place[0] in own and place not in taken and len(taken) < room, "a call is on no idle channel of its cell"
        )
        taken.add(place)
        self._calls[call] = _Call(cell, *place, links)
        return place[0]

    def _count_outage(self) -> int:
        groups: dict[tuple[int, int], list[_Call]] = {}
        for call in self._calls.values():
            groups.setdefault((call.channel, call.timeslot), []).append(call)
        steps, count = (0,) if self._rules.rejection_db is None else (0, -1, 1), 0
        for (channel, timeslot), victims in groups.items():
            sources = [call for step in steps for call in groups.get((channel + step, timeslot), [])]
            up, down = self._losses(sources, victims).T, self._losses(victims, sources)
            sent = np.array([call.links.sent_db for call in sources], float)
            needs = np.array([call.links.needs_db for call in victims], float)
            weaker = np.array([0 if call.channel == channel else self._rules.rejection_db for call in sources])
            sir = np.array([up, down]) - sent.T[:, None, :] - needs.T[:, :, None] + weaker
            sir[:, np.arange(len(victims)), np.arange(len(victims))] = np.inf
            shares = 10 ** ((self._rules.sir_min_db - sir) / 10)
            borne = shares.sum(axis=2) if self._rules.is_summed else shares.max(axis=2)
            count += int((borne > 1 + 2.3e-10).any(axis=0).sum())
        return count

    def _losses(self, mobiles: list[_Call], sites: list[_Call]) -> np.ndarray:
        tiles, cells = np.array([call.links.tile for call in mobiles]), np.array([call.cell for call in sites])
        heard = self._loop.column[tiles[:, None], cells]
        losses = np.array([call.links.loss_db[row] for call, row in zip(mobiles, heard, strict=True)], float)
        return np.where(heard < 0, np.inf, losses)
