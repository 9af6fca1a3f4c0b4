"""GeoJSON: points as sites, and polygons as areas."""

import json
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._errors import InputError
from cellcap._files.text import read_text

_OTHER_SHAPES = ("LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection")
_SHAPE_ERRORS = (KeyError, TypeError, ValueError, IndexError, AttributeError)


def looks_like_json(text: str) -> bool:
    return re.match(r'\s*(\{|\[\s*\{)|.{0,500}?\{\s*"type"\s*:\s*"Feature', text, re.DOTALL) is not None


def _features(text: str, path: Path) -> tuple[list[tuple[Any, dict[str, Any]]], str]:
    """Each feature's geometry and properties, and the name of the coordinate system if the file declares one."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}); export it again") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be GeoJSON; export it again") from None
    try:
        items = document if isinstance(document, list) else document.get("features", [document])
        features = [
            (item["geometry"], dict(item.get("properties") or {})) if item["type"] == "Feature" else (item, {})
            for item in items
        ]
        return features, "" if isinstance(document, list) else str((document.get("crs") or {}).get("properties", ""))
    except _SHAPE_ERRORS:
        raise InputError(f"{path} is JSON but not GeoJSON; it needs a FeatureCollection of features") from None


def parse_points(text: str, path: Path) -> list[tuple[list[float], dict[str, Any]]]:
    """Longitude and latitude, with the properties of each point's feature. Other shapes are passed over."""
    features, system = _features(text, path)
    if system and not re.search("CRS84|4326|4258|4269|4283|7844", system):
        raise InputError(f"{path} declares a projected coordinate system; export it as WGS 84 (EPSG:4326)")
    points, passed_over = [], 0
    for number, (geometry, properties) in enumerate(features, start=1):
        try:
            if geometry["type"] in ("Point", "MultiPoint"):
                listed = [geometry["coordinates"]] if geometry["type"] == "Point" else geometry["coordinates"]
                points += [([float(point[0]), float(point[1])], properties) for point in listed]
            elif geometry["type"] in _OTHER_SHAPES:
                passed_over += 1
            else:
                raise ValueError
        except _SHAPE_ERRORS:
            raise InputError(f"{path}, feature {number}: is not a Point that can be read; mend or drop it") from None
    if not points:
        raise InputError(f"{path} has no Point features; a file of polygons belongs in scenario.area")
    if passed_over:
        warnings.warn(f"{path}: passed over {passed_over} feature(s) that are not points", stacklevel=2)
    return points


def read_polygons(path: Path) -> list[list[np.ndarray]]:
    """Each polygon as its outer ring, then its holes."""
    polygons = []
    for number, (geometry, _) in enumerate(_features(read_text(path), path)[0], start=1):
        try:
            if geometry and geometry["type"] in ("Polygon", "MultiPolygon"):
                for rings in [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]:
                    polygons.append([np.array([(point[0], point[1]) for point in ring], float) for ring in rings])
                    if min(map(len, polygons[-1])) < 3:
                        raise ValueError
        except _SHAPE_ERRORS:
            raise InputError(f"{path}, feature {number}: is not a whole polygon; mend or drop it") from None
    if not polygons:
        raise InputError(f"{path} has no Polygon feature; draw the area as one")
    return polygons
