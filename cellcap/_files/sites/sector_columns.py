"""Which columns of a site list describe its sectors."""

import functools
import re
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError, suggest
from cellcap._files.tables.roles import Role, candidates, choose
from cellcap._files.tables.table import Column, Table

_OF_A_SECTOR = ("transmitted", "cell", "antenna", "serving", "tenths", "lte", "nr", "umts", "gsm")
_NOT_ITS_OWN = ("received", "mobile", "neighbour", "min")
_ANGLES = ("deg", "tenths", "rad", "gon")
_TILT = functools.partial(Role, quantities=("tilt",), refuses=(*_NOT_ITS_OWN, "maximum"), units=_ANGLES)
_OF_A_TILT = (*_OF_A_SECTOR, "down", "up")

ROLES = {
    "azimuth": Role(
        "azimuth",
        ("azimuth", "direction"),
        allows=(*_OF_A_SECTOR, "north", "horizontal", "magnetic"),
        refuses=(*_NOT_ITS_OWN, "anticlockwise", "vertical"),
        units=_ANGLES,
        is_sure=True,
    ),
    "height": Role(
        "height",
        ("height",),
        allows=(*_OF_A_SECTOR, "above the ground"),
        refuses=(*_NOT_ITS_OWN, "above the sea", "of the ground", "effective", "elevation", "label"),
        prefers=("antenna",),
        avoids=("site", "tower"),
        units=("m", "ft", "cm"),
    ),
    "mechanical_tilt": _TILT(
        "mechanical tilt", needs=("mechanical",), leaves=("electrical",), allows=_OF_A_TILT, is_sure=True
    ),
    "electrical_tilt": _TILT(
        "electrical tilt",
        needs=("electrical",),
        leaves=("mechanical",),
        allows=(*_OF_A_TILT, "additional"),
        is_sure=True,
    ),
    "tilt": _TILT("tilt", leaves=("mechanical", "electrical"), allows=_OF_A_TILT, prefers=("total",)),
    # Canada's register counts upward. A bare "elevation" is usually the ground's.
    "elevation": _TILT("elevation", quantities=("uptilt",), allows=_OF_A_SECTOR),
    "power": Role(
        "power",
        ("power",),
        allows=(*_OF_A_SECTOR, "maximum", "total", "downlink"),
        refuses=(*_NOT_ITS_OWN, "eirp", "effective", "reference signal", "synchronisation signal", "uplink"),
        units=("dbm", "dbw", "w", "mw", "kw", "db"),
    ),
    "beamwidth": Role(
        "beamwidth",
        ("beamwidth",),
        allows=(*_OF_A_SECTOR, "horizontal", "azimuth", "db"),
        refuses=(*_NOT_ITS_OWN, "vertical", "elevation"),
        prefers=("horizontal", "azimuth"),
        units=(*_ANGLES, "db"),
    ),
}
# These change no number, so the surest column is taken, with no question.
_LABELS = {
    "name": Role("name", ("cell",), prefers=("name",), avoids=("id",)),
    "directivity": Role("directivity", ("", "type"), needs=("antenna",), allows=("transmitted", "omnidirectional")),
    "status": Role("status", ("status", ""), allows=("cell", "active", "status")),
}
TILTS = ("mechanical_tilt", "electrical_tilt", "tilt", "elevation")


class SectorColumns(NamedTuple):
    columns: dict[str, Column]  # by role
    units: dict[str, str]  # as the user has given them
    down: str  # negative or positive, if the user has said


def cure(role: str, column: str = "COLUMN") -> str:
    return f"\"scenario.sector_columns='{role}={column}'\""


def azimuth_column(table: Table) -> Column | None:
    return next(iter(candidates(ROLES["azimuth"], table.columns)), None)


def missing_azimuth(table: Table, setting: str) -> str:
    """The cure, if no column is headed or named as the azimuths."""
    if "azimuth" in _parse(setting)[0] or azimuth_column(table):
        return ""
    likely = [one for one in table.columns if not one.heading.quantity and _look_like_azimuths(one.values)]
    guess = cure("azimuth", table.address(likely[0]) if len(likely) == 1 else "COLUMN")
    return f"{guess} (or give every mast the same sectors, with scenario.sectors=3 in place of sectors_from_file)"


def _look_like_azimuths(values: np.ndarray) -> bool:
    values = values[np.isfinite(values)]
    return bool(len(values) and values.min() >= 0 and 180 < values.max() <= 360)


def find_sector_columns(table: Table, setting: str) -> SectorColumns:
    named, units = _parse(setting)
    down = named.pop("down", "positive" if "elevation" in named else "")
    columns = {key: table.require(name) for key, name in named.items() if name.lower() != "none"}
    for key, column in columns.items():
        column.use_as(key.replace("_", " "))
    has_own_tilt = named.keys() & {"tilt", "elevation"}
    for key, role in ROLES.items():
        if key in named or (has_own_tilt and key in TILTS):
            for column in table.columns:
                if role.concerns(column) and not column.role:
                    column.reason = "as asked"
            if key in named and key not in columns:
                table.pins[key] = "none"
        elif chosen := choose(role, table, functools.partial(cure, key)):
            columns[key] = chosen
        elif key not in ("tilt", "elevation") and any(map(role.concerns, table.columns)):
            table.pins[key] = "none"
    for key, role in _LABELS.items():
        found = [one for one in candidates(role, table.columns) if one.heading.quantity or one.heading.qualifiers]
        if key not in named and (found := [one for one in found if one not in columns.values()]):
            columns[key] = found[0]
            found[0].use_as("sector's name" if key == "name" else key)
    if "azimuth" not in columns:
        raise InputError("a sheet of sectors needs azimuths; drop azimuth=none, or use scenario.sectors=3")
    return SectorColumns(columns, units, down)


def _parse(setting: str) -> tuple[dict[str, str], dict[str, str]]:
    """The column named for each role, and the units, as in height_ft=H."""
    start, *parts = re.split(r"(?:^|[\s,;]+)([a-z_]+)\s*=\s*", setting.strip())
    if start:
        raise InputError(f"scenario.sector_columns={setting} names no role; write it as {cure('azimuth')}")
    named, units = {}, {}
    for role, name in zip(parts[::2], parts[1::2], strict=True):
        stem, _, unit = role.rpartition("_")
        if stem in ROLES and unit in ROLES[stem].units:
            role, units[stem] = stem, unit
        if role == "down" and name not in ("negative", "positive"):
            raise InputError(f"scenario.sector_columns takes down=negative or down=positive, not down={name}")
        if role not in (*ROLES, *_LABELS, "down"):
            known = [*ROLES, *_LABELS, "height_ft", "height_m", "power_w", "power_dbm", "power_dbw"]
            raise InputError(f"scenario.sector_columns has no role {role}; {suggest(role, known)}")
        named[role] = name
    return named, units
