"""Steps towards the cheapest cover of the vertices by columns, and towards its dual, the vertices' weights.

This is a diagonally preconditioned primal-dual iteration. It counts in whole fractions of ONE, so that every CPU takes
the same steps.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import kernel
from cellcap.graph.fractional.columns import Columns
from cellcap.graph.fractional.incidence import Lists, add_up, both_ways

ONE = 1 << 20
_STEP_BITS = 16
# A column that is unused, and too light to be used soon, rests until the next multiple of so many steps.
_RESTING_STEPS = 8
_RESTING_SLACK = ONE // 32


class _Side(NamedTuple):
    """The columns' shares, or the vertices' weights."""

    lists: Lists  # for each, those of the other side that it meets
    stride: np.ndarray
    now: np.ndarray
    total: np.ndarray  # over the steps so far
    sent: np.ndarray  # what the other side adds up
    received: np.ndarray


def iterate(columns: Columns, shares: np.ndarray, weights: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Better shares and weights. They are means over the steps, as the steps themselves circle the optimum."""
    members, holders = both_ways(columns, len(weights))
    primal, dual = _side(members, shares), _side(holders, weights)
    _iterate(primal, dual, np.empty_like(shares), steps)
    return primal.total // steps, dual.total // steps


def _side(lists: Lists, start: np.ndarray) -> _Side:
    stride = (1 << _STEP_BITS) // np.maximum(lists.sizes, 1)
    sent = np.append(start, 0).astype(np.int32)  # So that more of it stays in the CPU's nearest cache.
    return _Side(lists, stride, start.copy(), np.zeros_like(start), sent, np.empty(len(sent), np.int64))


@kernel
def _iterate(primal: _Side, dual: _Side, is_awake: np.ndarray, steps: int) -> None:
    for step in range(steps):
        if step % _RESTING_STEPS == 0:
            is_awake[:] = 1
        add_up(primal.lists, dual.sent, primal.received)
        for j in range(len(primal.now)):
            before, excess = primal.now[j], primal.received[j] - ONE
            share = max(before + (excess * primal.stride[j] >> _STEP_BITS), 0) & -is_awake[j]
            primal.now[j], primal.sent[j] = share, 2 * share - before
            primal.total[j] += share
            is_awake[j] &= (share > 0) | (excess > -_RESTING_SLACK)
        add_up(dual.lists, primal.sent, dual.received)
        for v in range(len(dual.now)):
            weight = dual.now[v] + ((ONE - dual.received[v]) * dual.stride[v] >> _STEP_BITS)
            dual.now[v] = dual.sent[v] = min(max(weight, 0), ONE)  # A vertex can always have a colour to itself.
            dual.total[v] += dual.now[v]
