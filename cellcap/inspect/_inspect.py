"""Reading a file as a sweep, `solve` or `plan` would, and showing what came of it, also if it is refused."""

import argparse
import logging
import shlex
from collections.abc import Callable
from typing import Any

import numpy as np

from cellcap._base.errors import InputError, import_extra
from cellcap._files.levels.choices import as_flags
from cellcap._files.levels.meanings import other_meaning
from cellcap._files.levels.read import losses_of, open_levels
from cellcap._files.maps.coordinate_columns import KEYS
from cellcap._files.maps.density import read_shapes
from cellcap._files.maps.read import read_polygons
from cellcap._files.maps.weights import read_weights
from cellcap._files.patterns.read import read_pattern
from cellcap._files.sites.site_list import SiteOptions, open_sites
from cellcap._files.sites.site_network import read_masts
from cellcap._files.tables.table import Table
from cellcap._files.write import make_folder, printable
from cellcap.inspect import _plan_files
from cellcap.inspect._account import account_of
from cellcap.inspect._reading import Reading, as_settings, encoding_pins
from cellcap.inspect._request import Request, look_like_dbm, read_request

log = logging.getLogger("cellcap")

_CALLED = {
    "sites": "a list of sites",
    "sectors": "a sheet of sectors",
    "levels": "measured levels or losses",
    "density": "a map of demand",
    "area": "an area",
    "pattern": "an antenna pattern",
    "graph": "a DIMACS graph",
    "pairs": "a table of pairs of cells",
    "plan": "a fixed plan",
    "cost259": "a COST 259 scenario",
    "band": "a DIMACS graph with separations",
}
_DRAWN = ("sites", "sectors", "density", "area", "pattern")


def inspect(options: argparse.Namespace) -> None:
    request, reading = read_request(options), Reading()
    if options.plot and request.kind not in _DRAWN:
        raise InputError(f"{request.path} holds {_CALLED[request.kind]}, which --plot does not draw; drop it")

    def keep_note(record: logging.LogRecord) -> bool:
        if record.levelno == logging.INFO:
            reading.notes.append(record.getMessage().removeprefix(f"{request.path.name}: "))
        return record.levelno > logging.INFO

    level = log.level
    log.setLevel(logging.INFO)
    log.addFilter(keep_note)
    try:
        _READERS[request.kind](request, reading)
    finally:
        log.removeFilter(keep_note)
        log.setLevel(level)
        _show(request, reading, is_guessed=not options.kind)
    if options.plot:
        from cellcap._views import file_figures
        from cellcap._views.style import save_figure

        name, *arguments = reading.drawing
        make_folder(options.plot.parent)
        save_figure(lambda: getattr(file_figures, name)(request.path.name, *arguments), options.plot)
        print(f"Picture: {options.plot}")


def _show(request: Request, reading: Reading, is_guessed: bool) -> None:
    blocks = [
        [f"{request.path.name} is taken for {_CALLED[request.kind]}{'; --as overrules that' if is_guessed else ''}."]
    ]
    if reading.table:
        blocks += account_of(reading.table, is_finished=bool(reading.command))
    # The table above says these in full.
    blocks.append([note for note in reading.notes if not note.startswith(("passed over", "left out", "a log of"))])
    if reading.command:
        blocks.append(["To pin this reading:", f"  {reading.command}"])
    print("\n\n".join("\n".join(map(printable, block)) for block in blocks if block), flush=True)


def _sweep(settings: dict[str, Any]) -> str:
    return f"cellcap sweep {as_settings(settings)}"


def _sites(request: Request, reading: Reading) -> None:
    own: dict[str, Any] = {
        "sheet": request.choices.sheet,
        "encoding": request.choices.encoding,
        "sectors_from_file": request.kind == "sectors",
    }
    options = SiteOptions(**{name: request.setting(name) for name in SiteOptions._fields} | own)
    found = open_sites(request.path, options)
    reading.table = found.table
    masts = read_masts(found, options)
    pins = {
        "coordinates": " ".join(f"{key}={value}" for key, value in found.table.pins.items() if key in KEYS),
        "sectors_from_file": options.sectors_from_file,
        "sector_columns": " ".join(f"{key}={value}" for key, value in found.table.pins.items() if key not in KEYS),
    }
    if found.table.row_word != "line":  # A map's points are not in columns.
        del pins["coordinates"]
    pinned = request.given | encoding_pins(request) | {name: value for name, value in pins.items() if value}
    reading.command, reading.drawing = _sweep({"layout": request.path} | pinned), ("sites_figure", masts)


