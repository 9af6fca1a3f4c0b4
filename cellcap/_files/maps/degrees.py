"""A latitude or a longitude, whose minutes, seconds and hemisphere may stand in the heading or in other columns."""

import re
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.maps.coordinate_columns import as_setting
from cellcap._files.maps.coordinates import read_angle, side_of
from cellcap._files.tables.cells import has_digits, is_blank, is_number, to_number
from cellcap._files.tables.headings import Word
from cellcap._files.tables.table import Column, Table, names_of

_DEGREES_PER = {"rad": 180 / np.pi, "gon": 0.9}
# One network can lie on both sides of the equator, or of a meridian, only this near it.
_NEAR_DEG = 10


class Axis(NamedTuple):
    key: str  # in scenario.coordinates
    name: str
    positive: str
    negative: str
    letters: str


LONGITUDE, LATITUDE = Axis("lon", "longitude", "E", "W", "EWO"), Axis("lat", "latitude", "N", "S", "NS")


def read_degrees(table: Table, axis: Axis, column: Column, texts: list[str], details: dict[str, str]) -> np.ndarray:
    """Signed, and NaN where a cell cannot be read. `texts` are the column's cells, or its halves of pairs."""
    angles = {text: read_angle(text) for text in set(texts)}
    read = {text: one if one and one[1] in axis.letters else (np.nan, "") for text, one in angles.items()}
    degrees = np.array([read[text][0] for text in texts], float) * _DEGREES_PER.get(column.heading.unit, 1)
    sides = np.array([read[text][1] for text in texts], object)
    parts = _minutes_and_seconds(table, axis, column, degrees, details)
    size = np.abs(degrees)
    if "dms" in column.heading.qualifiers and not parts and f"{axis.key}_min" not in details:
        size = _unpacked(table, axis, column, size) if any(map(is_number, texts)) else size
    for part, per_degree in zip(parts, (60, 3600), strict=False):
        part.taken = np.array([_part(cell, is_needed=per_degree == 60) for cell in part.cells])
        size = size + part.taken / per_degree
    is_negative = np.signbit(degrees) & np.isfinite(degrees)
    if not (sides != "").all():
        is_signed = bool(is_negative.any() or (sides != "").any())
        sides = np.where(
            sides == "", _sides_elsewhere(table, axis, column, size, is_signed, bool(parts), details), sides
        )
    sides = _without_o(table, column, sides, details.get("lon_side", ""))
    is_marked = (sides == axis.negative) & (size > 0)
    if (is_marked & is_negative).any() and (is_marked & ~is_negative).any() and np.nanmin(size) < _NEAR_DEG:
        raise InputError(
            f"{table.path}: {column.name} is marked {axis.negative}, yet has both signs; keep only one mark"
        )
    return np.where(is_negative | is_marked, -size, size)


def _unpacked(table: Table, axis: Axis, column: Column, size: np.ndarray) -> np.ndarray:
    """48.0749 and 480749 are both 48°07'49", if every cell can be read so."""
    packed = (size if np.nanmax(size) > 360 else size * 10_000).round(6)
    degrees, minutes, seconds = packed // 10_000, packed // 100 % 100, packed % 100
    if (minutes >= 60).any() or (seconds >= 60).any():
        return size
    cure = as_setting({f"{axis.key}_min": "none"})
    table.warn(f"{column.name} is read as degrees, minutes and seconds in one number; for decimal degrees, set {cure}")
    return degrees + minutes / 60 + seconds / 3600


def _part(cell: str, is_needed: bool) -> float:
    """Minutes or seconds, with or without their mark."""
    if is_blank(cell) and not is_needed:
        return 0
    number = to_number(re.sub(r"(?<=[0-9])[^0-9]*$", "", cell))
    return abs(number) if number is not None and abs(number) <= 60 else np.nan


def _meanings(column: Column) -> set[str]:
    return {column.heading.quantity, *column.heading.qualifiers, column.heading.unit}


