"""Which columns of a table hold the coordinates. The order of latitude and longitude is never guessed."""

import dataclasses
import functools
import re
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.maps.coordinates import read_angle, self_described
from cellcap._files.tables.roles import Role, candidates, choose
from cellcap._files.tables.table import Column, Table

CURE = (
    "name them, as in \"scenario.coordinates='lat=COLUMN lon=COLUMN'\" (or x= y=, or latlon=, lonlat= or xy= for one)"
)
_OF_A_SITE = ("site", "cell", "tower", "antenna", "transmitted", "place", "point")
_SIDES = ("north", "south", "east", "west", "east or west")
_PARTS = ("min", "second", "hemisphere", "direction")


_AXIS = functools.partial(Role, allows=(*_OF_A_SITE, *_SIDES, "dms"), refuses=("mobile", "received"), is_sure=True)
_ANGLES, _LENGTHS = ("deg", "rad", "gon", "m"), ("m", "km", "ft", "deg")
_WITH_A_SIDE = ("", "point", "place", "site", "cell")  # as in East, or Site North
_ROLES = {
    "lon": [_AXIS("longitude", ("longitude",), leaves=("latitude", *_PARTS), units=_ANGLES)],
    "lat": [_AXIS("latitude", ("latitude",), leaves=("longitude", *_PARTS), units=_ANGLES)],
    "x": [_AXIS("x", ("x",), leaves=("y", *_PARTS), units=_LENGTHS), _AXIS("x", _WITH_A_SIDE, needs=("east",))],
    "y": [_AXIS("y", ("y",), leaves=_PARTS, units=_LENGTHS), _AXIS("y", _WITH_A_SIDE, needs=("north",))],
}
_FORMS = [("lon", "lat"), ("latlon",), ("lonlat",), ("x", "y"), ("xy",)]
_DETAILS = ("lat_min", "lat_sec", "lat_side", "lon_min", "lon_sec", "lon_side", "unit")
KEYS = (*_DETAILS, "latlon", "lonlat", "lat", "lon", "xy", "x", "y")


class Coordinates(NamedTuple):
    form: tuple[str, ...]  # one of _FORMS, or "pair" for one column that does not say which number comes first
    columns: tuple[Column, ...]
    details: dict[str, str]  # what the user has said of minutes, seconds, hemispheres and the unit

    @property
    def geographic(self) -> bool:
        return self.form not in (("x", "y"), ("xy",))


def parse_setting(setting: str) -> tuple[dict[str, str], dict[str, str]]:
    """The column named for each role of a form, in its order; and the details."""
    _, *parts = re.split(rf"(?:^|[\s,;]+)({'|'.join(KEYS)})\s*[=:]\s*", setting.strip())
    named = dict(zip(parts[::2], parts[1::2], strict=True))
    details = {role: named.pop(role) for role in _DETAILS if role in named}
    for form in _FORMS:
        if set(form) == set(named):
            return {role: named[role] for role in form}, details
    if named or (setting and not details):
        raise InputError(f"scenario.coordinates={setting} does not give the coordinate columns; {CURE}")
    return {}, details


def has_coordinates(table: Table, surely: bool) -> bool:
    """By the headings. `surely` asks for ones with no strange word in their names, as a title would have."""
    return bool(_two_columns(table, prefer_xy=False, surely=surely) or _one_column(table))


def find_coordinates(table: Table, setting: str, prefer_xy: bool) -> Coordinates | None:
    named, details = parse_setting(setting)
    if named:
        found = Coordinates(tuple(named), tuple(map(table.require, named.values())), details)
    elif roles := _two_columns(table, prefer_xy, surely=True):
        found = _chosen(table, roles, details)
    elif pairs := _one_column(table):
        if len(pairs) > 1:
            rivals = " and ".join(column.name for column in pairs)
            raise InputError(f"{table.path}: both {rivals} could hold the coordinates; {CURE}")
        found = Coordinates((_order_in(pairs[0]),), (pairs[0],), details)
    elif roles := _two_columns(table, prefer_xy, surely=False):
        found = _chosen(table, roles, details)
    else:
        return None
    if len(set(found.columns)) < len(found.columns):
        raise InputError(f"scenario.coordinates={setting} names one column twice; {CURE}")
    return found


