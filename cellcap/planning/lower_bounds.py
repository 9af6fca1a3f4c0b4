"""Proofs that a plan needs so many channels. Each rests on a *clique*: cells of which no two may share a channel."""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellcap._files.tables.table import shortened
from cellcap.planning.nodes import Nodes
from cellcap.planning.verify import violations

_MOST_SEEDS, _MOST_PROGRAMMES, _LARGEST_PROGRAMME = 200, 400, 40


class Clique(NamedTuple):
    nodes: tuple[int, ...]
    least: int  # of its separations
    span: int  # that its carriers need
    is_by_programme: bool = False


class Proof(NamedTuple):
    cells: list[str]
    reason: str  # a sentence with no full stop


class LowerBounds:
    def __init__(self, nodes: Nodes) -> None:
        self._nodes, apart = nodes, nodes.apart
        rows = (slice(*apart.first[node : node + 2]) for node in range(nodes.count))
        self._apart = [dict(zip(apart.other[row].tolist(), apart.distance[row].tolist(), strict=True)) for row in rows]
        self._free = np.flatnonzero(~nodes.is_kept).tolist()
        self._programmes = 0
        found = [self._plain((node,)) for node in self._free] + list(map(self._plain, dict.fromkeys(self._cliques())))
        found.sort(key=lambda clique: (-clique.span, len(clique.nodes)))
        self._all = sorted(
            [*found, *map(self._improved, self._most_crowded(found))], key=lambda one: (-one.span, len(one.nodes))
        )

    def fewest(self, channels: np.ndarray) -> tuple[int, Proof | None]:
        """How many of these a plan must take, from the lowest; and the proof that one fewer will not do."""
        count = bisect.bisect_left(range(1, len(channels) + 1), True, key=lambda one: not self.refute(channels[:one]))
        return count + 1, self.refute(channels[:count]) if count else None

    def refute(self, channels: np.ndarray) -> Proof | None:
        """A proof that no plan exists on these channels, if one is known."""
        nodes, axis = self._nodes, self._nodes.axis(channels)
        allowed = nodes.allowed(channels, axis)[:, axis.places]
        is_narrowed = allowed.sum(axis=1) < len(channels)
        for number, clique in enumerate(self._all):
            members = list(clique.nodes)
            if number >= _MOST_SEEDS and not is_narrowed[members].any():
                continue
            # Those that may use the fewest channels may be short of them among themselves.
            members.sort(key=lambda node: allowed[node].sum())
            for size in range(len(members), 0, -1) if is_narrowed[members].any() else [len(members)]:
                part = clique if size == len(members) else self._plain(tuple(members[:size]))
                if proof := self._refute_by(part, axis.numbers[allowed[members[:size]].any(axis=0)]):
                    return proof
        return None

    def refute_kept(self) -> Proof | None:
        """The kept cells may break a rule by themselves."""
        problem = self._nodes.problem
        for fault in violations(
            problem, [list(problem.kept.get(cell, [])) for cell in range(len(problem.names))], None
        ):
            if all(cell in problem.kept for cell in fault.cells):
                return Proof([problem.names[cell] for cell in fault.cells], f"among the kept cells, {fault.text}")
        return None

    def _refute_by(self, clique: Clique, usable: np.ndarray) -> Proof | None:
        nodes, members = self._nodes, list(clique.nodes)
        carriers, room = int(nodes.demand[members].sum()), _most_spaced(usable, clique.least)
        if room >= carriers and usable[-1] - usable[0] >= clique.span:
            return None
        cells = np.unique(nodes.cell[members]).tolist()
        names = [nodes.problem.names[cell] for cell in cells]
        who = f"the cell {names[0]} has" if len(names) == 1 else f"the cells {shortened(names, 24)} have"
        apart = "must all differ" + (f" by {clique.least} or more" if clique.least > 1 else "")
        reason = f"{who} {carriers:,} carrier(s), whose channels {apart}"
        if clique.is_by_programme:
            reason += (
                f"; each must be followed by another at their own separation, which takes a span of {clique.span:,}"
            )
        elif not len(usable) or usable[-1] - usable[0] >= clique.span:
            which = "that are not barred there" if any(map(nodes.problem.barred.get, cells)) else "at hand"
            reason += f", and the channels {which} have room for {room:,}"
        else:
            reason += f", which takes a span of {clique.span:,}"
        kept = {nodes.cell[other] for node in members for other in self._apart[node] if nodes.is_kept[other]}
        beside = [nodes.problem.names[cell] for cell in sorted(kept)]
        return Proof(names + beside, reason + (f", clear of the kept {shortened(beside)}" if beside else ""))

    def _cliques(self) -> Iterator[tuple[int, ...]]:
        """Grown greedily from the most crowded nodes, at each size of separation. Barred channels make any a seed."""
        nodes = self._nodes
        crowding = nodes.separation @ nodes.demand
        seeds = sorted(self._free, key=lambda node: -crowding[node])
        has_own = nodes.problem.barred or nodes.problem.kept
        for seed in seeds if has_own else seeds[:_MOST_SEEDS]:
            around = {node: distance for node, distance in self._apart[seed].items() if not nodes.is_kept[node]}
            by_distance = sorted(around, key=lambda node: (node != seed, -around[node], -nodes.demand[node]))
            by_demand = sorted(around, key=lambda node: (node != seed, -nodes.demand[node], -crowding[node]))
            for least in sorted(set(around.values()))[:4]:
                for order in (by_distance, by_demand):
                    members: list[int] = []
                    for node in order:
                        if all(self._apart[node].get(other, 0) >= least for other in members):
                            members.append(node)
                    yield tuple(sorted(members))

    def _distances(self, members: tuple[int, ...]) -> np.ndarray:
        """A node of one carrier cannot follow itself, and has -1 there."""
        distances = np.array([[self._apart[one][other] for other in members] for one in members])
        alone = np.flatnonzero(self._nodes.demand[list(members)] == 1)
        distances[alone, alone] = -1
        return distances

    def _plain(self, members: tuple[int, ...]) -> Clique:
        distances = self._distances(members)
        least = int(distances[distances > 0].min()) if distances.max() > 0 else 1
        return Clique(members, least, least * (int(self._nodes.demand[list(members)].sum()) - 1))

    def _most_crowded(self, cliques: list[Clique]) -> list[Clique]:
        """Those of mixed separations that a programme is most likely to raise."""

        def crowding(clique: Clique) -> float:
            demand, distances = self._nodes.demand[list(clique.nodes)], self._distances(clique.nodes)
            return int(demand @ distances @ demand) / int(demand.sum()) if distances.max() > clique.least else 0

        fitting = [one for one in cliques[: 2 * _MOST_SEEDS] if 1 < len(one.nodes) <= _LARGEST_PROGRAMME]
        return sorted(filter(crowding, fitting), key=crowding, reverse=True)[:40]

    def _improved(self, clique: Clique) -> Clique:
        """A cell can fill the gaps between others and so hide them, so the bound may rise without it."""
        best = self._by_programme(clique.nodes)
        while self._programmes < _MOST_PROGRAMMES and len(best.nodes) > 2:
            smaller = (self._by_programme(best.nodes[:i] + best.nodes[i + 1 :]) for i in range(len(best.nodes)))
            if (other := max(smaller, key=lambda one: one.span)).span <= best.span:
                break
            best = other
        return best

    def _by_programme(self, members: tuple[int, ...]) -> Clique:
        self._programmes += 1
        plain = self._plain(members)
        span = transportation_bound(self._nodes.demand[list(members)], self._distances(members))
        return plain._replace(span=span, is_by_programme=True) if span > plain.span else plain


