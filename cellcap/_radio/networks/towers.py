"""A user's own network: sites anywhere in the plane, serving a polygon."""

import functools
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from cellcap._base.errors import InputError, import_extra
from cellcap._radio.networks.network import Network


def _shapely() -> Any:
    return import_extra("shapely", "sites")


class Towers(Network):
    """Held as plain numbers, so that a store can keep it and a worker can receive it."""

    def __init__(self, sites: Sequence[Any], names: list[str], polygons: list[Any], units: str) -> None:
        self.sites, self._names, self.polygons, self.units = np.array(sites, float), names, polygons, units

    @classmethod
    def serving(cls, sites: np.ndarray, names: list[str], area: Any, units: str) -> Self:
        polygons = [
            [np.array(ring.coords).tolist() for ring in (part.exterior, *part.interiors)]
            for part in _shapely().get_parts(area)
        ]
        return cls(sites.tolist(), names, polygons, units)

    def to_record(self) -> dict[str, Any]:
        return {"sites": self.sites.tolist(), "names": self._names, "polygons": self.polygons, "units": self.units}

    def has_ground_of(self, other: "Towers") -> bool:
        """Equal but for rounding, which another version of PROJ or GEOS may do otherwise."""
        tolerance = 2e-3 if self.units == "m" else 1e-9
        return (
            self.sites.shape == other.sites.shape
            and np.allclose(self.sites, other.sites, rtol=0, atol=tolerance)
            and np.allclose(self.box, other.box, rtol=0, atol=5 * tolerance)
            and bool(np.isclose(self.area, other.area, rtol=1e-5))
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Towers, (self.sites, self._names, self.polygons, self.units)

    @property
    def names(self) -> list[str]:
        return self._names

    @functools.cached_property
    def _shape(self) -> Any:
        return _shapely().MultiPolygon([(rings[0], rings[1:]) for rings in self.polygons])

    @functools.cached_property
    def _cells(self) -> list[Any]:
        """Each site's Voronoi cell, cut to the area."""
        shapely = _shapely()
        if len(self.sites) == 1:
            return [self._shape]
        regions = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(self.sites), extend_to=self._shape))
        owners = self.distances(shapely.get_coordinates(shapely.point_on_surface(regions))).argmin(axis=1)
        return list(shapely.intersection(regions[np.argsort(owners)], self._shape))

    @property
    def area(self) -> float:
        return self._shape.area

    @property
    def box(self) -> np.ndarray:
        return np.reshape(self._shape.bounds, (2, 2))

    def contains(self, points: np.ndarray) -> np.ndarray:
        return _shapely().contains_xy(self._shape, *points.T)

    def uniform(self, count: int, random: np.random.Generator) -> np.ndarray:
        return _sample(self._shape, count, random)

    def check_cells(self) -> None:
        for name, cell in zip(self.names, self._cells, strict=True):
            if cell.area <= 1e-6 * cell.envelope.area:
                raise InputError(
                    f"placement=per_cell cannot fill the cell of site {name}, which lies outside scenario.area; "
                    "use placement=uniform, a wider area, or a site_filter"
                )

    def per_cell(self, count: int, random: np.random.Generator) -> np.ndarray:
        return np.concatenate([_sample(cell, count, random) for cell in self._cells])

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
