"""Lists of base stations, from a table or a map."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.maps.coordinate_columns import CURE, as_setting, best_guess
from cellcap._files.maps.point_table import PointTable, open_points
from cellcap._files.maps.points import CRS_CURE, read_points
from cellcap._files.maps.projection import (
    look_like_a_town_in_degrees,
    look_like_degrees,
    to_degrees,
    warn_if_out_of_use,
)
from cellcap._files.sites.masts import read_ids
from cellcap._files.sites.sector_columns import missing_azimuth
from cellcap._files.sites.site_filter import FILTER_CURE, apply_filter
from cellcap._files.source import open_source
from cellcap._files.tables.roles import Role, candidates
from cellcap._files.tables.table import Column, Table

_NAMES = [
    Role("name", ("name",)),
    Role("name", ("site",), needs=("name",)),
    Role("name", ("site", "id"), allows=("id",)),
    Role("name", ("cell",)),
]
# Refusing beyond this keeps the answer to a whole country's list quick.
_MAX_ROWS = 100_000


class SiteOptions(NamedTuple):
    """The scenario's settings that say how a site file becomes a network."""

    site_filter: str = ""
    coordinates: str = ""
    merge_distance: float = 0.0
    area: str = ""
    margin: float | None = None
    sheet: str = ""
    encoding: str = ""
    crs: str = ""
    site_id: str = ""
    area_layer: str = ""
    sectors_from_file: bool = False
    sector_columns: str = ""
    traffic_column: str = ""


class SiteList(NamedTuple):
    table: Table  # with a row for each point
    points: np.ndarray  # WGS 84 longitude and latitude if geographic, else x and y
    geographic: bool
    names: list[str]
    rows: int  # before the filter
    passed: int  # the filter, with a place or without
    ids: list[str]  # of each row's mast, if asked for
    crs: Any  # of the file, if it is known


def open_sites(path: Path, options: SiteOptions) -> PointTable:
    source = open_source(path, options.sheet, options.encoding)
    # The slack is for titles and empty lines. The exact count comes later.
    if source.kind == "table" and not options.site_filter and source.text.count("\n") > 1.5 * _MAX_ROWS:
        raise InputError(f"{path} has over {_MAX_ROWS:,} rows, too many for one network; {FILTER_CURE}")
    return open_points(source, options.coordinates, options.crs)


def read_sites(found: PointTable, options: SiteOptions) -> SiteList:
    table, coordinates, crs = found
    _check_roles(found, options)
    assert coordinates is not None
    if not (rows := len(table.lines)):
        raise InputError(f"{table.path} has a header but no sites; add a row for each")
    apply_filter(options.site_filter, table)
    if (passed := len(table.lines)) > _MAX_ROWS:
        raise InputError(f"{passed:,} rows of {table.path} are too many for one network; {FILTER_CURE}")
    points = _placed(table, read_points(found), options)
    if crs and crs.is_projected:
        points = _unprojected(points, crs, table)
    elif crs:
        points = to_degrees(crs, points)(points)
    elif not coordinates.geographic and not options.coordinates:
        _check_not_degrees(points, table)
        _check_not_thousands([cell for column in coordinates.columns for cell in column.cells], table)
    ids = read_ids(options.site_id, table) if options.site_id else []
    if naming := _naming_column(table):
        naming.use_as("mast's name")
    names = [(naming.cells[row] if naming else "") or str(row + 1) for row in range(len(points))]
    return SiteList(table, points, bool(crs) or coordinates.geographic, names, rows, passed, ids, crs)


def _check_roles(found: PointTable, options: SiteOptions) -> None:
    """All that are missing are asked for at once."""
    table, cures = found.table, {}
    if found.coordinates is None:
        cures["coordinates"] = best_guess(table)
    if options.sectors_from_file and (cure := missing_azimuth(table, options.sector_columns)):
        cures["azimuths"] = cure
    if cures:
        is_bare = all(title.isdecimal() for title in table.titles)
        listed = "it has no header, so give their numbers" if is_bare else ", ".join(table.titles)[:200]
        raise InputError(
            f"{table.path} has no columns with the usual names of {' or of '.join(cures)} ({listed}); "
            f"name them, as in {' and '.join(cures.values())}"
        )


def _placed(table: Table, points: np.ndarray, options: SiteOptions) -> np.ndarray:
    """The points of the rows that have one. The other rows are left out."""
    placed = np.isfinite(points).all(axis=1)
    if not placed.any():
        raise InputError(f"no row of {table.path} has coordinates; fill them in, or if they are elsewhere, {CURE}")
    if not placed.all():
        first = f"the first is {table.row_word} {table.lines[placed.argmin()]}"
        is_confirmed = options.coordinates or table.row_word != "line"
        if _lost(table, placed, options.sectors_from_file) > placed.sum() and not is_confirmed:
            raise InputError(
                f"only {placed.sum():,} of the {len(placed):,} rows of {table.path} have coordinates, and of the rest "
                f"{first}; fill them in, or to go on without those rows, set {as_setting(table.pins)}"
            )
        table.warn(
            f"passed over {(~placed).sum():,} unplaced row(s), whose coordinates are missing, bad or 0, 0; {first}. "
            "Fill them in if they are to count."
        )
    table.leave_out(~placed, "no place")
    return points[placed]


def _lost(table: Table, placed: np.ndarray, are_sectors: bool) -> int:
    """Some lists give a mast's place only in its first row, which costs no mast."""
    naming = _naming_column(table)
    if are_sectors or not naming:
        return int((~placed).sum())
    names = np.array(naming.cells, object)
    return int((~placed & ~np.isin(names, ["", *names[placed]])).sum())


def _naming_column(table: Table) -> Column | None:
    return next((column for role in _NAMES for column in candidates(role, table.columns)), None)


def _unprojected(points: np.ndarray, crs: Any, table: Table) -> np.ndarray:
    path = table.path
    if look_like_degrees(points):
        raise InputError(f"the coordinates in {path} look like degrees, not {crs.name}; set scenario.crs=EPSG:4326")
    degrees = to_degrees(crs, points)(points)
    if not np.isfinite(degrees).all():
        x, y = points[np.isfinite(degrees).all(axis=1).argmin()]
        raise InputError(f"{path}: x {x:.0f}, y {y:.0f} is nowhere in {crs.name}; drop that row, or {CRS_CURE}")
    warn_if_out_of_use(degrees, crs, path)
    return degrees


def _check_not_degrees(points: np.ndarray, table: Table) -> None:
    """GIS programs export degrees under the headings X and Y, and those must not pass for a flat map."""
    if look_like_a_town_in_degrees(points):
        raise InputError(
            f"x and y in {table.path} look like degrees; set scenario.crs=EPSG:4326 if they are, "
            f"or {as_setting(table.pins or {'x': 'x', 'y': 'y'})} if they are not"
        )


def _check_not_thousands(cells: list[str], table: Table) -> None:
    """Among whole numbers such as 916, the cell 1.187 is more likely 1187 than a number just over 1."""
    marked = [cell for cell in cells if not re.fullmatch(r"[+-]?[0-9]{1,3}", cell)]
    if 0 < len(marked) < len(cells) and all(re.fullmatch(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}", one) for one in marked):
        raise InputError(
            f"{marked[0]} in {table.path} may have a thousands mark; save the numbers without such marks, "
            f"or if it is a decimal mark, set {as_setting(table.pins)}"
        )
