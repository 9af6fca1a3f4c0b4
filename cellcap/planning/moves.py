"""The annealing's inner loop: a carrier takes another channel, or two exchange theirs.

Two tables hold what each node would pay at each place, for interference and for broken separations, so a move is judged
by a few look-ups. All are whole numbers, and so every CPU makes the same moves.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel
from cellcap._jit.intrinsics import LANES, add_scaled
from cellcap._jit.random import Random, below, next_bits, scaled

# The number of sizes that a move's allowance can have
ALLOWANCES = 4096
_ALLOWANCES = np.uint64(ALLOWANCES)


class Costs(NamedTuple):
    """A node's costs are kept for whole blocks of LANES nodes, which the CPU adds to the table at once."""

    first_block: np.ndarray  # by node, and one more
    block_start: np.ndarray  # by block, its first node
    co_channel: np.ndarray  # by block, flattened
    adjacent: np.ndarray
    own_adjacent: np.ndarray  # by node


class Rules(NamedTuple):
    """As `Apart`, with a fine for breaking each."""

    first: np.ndarray
    other: np.ndarray
    distance: np.ndarray
    own: np.ndarray
    fine: np.ndarray


class Choices(NamedTuple):
    free: np.ndarray  # the carriers that may move
    first_place: np.ndarray  # by node, and one more
    places: np.ndarray
    is_allowed: np.ndarray  # by node and place
    # A row for two nodes that may exchange: each one's first carrier and how many it has, their co-channel and
    # adjacent costs, and their rule or -1
    partners: np.ndarray


class State(NamedTuple):
    node: np.ndarray  # by carrier
    place: np.ndarray
    cell: np.ndarray  # by node
    has: np.ndarray  # by place and cell. No move gives a cell a channel twice.
    cost: np.ndarray  # by place and node
    fines: np.ndarray
    is_change: np.ndarray  # by place and node: whether the plan that is to be improved lacks it
    changes: np.ndarray  # how many more there may be, and the price of each


@helper
def _add_costs(costs: Costs, table: np.ndarray, node: int, place: int, sign: int) -> None:
    below, here, above = table[place - 1], table[place], table[place + 1]
    factor = np.int32(sign)
    for block in range(costs.first_block[node], costs.first_block[node + 1]):
        to, source = np.uint64(costs.block_start[block]), np.uint64(LANES * block)
        add_scaled(here, to, costs.co_channel, source, factor)
        add_scaled(below, to, costs.adjacent, source, factor)
        add_scaled(above, to, costs.adjacent, source, factor)


@helper
def _add_fines(rules: Rules, table: np.ndarray, node: int, place: int, sign: int) -> None:
    for rule in range(rules.first[node], rules.first[node + 1]):
        other, fine, distance = np.uint64(rules.other[rule]), sign * rules.fine[rule], rules.distance[rule]
        for near in range(place - distance + 1, place + distance):
            table[np.uint64(near), other] += fine


@helper
def _move(costs: Costs, rules: Rules, state: State, carrier: int, place: int) -> None:
    node, old = state.node[carrier], state.place[carrier]
    for where, sign in ((old, -1), (place, 1)):
        _add_costs(costs, state.cost, node, where, sign)
        _add_fines(rules, state.fines, node, where, sign)
        state.has[where, state.cell[node]] += sign
    state.changes[0] -= _changes(state, node, old, place)
    state.place[carrier] = place


@helper
def _changes(state: State, node: int, old: int, new: int) -> int:
    at = np.uint64(node)
    return int(state.is_change[np.uint64(new), at]) - int(state.is_change[np.uint64(old), at])


@helper
def _rise(costs: Costs, rules: Rules, state: State, node: int, old: int, new: int) -> int:
    """The tables count the carrier itself too, at its old place."""
    at, before, after, apart = np.uint64(node), np.uint64(old), np.uint64(new), abs(new - old)
    own = np.uint64(rules.own[at])
    rise = state.cost[after, at] - state.cost[before, at] - (costs.own_adjacent[at] if apart == 1 else 0)
    rise += state.fines[after, at] - state.fines[before, at] + (rules.fine[own] if apart >= rules.distance[own] else 0)
    return rise + state.changes[1] * _changes(state, node, old, new)


