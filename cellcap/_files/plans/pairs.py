"""Tables with a row for each pair of cells: how much one disturbs the other, or how far apart they must be."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_SEPARATION
from cellcap._files.plans.columns import Columns, cure, names_in, open_file
from cellcap._files.sites.sector_columns import azimuth_column
from cellcap._files.tables.cells import to_value
from cellcap._files.tables.table import Column, Table

PAIR_ROLES = ("victim", "interferer")
_NUMBERS = {
    "share": (0, 100, "a share, or a percentage"),
    "adjacent": (0, 100, "a share, or a percentage"),
    "sir": (-200, 200, "a C/I in dB"),
    "spread": (0, 100, "a standard deviation in dB"),
    "samples": (0, math.inf, "a number of samples"),
    "separation": (0, MAX_SEPARATION, "a whole number of channels"),
}
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,'\s][0-9]{3})+")


class PairTable(NamedTuple):
    table: Table
    victims: list[str]
    interferers: list[str]
    # By role, a number for each row, with NaN for an empty cell. Shares run from 0 to 1.
    values: dict[str, np.ndarray]
    titles: dict[str, str]


def is_pair_table(columns: Columns) -> bool:
    """A sector sheet may have a column such as Target, but it has azimuths, and one row for each cell."""
    if set(PAIR_ROLES) & columns.named.keys():
        return True
    repeats_cells = any(len(set(column.cells)) < len(column.cells) for column in columns.all("victim"))
    return bool(columns.all("interferer")) and (repeats_cells or not azimuth_column(columns.table))


def read_pairs(path: Path, setting: str, has_values: bool = True) -> PairTable:
    return pairs_in(Columns.read(open_file(path, setting), setting, PAIR_ROLES), has_values)


def pairs_in(columns: Columns, has_values: bool = True) -> PairTable:
    table = columns.table
    interferer, victim = (columns.one(role, rank=lambda one: one.number) for role in ("interferer", "victim"))
    if not victim or not interferer:
        raise columns.missing(*(("interferer", "the interfering cell") if victim else ("victim", "the serving cell")))
    roles = list(_NUMBERS) if has_values else ["separation"]
    found = {role: column for role in roles if (column := columns.one(role))}
    if has_values and not found.keys() & {"share", "sir", "separation", "adjacent"}:
        raise columns.missing("share", "a share of interference, a C/I (sir=) or a separation")
    pairs = list(zip(names_in(table, victim), names_in(table, interferer), strict=True))
    if has_values and len(set(pairs)) < len(pairs):
        first = {pair: row for row, pair in reversed(list(enumerate(pairs)))}
        row = next(row for row, pair in enumerate(pairs) if first[pair] != row)
        raise InputError(
            f"{table.where(row)}: the pair {' and '.join(pairs[row])} is also in {table.row_word} "
            f"{table.lines[first[pairs[row]]]}; join such rows into one"
        )
    values = {role: _numbers(table, column, role) for role, column in found.items()}
    columns.say_what_was_read(f"{len(pairs):,} pairs")
    if shares := [role for role in ("share", "adjacent") if role in found]:
        scale = _scale(table, [found[role] for role in shares], [values[role] for role in shares], columns.named)
        values |= {role: values[role] / scale for role in shares}
    victims, interferers = map(list, zip(*pairs, strict=True))
    return PairTable(table, victims, interferers, values, {role: column.name for role, column in found.items()})


def _numbers(table: Table, column: Column, role: str) -> np.ndarray:
    low, high, kind = _NUMBERS[role]
    read = {cell: _number(cell, role) for cell in set(column.cells)}
    for row, cell in enumerate(column.cells):
        number = read[cell]
        if number is None or number < low or number > high or (role == "separation" and number % 1 > 0):
            raise InputError(
                f"{table.where(row, column)}: {cell[:40]!r} is not {kind}; correct it, or choose another column with "
                f"{cure(role)}"
            )
    return np.array([read[cell] for cell in column.cells], float)


def _number(cell: str, role: str) -> float | None:
    if role == "samples" and _THOUSANDS.fullmatch(cell):  # A count has no decimals.
        return float(re.sub("[^0-9]", "", cell))
    return to_value(cell.removesuffix("%").strip())


def _scale(table: Table, columns: list[Column], values: list[np.ndarray], named: dict[str, str]) -> int:
    """100 for percentages. A workbook keeps a cell that shows 5% as 0.05, so a heading alone does not tell."""
    largest = max(np.nan_to_num(one).max() for one in values)
    has_signs = any(cell.endswith("%") for column in columns for cell in column.cells)
    says_so = any(re.search("(?i)%|percent|pct", column.title) for column in columns) and table.row_word == "line"
    unit = named.get("unit") or ("percent" if largest > 1 or has_signs or says_so else "fraction")
    if unit not in ("percent", "fraction"):
        raise InputError(f"scenario.plan_columns takes unit=percent or unit=fraction, not unit={unit}")
    if unit == "fraction" and largest > 1:
        raise InputError(f"{table.path} has shares of up to {largest:g}, which are no fractions; drop unit=fraction")
    if "unit" not in named:
        other = f"; if they are not, set {cure('unit', 'fraction' if unit == 'percent' else 'percent')}"
        kind = "percentages" if unit == "percent" else "fractions"
        table.note(f"the shares are read as {kind}{other if largest <= 1 else ''}")
    table.pins["unit"] = unit
    return 100 if unit == "percent" else 1
