"""What the model needs of a set of sites and the area that they serve."""

import abc
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from cellcap._base.errors import import_extra

# To the copies of a rectangular torus, in its periods: none, the two periods, and the rest
TORUS_STEPS = np.array(list(dict.fromkeys([(0, 0), (1, 0), (0, 1), *itertools.product((-1, 0, 1), repeat=2)])))


class Network(abc.ABC):
    sites: np.ndarray  # x and y, by site
    units: str
    # On a torus, two rows: the steps that lead back to the same place. And those that lead to the nearest copies.
    periods: np.ndarray | None = None
    images = np.zeros((1, 2))
    # Where a site's first sector points, clockwise from north.
    first_azimuth_deg = 0.0

    @property
    @abc.abstractmethod
    def area(self) -> float: ...

    @property
    @abc.abstractmethod
    def box(self) -> np.ndarray:
        """The lower left and upper right corners of the area's bounding box."""

    @abc.abstractmethod
    def contains(self, points: np.ndarray) -> np.ndarray: ...

    @abc.abstractmethod
    def uniform(self, count: int, random: np.random.Generator) -> np.ndarray:
        """So many points, uniform over the whole area."""

    @abc.abstractmethod
    def in_cells(self, sites: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """A point for each of these sites, uniform over its own cell."""

    @abc.abstractmethod
    def outlines(self) -> list[np.ndarray]:
        """The cells' borders, as closed lines."""

    @property
    def names(self) -> list[str]:
        return [str(number) for number in range(1, len(self.sites) + 1)]

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From each point to each site."""
        return plane_distances(points, self.sites)

    @property
    def cell_radius(self) -> float:
        """Of a hexagon with the mean area of a site's cell."""
        return float(np.sqrt(self.area / len(self.sites) / (1.5 * np.sqrt(3))))

    @property
    def shape(self) -> Any:
        """The area, for shapely."""
        shapely = import_extra("shapely", "sites")
        return shapely.union_all(shapely.polygons(self.outlines()), grid_size=1e-6)

    def folded(self, points: np.ndarray) -> np.ndarray:
        """On a torus, points that have left the area come back in on the other side."""
        points = points.copy()
        outside = np.flatnonzero(~self.contains(points))
        copies = points[outside, None] + self.images[1:]
        is_back = self.contains(copies.reshape(-1, 2)).reshape(copies.shape[:2])
        if (back := is_back.any(axis=1)).any():
            points[outside[back]] = copies[back, is_back[back].argmax(axis=1)]
        return points

    def grid(self, per_cell: float, random: np.random.Generator) -> tuple[np.ndarray, float]:
        """A square grid at a random offset, with so many points a cell on average; and its spacing."""
        spacing = float(np.sqrt(self.area / (per_cell * len(self.sites))))
        first = self.box[0] + spacing * random.random(2)
        xs, ys = (np.arange(first[axis], self.box[1, axis], spacing) for axis in range(2))
        rows = (np.column_stack([xs, np.full(len(xs), y)]) for y in ys)
        return np.concatenate([np.empty((0, 2)), *(row[self.contains(row)] for row in rows)]), spacing


def plane_distances(points: np.ndarray, sites: np.ndarray) -> np.ndarray:
    squares = np.square(points[:, :1] - sites[:, 0])
    squares += np.square(points[:, 1:] - sites[:, 1])
    return np.sqrt(squares, out=squares)


def torus_distances(points: np.ndarray, sites: np.ndarray, sides: Iterable[float]) -> np.ndarray:
    squares = np.zeros((len(points), len(sites)))
    for axis, side in enumerate(sides):
        offset = np.abs(points[:, axis, None] - sites[:, axis]) % side
        squares += np.square(np.minimum(offset, side - offset))
    return np.sqrt(squares, out=squares)
