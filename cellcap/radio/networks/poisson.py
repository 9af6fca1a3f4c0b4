"""Sites that fall at random on a square torus: a Poisson process, given the number of its points.

The area is not the square but the sites' own cells, which tile the plane as it does. So every point lies beside its
nearest site, as it does on hexagons.
"""

import functools
import math
from typing import Any

import numpy as np

from cellcap.radio.networks.hexagons import ROW_PITCH, WIDTH
from cellcap.radio.networks.network import TORUS_STEPS, Network, torus_distances

POISSON = "poisson"


def torus_side(sites: int) -> float:
    """In cell radii."""
    return math.sqrt(sites * WIDTH * ROW_PITCH)


class PoissonSites(Network):
    """As dense as hexagons of `site_distance_m`. Without that, lengths are in their cell radii."""

    first_azimuth_deg = 90.0

    def __init__(self, count: int, site_distance_m: float | None, random: np.random.Generator) -> None:
        self._site_distance_m = site_distance_m
        self._side = torus_side(count) * (1.0 if site_distance_m is None else site_distance_m / WIDTH)
        self.units = "cell radii" if site_distance_m is None else "m"
        self.sites = self._side * random.random((count, 2))
        self.images = self._side * TORUS_STEPS
        self.periods = self.images[1:3]

    def drawn_again(self, random: np.random.Generator) -> "PoissonSites":
        return PoissonSites(len(self.sites), self._site_distance_m, random)

    @functools.cached_property
    def _copies(self) -> Any:
        """The sites and their copies around them, as a tree."""
        from scipy.spatial import KDTree

        return KDTree((self.images[:, None] + self.sites).reshape(-1, 2))

    @functools.cached_property
    def _outlines(self) -> list[np.ndarray]:
        from scipy.spatial import Voronoi

        diagram, outlines = Voronoi(self._copies.data), []
        for site, region in zip(self.sites, diagram.point_region, strict=False):
            corners = diagram.vertices[diagram.regions[region]]
            corners = corners[np.argsort(np.arctan2(*(corners - site).T))]
            outlines.append(np.vstack([corners, corners[:1]]))
        return outlines

    def __getstate__(self) -> dict[str, Any]:
        """Without what has been worked out, so that equal networks make equal pickles."""
        return {name: value for name, value in vars(self).items() if name not in ("_copies", "_outlines")}

    @property
    def area(self) -> float:
        return self._side**2

    @property
    def box(self) -> np.ndarray:
        corners = np.vstack(self._outlines)
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    def contains(self, points: np.ndarray) -> np.ndarray:
        return self._copies.query(points)[1] < len(self.sites)

    def folded(self, points: np.ndarray) -> np.ndarray:
        in_square = points % self._side
        return in_square - self.images[self._copies.query(in_square)[1] // len(self.sites)]

    def uniform(self, count: int, random: np.random.Generator) -> np.ndarray:
        return self.folded(self._side * random.random((count, 2)))

    def in_cells(self, sites: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """By rejection from each cell's bounding box."""
        low, high = np.array([(one.min(axis=0), one.max(axis=0)) for one in self._outlines])[sites].transpose(1, 0, 2)
        points, waiting = np.empty((len(sites), 2)), np.arange(len(sites))
        while len(waiting):
            points[waiting] = low[waiting] + (high - low)[waiting] * random.random((len(waiting), 2))
            waiting = waiting[self._copies.query(points[waiting])[1] != sites[waiting]]
        return points

    def outlines(self) -> list[np.ndarray]:
        return self._outlines

    def distances(self, points: np.ndarray) -> np.ndarray:
        return torus_distances(points, self.sites, (self._side, self._side))
