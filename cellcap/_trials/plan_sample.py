"""What a scenario's model says of its cells: their loads, their neighbours, and how they disturb each other.

It is sampled in *rounds*, each with its own shadowing and hot spots, as each trial has.
"""

import collections
import functools
import math
from collections.abc import Iterator

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.progress import steps
from cellcap._scenario.derived import beyond_the_paper, has_even_demand, has_worst_case, threshold_db
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._trials.cell_sizes import erlang_figures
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
# Half as many again are held out, and serve only to judge plans. Loads that change between rounds take many.
_ROUNDS, _ROUNDS_IF_CHANGING = 8, 200
# Shadowing changes the loads if it reaches over this share of a cell's radius.
_FAR_REACHING = 0.25
# By cell and round. Where the loads are not known, they take more than the chances do.
_FEWEST_CALLS, _MOST_CALLS, _MOST_FOR_LOADS = 32, 1000, 4000
# Over all rounds. Losses under the power law are cheap, and others take several times as long.
_CHEAP_LOSSES, _COSTLY_LOSSES = 4 * 10**7, 24 * 10**6
_MOST_EFFORT = 8  # for the memory's sake
# A sampled load is raised by so many standard errors before its cell is given channels.
_MARGIN = 2


class PlanSample:
    def __init__(self, resolved: ResolvedScenario, seed: int) -> None:
        scenario, cells = resolved.scenario, resolved.cells
        self._resolved, self._seed, (self._tiles, self._far_chance) = resolved, seed, horizon_of(resolved)
        is_far = (scenario.shadowing_distance_m or 0) > _FAR_REACHING * resolved.network.cell_radius
        self._is_changing = bool(resolved.hot_spots) or (is_far and not scenario.traffic_column)
        self._count = _ROUNDS_IF_CHANGING if self._is_changing else _ROUNDS
        is_summed = scenario.interference == "aggregate"
        self._rule = Rule(threshold_db(scenario) - TOLERANCE_DB, scenario.adjacent_rejection_db, is_summed)
        chances, runners_up = Chances(self._tiles, resolved.radio.sectors.site, self._rule), collections.Counter[int]()
        offered, covered = np.zeros((2, self._count, cells))
        for number, links in enumerate(self._rounds(range(self._count), _FEWEST_CALLS)):
            chances.add(Sampled.of(links, cells))
            site, runner_up = links.site[links.is_covered], links.runner_up[links.is_covered]
            offered[number], covered[number] = (np.bincount(one, minlength=cells) for one in (links.site, site))
            keys, counts = np.unique(site * cells + runner_up, return_counts=True)
            runners_up.update(dict(zip(keys.tolist(), counts.tolist(), strict=True)))
        if not covered.any():
            raise InputError(
                "noise leaves no call covered, so there is nothing to plan; raise the powers, or add sites"
            )
        self.chances = chances.interference()
        # The Erlangs that each cell is offered, and those that are covered. Those that it needs room for are by round.
        self.load, self.covered_load, self.likely_loads = self._loads(offered, covered)
        least = scenario.neighbor_share * covered.sum(axis=0)
        pairs = [divmod(key, cells) for key, count in runners_up.items() if count >= least[key // cells]]
        self.neighbors = [(one, other) for one, other in pairs if one != other]

    def outage(self, plan: Assignment) -> float:
        carriers, scenario = np.array(list(map(len, plan))), self._resolved.scenario
        samples = [(sampled, erlang_figures(load, carriers, scenario)[1]) for sampled, load in self._held_out]
        return cautious_outage(samples, self._tiles.column, self._rule, plan, self._far_chance)

    @functools.cached_property
    def _held_out(self) -> list[tuple[Sampled, np.ndarray]]:
        """Each with its loads. Rounds stay apart if those change, as a hot spot fills neighbours at the same time."""
        resolved, rounds = (
            self._resolved,
            list(self._rounds(range(self._count, 3 * self._count // 2), _FEWEST_CALLS // 4)),
        )
        if not self._is_changing:
            return [(Sampled.of(joined_links(rounds), resolved.cells), self.covered_load)]
        samples = [Sampled.of(links, resolved.cells) for links in rounds]
        return [(one, np.diff(one.first) * (resolved.erlangs / len(one.links.site))) for one in samples]

    def _rounds(self, numbers: range, fewest: int) -> Iterator[LocalLinks]:
        resolved, cells, heard = self._resolved, self._resolved.cells, self._tiles.sectors.shape[1]
        losses = _COSTLY_LOSSES if beyond_the_paper(resolved.scenario) else _CHEAP_LOSSES
        most = _ROUNDS * (_MOST_CALLS if self._knows_loads else _MOST_FOR_LOADS)
        effort = min(resolved.scenario.plan_effort, _MOST_EFFORT)
        each = max(int(effort * min(losses // (cells * heard), most)) // self._count, fewest)
        for number in steps("sampling calls", numbers):
            streams = RandomStreams(self._seed, _FIRST_ROUND + number)
            link = local_linker(resolved.radio, self._tiles, streams.stream, resolved.links)
            if resolved.has_own_traffic:  # A quiet cell gets as many as a busy one.
                candidates = Candidates.find(resolved, streams, np.full(cells, each))
                mobiles = candidates.spread(each * (np.diff(candidates.first) > 0), streams.stream("traffic"))
                yield candidates.linker(link, heard)(mobiles)
            else:
                yield link(callers(resolved, streams)(each * cells))

    @property
    def _knows_loads(self) -> bool:
        scenario = self._resolved.scenario
        is_even = has_worst_case(scenario) and has_even_demand(scenario) and scenario.placement != "grid"
        return is_even or self._resolved.has_own_traffic

    def _loads(self, offered: np.ndarray, covered: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From the calls by round and cell."""
        resolved, calls = self._resolved, covered.sum(axis=0)
        if self._knows_loads:
            is_even = not resolved.has_own_traffic
            load = np.full(resolved.cells, resolved.erlangs / resolved.cells) if is_even else resolved.erlangs_by_cell
            return load, load * (calls / np.maximum(offered.sum(axis=0), 1)), load[None]
        # Rounds differ by more than chance where shadowing reaches far, or hot spots move. That part of it is kept.
        squares = np.square(self._count * covered - calls).sum(axis=0) / (self._count * (self._count - 1))
        real = math.sqrt(max(1 - calls.sum() / max(math.fsum(squares), 1), 0))
        spread = 1 + real * (self._count * covered / np.maximum(calls, 1) - 1)
        load, most = (
            resolved.erlangs / offered.sum() * one
            for one in (calls, calls + _MARGIN * np.sqrt(np.maximum(squares, calls + 1)))
        )
        return load, load, np.where(calls > 0, spread, 1) * most
