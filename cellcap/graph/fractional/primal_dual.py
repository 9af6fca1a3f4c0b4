"""Steps towards the cheapest cover of the vertices by columns, and towards its dual, the vertices' weights.

This is a diagonally preconditioned primal-dual iteration. It counts in whole fractions of ONE, so that every CPU takes
the same steps.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import kernel
from cellcap.graph.fractional.columns import PADDING, Columns

ONE = 1 << 20
_STEP_BITS = 16
_RESTING_STEPS = 8
_RESTING_SLACK = ONE // 32


class _Side(NamedTuple):
    """The columns' shares, or the vertices' weights."""

    now: np.ndarray
    total: np.ndarray  # over the steps so far
    stride: np.ndarray


def iterate(columns: Columns, shares: np.ndarray, weights: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Better shares and weights. They are means over the steps, as the steps themselves circle the optimum."""
    holders = np.bincount(columns.members[columns.members != PADDING], minlength=len(weights))
    primal = _Side(shares.copy(), np.zeros_like(shares), (1 << _STEP_BITS) // columns.sizes)
    dual = _Side(weights.copy(), np.zeros_like(weights), (1 << _STEP_BITS) // np.maximum(holders, 1))
    _iterate(columns, primal, dual, np.empty_like(weights), np.empty(len(shares), np.uint32), steps)
    return primal.total // steps, dual.total // steps


@kernel
def _iterate(columns: Columns, primal: _Side, dual: _Side, cover: np.ndarray, awake: np.ndarray, steps: int) -> None:
    members, sizes = columns
    count = 0
    for step in range(steps):
        # Most columns are unused and too light to be used soon, so they are looked at only now and then.
        if step % _RESTING_STEPS == 0:
            count = len(sizes)
            for place in range(count):
                awake[place] = place
        cover[:] = 0
        listed, count = awake[:count], 0
        for j in listed:
            excess = -ONE
            for i in range(sizes[j]):
                excess += dual.now[members[j, i]]
            before = primal.now[j]
            share = max(before + (excess * primal.stride[j] >> _STEP_BITS), 0)
            if share or before:
                primal.now[j] = share
                primal.total[j] += share
                for i in range(sizes[j]):
                    cover[members[j, i]] += 2 * share - before
            awake[count] = j
            count += (share > 0) | (excess > -_RESTING_SLACK)
        for v in range(len(cover)):
            weight = dual.now[v] + ((ONE - cover[v]) * dual.stride[v] >> _STEP_BITS)
            dual.now[v] = min(max(weight, 0), ONE)  # A vertex can always have a colour to itself.
            dual.total[v] += dual.now[v]
