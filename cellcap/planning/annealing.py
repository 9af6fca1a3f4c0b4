"""The plan of least cost on given channels, by simulated annealing.

A separation may be broken on the way, for a fine. The fine of each grows while it is broken, so the search can pass
through walls that would trap it, and still ends with all of them kept.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cellcap._base.progress import steps
from cellcap._jit.intrinsics import LANES
from cellcap._jit.random import Random
from cellcap.planning import moves
from cellcap.planning.nodes import UNPLACED, Nodes
from cellcap.planning.problem import Assignment

# The most that a node can pay for interference at one place, which must fit 32 bits
_MOST_COST = 2**30
_MOST_FINE = 2**44
# Sizes of an exponential distribution, in 1024ths. None is near a whole number, so all CPUs round them alike.
EXPONENTIAL = np.array([int(-1024 * math.log((i + 0.5) / moves.ALLOWANCES)) for i in range(moves.ALLOWANCES)])
# The cooling starts where this share of the moves is taken uphill, and the temperature then falls by e to this power.
_HOT, _COOLING = 0.025, 3.4
_MOST_STAGES, _FEWEST_STAGES = 1000, 50
# A node may exchange channels with so many of those that it least wants to share one with.
_PARTNERS = 24


class Score(NamedTuple):
    """The less, the better."""

    broken: int  # separations
    cost: int
    changes: int


class Found(NamedTuple):
    score: Score
    plan: Assignment


class Annealer:
    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes
        # Rounded up, so that no interference is taken for none.
        most = ((nodes.co_channel + 2 * nodes.adjacent) @ nodes.demand).max(initial=0)
        scale = math.ldexp(_MOST_COST, -math.frexp(most)[1])
        self._co_channel, self._adjacent = (
            (one * scale).ceil().astype(np.int64) for one in (nodes.co_channel, nodes.adjacent)
        )

    def run(
        self,
        channels: np.ndarray,
        tries: int,
        random: Random,
        start: Assignment | None = None,
        most_changes: int | None = None,
        is_strict: bool = False,
    ) -> Found:
        """One cooling of so many moves. With `most_changes`, only so many carriers get a channel that `start` lacks.

        If it `is_strict`, no separation that `start` keeps is broken even on the way.
        """
        cooling = _Cooling(self, channels, random, start, most_changes, is_strict)
        if (free := len(cooling.choices.free)) and cooling.state.changes[0] >= 0:
            # A limit on changes refuses most moves, whatever the heat.
            unlimited = cooling if most_changes is None else _Cooling(self, channels, random, start, None, is_strict)
            cooling.cool(tries, unlimited.find_heat(max(tries // 5000, 5 * free, 2000)))
        return Found(cooling.best, self.nodes.assignment(cooling.best_places, cooling.axis))

    @functools.cached_property
    def costs(self) -> moves.Costs:
        count, entries = self.nodes.count, [one.tocoo() for one in (self._co_channel, self._adjacent)]
        keys = [one.row.astype(np.int64) * count + one.col // LANES for one in entries]
        blocks = np.unique(np.concatenate(keys))
        values = np.zeros((2, LANES * len(blocks)), np.int32)
        for row, one, key in zip(values, entries, keys, strict=True):
            row[LANES * np.searchsorted(blocks, key) + one.col % LANES] = one.data
        first_block = np.searchsorted(blocks // count, np.arange(count + 1))
        return moves.Costs(first_block, LANES * (blocks % count), values[0], values[1], self._adjacent.diagonal())

    @functools.cached_property
    def partners(self) -> np.ndarray:
        nodes, apart = self.nodes, self.nodes.apart
        rule = sparse.csr_array((np.arange(len(apart.other)) + 1, apart.other, apart.first), nodes.separation.shape)
        dislike = (self._co_channel + _MOST_COST * (rule > 0).astype(np.int64)).tocoo()
        may_move = (dislike.row != dislike.col) & ~nodes.is_kept[dislike.row] & ~nodes.is_kept[dislike.col]
        one, other, amount = dislike.row[may_move], dislike.col[may_move], dislike.data[may_move]
        order = np.lexsort((other, -amount, one))
        chosen = order[np.arange(len(order)) - np.searchsorted(one[order], one[order]) < _PARTNERS]
        if not len(chosen):
            return np.zeros((0, 7), np.int32)
        pair = one[chosen], other[chosen]
        carriers = [values[node] for node in pair for values in (nodes.first_carrier, nodes.demand)]
        columns = [*carriers, self._co_channel[pair], self._adjacent[pair], rule[pair] - 1]
        return np.column_stack(columns).astype(np.int32)


class _Cooling:
    def __init__(
        self,
        annealer: Annealer,
        channels: np.ndarray,
        random: Random,
        start: Assignment | None,
        most_changes: int | None,
        is_strict: bool,
    ) -> None:
        nodes, self._random, self._is_strict = annealer.nodes, random, is_strict
        self.axis, self._costs, self._most_changes = (
            nodes.axis(channels, start or []),
            annealer.costs,
            most_changes or 0,
        )
        self._rules = moves.Rules(*nodes.apart, np.full(len(nodes.apart.other), _MOST_FINE))
        allowed, places, free = nodes.allowed(channels, self.axis), nodes.places(start, self.axis), nodes.free_carriers
        first_place = np.append(0, np.cumsum(allowed.sum(axis=1)))
        self.choices = moves.Choices(free, first_place, allowed.nonzero()[1].copy(), allowed, annealer.partners)
        shape = self.axis.length, LANES * math.ceil(nodes.count / LANES)
        is_change = np.zeros(shape, bool)
        if most_changes is not None:
            was_placed = places != UNPLACED
            is_change[:, : nodes.count] = True
            is_change[places[was_placed], nodes.of_carrier[was_placed]] = False
        places[free] = np.where(allowed[nodes.of_carrier[free], places[free]], places[free], UNPLACED)
        tables = np.zeros(shape, np.int32), np.zeros(shape, np.int64)
        has = np.zeros((self.axis.length, len(nodes.problem.names)), np.int16)
        self.state = moves.State(nodes.of_carrier, places, nodes.cell, has, *tables, is_change, np.zeros(2, np.int64))
        moves.fill_tables(self._costs, self._rules, self.choices, self.state)
        self.state.changes[0] = self._most_changes - is_change[places, nodes.of_carrier].sum()
        self._occupied = np.zeros((nodes.count, self.axis.length), np.int32)
        self._broken = np.zeros(len(self._rules.other), np.int64)
        self.best, self.best_places = self._score(), places.copy()

    def _score(self) -> Score:
        state = self.state
        moves.find_broken(self._rules, state, self._occupied, self._broken)
        cost = state.cost[state.place, state.node].sum(dtype=np.int64)
        return Score(int(self._broken.sum()) // 2, int(cost), self._most_changes - int(state.changes[0]))

    def _sweep(self, temperature: int, tries: int) -> float:
        """Returns the share of the moves that were taken uphill."""
        free = len(self.choices.free)
        exchanges = (free + 1) // 2 if len(self.choices.partners) else 0
        rounds, allowance = max(tries // (free + exchanges), 1), (EXPONENTIAL * temperature) >> 10
        arrays = self._costs, self._rules, self.choices, self.state, allowance
        uphill = moves.sweep(*arrays, rounds, exchanges, self._random)
        if (score := self._score()) < self.best:
            self.best, self.best_places = score, self.state.place.copy()
        return uphill / (rounds * free)

    def _set_fines(self, fines: np.ndarray | int) -> None:
        self._rules.fine[:] = _MOST_FINE if self._is_strict else np.clip(fines, 1, _MOST_FINE)
        moves.refill_fines(self._rules, self.state)

    def find_heat(self, tries: int) -> int:
        """The temperature at which the plan starts to freeze, by a quick cooling."""
        temperature, shares = _MOST_COST, []
        while temperature > 16:
            self._set_fines(4 * temperature)
            self._sweep(temperature, tries)
            shares.append(self._sweep(temperature, tries))
            # The rules alone may leave few moves at any heat.
            if shares[-1] < min(_HOT, max(shares) / 2):
                break
            temperature = temperature * 4 // 5
        return temperature

    def cool(self, tries: int, temperature: int) -> None:
        free, state = len(self.choices.free), self.state
        stages = min(max(tries // (50 * free), _FEWEST_STAGES), _MOST_STAGES)
        self._set_fines(4 * temperature)
        for stage in steps("annealing", range(stages)):
            self._sweep(temperature, tries // stages)
            if self.best == (0, 0, 0):
                return
            fines, is_late = self._rules.fine, 3 * stage > 2 * stages
            eased = fines if is_late else fines - fines // _MOST_STAGES
            fines = np.where(self._broken > 0, fines + fines // 8 + temperature, eased)
            self._set_fines(np.maximum(fines, 2 * temperature))
            # A change has a price that just leaves room for another, so that a poor one gives way to a better.
            price = int(state.changes[1])
            state.changes[1] = (
                min(price + price // 4 + temperature, _MOST_FINE) if state.changes[0] < 1 else price * 4 // 5
            )
            temperature -= int(temperature * _COOLING / stages)
        self._set_fines(_MOST_FINE)
        state.changes[1] = 1
        self._sweep(0, tries // stages)
