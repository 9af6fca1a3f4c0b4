"""A problem as the searches take it. A *node* is a set of carriers that can take each other's place.

That is a cell, unless its control carrier has other separations than the rest, and so is a node of its own.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from cellcap.planning.problem import Assignment, Problem

UNPLACED = -1


class Axis(NamedTuple):
    """Channels have *places*, which are as far apart as their numbers, but for wide gaps. Both ends have room."""

    numbers: np.ndarray
    places: np.ndarray
    length: int

    @classmethod
    def of(cls, numbers: np.ndarray, reach: int) -> "Axis":
        places = reach + np.concatenate([[0], np.cumsum(np.minimum(np.diff(numbers), reach))])
        return cls(numbers, places, int(places[-1]) + reach + 1)


class Apart(NamedTuple):
    """The separations, for kernels. Each is a *rule*, listed under both its nodes."""

    first: np.ndarray  # by node, and one more
    other: np.ndarray
    distance: np.ndarray
    own: np.ndarray  # by node, the rule among its own carriers


class Nodes:
    """They are numbered so that neighbours lie close together. Carriers are numbered by cell."""

    def __init__(self, problem: Problem) -> None:
        self.problem, cells = problem, len(problem.names)
        first, second, distance = problem.separations
        has_control = problem.separations.tell_control_apart
        victim, source, co_channel, adjacent = problem.interference
        rank = _ranks_by_nearness(np.append(first, victim), np.append(second, source), cells)
        self.cell_of_carrier = np.repeat(np.arange(cells), problem.carriers)
        is_other = np.diff(self.cell_of_carrier, prepend=-1) == 0
        keys = 2 * rank[self.cell_of_carrier] + (is_other & has_control)
        keys, carrier, self.of_carrier = np.unique(keys, return_index=True, return_inverse=True)
        self.cell, self.count, kind = self.cell_of_carrier[carrier], len(keys), keys % 2

        def by_node(
            values: np.ndarray, kinds: tuple[int, int], ends: tuple[np.ndarray, np.ndarray]
        ) -> sparse.coo_array:
            node = np.full((cells, 2), -1)
            node[self.cell, kind] = np.arange(self.count)
            rows, columns = node[ends[0], kinds[0]], node[ends[1], kinds[1]]
            exists = (rows >= 0) & (columns >= 0) & (values != 0)
            return sparse.coo_array((values[exists], (rows[exists], columns[exists])), (self.count, self.count))

        both_kinds = [(0, 0), (0, 1), (1, 0), (1, 1)]
        apart = sparse.csr_array(sum(by_node(distance[:, i, j], (i, j), (first, second)) for i, j in both_kinds))
        # By two nodes, the separation; and what two of their carriers cost each other, both ways together.
        self.separation = apart.maximum(apart.T).tocsr()
        one_way = [sum(by_node(one, kinds, (victim, source)) for kinds in both_kinds) for one in (co_channel, adjacent)]
        self.co_channel, self.adjacent = (one + one.T for one in map(sparse.csr_array, one_way))
        self.separation.sort_indices()
        self.demand, self.first_carrier = np.bincount(self.of_carrier), carrier
        self.is_kept = np.isin(self.cell, list(problem.kept))
        self.reach = max(int(distance.max(initial=0)), 2)

    @functools.cached_property
    def apart(self) -> Apart:
        first, other = self.separation.indptr.astype(np.int64), self.separation.indices.astype(np.int64)
        own = np.flatnonzero(other == np.repeat(np.arange(self.count), np.diff(first)))
        return Apart(first, other, self.separation.data.astype(np.int64), own)

    def axis(self, channels: np.ndarray, *plans: Assignment) -> Axis:
        """With places too for what the kept cells and these plans have beyond the channels."""
        others = [channel for plan in (*plans, self.problem.kept.values()) for own in plan for channel in own]
        return Axis.of(np.union1d(channels, np.array(others, np.int64)), self.reach)

    def allowed(self, channels: np.ndarray, axis: Axis) -> np.ndarray:
        """By node and place: whether it is one of the channels, not barred, and far enough from the kept cells'."""
        allowed = np.zeros((self.count, axis.length), bool)
        allowed[:, axis.places[np.searchsorted(axis.numbers, channels)]] = self.problem.is_allowed(channels)[self.cell]
        places, apart = self.places(None, axis), self.apart
        for carrier in np.flatnonzero(places != UNPLACED):
            node, place = self.of_carrier[carrier], places[carrier]
            for rule in range(apart.first[node], apart.first[node + 1]):
                allowed[apart.other[rule], place - apart.distance[rule] + 1 : place + apart.distance[rule]] = False
        return allowed

    def places(self, plan: Assignment | None, axis: Axis) -> np.ndarray:
        """By carrier, with the kept cells' own channels. A cell that has too few leaves some UNPLACED."""
        places, first = (
            np.full(len(self.of_carrier), UNPLACED),
            np.cumsum(self.problem.carriers) - self.problem.carriers,
        )
        for cell, own in (dict(enumerate(plan or [])) | dict(self.problem.kept)).items():
            own = own[: self.problem.carriers[cell]]
            places[first[cell] : first[cell] + len(own)] = axis.places[np.searchsorted(axis.numbers, own)]
        return places

    @property
    def free_carriers(self) -> np.ndarray:
        return np.flatnonzero(~self.is_kept[self.of_carrier])

    def assignment(self, places: np.ndarray, axis: Axis) -> Assignment:
        """A node's channels are put in order, but a kept cell stays as it is."""
        order = np.lexsort((places, self.of_carrier, self.cell_of_carrier))
        numbers = axis.numbers[np.searchsorted(axis.places, places[order])]
        plan = [own.tolist() for own in np.split(numbers, np.cumsum(self.problem.carriers)[:-1])]
        return [list(self.problem.kept.get(cell, own)) for cell, own in enumerate(plan)]


def _ranks_by_nearness(first: np.ndarray, second: np.ndarray, cells: int) -> np.ndarray:
    """Breadth first along these pairs. SciPy's Cuthill-McKee order would break its ties differently on each CPU."""
    pairs = sparse.csr_array((np.ones(len(first)), (first.astype(np.int32), second.astype(np.int32))), (cells, cells))
    linked, rank, count = (pairs + pairs.T).tocsr(), np.full(cells, -1), 0
    linked.sort_indices()
    for start in np.diff(linked.indptr).argsort(kind="stable"):
        if rank[start] < 0:
            reached = breadth_first_order(linked, start, return_predecessors=False)
            rank[reached], count = count + np.arange(len(reached)), count + len(reached)
    return rank
