"""Hexagonal layouts: the paper's rows, with every other one shifted to the right, and 3GPP's rings around one site."""

import re

import numpy as np

from cellcap.radio.networks.network import TORUS_STEPS, Network, plane_distances, torus_distances

# Of a hexagon of radius 1
WIDTH, ROW_PITCH = np.sqrt(3), 1.5
CORNERS = np.array([(0, 1), (-1, 0.5), (-1, -0.5), (0, -1), (1, -0.5), (1, 0.5), (0, 1)]) * (WIDTH / 2, 1)
RINGS = {"hex7": 1, "hex19": 2, "hex37": 3}
_SIXTHS = np.exp(1j * np.pi / 3 * np.arange(6))


def hexagon_shape(layout: str) -> tuple[int, int] | None:
    """Rows and columns, or None for rings or a file."""
    if layout == "hex33":
        return 6, 6
    shape = re.fullmatch(r"([0-9]{1,9})[xX×]([0-9]{1,9})", layout)
    return (int(shape[1]), int(shape[2])) if shape else None


def is_hexagonal(layout: str) -> bool:
    return layout in RINGS or hexagon_shape(layout) is not None


def count_hexagons(layout: str) -> int:
    rows, columns = hexagon_shape(layout) or (0, 0)
    return int(layout.removeprefix("hex")) if layout.startswith("hex") else rows * columns


class Hexagons(Network):
    """Without `site_distance_m`, lengths are in cell radii."""

    first_azimuth_deg = 90.0  # at a neighbour, as 3GPP's calibration has it

    def __init__(self, layout: str, wraparound: bool = False, site_distance_m: float | None = None) -> None:
        self._radius = 1.0 if site_distance_m is None else site_distance_m / WIDTH
        self.units = "cell radii" if site_distance_m is None else "m"
        self._is_rings = layout in RINGS
        sites, images = _rings(RINGS[layout]) if self._is_rings else _rows(layout)
        self.sites = self._radius * sites
        if wraparound:
            self.images = self._radius * images
            self.periods = self.images[1:3]

    @property
    def cell_radius(self) -> float:
        return self._radius

    @property
    def area(self) -> float:
        return len(self.sites) * WIDTH * ROW_PITCH * self._radius**2

    @property
    def box(self) -> np.ndarray:
        reach = self._radius * np.array([WIDTH / 2, 1])
        return np.array([self.sites.min(axis=0) - reach, self.sites.max(axis=0) + reach])

    def contains(self, points: np.ndarray) -> np.ndarray:
        from cellcap.radio.networks.inside import in_hexagons  # Here, so that a sweep's driver need not load numba.

        return in_hexagons(points, self.sites, self._radius)

    def uniform(self, count: int, random: np.random.Generator) -> np.ndarray:
        return self.in_cells((random.random(count) * len(self.sites)).astype(np.int64), random)

    def in_cells(self, sites: np.ndarray, random: np.random.Generator) -> np.ndarray:
        # A hexagon is three equal rhombi, each spanned by two corners 120 degrees apart.
        which, along, across = random.random((3, len(sites), 1))
        corners, corner = self._radius * CORNERS, 2 * (3 * which[:, 0]).astype(np.int64)
        first, second = corners.take(corner, axis=0), corners.take(corner + 2, axis=0)
        return self.sites.take(sites, axis=0) + along * first + across * second

    def outlines(self) -> list[np.ndarray]:
        return list(self.sites[:, None] + self._radius * CORNERS)

    def distances(self, points: np.ndarray) -> np.ndarray:
        if self.periods is None:
            return plane_distances(points, self.sites)
        if self._is_rings:
            return np.min([plane_distances(points, self.sites + step) for step in self.images], axis=0)
        return torus_distances(points, self.sites, self.periods.diagonal())


def _rows(layout: str) -> tuple[np.ndarray, np.ndarray]:
    """The sites, and the steps to the layout's copies: none, the two periods, and the rest."""
    rows, columns = hexagon_shape(layout) or (0, 0)
    row, column = np.divmod(np.arange(rows * columns), columns)
    kept = ~((layout == "hex33") & (row % 2 == 1) & (column == columns - 1))
    sites = np.column_stack([WIDTH * (column + row % 2 / 2), ROW_PITCH * row])[kept]
    return sites, TORUS_STEPS * (WIDTH * columns, ROW_PITCH * rows)


def _rings(rings: int) -> tuple[np.ndarray, np.ndarray]:
    """As `_rows`. The sites run from the centre outward, and in each ring anticlockwise from the east."""
    places = [
        ring * _SIXTHS[side] + step * _SIXTHS[(side + 2) % 6]
        for ring in range(1, rings + 1)
        for side in range(6)
        for step in range(ring)
    ]
    steps = (rings + 1 + rings * _SIXTHS[1]) * _SIXTHS
    sites, images = (WIDTH * np.append(0, one) for one in (places, steps))
    return np.column_stack([sites.real, sites.imag]), np.column_stack([images.real, images.imag])
