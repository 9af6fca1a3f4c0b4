"""Lists of base stations, from a table or from GeoJSON."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cellcap._errors import InputError
from cellcap._files.columns import (
    CURE,
    Columns,
    find_column,
    missing_column,
    named_columns,
    parse_setting,
    read_point,
    usual_columns,
)
from cellcap._files.geojson import looks_like_json, parse_points
from cellcap._files.site_filter import apply_filter
from cellcap._files.table import Row, is_number, plain_name, split_rows
from cellcap._files.text import read_text

_OPENCELLID = "radio mcc net area cell unit lon lat range samples changeable created updated averageSignal"
_RADIOS = {"GSM", "UMTS", "LTE", "NR", "CDMA"}
_NAME_COLUMNS = ("name", "sitename", "site", "siteid", "id", "label", "cell")
_TITLE_ROWS = 30
# Refusing beyond this keeps the answer to a whole country's list quick.
_MAX_ROWS = 100_000
FILTER_CURE = "keep one operator and one town, as in \"scenario.site_filter='net=1 and lat>48.1 and lat<48.2'\""


class SiteList(NamedTuple):
    points: np.ndarray  # longitude and latitude if geographic, else x and y
    geographic: bool
    names: list[str]
    rows: int  # before the filter


def read_sites(path: Path, site_filter: str = "", coordinates: str = "") -> SiteList:
    text = read_text(path)
    is_json = looks_like_json(text)
    if not site_filter and not is_json and text.count("\n") > _MAX_ROWS:
        raise InputError(f"{path} has over {_MAX_ROWS:,} rows, too many for one network; {FILTER_CURE}")
    header, columns, rows = _from_geojson(text, path) if is_json else _from_table(text, path, coordinates)
    if not rows:
        raise InputError(f"{path} has a header but no sites; add a row for each")
    kept = apply_filter(site_filter, header, rows, str(path))
    if len(kept) > _MAX_ROWS:
        raise InputError(f"{len(kept):,} rows of {path} are too many for one network; {FILTER_CURE}")
    places = [f"{path}, {'point' if is_json else 'line'} {row.line}" for row in kept]
    points = np.array([read_point(row.cells, columns, where) for row, where in zip(kept, places, strict=True)])
    if columns.geographic:
        _check_degrees(points, places)
    elif not coordinates:
        _check_not_degrees(points, path)
        _check_not_thousands([row.cells[place] for row in kept for place in columns.places], path)
    plain = [plain_name(heading) for heading in header]
    column = next((plain.index(name) for name in _NAME_COLUMNS if name in plain), len(header))
    names = ["".join(row.cells[column : column + 1]) or str(number) for number, row in enumerate(kept, start=1)]
    return SiteList(points, columns.geographic, names, len(rows))


def _from_geojson(text: str, path: Path) -> tuple[list[str], Columns, list[Row]]:
    points = parse_points(text, path)
    keys = list(dict.fromkeys(key for _, properties in points for key in properties))
    rows = [
        Row(number, [*map(repr, point), *("" if (value := values.get(key)) is None else str(value) for key in keys)])
        for number, (point, values) in enumerate(points, start=1)
    ]
    return ["lon", "lat", *keys], Columns(("lon", "lat"), (0, 1)), rows


def _from_table(text: str, path: Path, coordinates: str) -> tuple[list[str], Columns, list[Row]]:
    rows = split_rows(text, path)
    named = parse_setting(coordinates) if coordinates else {}
    for start, row in enumerate(rows[:_TITLE_ROWS]):
        header, body = row.cells, rows[start + 1 :]
        if len(header) >= 8 and header[0].upper() in _RADIOS:
            header = _OPENCELLID.split()[: len(header)]
            body = [row for row in rows[:start] if any(map(is_number, row.cells[6:8]))] + rows[start:]
        columns = named_columns(header, named) if named else usual_columns(header, f"{path}, line {row.line}")
        if columns is None or columns.roles == ("pair",) and not _holds_pairs(body, columns):
            continue
        if all(re.fullmatch(r"[-+0-9.,;\s()]+", header[place]) for place in columns.places):  # no header, then
            header, body = [str(number + 1) for number in range(len(header))], rows[start:]
        return header, columns, _aligned(header, [row for row in body if row.cells != header], path)
    widest = max((row.cells for row in rows[:_TITLE_ROWS]), key=len, default=[])
    for name in named.values():
        if find_column(name, widest) is None:
            raise missing_column(name, widest, str(path))
    found = "it has no header, so give their numbers" if any(map(is_number, widest)) else ", ".join(widest)[:200]
    raise InputError(f"{path} has no columns with the usual names of coordinates ({found}); {CURE}")


def _holds_pairs(rows: list[Row], columns: Columns) -> bool:
    """A column called "location" may just as well hold addresses."""
    return bool(rows) and bool(re.search(r"[0-9][,;\s]+-?[0-9]", "".join(rows[0].cells[columns.places[0] :][:1])))


def _aligned(header: list[str], rows: list[Row], path: Path) -> list[Row]:
    """Extra cells would shift the coordinates into the wrong columns."""
    for row in rows:
        if any(row.cells[len(header) :]):
            raise InputError(
                f"{path}, line {row.line}: has more cells than the header's {len(header)}; "
                "quote any cell that holds the separator, a decimal comma included"
            )
    return rows


def _check_degrees(points: np.ndarray, places: list[str]) -> None:
    wrong = np.flatnonzero((np.abs(points) > (360, 90)).any(axis=1) | (points == 0).all(axis=1) & (np.ptp(points) > 5))
    if len(wrong):
        longitude, latitude = points[wrong[0]]
        raise InputError(
            f"{places[wrong[0]]}: no site is at latitude {latitude:g}, longitude {longitude:g}; "
            f"drop the row, or if the columns are swapped or in metres, {CURE}"
        )


def _check_not_degrees(points: np.ndarray, path: Path) -> None:
    """GIS programs export degrees under the headings X and Y, and those must not pass for a flat map."""
    span, size = np.ptp(points, axis=0).max(), np.abs(points).max()
    if size <= 180 and 0 < span < size / 4 and span < 5:
        raise InputError(
            f"x and y in {path} look like degrees; set \"scenario.coordinates='lon=x lat=y'\" if they are, "
            "or 'x=x y=y' if they are not"
        )


def _check_not_thousands(cells: list[str], path: Path) -> None:
    """Among whole numbers such as 916, the cell 1.187 is more likely 1187 than a number just over 1."""
    marked = [cell for cell in cells if not re.fullmatch(r"[+-]?[0-9]{1,3}", cell)]
    if 0 < len(marked) < len(cells) and all(re.fullmatch(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}", one) for one in marked):
        raise InputError(
            f"{marked[0]} in {path} may have a thousands mark; save the numbers without such marks, "
            "or if it is a decimal mark, confirm the columns with scenario.coordinates"
        )
