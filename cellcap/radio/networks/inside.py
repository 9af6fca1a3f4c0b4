"""Whether points lie in hexagons. Every hop of a moving call asks, so it is a kernel."""

import math

import numpy as np

from cellcap._jit import kernel

_WIDTH = math.sqrt(3)


def in_hexagons(points: np.ndarray, centres: np.ndarray, radius: float) -> np.ndarray:
    """A corner of each points up."""
    is_inside, (xs, ys) = np.empty(len(points), bool), np.ascontiguousarray(centres.T)
    _mark(np.ascontiguousarray(points, np.float64), xs, ys, float(radius), is_inside)
    return is_inside


@kernel
def _mark(points: np.ndarray, xs: np.ndarray, ys: np.ndarray, radius: float, is_inside: np.ndarray) -> None:
    # The margin keeps rounding from opening a crack between two hexagons.
    half_width, height = radius * (_WIDTH / 2 + 1e-14), radius * (1 + 1e-14)
    for i in range(len(points)):
        x, y, holders = points[i, 0], points[i, 1], 0
        for site in range(len(xs)):
            across, up = abs(x - xs[site]), abs(y - ys[site])
            holders += (across <= half_width) & (up + across * (1 / _WIDTH) <= height)
        is_inside[i] = holders > 0
