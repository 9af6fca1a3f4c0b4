"""A plan that keeps every separation in as few channels as can be found, whatever it costs."""

import numpy as np

from cellcap._base.progress import stage
from cellcap._jit import bitset
from cellcap._jit.random import Random
from cellcap.planning.nodes import UNPLACED, Nodes
from cellcap.planning.ordering import Ordering, reorder
from cellcap.planning.problem import Assignment
from cellcap.planning.repair import Repair, repair

# In steps of work, each about one look at a table
_BUDGET, _FIRST_PATIENCE = 3 * 10**10, 10**8
# Each round starts afresh, with the next of these memories. Every other one takes its first order as it comes.
_MEMORIES = (20, 10, 40)


def least_span(nodes: Nodes, channels: np.ndarray, enough: int, effort: float, random: Random) -> Assignment | None:
    """It takes the `channels` from the lowest, and stops at a plan within the first `enough`. None if none fits."""
    search = _Search(nodes, channels, random)
    goal = search.channel_places[enough - 1]
    # A small problem has few plans to try.
    budget = int(effort * min(_BUDGET, _FIRST_PATIENCE + 3000 * len(nodes.of_carrier) ** 3))
    best, best_top, number = None, search.axis.length, 0
    with stage("narrowing the span", budget) as progress:
        while best_top > goal and (search.work < budget or not number):
            patience = min(_FIRST_PATIENCE * (1 + number // 2), budget // 4)
            places, top = search.by_order(patience if number % 2 else 0)
            while top is None or top > goal:
                limit = search.axis.length if top is None else top
                if (mended := search.mended(places, limit, patience, _MEMORIES[number % 3])) is None:
                    break
                places, top = mended, mended.max(initial=0)
                progress.done = search.work
                if search.work > 2 * budget:
                    break
            if top is not None and top < best_top:
                best, best_top = places, top
            number, progress.done = number + 1, search.work
    return None if best is None else search.assignment(best)


class _Search:
    """Here the free carriers are numbered by node."""

    def __init__(self, nodes: Nodes, channels: np.ndarray, random: Random) -> None:
        self._nodes, self._random, self.axis, self.work = nodes, random, nodes.axis(channels), 0
        self.channel_places = self.axis.places[np.searchsorted(self.axis.numbers, channels)]
        self._allowed, self._demand = nodes.allowed(channels, self.axis), nodes.demand * ~nodes.is_kept
        self._first, self._node = np.append(0, np.cumsum(self._demand)), np.repeat(np.arange(nodes.count), self._demand)
        self._shuffle = np.random.default_rng(int(random[0]))
        apart = nodes.apart
        rows = np.repeat(np.arange(nodes.count), np.diff(apart.first))
        self._reverse = np.searchsorted(rows * nodes.count + apart.other, apart.other * nodes.count + rows)
        # The work of placing every carrier once
        self._rules = int(self._demand[rows].sum()) + 1
        self._widths = int((self._demand[rows] * (4 * apart.distance + 8)).sum())

    def by_order(self, patience: int) -> tuple[np.ndarray, int | None]:
        """The places, and the highest; or None for that, if some carriers found none."""
        closed = np.array([bitset.pack(~np.append(row, np.zeros(-len(row) % 64, bool))) for row in self._allowed])
        order, limit = self._shuffle.permutation(self._nodes.count), int(self.channel_places[-1])
        places = np.full((2, len(self._node)), limit + 1)
        work = Ordering(self._first, closed, closed.copy(), np.array([order, order]), places)
        rounds = max(int(self._demand.max()), 1)
        each = 5 * (self._rules + rounds * self._nodes.count)
        top = reorder(self._nodes.apart, work, rounds, limit, patience // each, self._random)
        self.work += patience + 100 * each + 10**6
        return (places[0], top) if top <= limit else (places[1], None)

    def mended(self, places: np.ndarray, limit: int, patience: int, memory: int) -> np.ndarray | None:
        """With every carrier under the place `limit`."""
        nodes, length = self._nodes, min(limit + self._nodes.reach, self.axis.length)
        allowed = self._allowed[:, :length] & (np.arange(length) < limit)
        if not allowed[self._demand > 0].any(axis=1).all():
            return None
        highest = length - 1 - allowed[:, ::-1].argmax(axis=1)
        work = Repair(
            node=self._node,
            place=np.minimum(places, highest[self._node]),
            first_carrier=self._first,
            is_allowed=allowed,
            weight=np.ones(len(self._reverse), np.int64),
            reverse=self._reverse,
            shortfall=np.zeros(allowed.shape, np.int64),
            listed=np.zeros(len(places) + 1, np.int64),
        )
        each = length + len(places) // 2 + 2 * self._widths // max(len(places), 1)
        turns = max(patience // each, 10 * len(places))
        left = repair(nodes.apart, work, turns, memory, self._random)
        self.work += (turns - max(left, 0)) * each + 5 * allowed.size + 10**5
        return None if left < 0 else work.place

    def assignment(self, places: np.ndarray) -> Assignment:
        nodes = self._nodes
        whole = nodes.places(None, self.axis)
        free = np.flatnonzero(whole == UNPLACED)
        whole[free[nodes.of_carrier[free].argsort(kind="stable")]] = places
        return nodes.assignment(whole, self.axis)
