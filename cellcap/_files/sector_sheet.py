"""The rows of a site list as sectors: azimuth, height, tilt, power and beamwidth."""

import collections
import logging
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.sector_columns import CURE, find_sector_columns
from cellcap._files.table import Row, is_blank, plain_name, to_number

log = logging.getLogger("cellcap")

_FOOT_M = 0.3048
_COMPASS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]
_ALL_ROUND = {"omni", "omnidirectional", "nd", "o"}
_UNITS = {"height": ("ft", "feet", "m"), "power": ("dbm", "dbw", "watts", "watt", "w")}
_ANGLE_UNITS = ("°", "º", "deg", "degrees")
_RANGES = {"azimuth": (-360, 720), "height": (0, 1000), "power": (-30, 70), "beamwidth": (0, 360)}
_TILT_RANGE = (-45, 90)


class SectorSheet(NamedTuple):
    """Each is by row, with NaN for an empty cell. A sector with no azimuth sends in all directions."""

    site: np.ndarray
    names: np.ndarray
    azimuth_deg: np.ndarray
    north_deg: np.ndarray  # the bearing of true north on the flat map
    beamwidth_deg: np.ndarray
    height_m: np.ndarray
    tilt_deg: np.ndarray
    power_dbm: np.ndarray

    def to_record(self) -> dict[str, list]:
        """With None for NaN, which JSON lacks."""
        columns = self._asdict().items()
        return {name: [None if value != value else value for value in values.tolist()] for name, values in columns}


class _Cells:
    def __init__(self, path: Path, header: list[str], rows: list[Row], setting: str) -> None:
        self.path, self.header, self.rows = path, header, rows
        self.columns, self._units = find_sector_columns(header, setting, path)

    def heading(self, role: str) -> str:
        return self.header[self.columns[role]]

    def texts(self, role: str) -> list[str]:
        return [row.cell(self.columns[role]) if role in self.columns else "" for row in self.rows]

    def unit(self, role: str) -> str:
        """The user's, or else the heading's, or nothing."""
        last_word = re.sub(r"[\W_]+", "", self.heading(role).lower())
        return self._units.get(role) or next(filter(last_word.endswith, _UNITS.get(role, ())), "")

    def numbers(self, role: str) -> np.ndarray:
        return np.array([self._number(role, text, row) for text, row in zip(self.texts(role), self.rows, strict=True)])

    def _number(self, role: str, text: str, row: Row) -> float:
        word = text.lower()
        if is_blank(text) or word in _ALL_ROUND and role == "azimuth":
            return np.nan
        if word in _COMPASS and role == "azimuth":
            return 22.5 * _COMPASS.index(word)
        if word in _ALL_ROUND and role == "beamwidth":
            return 360
        own_unit = next(filter(word.endswith, _UNITS.get(role, _ANGLE_UNITS)), "")
        number, unit = to_number(word.removesuffix(own_unit).strip()), own_unit or self.unit(role)
        where = f"{self.path}, row {row.line}: {text[:60]!r} in {self.heading(role)}"
        if number is None:
            raise InputError(f"{where} is not one number; mend or empty the cell, or give each antenna its own row")
        if number == 0 and role in ("height", "power", "beamwidth"):  # as registers write "not known"
            return np.nan
        if unit in ("ft", "feet"):
            number *= _FOOT_M
        elif unit == "dbw":
            number += 30
        elif unit.startswith("w") and number > 0:
            number = 30 + 10 * np.log10(number)
        low, high = _RANGES.get(role, _TILT_RANGE)
        if not low <= number <= high:
            other = {"power": f"if the column is in watts, set {CURE.format('power_w')}"}
            cure = other.get(role, f"if that is not the column, name the right one, or none, with {CURE.format(role)}")
            raise InputError(
                f"{where} cannot be a sector's {role.replace('_', ' ')}; mend or empty the cell, or {cure}"
            )
        return round(float(number), 6)


