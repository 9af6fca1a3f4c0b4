"""Any map file as a layer of features."""

from pathlib import Path

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.maps.geojson import parse_json
from cellcap._files.maps.gis import read_gis
from cellcap._files.maps.kml import parse_kml
from cellcap._files.maps.layer import Layer, polygons_of
from cellcap._files.source import Source, open_source

MAP_KINDS = ("json", "kml", "shapefile", "geopackage")


def read_layer(source: Source, shape: str) -> Layer:
    if source.kind == "json":
        return parse_json(source.text, source.path)
    if source.kind == "kml":
        return parse_kml(source.text, source.path)
    return read_gis(source, shape)


def read_polygons(path: Path, layer_name: str = "") -> tuple[list[list[np.ndarray]], str]:
    """Each polygon as its outer ring, then its holes; and the coordinate system that the file declares."""
    source = open_source(path, layer_name, sheet_option="scenario.area_layer", encoding_option="")
    if source.kind not in MAP_KINDS:
        raise InputError(f"{path} is not GeoJSON, KML, a shapefile or a GeoPackage; draw the area in one of those")
    layer, polygons = read_layer(source, "Polygon"), []
    for number, feature in enumerate(layer.features, start=1):
        polygons += polygons_of(feature.geometry, f"{path}, feature {number}")
    if not polygons:
        raise InputError(f"{path} has no Polygon feature; draw the area as one")
    return polygons, layer.crs