def _levels(request: Request, reading: Reading) -> None:
    reading.table = table = open_levels(request.path, request.choices)
    received = request.received or _are_received(table)
    losses_of(table, received, request.choices)
    pins = ({"received_dbm": ""} if received else {}) | encoding_pins(request) | table.pins
    if request.choices.skip:
        pins["skip"] = request.choices.skip
    reading.command = f"cellcap solve {shlex.quote(str(request.path))} {as_flags(pins)}"


def _are_received(table: Table) -> bool:
    columns = [column for column in table.columns if not other_meaning(column.heading)]
    negative = [look_like_dbm(column).sum() for column in columns]
    positive = [((column.values > 25) & (column.values < 200) & (column.values != 100)).sum() for column in columns]
    is_headed = any(count and column.heading.quantity for column, count in zip(columns, negative, strict=True))
    return (is_headed and max(negative) > len(table.lines) / 20) or 2 * sum(negative) > sum(positive)


def _density(request: Request, reading: Reading) -> None:
    shapes = read_shapes(request.path, request.choices.sheet)
    reading.table = table = shapes.table
    weights = read_weights(table, request.setting("density_column"), request.setting("density_per_area"))
    system = (
        request.setting("density_crs") or shapes.crs or ("degrees" if shapes.says_degrees else "no declared system")
    )
    log.info(f"{len(shapes.geometries):,} shapes in {system}, whose weights add up to {weights.values.sum():,.6g}.")
    pins = {name: value for name, value in table.pins.items() if name.startswith("density")}
    layer = {"density_layer": request.choices.sheet} if request.choices.sheet else {}
    reading.command = _sweep({"density": request.path} | request.given | layer | pins)
    reading.drawing = "shapes_figure", shapes.geometries, weights


def _area(request: Request, reading: Reading) -> None:
    polygons, crs = read_polygons(request.path, request.choices.sheet)
    corners = np.concatenate([rings[0] for rings in polygons])
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    log.info(
        f"{len(polygons):,} polygon(s) with {sum(len(rings) - 1 for rings in polygons):,} hole(s), in "
        f"{crs or 'no declared system'}: x or longitude from {left:.8g} to {right:.8g}, "
        f"y or latitude from {bottom:.8g} to {top:.8g}."
    )
    reading.command = _sweep(
        {"area": request.path} | ({"area_layer": request.choices.sheet} if request.choices.sheet else {})
    )
    shapes = [import_extra("shapely", "sites").Polygon(rings[0], rings[1:]) for rings in polygons]
    reading.drawing = "shapes_figure", shapes, None


def _pattern(request: Request, reading: Reading) -> None:
    pattern = read_pattern(request.path, request.setting("antenna_name"))
    frequency = f"It is for {pattern.frequency_mhz:g} MHz" if pattern.frequency_mhz else "It names no frequency"
    log.info(
        f"{frequency}. Its cuts have {len(pattern.horizontal[0])} and {len(pattern.vertical[0])} angles, "
        f"with losses of up to {pattern.floor_db:g} dB."
    )
    reading.command, reading.drawing = _sweep({"antenna": request.path} | request.given), ("pattern_figure", pattern)


def _graph(request: Request, reading: Reading) -> None:
    from cellcap.graph import read_dimacs

    graph = read_dimacs(request.path)
    log.info(f"{len(graph):,} vertices and {graph.n_edges:,} edges.")
    reading.command = f"cellcap solve {shlex.quote(str(request.path))}"


_READERS: dict[str, Callable[[Request, Reading], None]] = {
    "sites": _sites,
    "sectors": _sites,
    "levels": _levels,
    "density": _density,
    "area": _area,
    "pattern": _pattern,
    "graph": _graph,
    "pairs": _plan_files.pairs,
    "plan": _plan_files.plan,
    "cost259": _plan_files.cost259,
    "band": _plan_files.band,
}