@kernel
def sweep(
    costs: Costs,
    rules: Rules,
    choices: Choices,
    state: State,
    allowance: np.ndarray,
    rounds: int,
    exchanges: int,
    random: Random,
) -> int:
    """In a round, each carrier tries a move, and then come so many exchanges. Returns how many led uphill.

    A move is made if it raises the total by less than an `allowance` that is drawn for it.
    """
    uphill = 0
    for _ in range(rounds):
        for carrier in choices.free:
            bits, node, old = next_bits(random), state.node[np.uint64(carrier)], state.place[np.uint64(carrier)]
            first, end = choices.first_place[np.uint64(node)], choices.first_place[np.uint64(node + 1)]
            new = choices.places[np.uint64(first + scaled(bits, end - first))]
            rise = _rise(costs, rules, state, node, old, new)
            is_taken = rise <= allowance[bits % _ALLOWANCES] and not state.has[new, state.cell[node]]
            if is_taken and _changes(state, node, old, new) <= state.changes[0]:
                _move(costs, rules, state, carrier, new)
                uphill += rise > 0
        for _ in range(exchanges):
            bits = next_bits(random)
            pair = choices.partners[np.uint64(scaled(bits, len(choices.partners)))]
            one, other = pair[0] + scaled(bits << np.uint64(32), pair[1]), pair[2] + below(random, pair[3])
            if _is_worth_exchanging(costs, rules, choices, state, one, other, pair, allowance[bits % _ALLOWANCES]):
                here, there = state.place[one], state.place[other]
                for carrier, place in ((one, there), (other, here)):
                    _move(costs, rules, state, carrier, place)
    return uphill


@helper
def _is_worth_exchanging(
    costs: Costs, rules: Rules, choices: Choices, state: State, one: int, other: int, pair: np.ndarray, allowance: int
) -> bool:
    node, its_node = state.node[np.uint64(one)], state.node[np.uint64(other)]
    here, there = state.place[np.uint64(one)], state.place[np.uint64(other)]
    co_channel, adjacent, rule, apart = pair[4], pair[5], pair[6], abs(here - there)
    # The tables put each on top of the other, but the two stay as far apart as they were.
    overlap = co_channel - (adjacent if apart == 1 else 0)
    if rule >= 0 and apart >= rules.distance[np.uint64(rule)]:
        overlap += rules.fine[np.uint64(rule)]
    rise = _rise(costs, rules, state, node, here, there) + _rise(costs, rules, state, its_node, there, here)
    if rise - 2 * overlap > allowance or not apart:
        return False
    cell, its_cell = state.cell[node], state.cell[its_node]
    if cell != its_cell and (state.has[there, cell] or state.has[here, its_cell]):
        return False
    changes = _changes(state, node, here, there) + _changes(state, its_node, there, here)
    return choices.is_allowed[node, there] and choices.is_allowed[its_node, here] and changes <= state.changes[0]


@helper
def _cheapest(choices: Choices, state: State, node: int) -> int:
    best, least = choices.places[choices.first_place[node]], 2**62
    for place in choices.places[choices.first_place[node] : choices.first_place[node + 1]]:
        price = state.cost[place, node] + state.fines[place, node]
        if price < least and not state.has[place, state.cell[node]]:
            best, least = place, price
    return best


@kernel
def fill_tables(costs: Costs, rules: Rules, choices: Choices, state: State) -> None:
    """From empty tables. Each carrier that has no place yet then takes its cheapest."""
    for is_late in (False, True):
        for carrier in range(len(state.node)):
            node, place = state.node[carrier], state.place[carrier]
            if (place < 0) != is_late:
                continue
            if is_late:
                place = _cheapest(choices, state, node)
            _add_costs(costs, state.cost, node, place, 1)
            _add_fines(rules, state.fines, node, place, 1)
            state.has[place, state.cell[node]] += 1
            state.place[carrier] = place


@kernel
def refill_fines(rules: Rules, state: State) -> None:
    state.fines[:] = 0
    for carrier in range(len(state.node)):
        _add_fines(rules, state.fines, state.node[carrier], state.place[carrier], 1)


@kernel
def find_broken(rules: Rules, state: State, occupied: np.ndarray, broken: np.ndarray) -> None:
    """By rule, the pairs of carriers that break it. `occupied` is by node and place."""
    occupied[:], broken[:] = 0, 0
    for carrier in range(len(state.node)):
        occupied[state.node[carrier], state.place[carrier]] += 1
    for carrier in range(len(state.node)):
        node, place = state.node[carrier], state.place[carrier]
        if state.fines[place, node] > rules.fine[rules.own[node]]:
            broken[rules.own[node]] -= 1
            for rule in range(rules.first[node], rules.first[node + 1]):
                for near in range(place - rules.distance[rule] + 1, place + rules.distance[rule]):
                    broken[rule] += occupied[rules.other[rule], near]