def _minutes_and_seconds(
    table: Table, axis: Axis, column: Column, degrees: np.ndarray, details: dict[str, str]
) -> list[Column]:
    """Registers often give whole degrees, and the rest in columns of their own."""
    parts: list[Column] = []
    is_whole = not np.nansum(np.abs(degrees) % 1)
    for key, name, meanings in (("min", "minutes", {"min", "m"}), ("sec", "seconds", {"second", "south", "serving"})):
        named = details.get(f"{axis.key}_{key}", "")
        free = [
            one
            for one in table.columns
            if is_whole and not one.role and _meanings(one) & meanings and any(map(has_digits, one.cells))
        ]
        # Under a bare heading such as Min, only its place says whose it is.
        follows = [one for one in free if one.number == [column, *parts][-1].number + 1]
        found = [one for one in free if one.heading.quantity == column.heading.quantity != ""]
        found = found or [one for one in follows if one.heading.quantity in ("", "min", "second")]
        if named:
            found = [] if named.lower() == "none" else [table.require(named)]
        if len(found) > 1:
            cure = as_setting({f"{axis.key}_{key}": table.address(found[0])})
            raise InputError(f"{table.path}: {names_of(found)} could all hold the {name}; choose, as in {cure}")
        if not found:
            break
        found[0].use_as(f"{name} of {axis.name}")
        table.pins[f"{axis.key}_{key}"] = table.address(found[0])
        parts += found
    if parts:
        table.note(f"{column.name} holds whole degrees, and {names_of(parts)} the rest")
    return parts


def _side_columns(table: Table, axis: Axis) -> list[Column]:
    def holds_sides(column: Column) -> bool:
        cells = set(column.cells[:1000]) - {""}
        return 0 < len(cells) <= 6 and all((side := side_of(cell)) and side in axis.letters for cell in cells)

    return sorted(filter(holds_sides, table.columns), key=lambda column: column.title)


def _sides_elsewhere(
    table: Table,
    axis: Axis,
    column: Column,
    size: np.ndarray,
    is_signed: bool,
    has_parts: bool,
    details: dict[str, str],
) -> np.ndarray | str:
    """By row, or one for all: as the user says, or a column of hemispheres, or the heading."""
    key = f"{axis.key}_side"
    named = details.get(key, "")
    if named.upper() in (axis.positive, axis.negative, "NONE"):
        table.pins[key] = named
        return named.upper()
    found = [table.require(named)] if named else _side_columns(table, axis)
    linked = [one for one in found if named or _meanings(one) & {axis.name, "hemisphere"}]
    if not linked and not is_signed:
        linked = _unheaded_sides(table, axis, found, size, has_parts)
    if not linked:
        if side := _side_in_heading(table, axis, column):
            table.pins[key] = side
            table.note(f"{column.name} is read as of the hemisphere {side}")
        return side
    sides = [np.array([side_of(cell) for cell in one.cells], object) for one in linked]
    if any((one != sides[0]).any() for one in sides):
        cure = as_setting({key: table.address(linked[0])})
        raise InputError(f"{table.path}: {names_of(linked)} could all hold the hemisphere; choose, as in {cure}")
    linked[0].use_as(f"hemisphere of {axis.name}")
    table.pins[key] = table.address(linked[0])
    table.note(f"{linked[0].name} gives the hemisphere of {column.name}")
    distinct = set(sides[0]) - {""}
    return distinct.pop() if len(distinct) == 1 else sides[0]


def _side_in_heading(table: Table, axis: Axis, column: Column) -> str:
    """S, W, O or nothing. In S_Lat the S is south, unless there is an S_Lon too."""
    qualifiers = column.heading.qualifiers
    if axis is LONGITUDE:
        return "W" if "west" in qualifiers else "O" if "east or west" in qualifiers else ""
    with_s = {one.heading.quantity for one in table.columns if Word("s", None, False) in one.heading.words}
    return (
        "S"
        if "south" in qualifiers or (Word("s", None, False) in column.heading.words and "longitude" not in with_s)
        else ""
    )


def _unheaded_sides(table: Table, axis: Axis, found: list[Column], size: np.ndarray, has_parts: bool) -> list[Column]:
    """S and N may be sí and no, so it takes more than the letters to mirror a network."""
    can_straddle = bool((np.minimum(size, 180 - size) < _NEAR_DEG).any())
    seen = {column: {side_of(cell) for cell in set(column.cells)} - {""} for column in found}
    found = [one for one in found if seen[one] != {axis.positive} and (len(seen[one]) == 1 or can_straddle)]
    if found and not has_parts and not _side_columns(table, LATITUDE if axis is LONGITUDE else LONGITUDE):
        cure = as_setting({f"{axis.key}_side": table.address(found[0])})
        table.warn(f"{found[0].name} is not used; if it gives the hemisphere, set {cure}, or the map is mirrored")
        return []
    return found


def _without_o(table: Table, column: Column, sides: np.ndarray, named: str) -> np.ndarray:
    """O is the side that the other letters leave."""
    if not (sides == "O").any():
        return sides
    left = [named.upper()] if named.upper() in ("E", "W") else [side for side in "EW" if not (sides == side).any()]
    if len(left) != 1:
        raise InputError(
            f"{table.path}: the O of {column.name} may be west (oeste, ouest) or east (Ost); "
            f"set {as_setting({'lon_side': 'W'})}, or E in its place"
        )
    return np.where(sides == "O", left[0], sides)
