"""Tables with a row for each pair of cells: how much one disturbs the other, or how far apart they must be."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_SEPARATION
from cellcap._files.plans.columns import Columns, cure, names_in, open_file
from cellcap._files.tables.cells import is_blank, to_value
from cellcap._files.tables.table import Column, Table

_RANGES = {"share": (0, 100), "adjacent": (0, 100), "sir": (-200, 200), "spread": (0, 100), "samples": (0, 1e15)}


class PairTable(NamedTuple):
    table: Table
    victims: list[str]
    interferers: list[str]
    # By role, a number for each row, with NaN for an empty cell. Shares run from 0 to 1.
    values: dict[str, np.ndarray]
    titles: dict[str, str]


def is_pair_table(columns: Columns) -> bool:
    return bool({"victim", "interferer"} & columns.named.keys() or columns.all("interferer"))


def read_pairs(path: Path, setting: str, has_values: bool = True) -> PairTable:
    columns = Columns.read(open_file(path, setting), setting, ("victim", "interferer"))
    table = columns.table
    interferer, victim = (columns.one(role, rank=lambda one: one.number) for role in ("interferer", "victim"))
    if not victim or not interferer:
        raise columns.missing(*(("interferer", "the interfering cell") if victim else ("victim", "the serving cell")))
    roles = [*_RANGES, "separation"] if has_values else ["separation"]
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
    low, high = _RANGES.get(role, (0, MAX_SEPARATION))
    read = {cell: np.nan if is_blank(cell) else to_value(cell.removesuffix("%").strip()) for cell in set(column.cells)}
    for row, cell in enumerate(column.cells):
        number = read[cell]
        if number is None or number < low or number > high or (role == "separation" and number % 1 > 0):
            raise InputError(
                f"{table.where(row, column)}: {cell[:40]!r} is no {role} from {low:g} to {high:g}; correct it, or "
                f"choose another column with {cure(role)}"
            )
    return np.array([read[cell] for cell in column.cells], float)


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
    return 100 if unit == "percent" else 1
