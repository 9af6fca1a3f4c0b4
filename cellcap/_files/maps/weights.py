"""Which column of a map of demand holds the weights, and their values."""

import re
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.tables.cells import is_blank, is_number, to_number
from cellcap._files.tables.roles import Role, candidates, choose
from cellcap._files.tables.table import Column, Table, are_slips, names_of

_ROLES = [
    Role("weight", ("weight", "traffic", "users", "population"), allows=("total",), avoids=("per area",)),
    Role("weight", ("density",), allows=("population", "traffic", "users", "per area"), is_sure=True),
]
# Censuses abbreviate too freely for a vocabulary, as in POPDENSKM, STATEFP and ALAND10.
_PER_AREA = re.compile(r"(?i)dens|dichte|(per|/)[\s_]*(sq|km|ha\b|acre|mi|m2|m²)|sq_?(km|mi)|km[2²]")
_NO_WEIGHT = re.compile(
    r"(?i)(id|code|fips|fp|no|nr|number|index|name|year|zip|plz|land|water)[0-9]*$|tract|block|area|leng|perim|^$"
)
_CURE = "name the weights with scenario.density_column=NAME, or none to weigh all alike"


class Weights(NamedTuple):
    values: np.ndarray
    are_per_area: bool


def read_weights(table: Table, name: str, per_area: bool | None) -> Weights:
    """`name` and `per_area` are the user's choices."""
    rows, column = len(table.lines), None if name.lower() == "none" else table.require(name) if name else _find(table)
    if column is None:
        table.note(f"all {rows:,} shapes weigh the same; scenario.density_column names weights")
        table.pins["density_column"] = "none"
        return Weights(np.ones(rows), False)
    if empty := sum(map(is_blank, column.cells)):
        table.warn(f"{column.name} is empty in {empty:,} of {rows:,} rows, which weigh 0")
    values = np.array([to_number(cell) for cell in _without_thousands(table, column)], float)
    if len(bad := np.flatnonzero(~((values >= 0) & (values < 1e100)))):
        fault = f"{table.row_word} {table.lines[bad[0]]}: {column.cells[bad[0]][:60]!r} in {column.name} is no weight"
        if not are_slips(len(bad), rows):
            raise InputError(f"{table.path}, {fault}; write 0 or more, or empty the cell")
        table.warn(f"{len(bad):,} bad cell(s) weigh 0; see {fault}")
        values[bad] = 0
    if per_area is None:
        per_area = column.heading.quantity == "density" or bool(_PER_AREA.search(column.title))
    table.pins |= {"density_column": table.address(column), "density_per_area": str(per_area).lower()}
    column.use_as("weight", "per area" if per_area else "", values)
    kind = "a density, which is multiplied by each polygon's area" if per_area else "each shape's whole weight"
    table.note(f"{column.name} is read as {kind}; scenario.density_column and density_per_area overrule that")
    return Weights(values, per_area)


def has_weights(table: Table) -> bool:
    """By the headings."""
    return any(candidates(role, table.columns) for role in _ROLES)


def _find(table: Table) -> Column | None:
    for role in _ROLES:
        if column := choose(role, table, lambda address: f"\"scenario.density_column='{address}'\""):
            return column
    numeric = [column for column in table.columns if not column.role and any(map(is_number, column.cells[:100]))]
    likely = [column for column in numeric if not _NO_WEIGHT.search(column.title)]
    if len(likely) > 1 or (numeric and not likely):
        raise InputError(
            f"{table.path} does not say which column weighs its shapes ({names_of(likely or numeric)}); {_CURE}"
        )
    if likely:
        table.warn(f"guessed that {likely[0].name} weighs the shapes; if not, {_CURE}")
    return likely[0] if likely else None


def _without_thousands(table: Table, column: Column) -> list[str]:
    """Among counts of people such as 916, the cell 1,187 is not a number just over 1."""
    cells = ["0" if is_blank(cell) else cell for cell in column.cells]
    marked = [cell for cell in cells if not cell.isdecimal() and re.search("[0-9]", cell)]
    if not marked or not all(re.fullmatch(r"[1-9][0-9]{0,2}([.,'\s][0-9]{3})+", cell) for cell in marked):
        return cells
    if any(len(cell) > 3 for cell in cells if cell.isdecimal()):
        return cells
    is_a_count = column.heading.quantity in ("population", "users") and "per area" not in column.heading.qualifiers
    if is_a_count or not all(map(is_number, marked)):
        table.note(f"{marked[0]} in {column.name} is read as having a thousands mark")
        return [re.sub(r"[.,'\s]", "", cell) for cell in cells]
    if any(cell.isdecimal() and int(cell) for cell in cells):
        table.warn(f"{marked[0]} in {column.name} is read as a fraction; drop any thousands marks")
    return cells
