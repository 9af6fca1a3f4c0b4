"""The paper's unshadowed losses in one pass. `losses` gives the same, but would take half of a run of calls."""

import math

import numpy as np

from cellcap._jit import helper, kernel
from cellcap.radio.networks.network import Network
from cellcap.radio.propagation.power_law import NEAREST
from cellcap.radio.shadowing import series

# Of artanh(s) / s in s², highest power first. For the s of `_log`, it is true to 1e-14.
_ARTANH = tuple(1 / (2 * n + 1) for n in range(8, -1, -1))
_ROOT_OF_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_2 = math.log(2)


def plain_losses_db(network: Network, exponent: float, points: np.ndarray) -> np.ndarray:
    losses = np.empty((len(points), len(network.sites)))
    copies = np.ascontiguousarray((network.sites + network.images[:, None]).transpose(0, 2, 1))
    _fill_squares(np.ascontiguousarray(points), copies, losses)
    _to_db(losses.reshape(-1), 5 * exponent / math.log(10))
    return losses


@kernel
def _fill_squares(points: np.ndarray, copies: np.ndarray, squares: np.ndarray) -> None:
    """Of the distance to the nearest copy of each site."""
    for i in range(len(points)):
        x, y, row = points[i, 0], points[i, 1], squares[i]
        for copy in range(len(copies)):
            xs, ys = copies[copy, 0], copies[copy, 1]
            for site in range(len(row)):
                square = (x - xs[site]) ** 2 + (y - ys[site]) ** 2
                row[site] = square if copy == 0 else min(square, row[site])


@kernel
def _to_db(squares: np.ndarray, scale: float) -> None:
    for i in range(len(squares)):
        squares[i] = scale * _log(max(squares[i], NEAREST**2))


@helper
def _log(value: float) -> float:
    """A series vectorises, and the library's function does not. A float's bits give its power of two."""
    bits = np.float64(value).view(np.int64)
    power = (bits - _ROOT_OF_HALF) >> 52
    near_one = np.int64(bits - (power << 52)).view(np.float64)
    s = (near_one - 1) / (near_one + 1)
    return np.int32(power) * _LOG_2 + 2 * s * series(_ARTANH, s * s)
