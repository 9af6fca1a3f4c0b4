"""GeoJSON, and the JSON of OpenStreetMap's Overpass API. GDAL is kept out of these, as it fetches a linked `crs`."""

import json
import re
from pathlib import Path
from typing import Any

from cellcap._base.errors import InputError
from cellcap._files.maps.layer import SHAPE_ERRORS, Feature, Layer


def parse_json(text: str, path: Path) -> Layer:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}); export it again") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is nested too deeply, or has too long a number; export it again") from None
    if isinstance(document, dict) and "error" in str(document.get("remark")):
        raise InputError(f"{path} is from an Overpass query that did not finish; run it again with a longer timeout")
    try:
        if isinstance(document, list):
            return Layer(list(map(_feature, document)))
        if "elements" in document:
            return Layer(_overpass(document["elements"]))
        return Layer(list(map(_feature, document.get("features", [document]))), _declared_crs(document.get("crs")))
    except SHAPE_ERRORS:
        raise InputError(f"{path} is JSON but not GeoJSON; it needs a FeatureCollection of features") from None


def _feature(item: Any) -> Feature:
    if item["type"] != "Feature":
        return Feature(item, {})
    return Feature(item.get("geometry"), dict(item.get("properties") or {}))


def _declared_crs(crs: Any) -> str:
    """Only a code is taken from the file, as PROJ would open the files that a longer definition names."""
    if not crs:
        return ""
    properties = crs.get("properties") if isinstance(crs, dict) else crs
    name = " ".join(map(str, properties.values())) if isinstance(properties, dict) else str(properties or "")
    if not name or "CRS84" in name:
        return "OGC:CRS84" if name else ""
    code = re.search(r"(?i)(?:(EPSG|ESRI)(?:[:/][0-9.]*)?[:/]|^)([0-9]{4,6})\b", name)
    return f"{code[1] or 'EPSG'}:{code[2]}" if code else "unknown"


def _overpass(elements: list[Any]) -> list[Feature]:
    """A mast may be drawn as an outline. The bare nodes of that outline are not masts themselves."""
    nodes = {element.get("id"): element for element in elements if element["type"] == "node"}
    outlines = {node for element in elements for node in element.get("nodes", [])}
    features = []
    for element in elements:
        is_corner = element["type"] == "node" and element.get("id") in outlines and not element.get("tags")
        if element["type"] not in ("area", "count") and not is_corner:
            features.append(Feature(_middle(element, nodes), {"id": element.get("id"), **element.get("tags", {})}))
    return features


def _middle(element: Any, nodes: dict[int, Any]) -> Any:
    if box := element.get("bounds"):
        corners = [{"lon": box[f"{end}lon"], "lat": box[f"{end}lat"]} for end in ("min", "max")]
    else:
        corners = [element, element.get("center", {}), *(nodes.get(node, {}) for node in element.get("nodes", []))]
    placed = [(float(corner["lon"]), float(corner["lat"])) for corner in corners if "lon" in corner]
    middle = [(min(numbers) + max(numbers)) / 2 for numbers in zip(*placed, strict=True)]
    return {"type": "Point", "coordinates": middle}
