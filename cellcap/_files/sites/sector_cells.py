"""The cells of a sector sheet as numbers, in degrees, metres and dBm."""

import math
import re

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.sites.sector_columns import ROLES, TILTS, SectorColumns, cure
from cellcap._files.tables.cells import is_blank, to_number
from cellcap._files.tables.headings import unit_in
from cellcap._files.tables.table import Column, Table, are_slips

_COMPASS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]
_ALL_ROUND = {"omni", "omnidirectional", "nd", "-1", "全向"}
_SCALES = {"ft": 0.3048, "cm": 0.01, "tenths": 0.1, "rad": 180 / math.pi, "gon": 0.9}
_MILLIWATTS = {"mw": 1, "w": 1e3, "kw": 1e6}
_RANGES = {"azimuth": (-360, 720), "height": (0, 1000), "power": (-30, 70), "beamwidth": (0, 360)}
_TILT_RANGE = (-45, 90)
_SHOWN_IN = {"height": "m", "power": "dBm"}


def read_numbers(table: Table, found: SectorColumns, role: str) -> np.ndarray:
    """By row, with NaN for an empty cell, and for a bad one among good ones."""
    if (column := found.columns.get(role)) is None:
        return np.full(len(table.lines), np.nan)
    units = _units(table, found, role)
    is_turned = (
        role in TILTS and role != "elevation" and (found.down == "negative" or "up" in column.heading.qualifiers)
    )
    scale = (-1 if is_turned else 1) * (0.1 if "tenths" in column.heading.qualifiers else 1)
    both = list(zip(column.cells, units, strict=True))
    read = {(text, unit): _number(role, text.lower(), unit, scale) for text, unit in set(both)}
    # Where coordinates have a decimal point, 40,000 and 60,240 are no fractions.
    if any("." in cell for one in table.columns if one.role in ("latitude", "y") for cell in one.cells[:20]):
        read |= {cell: None for cell in read if re.fullmatch("[0-9]{1,3},[0-9]{3}", cell[0])}
    if bad := [row for row, cell in enumerate(both) if read[cell] is None]:
        _report_bad(table, column, role, bad)
    numbers = np.array([read[cell] for cell in both], float)
    own = sorted({_split(text.lower())[1] or unit for text, unit in read if not is_blank(text)})
    usual = _SHOWN_IN.get(role, "°")
    others = [unit for unit in own if unit not in ("", "m", "dbm", "deg", "db")]
    column.taken, column.unit = numbers, f"{usual}, from {' and '.join(others)}" if others else usual
    if role == "power" and own == [""] and ((numbers < 30) | (numbers > 53)).any():
        table.warn(
            f"{column.name} has no unit, and is read as dBm; for watts, set {cure('power_w', table.address(column))}"
        )
    unit = units[0] if len(set(units)) == 1 else ""
    table.pins[f"{role}_{unit}" if unit in ROLES[role].units else role] = table.address(column)
    return numbers


def _units(table: Table, found: SectorColumns, role: str) -> list[str]:
    """By row: as the user says, or a column such as Height Unit, or the heading."""
    column = found.columns[role]
    beside = [one for one in table.columns if one.heading.quantity == "unit"]
    beside = [one for one in beside if column.heading.quantity in one.heading.qualifiers and role not in found.units]
    if not beside:
        return [found.units.get(role) or column.heading.unit] * len(column.cells)
    nearest = min(beside, key=lambda one: (len(one.heading.qualifiers ^ column.heading.qualifiers), one.title))
    nearest.use_as(f"unit of {role.replace('_', ' ')}")
    return [unit_in(cell) or column.heading.unit for cell in nearest.cells]


def _split(text: str) -> tuple[float | None, str]:
    """A number and its unit, as in 12 m or 50'."""
    number, rest = re.split(r"(?<=[0-9.,])\s*(?=[^0-9]*$)|$", text, maxsplit=1)
    unit = "ft" if rest == "'" else unit_in(rest) if rest else ""
    return (to_number(number), unit) if unit or rest in ("", ".") else (None, "")


def _number(role: str, text: str, unit: str, scale: float) -> float | None:
    if is_blank(text) or (text in _ALL_ROUND and role == "azimuth"):
        return math.nan
    if text in _COMPASS and role == "azimuth":
        return 22.5 * _COMPASS.index(text)
    if text in _ALL_ROUND and role == "beamwidth":
        return 360
    number, own_unit = _split(text)
    if number is None or (own_unit and own_unit not in ROLES[role].units):
        return None
    if number == 0 and role in ("height", "power", "beamwidth"):  # as registers write "not known"
        return math.nan
    number *= abs(scale)
    if (unit := own_unit or unit) in _MILLIWATTS:
        number = 10 * math.log10(number * _MILLIWATTS[unit]) if number > 0 else math.inf
    number = number + 30 if unit == "dbw" else number * _SCALES.get(unit, 1)
    if role in TILTS and 315 <= number <= 360:
        number -= 360
    number = 0 - number if scale < 0 else number
    low, high = _RANGES.get(role, _TILT_RANGE)
    return round(number, 6) if low <= number <= high else None


def _report_bad(table: Table, column: Column, role: str, bad: list[int]) -> None:
    text, address = column.cells[bad[0]], table.address(column)
    fault = f"{text[:60]!r} in {column.name} cannot be a sector's {role.replace('_', ' ')}"
    # Numbers out of range cast doubt on the other numbers, as words do not.
    are_words = all(_split(column.cells[row].lower())[0] is None for row in bad)
    if are_slips(len(bad), len(column.cells)) or (are_words and are_slips(len(bad), len(column.cells), share=0.25)):
        table.warn(f"{len(bad):,} bad cell(s) count as empty; in {table.row_word} {table.lines[bad[0]]}, {fault}")
        return
    advice = f"name the right column, or none, as in {cure(role, 'none' if role != 'azimuth' else 'COLUMN')}"
    if _split(text.lower())[0] is None or re.search(",[0-9]{3}$", text):
        advice = f"give each antenna its own row, with one plain number in each cell, or {advice}"
    elif not column.heading.unit and (role == "power" or role in TILTS):
        unit, key = ("watts", "w") if role == "power" else ("tenths of a degree", "tenths")
        advice = f"if the column is in {unit}, set {cure(f'{role}_{key}', address)}, or else {advice}"
    raise InputError(f"{table.where(bad[0])}: {fault}, and {len(bad):,} cell(s) are so; {advice}")
