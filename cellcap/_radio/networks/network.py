"""What the model needs of a set of sites and the area that they serve."""

import abc

import numpy as np


class Network(abc.ABC):
    sites: np.ndarray  # x and y, by site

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
    def per_cell(self, count: int, random: np.random.Generator) -> np.ndarray:
        """So many points for each site, uniform over its own cell."""

    @abc.abstractmethod
    def outlines(self) -> list[np.ndarray]:
        """The cells' borders, as closed lines."""

    @property
    def names(self) -> list[str]:
        return [str(number) for number in range(1, len(self.sites) + 1)]

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From each point to each site."""
        return plane_distances(points, self.sites)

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
