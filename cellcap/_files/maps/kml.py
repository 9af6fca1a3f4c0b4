"""KML's placemarks. A plain XML parser follows no link, and reads any number of folders in one pass."""

import re
import warnings
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from cellcap._base.errors import InputError
from cellcap._files.maps.layer import Feature, Layer


def parse_kml(text: str, path: Path) -> Layer:
    root = _tree(text, path)
    # Inner folders come later, so each placemark ends up with its nearest.
    folders = {mark: folder.findtext("name", "") for folder in root.iter("Folder") for mark in folder.iter("Placemark")}
    features = [Feature(_geometry(mark), _properties(mark, folders.get(mark))) for mark in root.iter("Placemark")]
    if links := sum(1 for _ in root.iter("NetworkLink")):
        message = f"{path} has {links} link(s) to other files, which are not followed; save their content as KML"
        if not features:
            raise InputError(message)
        warnings.warn(message, stacklevel=2)
    return Layer(features, "OGC:CRS84")


def _tree(text: str, path: Path) -> Element:
    """Prefixes are dropped unchecked, as many exports use one that they never declare."""

    def refuse_entity(*_: Any) -> None:
        raise InputError(f"{path} declares XML entities, which KML has no use for; export it again")

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise InputError(f"{path}, line {error.lineno}: not valid KML ({problem}); export it again") from None
    return builder.close()


def _properties(mark: Element, folder: str | None) -> dict[str, Any]:
    fields = {field.get("name", ""): field.findtext("value") for field in mark.iter("Data")}
    fields |= {field.get("name", ""): field.text for field in mark.iter("SimpleData")}
    own = {"name": mark.findtext("name"), "description": mark.findtext("description"), "folder": folder}
    return {name: value.strip() for name, value in (own | fields).items() if value}


def _geometry(mark: Element) -> dict[str, Any]:
    shapes: list[dict[str, Any]] = []
    for point in mark.iter("Point"):
        shapes.append({"type": "MultiPoint", "coordinates": _positions(point)})
    for line in mark.iter("LineString"):
        shapes.append({"type": "LineString", "coordinates": _positions(line)})
    for polygon in mark.iter("Polygon"):
        rings = polygon.findall("outerBoundaryIs/LinearRing") + polygon.findall("innerBoundaryIs/LinearRing")
        shapes.append({"type": "Polygon", "coordinates": list(map(_positions, rings))})
    return {"type": "GeometryCollection", "geometries": shapes}


def _positions(shape: Element) -> list[list[str]]:
    """A position of over three numbers has decimal commas, and is left with none so that it is refused."""
    positions = [one.split(",") for one in re.sub(r"\s*,\s*", ",", shape.findtext("coordinates", "")).split()]
    return [position if len(position) <= 3 else ["", ""] for position in positions]
