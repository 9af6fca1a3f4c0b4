"""What every map file comes down to: features with geometries as GeoJSON writes them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cellcap._base.errors import InputError

SHAPE_ERRORS = (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError, RecursionError)


class Feature(NamedTuple):
    geometry: Any  # None if it has no place
    properties: dict[str, Any]

    def cells(self, keys: list[str]) -> list[str]:
        return ["" if (value := self.properties.get(key)) is None else str(value) for key in keys]


class Layer(NamedTuple):
    features: list[Feature]
    crs: str = ""  # as the file declares it

    @property
    def keys(self) -> list[str]:
        """Of all the features' properties, as a table's header."""
        return list(dict.fromkeys(key for feature in self.features for key in feature.properties))


def points_of(geometry: Any, where: str) -> list[tuple[float, float]] | None:
    """None for a feature that has only lines or polygons."""
    try:
        parts = list(_parts(geometry))
        points = [(float(position[0]), float(position[1])) for kind, position in parts if kind == "Point"]
    except SHAPE_ERRORS:
        raise InputError(f"{where}: is not a Point that can be read; mend or drop it") from None
    return None if parts and not points else points


def polygons_of(geometry: Any, where: str) -> list[list[np.ndarray]]:
    """Each polygon as its outer ring, then its holes."""
    try:
        polygons = [list(map(_ring, rings)) for kind, rings in _parts(geometry) if kind == "Polygon"]
    except SHAPE_ERRORS:
        raise InputError(f"{where}: is not a whole polygon; mend or drop it") from None
    return polygons


def _ring(positions: Any) -> np.ndarray:
    ring = np.array([(position[0], position[1]) for position in positions], float)
    if len(ring) < 3 or not np.isfinite(ring).all():
        raise ValueError
    return ring


def _parts(geometry: Any) -> Iterator[tuple[str, Any]]:
    """Each single shape's type and coordinates. RFC 7946 lets empty coordinates stand for no geometry."""
    if not geometry:
        return
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _parts(member)
    elif kind.removeprefix("Multi") in ("Point", "LineString", "Polygon"):
        members = geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]
        yield from ((kind.removeprefix("Multi"), one) for one in members if one and one != [None, None])
    else:
        raise ValueError
