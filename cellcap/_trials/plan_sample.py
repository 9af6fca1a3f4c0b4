"""What a scenario's model says of its cells: their loads, their neighbours, and how they disturb each other."""

import collections
import functools
from collections.abc import Iterator

import numpy as np

from cellcap._base.progress import steps
from cellcap._scenario.derived import beyond_the_paper, has_even_demand, has_worst_case, threshold_db
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._trials.horizon import horizon_of
from cellcap._trials.offered_calls import callers
from cellcap._trials.served_ground import Candidates
from cellcap._trials.streams import RandomStreams
from cellcap.planning.chances import Chances, Rule, Sampled
from cellcap.planning.estimate import cautious_outage
from cellcap.planning.problem import Assignment
from cellcap.radio.links import TOLERANCE_DB
from cellcap.radio.local_links import LocalLinks, joined_links, local_linker

# No trial has a number so high, so a plan is made on other ground than it is checked on.
_FIRST_ROUND = 1 << 43
# Each round has its own shadowing and hot spots. The held-out ones serve only to judge plans.
_ROUNDS, _HELD_OUT = 8, 4
# By cell and round. Losses under the power law are cheap, and others take several times as long.
_FEWEST_CALLS, _MOST_CALLS = 32, 4000
_CHEAP_LOSSES, _COSTLY_LOSSES = 5 * 10**6, 3 * 10**6
_MOST_EFFORT = 8  # for the memory's sake
# A sampled load is raised by so many standard errors before its cell is given channels.
_MARGIN = 2


class PlanSample:
    def __init__(self, resolved: ResolvedScenario, seed: int) -> None:
        scenario, cells = resolved.scenario, resolved.cells
        self._resolved, self._seed, (self._tiles, self._far_chance) = resolved, seed, horizon_of(resolved)
        is_summed = scenario.interference == "aggregate"
        self._rule = Rule(threshold_db(scenario) - TOLERANCE_DB, scenario.adjacent_rejection_db, is_summed)
        self._has_own_traffic = bool(scenario.traffic_column) and resolved.ground is resolved
        chances, seconds = Chances(self._tiles, resolved.radio.sectors.site, self._rule), collections.Counter[int]()
        offered, covered = np.zeros((2, _ROUNDS, cells))
        for number, links in enumerate(self._rounds(range(_ROUNDS), _FEWEST_CALLS)):
            chances.add(Sampled.of(links, cells))
            site, runner_up = links.site[links.is_covered], links.runner_up[links.is_covered]
            offered[number], covered[number] = (np.bincount(one, minlength=cells) for one in (links.site, site))
            keys, counts = np.unique(site * cells + runner_up, return_counts=True)
            seconds.update(dict(zip(keys.tolist(), counts.tolist(), strict=True)))
        self.chances = chances.interference()
        # By cell: the Erlangs that it is offered, those that it must have room for, and those that are covered
        self.load, self.most_load, self.covered_load = self._loads(offered, covered)
        calls = covered.sum(axis=0)
        pairs = [
            divmod(key, cells)
            for key, count in seconds.items()
            if count >= scenario.neighbor_share * calls[key // cells]
        ]
        self.neighbors = [(one, other) for one, other in pairs if one != other]

    def outage(self, busy: np.ndarray, plan: Assignment) -> float:
        return cautious_outage(self._held_out, self._column, self._rule, busy, plan, self._far_chance)

    @functools.cached_property
    def _column(self) -> np.ndarray:
        return self._tiles.column

    @functools.cached_property
    def _held_out(self) -> Sampled:
        parts = list(self._rounds(range(_ROUNDS, _ROUNDS + _HELD_OUT), _FEWEST_CALLS // 8))
        return Sampled.of(joined_links(parts), self._resolved.cells)

    def _rounds(self, numbers: range, fewest: int) -> Iterator[LocalLinks]:
        resolved, cells, heard = self._resolved, self._resolved.cells, self._tiles.sectors.shape[1]
        losses = _COSTLY_LOSSES if beyond_the_paper(resolved.scenario) else _CHEAP_LOSSES
        effort = min(resolved.scenario.plan_effort, _MOST_EFFORT)
        each = max(int(effort * min(losses // (cells * heard), _MOST_CALLS)), fewest)
        for number in steps("sampling calls", numbers):
            streams = RandomStreams(self._seed, _FIRST_ROUND + number)
            link = local_linker(resolved.radio, self._tiles, streams.stream, resolved.links)
            if self._has_own_traffic:  # A quiet cell gets as many as a busy one.
                counts = each * (resolved.traffic > 0)
                candidates = Candidates.find(resolved, streams, counts)
                yield candidates.linker(link, heard)(candidates.spread(counts, streams.stream("traffic")))
            else:
                yield link(callers(resolved, streams)(each * cells))

    def _loads(self, offered: np.ndarray, covered: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From the calls by round and cell."""
        resolved, scenario = self._resolved, self._resolved.scenario
        if self._has_own_traffic:
            load = resolved.traffic * (resolved.erlangs / sum(resolved.traffic.tolist()))
            return load, load, load * covered.sum(axis=0) / np.maximum(offered.sum(axis=0), 1)
        if has_worst_case(scenario) and has_even_demand(scenario) and scenario.placement != "grid":
            return (np.full(resolved.cells, resolved.erlangs / resolved.cells),) * 3
        per_call, calls = resolved.erlangs / offered.sum(), covered.sum(axis=0)
        # Rounds differ by more than chance where shadowing reaches far, or hot spots move.
        error = np.sqrt(np.maximum(calls + 1, _ROUNDS * covered.var(axis=0, ddof=1))).round(6)
        return per_call * calls, per_call * (calls + _MARGIN * error), per_call * calls