def read_sector_sheet(
    path: Path, header: list[str], rows: list[Row], setting: str, site: np.ndarray, masts: list[str], north: np.ndarray
) -> SectorSheet:
    """`site` is each row's mast, and `masts` and `north` are by mast."""
    cells = _Cells(path, header, rows, setting)
    azimuth, beamwidth = cells.numbers("azimuth") % 360, cells.numbers("beamwidth")
    is_all_round = (beamwidth == 360) | np.isin(np.char.upper(cells.texts("directivity")), ["N", "O"])
    azimuth[is_all_round] = np.nan
    names = _names(cells.texts("name"), [masts[mast] for mast in site])
    height, tilt, power = cells.numbers("height"), _tilts(cells), cells.numbers("power")
    sheet = SectorSheet(site, np.array(names), azimuth, north[site], beamwidth, height, tilt, power)
    _say_what_was_read(cells, sheet)
    _warn_of_other_bands(path, sheet)
    return sheet


def _tilts(cells: _Cells) -> np.ndarray:
    """Mechanical plus electrical. An empty part counts as 0, unless both are."""
    mechanical, electrical, plain = (cells.numbers(role) for role in ("mechanical_tilt", "electrical_tilt", "tilt"))
    parts = np.array([mechanical, electrical])
    kinds = cells.columns.keys() & {"mechanical_tilt", "electrical_tilt"}
    if "tilt" in cells.columns and len(kinds) == 1 and not re.search("total|总", plain_name(cells.heading("tilt"))):
        log.info(f"{cells.path.name}: took {cells.heading('tilt')} for the other part of the tilt, and not the total.")
        parts, plain = np.array([np.fmax(mechanical, electrical), plain]), np.full(len(plain), np.nan)
    summed = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    tilt = plain
    for other in (summed, 0 - cells.numbers("elevation")):
        tilt = np.where(np.isnan(tilt), other, tilt)
    if (tilt < 0).sum() > (tilt > 0).sum():
        warnings.warn(
            f"{cells.path}: most antennas tilt upward; if a negative number means down, set {CURE.format('elevation')}",
            stacklevel=2,
        )
    elif (tilt >= 20).sum() > np.isfinite(tilt).sum() / 2:
        warnings.warn(f"{cells.path}: most tilts are 20° or more; if they are tenths, divide them", stacklevel=2)
    return tilt.round(6)


def _names(own: list[str], masts: list[str]) -> list[str]:
    """The sheet's own if they tell the sectors apart, or else with the mast's in front, or else numbered."""
    for names in (own, [f"{mast}/{name}" for mast, name in zip(masts, own, strict=True)]):
        if all(own) and len(set(names)) == len(names):
            return names
    counts, numbered = collections.Counter[str](), []
    for mast in masts:
        counts[mast] += 1
        numbered.append(f"{mast}/{counts[mast]}")
    return numbered


def _say_what_was_read(cells: _Cells, sheet: SectorSheet) -> None:
    found = []
    for role in cells.columns:
        unit = f" in {cells.unit(role) or ('m' if role == 'height' else 'dbm')}" if role in _UNITS else ""
        found.append(
            f"{role.replace('_', ' ')}{unit.replace('db', 'dB').replace(' w', ' W')} from {cells.heading(role)}"
        )
    name, masts = cells.path.name, len(set(sheet.site.tolist()))
    log.info(f"{name}: {len(sheet.site):,} sectors on {masts:,} masts, with {', '.join(found)}.")
    others = [one for place, one in enumerate(cells.header) if place not in cells.columns.values()]
    if unread := [one for one in others if re.search(r"(?i)tilt|height|altitude|power|pwr|ei?rp|beam|gain", one)]:
        log.info(f"{name}: passed over {', '.join(unread)}; scenario.sector_columns overrules that.")
    if all_round := np.isnan(sheet.azimuth_deg).sum():
        first = sheet.names[np.isnan(sheet.azimuth_deg).argmax()]
        warnings.warn(
            f"{cells.path}: {all_round:,} sector(s) have no azimuth or are omnidirectional, and send in all "
            f"directions; the first is {first}",
            stacklevel=2,
        )


def _warn_of_other_bands(path: Path, sheet: SectorSheet) -> None:
    facings = list(zip(sheet.site.tolist(), np.nan_to_num(sheet.azimuth_deg, nan=-1).tolist(), strict=True))
    if repeats := len(facings) - len(set(facings)):
        warnings.warn(
            f"{path}: {repeats:,} sector(s) point the same way as another on their mast, as rows of several bands do. "
            "Each adds its mobiles, and all share the same channels; keep one band with scenario.site_filter",
            stacklevel=2,
        )