def _two_columns(table: Table, prefer_xy: bool, surely: bool) -> dict[str, Role]:
    for form in (("x", "y"), ("lon", "lat")) if prefer_xy else (("lon", "lat"), ("x", "y")):
        roles: dict[str, Role] = {}
        for axis in form:
            for role in _ROLES[axis]:
                found = candidates(role, table.columns)
                if found and not (role.rank(found[0])[0] and (surely or not role.quantities[0])):
                    roles.setdefault(axis, role)
        if len(roles) == 2:
            return roles
    return {}


def _chosen(table: Table, roles: dict[str, Role], details: dict[str, str]) -> Coordinates:
    surest = {axis: candidates(role, table.columns)[0] for axis, role in roles.items()}
    columns = []
    for axis, role in roles.items():
        role = _without_parts(role, table) if axis in ("lon", "lat") else role

        def cure(address: str, axis: str = axis) -> str:
            named = {other: table.address(column) for other, column in surest.items()} | {axis: address}
            return as_setting(named)

        columns.append(choose(role, table, cure) or surest[axis])
    return Coordinates(tuple(roles), tuple(columns), details)


def _without_parts(role: Role, table: Table) -> Role:
    """Beside Lat, Lat_M is minutes and not metres, and Lat_S then seconds and not south."""
    own = [column for column in table.columns if column.heading.quantity == role.name]
    minutes = [column for column in own if "min" in column.heading.qualifiers or column.heading.unit == "m"]
    if minutes:
        for leaves in (("m", "south", "serving"), ("m",)):
            narrower = dataclasses.replace(role, leaves=(*role.leaves, *leaves))
            if candidates(narrower, own):
                return narrower
    return role


def as_setting(named: dict[str, str]) -> str:
    return "\"scenario.coordinates='{}'\"".format(" ".join(f"{role}={name}" for role, name in named.items()))


def _one_column(table: Table) -> list[Column]:
    """By the first cell of each, as a column called "location" may just as well hold addresses."""
    first = {column: next(filter(None, column.cells[:100]), "") for column in table.columns}
    pairs = [column for column, cell in first.items() if re.search(r"[0-9][^0-9]{0,3}[,;/|\s]+[-+NSEW]?[0-9]", cell)]
    pairs = [column for column in pairs if column.heading.is_known and not self_described(first[column])]
    # Two columns that give the same point are no rivals.
    described = {tuple(point): column for column, cell in first.items() if (point := self_described(cell))}
    ordered = [column for column in pairs if _order_in(column) != "pair"]
    headed = [
        column for column in pairs if column.heading.quantity in ("point", "place") or column.title.lower() == "gps"
    ]
    return ordered or list(described.values()) or headed


def _order_in(column: Column) -> str:
    heading, text = column.heading, column.title.casefold()
    if heading.quantity == "x" and "y" in heading.qualifiers:
        return "xy"
    if heading.quantity != "latitude" or "longitude" not in heading.qualifiers:
        return "pair"
    longitude = next(word.text for word in heading.words if word.meaning == "longitude")
    starts_with_longitude = not re.search("lat|breit|纬", text.partition(longitude[:3])[0])
    return "lonlat" if starts_with_longitude else "latlon"


def likely_degrees(table: Table) -> list[Column]:
    """By their cells, for a table whose headings do not say: the latitude and the longitude, or none."""
    sides = {angle[1]: column for column in table.columns if (angle := read_angle("".join(column.cells[:1])))}
    lettered = [column for one, other in ("NS", "EW") if (column := sides.get(one) or sides.get(other))]
    degrees = []
    for column in table.columns:
        values = column.values[np.isfinite(column.values)]
        is_fine = len(values) and np.mean(values != values.round(2)) > 0.5
        if is_fine and np.abs(values).max() <= 180 and np.subtract(*np.quantile(values, [0.9, 0.1])) < 10:
            degrees.append(column)
    degrees.sort(key=lambda column: np.nanmax(np.abs(column.values)) > 90)
    return next((found for found in (lettered, degrees) if len(found) == 2), [])


def best_guess(table: Table) -> str:
    """The setting to paste."""
    if found := likely_degrees(table):
        return as_setting({"lat": table.address(found[0]), "lon": table.address(found[1])}) + " (check which is which)"
    return as_setting({"lat": "COLUMN", "lon": "COLUMN"}) + " (or x= y=, or latlon=, lonlat= or xy= for one)"
