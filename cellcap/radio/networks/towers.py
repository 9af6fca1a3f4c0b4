"""A user's own network: sites anywhere in the plane, serving a polygon."""

import functools
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from cellcap._base.errors import InputError, import_extra
from cellcap.radio.networks.network import Network


def _shapely() -> Any:
    return import_extra("shapely", "sites")


class Towers(Network):
    """Held as plain numbers, so that a store can keep it and a worker can receive it."""

    def __init__(
        self,
        sites: Sequence[Any],
        names: list[str],
        polygons: list[Any],
        units: str,
        sheet: dict[str, list[Any]] | None = None,
        frame: dict[str, Any] | None = None,
    ) -> None:
        """`sheet` has the columns of a `SectorSheet`, and `frame` the fields of a `Frame`."""
        self.sites, self._names, self.polygons, self.units = np.array(sites, float), names, polygons, units
        self.sheet, self.frame = sheet, frame

    @classmethod
    def serving(cls, sites: np.ndarray, names: list[str], area: Any, units: str, **more: Any) -> Self:
        polygons = [
            [np.array(ring.coords).tolist() for ring in (part.exterior, *part.interiors)]
            for part in _shapely().get_parts(area)
        ]
        return cls(sites.tolist(), names, polygons, units, **more)

    def to_record(self) -> dict[str, Any]:
        record = {"sites": self.sites.tolist(), "names": self._names, "polygons": self.polygons, "units": self.units}
        return record | {name: value for name in ("sheet", "frame") if (value := getattr(self, name))}

    def has_sectors_of(self, other: "Towers") -> bool:
        mine, theirs = (towers.sheet or {} for towers in (self, other))
        # A name changes no result, and north follows from the sites.
        return all(mine[column] == theirs.get(column) for column in mine.keys() - {"names", "north_deg"})

    @property
    def _rounding(self) -> float:
        """By which another version of PROJ or GEOS may move a point."""
        return 2e-3 if self.units == "m" else 1e-9

    def has_sites_of(self, other: "Towers") -> bool:
        return self.sites.shape == other.sites.shape and np.allclose(self.sites, other.sites, 0, self._rounding)

    def has_ground_of(self, other: "Towers") -> bool:
        return (
            self.has_sites_of(other)
            and np.allclose(self.box, other.box, rtol=0, atol=5 * self._rounding)
            and bool(np.isclose(self.area, other.area, rtol=1e-5))
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Towers, (self.sites, self._names, self.polygons, self.units, self.sheet, self.frame)

    @property
    def names(self) -> list[str]:
        return self._names

    @functools.cached_property
    def shape(self) -> Any:
        return _shapely().MultiPolygon([(rings[0], rings[1:]) for rings in self.polygons])

    @functools.cached_property
    def _cells(self) -> list[Any]:
        """Each site's Voronoi cell, cut to the area."""
        shapely = _shapely()
        if len(self.sites) == 1:
            return [self.shape]
        regions = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(self.sites), extend_to=self.shape))
        owners = self.distances(shapely.get_coordinates(shapely.point_on_surface(regions))).argmin(axis=1)
        return list(shapely.intersection(regions[np.argsort(owners)], self.shape))

    @property
    def area(self) -> float:
        return self.shape.area

    @property
    def box(self) -> np.ndarray:
        return np.reshape(self.shape.bounds, (2, 2))

    def contains(self, points: np.ndarray) -> np.ndarray:
        return _shapely().contains_xy(self.shape, *points.T)

    def uniform(self, count: int, random: np.random.Generator) -> np.ndarray:
        return _sample(self.shape, count, random)

    @property
    def cell_areas(self) -> np.ndarray:
        """By site, with 0 for one whose cell lies outside the area."""
        return np.array([cell.area if cell.area > 1e-6 * cell.envelope.area else 0 for cell in self._cells])

    def check_cells(self, setting: str = "placement=per_cell", sites: np.ndarray | slice = slice(None)) -> None:
        if len(empty := np.array(self.names)[sites][self.cell_areas[sites] == 0]):
            raise InputError(
                f"{setting} cannot fill the cell of site {empty[0]}, which lies outside scenario.area; "
                "drop that setting, or use a wider area, or a site_filter"
            )

    def in_cells(self, sites: np.ndarray, random: np.random.Generator) -> np.ndarray:
        points = np.empty((len(sites), 2))
        for site, rows in enumerate(np.split(sites.argsort(kind="stable"), np.cumsum(np.bincount(sites)))):
            if len(rows):
                points[rows] = _sample(self._cells[site], len(rows), random)
        return points

    def outlines(self) -> list[np.ndarray]:
        shapely = _shapely()
        return [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(self._cells))]


def _sample(shape: Any, count: int, random: np.random.Generator) -> np.ndarray:
    """By rejection from the bounding box, which gives the same points under any version of shapely."""
    low, high = np.reshape(shape.bounds, (2, 2))
    points = np.empty((0, 2))
    while len(points) < count:
        tries = low + (high - low) * random.random((max(4 * count, 1024), 2))
        points = np.concatenate([points, tries[_shapely().contains_xy(shape, *tries.T)]])
    return points[:count]
