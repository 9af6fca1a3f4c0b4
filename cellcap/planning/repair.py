"""Mending broken separations: a carrier that is too close moves to its best place, and a stubborn rule gains weight."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel
from cellcap._jit.random import Random, below
from cellcap.planning.nodes import Apart


class Repair(NamedTuple):
    node: np.ndarray  # by carrier, in the order of the nodes
    place: np.ndarray
    first_carrier: np.ndarray  # by node, and one more
    is_allowed: np.ndarray  # by node and place
    weight: np.ndarray  # by rule
    reverse: np.ndarray  # by rule, the same one under its other node
    shortfall: np.ndarray  # by node and place: the weighted sum of what it would lack of each separation there
    listed: np.ndarray


@helper
def _add_rule(row: np.ndarray, place: int, distance: int, weight: int) -> None:
    for near in range(place - distance + 1, place + distance):
        row[np.uint64(near)] += weight * (distance - abs(near - place))


@helper
def _add(apart: Apart, work: Repair, carrier: int, sign: int) -> None:
    node = work.node[carrier]
    for rule in range(apart.first[node], apart.first[node + 1]):
        _add_rule(
            work.shortfall[apart.other[rule]], work.place[carrier], apart.distance[rule], sign * work.weight[rule]
        )


@helper
def _best_place(work: Repair, node: int, random: Random) -> int:
    row, is_allowed, best, least, ties = work.shortfall[node], work.is_allowed[node], 0, 2**62, 0
    for place in range(len(row)):
        if row[place] <= least and is_allowed[place]:
            ties = ties + 1 if row[place] == least else 1
            if below(random, ties) == 0:
                best, least = place, row[place]
    return best


@helper
def _add_weight(apart: Apart, work: Repair, node: int, rule: int) -> None:
    work.weight[rule] += 1
    for carrier in range(work.first_carrier[node], work.first_carrier[node + 1]):
        _add_rule(work.shortfall[apart.other[rule]], work.place[carrier], apart.distance[rule], 1)


@helper
def _weigh_more(apart: Apart, work: Repair, carrier: int) -> int:
    """The rules that this carrier breaks. Returns by how much the weights have grown."""
    node, count = work.node[carrier], 0
    for rule in range(apart.first[node], apart.first[node + 1]):
        other, distance, is_broken = apart.other[rule], apart.distance[rule], False
        for one in range(work.first_carrier[other], work.first_carrier[other + 1]):
            is_broken |= one != carrier and abs(work.place[one] - work.place[carrier]) < distance
        if is_broken:
            _add_weight(apart, work, node, rule)
            if other != node:
                _add_weight(apart, work, other, work.reverse[rule])
            count += 2
    return count


@kernel
def repair(apart: Apart, work: Repair, turns: int, memory: int, random: Random) -> int:
    """Returns how many of the `turns` are left once every separation is kept, or else -1.

    All weights are halved each time that they have grown by a mean of `memory`, so that old troubles are forgotten.
    """
    room = -1
    while turns >= 0:
        if room < 0:
            room = memory * len(work.weight)
            work.shortfall[:] = 0
            for rule in range(len(work.weight)):
                work.weight[rule] = (work.weight[rule] + 1) // 2
            for carrier in range(len(work.node)):
                _add(apart, work, carrier, 1)
        count = 0
        for carrier in range(len(work.node)):
            node = np.uint64(work.node[carrier])
            own = np.uint64(apart.own[node])
            work.listed[np.uint64(count)] = carrier
            count += work.shortfall[node, np.uint64(work.place[carrier])] > work.weight[own] * apart.distance[own]
        if not count:
            return turns
        turns -= count
        for _ in range(count):
            carrier = work.listed[below(random, count)]
            node, old = work.node[carrier], work.place[carrier]
            _add(apart, work, carrier, -1)
            new = work.place[carrier] = _best_place(work, node, random)
            is_stuck = work.shortfall[node, new] == work.shortfall[node, old] > 0
            _add(apart, work, carrier, 1)
            if is_stuck:
                room -= _weigh_more(apart, work, carrier)
    return -1
