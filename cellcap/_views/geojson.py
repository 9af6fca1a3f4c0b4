"""Tables of points as GeoJSON, in the coordinates of the user's site file."""

import contextlib
import logging
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.maps.projection import Frame
from cellcap._files.write import write_geojson
from cellcap._scenario.inputs import frame_of, read_towers
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap.radio.networks.towers import Towers

log = logging.getLogger("cellcap")


def write_points(resolved: ResolvedScenario, layers: dict[Path, dict[str, list[Any]]]) -> list[Path]:
    """Each table has an x and a y. Hexagons lie nowhere on the Earth, and get no file."""
    network = resolved.network
    if not isinstance(network, Towers) or not (frame := _frame(resolved.scenario, network)):
        return []
    crs = ""
    if frame.origin is None:
        log.info("The GeoJSON is in the site file's own x and y. Tell QGIS their system, or set scenario.crs.")
    elif system := frame.projected_crs:
        crs = "urn:ogc:def:crs:{}::{}".format(*code) if (code := system.to_authority()) else system.to_wkt()
    for path, table in layers.items():
        points = frame.to_own(np.column_stack([table["x"], table["y"]])).tolist()
        columns = {name: column for name, column in table.items() if name not in ("x", "y")}
        write_geojson(path, [{"type": "Point", "coordinates": point} for point in points], columns, crs)
    return list(layers)


def _frame(scenario: Scenario, network: Towers) -> Frame | None:
    if frame := frame_of(network):
        return frame
    with contextlib.suppress(InputError):
        if (anew := read_towers(scenario)).has_sites_of(network):
            return frame_of(anew)
    log.info(f"No GeoJSON: this older store does not know its place on the Earth without {scenario.layout}.")
    return None
