"""Normal fields over the ground, one for each site, whose correlation over a distance Δ is exp(−Δ/D).

A field is a sum of waves with normal amplitudes, and with lengths drawn from that correlation's spectrum. It has a
value at any point, so time and memory grow only with the mobiles, whatever the size of the map.
"""

import math

import numpy as np

from cellcap._jit import helper, kernel

# Points far apart keep a stray correlation of about 1/sqrt(2 WAVES), which differs from trial to trial.
WAVES = 256
_GOLDEN = (math.sqrt(5) - 1) / 2
# So that the waves' values stay in the CPU's cache.
_POINTS_AT_ONCE = 128
# The Taylor series of sine and cosine, highest power first. Within a quarter turn they are true to 1e-12.
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8, -1, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1))


class Field:
    """With a distance of 0, every point that is asked for gets a fresh draw."""

    def __init__(self, distance: float, sites: int, periods: np.ndarray | None, random: np.random.Generator) -> None:
        self._sites, self._random, self._is_white = sites, random, distance == 0
        if not self._is_white:
            self.waves = _wave_vectors(distance, periods, random)
            self.amplitudes = random.standard_normal((2 * WAVES, sites)) / math.sqrt(WAVES)

    def at(self, points: np.ndarray, sites: np.ndarray | slice = slice(None)) -> np.ndarray:
        """By point and site, with a standard deviation of 1."""
        if self._is_white:
            return self._random.standard_normal((len(points), self._sites))[:, sites]
        amplitudes = self.amplitudes[:, sites]
        values, phases = np.empty((len(points), amplitudes.shape[1])), np.empty((_POINTS_AT_ONCE, 2 * WAVES))
        for start in range(0, len(points), _POINTS_AT_ONCE):
            some = np.ascontiguousarray(points[start : start + _POINTS_AT_ONCE])
            _fill_phases(some, self.waves, phases)
            np.matmul(phases[: len(some)], amplitudes, out=values[start : start + len(some)])
        return values


def _wave_vectors(distance: float, periods: np.ndarray | None, random: np.random.Generator) -> np.ndarray:
    """Two rows, x and y, in turns per unit of length. Each takes its own slice of the spectrum and of the compass."""
    # The share of the spectrum beyond the wave number k is 1 / sqrt(1 + k²D²).
    beyond = np.maximum((np.arange(WAVES) + random.random(WAVES)) / WAVES, 0.25 / WAVES)
    turns = np.sqrt(1 / beyond**2 - 1) / (2 * np.pi * distance)
    angles = np.pi * (_GOLDEN * np.arange(WAVES) + random.random())
    waves = turns * np.array([np.cos(angles), np.sin(angles)])
    if periods is not None:  # A wave must fit a whole number of times round a torus.
        waves = np.linalg.solve(periods, np.rint(periods @ waves))
    return np.ascontiguousarray(waves)


@kernel
def _fill_phases(points: np.ndarray, waves: np.ndarray, phases: np.ndarray) -> None:
    """Each wave's cosine, then each one's sine. A series vectorises, and the library's functions do not."""
    along_x, along_y = waves[0], waves[1]
    for i in range(len(points)):
        x, y, cosines, sines = points[i, 0], points[i, 1], phases[i, :WAVES], phases[i, WAVES:]
        for wave in range(WAVES):
            turns = x * along_x[wave] + y * along_y[wave]
            half = np.pi * (turns - np.rint(turns))
            sine, cosine = half * series(_SINE, half * half), series(_COSINE, half * half)
            cosines[wave], sines[wave] = cosine * cosine - sine * sine, 2 * sine * cosine


@helper
def series(coefficients: tuple[float, ...], square: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = total * square + coefficient
    return total
