"""A file of levels as a table. Its header is told by words over numbers, as sites may have any name."""

import io
import re
from pathlib import Path

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_COPIED_LOSSES
from cellcap._files.levels.meanings import names_mobiles
from cellcap._files.source import Source
from cellcap._files.tables.body import is_units, make_table, without_comments
from cellcap._files.tables.cells import is_blank, is_number, to_value
from cellcap._files.tables.headings import read_heading
from cellcap._files.tables.rows import SAMPLE_ROWS, Row, read_rows
from cellcap._files.tables.table import Column, Table

_MAX_LINES = 2_000_000


def read_level_table(source: Source) -> Table:
    path = source.path
    if source.kind == "npy":
        return _from_npy(source)
    if source.kind not in ("table", "workbook"):
        raise InputError(f"{path} is JSON or a map, not a table of levels; save its table as CSV")
    if source.kind == "table" and source.text.count("\n") > _MAX_LINES:
        raise InputError(f"{path} has over {_MAX_LINES:,} rows; filter it down to the part that you need")
    everything = read_rows(source, _has_numbers)
    rows, start = without_comments(everything), 0
    _check_minus_signs(rows[:20], path)
    while start + 1 < len(rows) and _is_title(rows[start], rows[start + 1]):
        start += 1
    if rows and len(rows[start].cells) * (len(rows) - start - 1) > MAX_COPIED_LOSSES:
        raise InputError(f"{path} has over {MAX_COPIED_LOSSES:,} cells; filter it down to the part that you need")
    if rows:
        has_header = _is_header(rows[start].cells, rows[start + 1 : start + SAMPLE_ROWS])
        table = make_table(path, everything, rows, start, None if has_header else [""] * len(rows[start].cells))
    if not rows or not table.lines:
        raise InputError(f"{path} has no mobiles; add a row for each, with a column for each site")
    return table


def _check_minus_signs(rows: list[Row], path: Path) -> None:
    """Levels may be written as accountants write debts."""
    debts = [(row.line, cell) for row in rows for cell in row.cells if re.fullmatch(r"\([0-9.,]+\)|[0-9.,]+-", cell)]
    if len(debts) > max(2, sum((to_value(cell) or 0) < 0 for row in rows for cell in row.cells)):
        raise InputError(f"{path}, line {debts[0][0]}: {debts[0][1]!r} is not a number; write a minus sign in front")


def _has_numbers(rows: list[Row]) -> bool:
    return sum(sum(map(is_number, row.cells)) > 1 for row in rows[:50]) > 1


def _from_npy(source: Source) -> Table:
    path = source.path
    try:
        array = np.load(io.BytesIO(source.data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError):
        raise InputError(f"{path} is cut off, or holds objects; save a plain array with numpy.save") from None
    if array.ndim != 2 or array.dtype.kind not in "iuf" or array.size == 0:
        raise InputError(f"{path} holds {array.dtype} of shape {array.shape}; it needs numbers, mobiles by sites")
    columns = [Column(place + 1, "", []) for place in range(array.shape[1])]
    for column, values in zip(columns, np.where(np.isfinite(array), array, np.nan).astype(float).T, strict=True):
        column.values = values
    return Table(path, columns, list(range(1, len(array) + 1)), "row")


def _is_title(row: Row, below: Row) -> bool:
    """It fills one cell, or another row of words follows."""
    filled = [cell for cell in row.cells if cell]
    if len(filled) == 1 and to_value(filled[0]) is None and (row.cells[0] or _is_words(below)):
        return True
    return _is_words(below) and not is_units(below) and (_is_words(row) or len(filled) < sum(map(bool, below.cells)))


def _is_words(row: Row) -> bool:
    words = [cell for cell in row.cells[1:] if cell]
    return bool(words) and all(
        to_value(cell) is None and not re.match(r"[0-9]+[-/.:][0-9]+[-/.:]", cell) for cell in words
    )


def _is_header(cells: list[str], below: list[Row]) -> bool:
    """Words over numbers, a heading over the names, or numbers that name sites and cannot be levels."""
    if any(names_mobiles(read_heading(cell)) for cell in cells[:1] + [one for one in cells if one.isalpha()]):
        return True
    values = [to_value(cell) for cell in cells]
    numbers = [cell for cell, value in zip(cells, values, strict=True) if value is not None and not is_blank(cell)]
    under = [Column(0, "", [row.cell(place) for row in below]) for place in range(len(cells))]
    over_numbers = [value is None and not column.is_text for value, column in zip(values, under, strict=True)]
    if not all(map(str.isdecimal, numbers)):
        return len(numbers) < sum(over_numbers)
    if (not numbers and None in values[1:]) or any(over_numbers[1:]):
        return True
    if len(numbers) < 2 or len(set(numbers)) < len(numbers):
        return False
    counted = sorted(map(int, numbers))
    negative = [(column.values < 0).any() for cell, column in zip(cells, under, strict=True) if cell in numbers]
    are_a_series = counted[0] <= 1 and counted == list(range(counted[0], counted[0] + len(counted)))
    return are_a_series or bool(np.mean(negative) > 0.5)
