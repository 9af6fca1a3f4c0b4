"""A column with each sector's traffic, in Erlangs or mobiles."""

import math
import re

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.tables.cells import is_blank, to_number
from cellcap._files.tables.table import Column, Table

_UNIT = re.compile(r"(?i)\s*(erl(angs?)?\.?|e)$")
_OTHER_UNITS = re.compile(r"(?i)\b([kmgt]b(it|yte)?s?(ps)?|bytes?|m[ie]?erl(angs?)?|min(ute)?s?|ccs|percent)\b|%")


def read_traffic(table: Table, column: Column) -> np.ndarray:
    """By row. An empty cell is no traffic, but a word is refused, as it may stand for the busiest cell."""
    if column.role not in ("", "traffic"):
        raise InputError(f"{table.path}: {column.name} holds the {column.role}; name the column of the traffic")
    numbers = [0.0 if is_blank(cell) else to_number(_UNIT.sub("", cell)) for cell in column.cells]
    for row, number in enumerate(numbers):
        if number is None or not 0 <= number < math.inf:
            raise InputError(
                f"{table.where(row, column)}: {column.cells[row][:40]!r} is no traffic; give a number of 0 or more"
            )
    marked = [cell for cell in column.cells if re.search("[0-9][.,][0-9]", cell)]
    traffic = np.array(numbers, float)
    has_both_marks = any("," in cell for cell in marked) and any("." in cell for cell in marked)
    # Among whole numbers such as 840, the cell 1,210 is no number just over 1.
    are_thousands = all(re.fullmatch("[1-9][0-9]?[.,][0-9]{3}", cell) for cell in marked) and traffic.max() >= 100
    if has_both_marks or (marked and are_thousands):
        raise InputError(f"{table.path}: {column.name} seems to have thousands marks; save its numbers without them")
    if not traffic.any():
        raise InputError(f"{table.path}: {column.name} has no traffic in any row; fill it in, or name another column")
    if blanks := [row for row, cell in enumerate(column.cells) if is_blank(cell)]:
        first = f"{table.row_word} {table.lines[blanks[0]]}"
        table.warn(f"{len(blanks):,} empty cell(s) in {column.name} count as no traffic; the first is in {first}")
    if unit := _OTHER_UNITS.search(column.title.replace("_", " ")):
        table.warn(
            f"{column.name} is taken for Erlangs or mobiles, though it says {unit[0]}; to use only its proportions, "
            "set scenario.erlangs_per_cell or mobiles_per_site"
        )
    column.use_as("traffic", taken=traffic)
    table.note(f"traffic from {column.name}: {traffic.sum():,.6g} in all, and up to {traffic.max():,.4g} in a sector")
    return traffic
