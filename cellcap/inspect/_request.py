"""What the user has said of a file, and failing that, what kind of file it seems to be."""

import argparse
import collections
import contextlib
import dataclasses
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cellcap._base.errors import InputError, suggest
from cellcap._base.quiet import quietly
from cellcap._files.levels.choices import Choices
from cellcap._files.levels.level_table import read_level_table
from cellcap._files.levels.meanings import MEASURES, other_meaning
from cellcap._files.maps.coordinate_columns import has_coordinates, likely_degrees
from cellcap._files.maps.density import DensityOptions
from cellcap._files.maps.layer import polygons_of
from cellcap._files.maps.point_table import open_points
from cellcap._files.maps.read import MAP_KINDS, read_layer
from cellcap._files.maps.weights import has_weights
from cellcap._files.patterns.read import is_pattern
from cellcap._files.plans.cells import read_plan
from cellcap._files.plans.columns import parse_columns
from cellcap._files.plans.cost259 import is_cost259
from cellcap._files.plans.pairs import PAIR_ROLES, read_pairs
from cellcap._files.sites.sector_columns import azimuth_column
from cellcap._files.sites.site_list import SiteOptions
from cellcap._files.source import Source, is_dimacs, open_source
from cellcap._files.tables.headings import family
from cellcap._files.tables.table import Column, Table
from cellcap._files.text import read_bytes
from cellcap._scenario.scenario import SCENARIO_SPECS, Scenario

_SETTINGS = (*SiteOptions._fields, *DensityOptions._fields, "antenna_name", "plan_columns")


class Request(NamedTuple):
    path: Path
    kind: str
    given: dict[str, Any]  # the scenario's settings
    choices: Choices
    received: bool | None

    def setting(self, name: str) -> Any:
        return self.given.get(name, getattr(Scenario, name))

    @property
    def plan_columns(self) -> str:
        """For a plan's tables, the sheet and the encoding are part of this setting."""
        own = {"sheet": self.choices.sheet, "encoding": self.choices.encoding}
        return " ".join([self.setting("plan_columns"), *(f"{key}={value}" for key, value in own.items() if value)])


def read_request(options: argparse.Namespace) -> Request:
    given, choices = dict(map(_setting, options.settings)), Choices.from_flags(options)
    # Either spelling serves for any file.
    sheet = choices.sheet or given.get("sheet") or given.get("density_layer") or given.get("area_layer", "")
    encoding = choices.encoding or given.get("encoding", "")
    request = Request(
        options.file,
        options.kind,
        given,
        dataclasses.replace(choices, sheet=sheet, encoding=encoding),
        options.received_dbm,
    )
    with quietly():
        return request._replace(kind=request.kind or _kind_by_settings(request) or _kind_by_content(request))


def _setting(text: str) -> tuple[str, Any]:
    key, _, value = text.partition("=")
    name = key.removeprefix("scenario.")
    if name not in _SETTINGS:
        raise InputError(f"{key} is no setting that says how a file is read; {suggest(name, _SETTINGS)}")
    spec, value = SCENARIO_SPECS[name], re.sub(r"""^(['"])(.*)\1$""", r"\2", value)
    parsed: Any = value
    if spec.kind is bool:
        parsed = {"true": True, "false": False}.get(value.lower(), value)
    elif spec.kind is float:
        with contextlib.suppress(ValueError):
            parsed = float(value)
    return name, spec.clean(f"scenario.{name}", parsed)


def _kind_by_settings(request: Request) -> str:
    given = request.given
    if request.received or dataclasses.replace(request.choices, sheet="", encoding="") != Choices():
        return "levels"
    if "plan_columns" in given:
        is_of_pairs = parse_columns(given["plan_columns"]).keys() & set(PAIR_ROLES)
        return _kind_of_plan_table(request) or ("pairs" if is_of_pairs else "plan")
    if given.keys() & set(DensityOptions._fields):
        return "density"
    if "sectors_from_file" in given or "sector_columns" in given:
        return "sectors" if given.get("sectors_from_file", True) else "sites"
    return ""


def _kind_by_content(request: Request) -> str:
    if is_dimacs(request.path):
        has_separations = re.search(rb"(?im)^\W*p\s+band\s", read_bytes(request.path)[:100_000])
        return "band" if has_separations else "graph"
    source = open_source(request.path, request.choices.sheet, request.choices.encoding, "--sheet", "--encoding")
    if is_pattern(source):
        return "pattern"
    if source.kind == "table" and is_cost259(source.text):
        return "cost259"
    if source.kind == "json" and (kind := _kind_of_plan_table(request)):
        return kind
    if source.kind in MAP_KINDS and (kind := _kind_of_polygons(source)):
        return kind
    is_of_places = source.kind in MAP_KINDS or request.given
    with contextlib.suppress(InputError):
        if source.kind == "npy":
            return "levels"
        if not is_of_places and _has_levels(table := read_level_table(source)):
            has_dbm = any(look_like_dbm(column).mean() > 0.5 for column in table.columns)
            return "levels" if has_dbm else _kind_of_plan_table(request) or "levels"
    try:
        table = open_points(source, request.setting("coordinates"), request.setting("crs")).table
    except InputError:
        return "sites"
    if azimuth_column(table):
        return "sectors"
    is_of_sites = any(column.heading.quantity in ("site", "cell") for column in table.columns)
    return "density" if has_weights(table) and not is_of_sites else "sites"


def _kind_of_plan_table(request: Request) -> str:
    """A log can have the same headings, but it repeats a pair of cells or a cell's channel, which these refuse."""
    for kind, read in (("pairs", read_pairs), ("plan", read_plan)):
        with contextlib.suppress(InputError):
            read(request.path, request.plan_columns)
            return kind
    return ""


def _kind_of_polygons(source: Source) -> str:
    layer = read_layer(source, "")
    if not any(polygons_of(feature.geometry, str(source.path)) for feature in layer.features[:100]):
        return ""
    table = Table(source.path, [Column(0, key, []) for key in layer.keys], [])
    return "density" if has_weights(table) else "area"


def look_like_dbm(column: Column) -> np.ndarray:
    return (column.values < -25) & (column.values > -160)


def _has_levels(table: Table) -> bool:
    """Logs and surveys have coordinates too, and OpenCelliD's list of sites has a mean level."""
    free = [column for column in table.columns if not other_meaning(column.heading) and not column.is_text]
    negative = [column for column in free if look_like_dbm(column).mean() > 0.02]
    if any(column.heading.quantity in MEASURES and "mean" not in column.heading.qualifiers for column in negative):
        return True
    if azimuth_column(table):
        return False
    if any(
        column.heading.quantity in ("rsrp", "rscp", "rxlev", "rssi") or column.heading.unit == "dbuv" for column in free
    ):
        return True
    if has_coordinates(table, surely=False):
        families = collections.Counter(family(column.title) for column in free if column.heading.slot is not None)
        return len(negative) > 1 or max(families.values(), default=0) > 2
    is_opencellid = table.columns[0].is_text and len(table.columns) == 14 and not any(table.titles)
    return len(negative) > 2 or not (likely_degrees(table) or is_opencellid)
