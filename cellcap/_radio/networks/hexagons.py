"""The paper's layouts: hexagons of radius 1 in rows, with every other row shifted to the right."""

import re

import numpy as np

from cellcap._radio.networks.network import Network, plane_distances

WIDTH, ROW_PITCH = np.sqrt(3), 1.5
CORNERS = np.array([(0, 1), (-1, 0.5), (-1, -0.5), (0, -1), (1, -0.5), (1, 0.5), (0, 1)]) * (WIDTH / 2, 1)


def hexagon_shape(layout: str) -> tuple[int, int] | None:
    """Rows and columns, or None if the layout names a file."""
    if layout == "hex33":
        return 6, 6
    shape = re.fullmatch(r"([0-9]{1,9})[xX×]([0-9]{1,9})", layout)
    return (int(shape[1]), int(shape[2])) if shape else None


class Hexagons(Network):
    def __init__(self, layout: str, wraparound: bool = False) -> None:
        rows, columns = hexagon_shape(layout) or (0, 0)
        row, column = np.divmod(np.arange(rows * columns), columns)
        kept = ~((layout == "hex33") & (row % 2 == 1) & (column == columns - 1))
        self.sites = np.column_stack([WIDTH * (column + row % 2 / 2), ROW_PITCH * row])[kept]
        self.period = np.array([WIDTH * columns, ROW_PITCH * rows]) if wraparound else None

    @property
    def area(self) -> float:
        return len(self.sites) * WIDTH * ROW_PITCH

    @property
    def box(self) -> np.ndarray:
        return np.array([self.sites.min(axis=0) - (WIDTH / 2, 1), self.sites.max(axis=0) + (WIDTH / 2, 1)])

    def contains(self, points: np.ndarray) -> np.ndarray:
        x, y = np.abs(points - self.sites[plane_distances(points, self.sites).argmin(axis=1)]).T
        return (x <= WIDTH / 2) & (y <= 1 - x / WIDTH)

    def uniform(self, count: int, random: np.random.Generator) -> np.ndarray:
        return self._inside((random.random(count) * len(self.sites)).astype(np.int64), random)

    def per_cell(self, count: int, random: np.random.Generator) -> np.ndarray:
        return self._inside(np.repeat(np.arange(len(self.sites)), count), random)

    def _inside(self, cells: np.ndarray, random: np.random.Generator) -> np.ndarray:
        # A hexagon is three equal rhombi, each spanned by two corners 120 degrees apart.
        which, along, across = random.random((3, len(cells), 1))
        corner = 2 * (3 * which[:, 0]).astype(np.int64)
        first, second = CORNERS.take(corner, axis=0), CORNERS.take(corner + 2, axis=0)
        return self.sites.take(cells, axis=0) + along * first + across * second

    def outlines(self) -> list[np.ndarray]:
        return list(self.sites[:, None] + CORNERS)

    def distances(self, points: np.ndarray) -> np.ndarray:
        if self.period is None:
            return plane_distances(points, self.sites)
        squares = np.zeros((len(points), len(self.sites)))
        for axis, period in enumerate(self.period):
            offset = np.abs(points[:, axis, None] - self.sites[:, axis]) % period
            squares += np.square(np.minimum(offset, period - offset))
        return np.sqrt(squares, out=squares)
