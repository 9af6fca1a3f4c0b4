"""Which columns of a site list hold the coordinates. The order of latitude and longitude is never guessed."""

import re
from typing import NamedTuple

from cellcap._errors import InputError, suggest
from cellcap._files.table import plain_name, to_number

_LATITUDE = "(?:latitude|lat|breitengrad|breite|latitud|latitudine)"
_LONGITUDE = "(?:longitude|long|lon|lng|längengrad|länge|laenge|longitud|longitudine)"
_PLAIN = "(?:site|gps|geo|cell|tower|pos|wgs84|point|coord)?{}(?:deg|degrees|dd|decimal|wgs84|m|coord|coordinate)?"
_USUAL_NAMES = {
    "lat": _LATITUDE,
    "lon": _LONGITUDE,
    "x": "(?:x|easting|east|rechtswert)",
    "y": "(?:y|northing|north|hochwert)",
    "latlon": _LATITUDE + _LONGITUDE,
    "lonlat": _LONGITUDE + _LATITUDE,
    "xy": "xy",
    # These do not say which number comes first.
    "pair": "(?:coordinates|coords|location|position|geometry|geom|thegeom|wkt|geopoint|geopoint2d|gps)",
}
_FORMS = [("lon", "lat"), ("latlon",), ("lonlat",), ("x", "y"), ("xy",), ("pair",)]
CURE = (
    "name them, as in \"scenario.coordinates='lat=COLUMN lon=COLUMN'\" (or x= y=, or latlon=, lonlat= or xy= for one)"
)


class Columns(NamedTuple):
    roles: tuple[str, ...]  # one of _FORMS
    places: tuple[int, ...]

    @property
    def geographic(self) -> bool:
        return self.roles not in (("x", "y"), ("xy",))


def find_column(name: str, header: list[str]) -> int | None:
    """By its name in any letter case, or by its number from 1."""
    for simplify in (str, str.casefold, plain_name):
        names = [simplify(heading) for heading in header]
        if simplify(name) and simplify(name) in names:
            return names.index(simplify(name))
    return int(name) - 1 if name.isdecimal() and 1 <= int(name) <= len(header) else None


def parse_setting(coordinates: str) -> dict[str, str]:
    """The column named for each role, in the order of the roles' form."""
    _, *parts = re.split(r"(?:^|[\s,;]+)(latlon|lonlat|lat|lon|xy|x|y)\s*[=:]\s*", coordinates.strip())
    named = dict(zip(parts[::2], parts[1::2], strict=True))
    for form in _FORMS:
        if set(form) == set(named):
            return {role: named[role] for role in form}
    raise InputError(f"scenario.coordinates={coordinates} does not give the coordinate columns; {CURE}")


def named_columns(header: list[str], named: dict[str, str]) -> Columns | None:
    places = [place for name in named.values() if (place := find_column(name, header)) is not None]
    return Columns(tuple(named), tuple(places)) if len(set(places)) == len(named) else None


def usual_columns(header: list[str], where: str) -> Columns | None:
    names = [plain_name(heading) for heading in header]
    for form in _FORMS:
        matches = [
            [place for place, name in enumerate(names) if re.fullmatch(_PLAIN.format(_USUAL_NAMES[role]), name)]
            for role in form
        ]
        if all(matches):
            if max(map(len, matches)) > 1:
                rivals = " and ".join(header[place] for place in max(matches, key=len))
                raise InputError(f"{where}: both {rivals} could hold the coordinates; {CURE}")
            return Columns(form, tuple(places[0] for places in matches))
    return None


def missing_column(name: str, header: list[str], where: str) -> InputError:
    return InputError(f"{where} has no column {name}; {suggest(name, filter(None, header))}")


def read_point(cells: list[str], columns: Columns, where: str) -> tuple[float, float]:
    """Longitude and latitude, or x and y."""
    texts = [cells[place] if place < len(cells) else "" for place in columns.places]
    roles = columns.roles
    if len(texts) == 1:
        # Well-known text has longitude first by definition.
        known = re.fullmatch(r"(?:SRID=4326;)?POINT\s*Z?\s*\((\S+)\s+([^\s)]+).*", texts[0], re.IGNORECASE)
        if roles == ("pair",) and not known:
            raise InputError(
                f"{where}: {texts[0]!r} does not say whether latitude or longitude comes first; "
                f"set \"scenario.coordinates='latlon={columns.places[0] + 1}'\", or lonlat= in its place"
            )
        pair = list(known.groups()) if known else _split_pair(texts[0])
        if len(pair) != 2:
            raise InputError(f"{where}: expected two coordinates, not {texts[0]!r}; mend or drop the row")
        texts = pair[::-1] if roles == ("latlon",) and not known else pair
    signs = ("EW", "NS") if columns.geographic else ("", "")
    return _coordinate(texts[0], signs[0], where), _coordinate(texts[1], signs[1], where)


def _split_pair(text: str) -> list[str]:
    text = text.strip("()[] ")
    return next(
        (parts for mark in (r"\s*[;/|]\s*", r",\s+", r"\s+", ",") if len(parts := re.split(mark, text)) == 2), []
    )


def _coordinate(text: str, hemispheres: str, where: str) -> float:
    number = to_number(text)
    if number is None and hemispheres:
        number = _degrees(text, hemispheres)
    if number is None or abs(number) > 1e12:
        raise InputError(f"{where}: {text!r} is not a coordinate; write a plain number, or drop the row")
    return number


def _degrees(text: str, hemispheres: str) -> float | None:
    """Forms such as 37.8 S, S37.8, -37.8° and 37°48'54"S."""
    part = r"([0-9]+(?:[.,][0-9]+)?)\s*"
    side = f"([{hemispheres}]?)"
    match = re.fullmatch(rf"{side}\s*(-?){part}(?:[°º]\s*(?:{part}['′’]\s*(?:{part}(?:\"|″|”|''))?)?)?\s*{side}", text)
    if not match:
        return None
    size = sum((to_number(match[3 + i] or "0") or 0) / 60**i for i in range(3))
    return -size if match[2] or hemispheres[1] in (match[1], match[6]) else size
