"""The questions that a planner asks, each answered by the searches that suit it. Their budgets count steps."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cellcap._base.bisection import least_true
from cellcap._base.errors import InputError
from cellcap._base.progress import stage, steps
from cellcap._files.tables.table import shortened
from cellcap._jit.random import stream
from cellcap.planning.annealing import Annealer, Found
from cellcap.planning.lower_bounds import LowerBounds, Proof
from cellcap.planning.nodes import Nodes
from cellcap.planning.problem import Assignment, NoPlanError, Problem
from cellcap.planning.span import least_span
from cellcap.planning.verify import new_channels

# Moves of the annealing: for one plan, and for each that the search on the number of channels makes at full length
_FULL, _EACH = 10**9, 6 * 10**7
_LONGEST_COOLING, _QUICK = 25 * 10**7, 1 / 16


class Answer(NamedTuple):
    plan: Assignment
    channels: np.ndarray  # those that it was given, or needs
    lower: int | None = None  # where the fewest were sought: no plan keeps the separations in fewer
    proof: Proof | None = None
    meets_target: bool = True


class Planner:
    def __init__(self, problem: Problem, channels: np.ndarray, effort: float, seed: int) -> None:
        if not problem.carriers.any():
            raise InputError("no cell needs a carrier, so there is nothing to plan; give the cells their demand")
        self._nodes, self._channels, self._effort, self._seed = Nodes(problem), channels, effort, seed
        self._annealer = Annealer(self._nodes)
        with stage("bounding the channels"):
            self._bounds = LowerBounds(self._nodes)
            self._proof = self._bounds.refute(channels)

    def _require_room(self) -> None:
        if kept := self._bounds.refute_kept():
            raise NoPlanError(f"no plan can exist, as {kept.reason}; keep fewer cells, or ease the rules", kept.cells)
        if self._proof:
            finding = f"no plan can exist on {len(self._channels):,} channel(s), as {self._proof.reason}"
            raise NoPlanError(f"{finding}; add channels, or ease the rules", self._proof.cells)

    def least_span(self) -> Answer:
        self._require_room()
        lower, proof = self._bounds.fewest(self._channels)
        plan = self._fit(len(self._channels), lower, self._effort) or self._none_found()
        return Answer(plan, self._channels[: self._count(plan)], lower, proof)

    def least_cost(self, is_rough: bool = False) -> Answer:
        """Costs from samples are too rough to repay a long search."""
        self._require_room()
        count = len(self._channels)
        if not self._nodes.co_channel.nnz and not self._nodes.adjacent.nnz:
            return Answer(self._fit(count, count, self._effort) or self._none_found(), self._channels)
        return Answer(self._anneal(count, 4 * _EACH if is_rough else _FULL) or self._none_found(), self._channels)

    def improved(self, plan: Assignment, most_changes: int) -> Answer:
        """It mends broken separations first, and may have to leave some."""
        problem, nodes = self._nodes.problem, self._nodes
        room = nodes.allowed(self._channels, nodes.axis(self._channels)).sum(axis=1)
        if (room < problem.carriers[nodes.cell])[~nodes.is_kept].any():
            self._require_room()
        found = self._best(len(self._channels), self._tries(len(self._channels), _FULL / 4), plan, most_changes)
        if found.score.changes > most_changes:
            names = [
                name for name, new in zip(problem.names, new_channels(problem, plan, found.plan), strict=True) if new
            ]
            raise NoPlanError(
                f"{found.score.changes:,} carrier(s) of {shortened(names, 6)} have no channel, or one that they "
                f"may not use; allow {found.score.changes:,} change(s) or more"
            )
        return Answer(found.plan, self._channels)

    def fewest_channels(self, outage_of: Callable[[Assignment], float], target: float) -> Answer:
        """If even all the channels miss the target, the answer is the best plan on them."""
        self._require_room()
        (lower, proof), most = self._bounds.fewest(self._channels), len(self._channels)

        @functools.cache
        def attempt(count: int, share: float) -> tuple[Assignment | None, float]:
            with stage(f"trying {count:,} channels"):
                plan = self._anneal(count, _EACH, share)
                return plan, outage_of(plan) if plan else math.inf

        rough = least_true(lambda count: attempt(count, _QUICK)[1] <= target, lower, most, 2 * lower, lower, 1 / 50)
        # A long cooling does a little better than a quick one.
        step = max(rough // 50, 1)
        count = least_true(lambda count: attempt(count, 1)[1] <= target, lower, most, rough - step, step, 1 / 100)
        plan, outage = attempt(count, 1)
        plan = plan or self._none_found()
        return Answer(plan, self._channels[: self._count(plan)], lower, proof, outage <= target)

    def _tries(self, count: int, most: float) -> int:
        """A small problem has few plans to try, and a large one needs its moves in proportion."""
        carriers = len(self._nodes.free_carriers)
        usual = min(most * max(carriers / 3000, 1), 20 * (carriers * count) ** 2)
        return int(self._effort * max(usual, 10**5))

    def _best(self, count: int, tries: int, start: Assignment | None, most_changes: int | None = None) -> Found:
        """Coolings differ by chance, and beyond some length several shorter ones do better than one."""
        coolings = max(round(tries / _LONGEST_COOLING / max(len(self._nodes.free_carriers) / 1000, 1)), 1)
        random, channels = stream(self._seed, f"annealing {count}"), self._channels[:count]
        runs = steps("cooling", range(coolings))
        return min(self._annealer.run(channels, tries // coolings, random, start, most_changes) for _ in runs)

    def _anneal(self, count: int, most: float, share: float = 1) -> Assignment | None:
        tries = int(share * self._tries(count, most))
        if not (found := self._best(count, tries, None)).score.broken:
            return found.plan
        # Here the separations are the hard part, so they are kept first, and from then on.
        if not (start := self._fit(count, count, self._effort * share * most / _FULL)):
            return None
        random = stream(self._seed, "strict annealing")
        return self._annealer.run(self._channels[:count], tries // 4, random, start, is_strict=True).plan

    def _fit(self, count: int, enough: int, effort: float) -> Assignment | None:
        return least_span(self._nodes, self._channels[:count], enough, effort, stream(self._seed, "span"))

    def _count(self, plan: Assignment) -> int:
        """Of the channels up to the highest that it uses. Kept cells may lie outside them."""
        highest = max(channel for own in plan for channel in own)
        return max(int(np.searchsorted(self._channels, highest, side="right")), 1)

    def _none_found(self) -> Assignment:
        raise NoPlanError(
            f"found no plan that keeps every separation on {len(self._channels):,} channels, though one may exist; add "
            "channels, ease the rules, or raise scenario.plan_effort"
        )
