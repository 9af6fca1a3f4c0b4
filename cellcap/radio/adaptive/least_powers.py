"""The least powers of a channel whose links cannot send under a floor, by Chandrasekaran's pivoting.

All links start at the floor. One that fails is *raised* until it just holds, together with those raised before it, and
none is ever lowered again. So it ends after a step for each link at most, where Foschini and Miljanic's iteration
would only converge.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel, summing_helper
from cellcap.radio.adaptive.couplings import DOWN, Couplings


class Pivots(NamedTuple):
    """The links of one channel and direction. The raised ones come first, in the order in which they were raised."""

    mobile: np.ndarray
    noise: np.ndarray
    power: np.ndarray
    factors: np.ndarray  # the LU factors of I − F on the raised links, without their signs
    step: np.ndarray


def empty_pivots(width: int) -> Pivots:
    noise, power, step = np.empty((3, width))
    return Pivots(np.empty(width, np.int64), noise, power, np.empty((width, width)), step)


@helper
def at_floor(couplings: Couplings, pivots: Pivots, direction: int, place: int, mobile: int) -> None:
    pivots.mobile[place], pivots.noise[place] = mobile, couplings.noise[direction, mobile]
    pivots.power[place] = couplings.floor * couplings.full[direction, mobile]


@helper
def coupling(couplings: Couplings, direction: int, victim: int, source: int) -> float:
    mobile, other = (victim, source) if direction == DOWN else (source, victim)
    return couplings.to_site[np.uint64(mobile), np.uint64(couplings.site[np.uint64(other)])]


@kernel
def raise_powers(couplings: Couplings, pivots: Pivots, direction: int, size: int, margin: float, most: float) -> None:
    """With interference `margin` times as strong, under which F's spectral radius must still be below 1.

    It stops early if some link is over `most` times its full power.
    """
    mobile, noise, power = pivots.mobile, pivots.noise, pivots.power
    raised, before = 0, -1
    while raised != before:
        before = raised
        for i in range(raised, size):
            need = noise[i]
            for j in range(size):
                if j != i:
                    need += margin * coupling(couplings, direction, mobile[i], mobile[j]) * power[j]
            if need > power[i]:
                mobile[i], mobile[raised] = mobile[raised], mobile[i]
                noise[i], noise[raised] = noise[raised], noise[i]
                power[i], power[raised] = power[raised], power[i]
                _add_factors(couplings, pivots, direction, raised, margin)
                _raise(pivots, raised, need - power[raised])
                raised += 1
                for j in range(raised):
                    if power[j] > most * couplings.full[direction, np.uint64(mobile[j])]:
                        return


@summing_helper
def _add_factors(couplings: Couplings, pivots: Pivots, direction: int, k: int, margin: float) -> None:
    """Row k of L and column k of U. Only the diagonal has a subtraction, so even tiny entries keep their digits."""
    mobile, factors, column, own = pivots.mobile, pivots.factors, pivots.step, pivots.factors[k]
    for j in range(k):
        own[j] = margin * coupling(couplings, direction, mobile[k], mobile[j])
    own[k] = 0
    for i in range(k):
        row, total = factors[i], margin * coupling(couplings, direction, mobile[i], mobile[k])
        for j in range(i):
            total += row[j] * column[j]
        row[k] = column[i] = total
        own[i] = factor = own[i] / row[i]
        for j in range(i + 1, k + 1):
            own[np.uint64(j)] += factor * row[np.uint64(j)]
    own[k] = 1 - own[k]


@summing_helper
def _raise(pivots: Pivots, k: int, shortfall: float) -> None:
    step = pivots.step
    for i in range(k, -1, -1):
        row, total = pivots.factors[i], shortfall if i == k else 0.0
        for j in range(i + 1, k + 1):
            total += row[np.uint64(j)] * step[np.uint64(j)]
        step[i] = total / row[i]
        pivots.power[i] += step[i]
