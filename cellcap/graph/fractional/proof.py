"""A lower bound from the programme: if no independent set weighs more than `heaviest`, then no colour does either.

The exact search is too slow for a whole graph of a thousand vertices. But the light ones add little to the bound, so it
runs on the largest core of heavy ones that its budget allows.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit.random import Random
from cellcap.graph.fractional.heaviest import Pass, fit_weights, sample_pass
from cellcap.graph.fractional.primal_dual import ONE
from cellcap.graph.fractional.programme import Programme

_PASSES = 6
# A core is small enough when the budget pays for this many passes.
_PAID_PASSES = 4
_DROPPED_PERCENT = 7
_ROUNDS = 8
_POLISH_STEPS = 400
# The weights are never exact, so a bound that needs more than all but this part of their total is out of reach.
_MARGIN = 1000


class Proof(NamedTuple):
    weights: np.ndarray
    heaviest: int


def colors_needed(weights: np.ndarray, heaviest: int) -> int:
    return -(-int(weights.sum()) // heaviest)


def prove(programme: Programme, lower: int, upper: int, steps: int, random: Random) -> tuple[Proof | None, bool]:
    """A proof that more colours than `lower` are needed, or None; and whether the budget stood in its way."""
    size, best, passes = len(programme), None, 0
    core = np.arange(size)
    programme = programme.restricted(core)
    while passes < _PASSES:
        programme.solve(_POLISH_STEPS)
        aim, limit = _aim(programme, upper)
        if aim <= lower or steps <= 0:
            return best, aim > lower or len(core) < size
        if passes == 0:
            found = _first_pass(programme, limit, steps)
        else:
            found = fit_weights(programme.rows, programme.weights, limit, steps)
        steps -= found.steps
        if found.weights is not None:
            passes += 1
            if colors_needed(found.weights, limit) > lower:
                best = Proof(np.zeros(size, np.int64), limit)
                best.weights[core] = found.weights
                lower = colors_needed(*best)
            if lower >= aim:
                break
        programme.add(found.too_heavy)
        if passes == 0:
            kept = _heavy_vertices(programme)
            core, programme = core[kept], programme.restricted(kept)
        programme.solve(_POLISH_STEPS // 4)
        programme.improve(_ROUNDS if passes else _ROUNDS // 2, random)
    return best, len(core) < size


def _first_pass(programme: Programme, limit: int, steps: int) -> Pass:
    """It runs only if a sample suggests that several can be paid for. Samples err, so it keeps steps for a retry."""
    is_feasible, sample = sample_pass(programme.rows, programme.weights, limit, steps // _PAID_PASSES)
    if not is_feasible:
        return sample
    found = fit_weights(programme.rows, programme.weights, limit, steps // 2)
    return found._replace(steps=sample.steps + found.steps)


def _aim(programme: Programme, upper: int) -> tuple[int, int]:
    """The bound to try for, and the limit on a set's weight.

    The total need only exceed one colour less. Half of what it has to spare raises the limit, and half may be lost in
    lowering weights.
    """
    total = programme.value
    aim = min(-(-(total - total // _MARGIN) // ONE), upper)
    return aim, (ONE + total // max(aim - 1, 1)) // 2


def _heavy_vertices(programme: Programme) -> np.ndarray:
    dropped = (programme.weights == 0).sum() + len(programme) * _DROPPED_PERCENT // 100 + 1
    return np.sort(np.argsort(programme.weights, kind="stable")[dropped:])