def transportation_bound(demand: np.ndarray, distances: np.ndarray) -> int:
    """In the order of their channels, each carrier but the last is followed by another, at their separation or more.

    The least sum of such steps is a transportation programme. Its prices are made whole numbers that charge no step
    more than its length, so the bound holds whatever the solver has rounded.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    # One more node stands before the first carrier and after the last.
    supply, lengths = np.append(demand, 1), np.pad(distances, (0, 1))
    lengths[-1, -1] = -1
    (start, end), size = np.nonzero(lengths >= 0), len(supply)
    steps = np.tile(np.arange(len(start)), 2)
    sums = sparse.csr_array((np.ones(len(steps)), (np.append(start, size + end), steps)))
    solved = linprog(lengths[start, end], A_eq=sums, b_eq=np.tile(supply, 2))
    if not solved.success:
        return 0
    leaving = np.rint(solved.eqlin.marginals[:size] - solved.eqlin.marginals[0]).astype(np.int64)
    arriving = np.where(lengths >= 0, lengths - leaving[:, None], np.iinfo(np.int64).max).min(axis=0)
    return int(supply @ (leaving + arriving))


def _most_spaced(channels: np.ndarray, distance: int) -> int:
    if distance == 1:
        return len(channels)
    count, free_from = 0, 0
    for channel in channels.tolist():
        if channel >= free_from:
            count, free_from = count + 1, channel + distance
    return count
