"""The columns of a drive-test log: each level, and the column that says which cell it is from."""

import collections
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.levels.cell_ids import known_names, may_name_cells, splits
from cellcap._files.levels.choices import Choices, as_flags
from cellcap._files.levels.marks import likely_marks
from cellcap._files.levels.meanings import ANY_MEASURE, MEASURES, ROLES, TECHNOLOGIES, role_of
from cellcap._files.tables.headings import Word
from cellcap._files.tables.roles import Role, quoted
from cellcap._files.tables.table import Column, Table, names_of

CURE = "name the columns with --cell-column and --level-column"
_OF_A_SLOT = (*ROLES, *TECHNOLOGIES, "best", "mobile", "cell", "site", "network", "downlink", "received", "path")
_LEVEL = Role(
    "level",
    MEASURES,
    allows=(*_OF_A_SLOT, "mean", "maximum", "synchronisation signal", "reference signal", "total"),
    refuses=("transmitted", "uplink", "quality", "noise", "bars", "gain"),
    prefers=("sub",),  # GSM's RxLev Full counts the silences too.
    avoids=("maximum", "min"),
    units=("dbm", "db", "dbw", "dbuv"),
    is_sure=True,
)
_CELL = Role(
    "cell", ("pci", "cell", "site", "id", "name", "", "bsic"), allows=(*_OF_A_SLOT, "transmitted"), is_sure=True
)

Slot = tuple[int, int]  # the role's place in ROLES, and the number


class Pair(NamedTuple):
    cell: Column
    level: Column
    beside: list[Column]  # the slot's columns, which may tell cells of one id apart


def pair_flags(table: Table, pairs: list[Pair]) -> dict[str, str]:
    return {
        "cell_column": ",".join(table.address(pair.cell) for pair in pairs),
        "level_column": ",".join(table.address(pair.level) for pair in pairs),
    }


def find_pairs(table: Table, columns: list[Column], choices: Choices, received: bool) -> list[Pair]:
    """The serving cell's first. None are found in a table with a column for each site."""
    slots = collections.defaultdict(list)
    for column in sorted(columns, key=lambda column: column.title):
        slots[_slot(column)].append(column)
    if choices.cell_column or choices.level_column:
        return _named_pairs(table, columns, slots, choices)
    cells = {slot: named for slot in sorted(slots) if (named := _cell_columns(slots[slot]))}
    levels = {slot: found for slot in cells if (found := _level_columns(slots[slot]))}
    # An active set has the serving cell in it, and a plain level beside it is the sum of all cells.
    if any(ROLES[role] == "active" for role, _ in levels) and not any(
        role_of(one.heading) for one in levels.get((0, 0), [])
    ):
        levels.pop((0, 0), None)
    # A column for each site may be headed North RSRP, beside one that names the best cell.
    if not levels or (len(levels) == 1 and _are_named_for_sites(*levels.values())):
        return []
    chosen = _one_measure(table, levels, received)
    ids = _matching_cells(table, [_of_technology(cells[slot], level) for slot, level in chosen.items()])
    pairs = [Pair(cell, level, slots[slot]) for (slot, level), cell in zip(chosen.items(), ids, strict=True)]
    _check_pairs(table, columns, pairs)
    return pairs


def _slot(column: Column) -> Slot:
    """A column with no role and no number is the serving cell's."""
    role, number = role_of(column.heading), column.heading.slot or 0
    is_serving = (not role and not number) or (
        role == "serving" and (number == 1 or "mobile" in column.heading.qualifiers)
    )
    return (0, 0) if is_serving else (ROLES.index(role), number)


def _strange(role: Role, column: Column) -> list[Word]:
    return [word for word in role.strange_words(column) if not word.in_brackets]


def _cell_columns(columns: list[Column]) -> list[Column]:
    """A BSIC names a cell only with its carrier, and a site's id only if it has no sectors."""
    has_carrier = any(column.heading.quantity == "carrier" for column in columns)
    found = [one for one in columns if _names_cells(one) and (has_carrier or one.heading.quantity != "bsic")]
    sectors = [column for column in found if column.heading.quantity == "cell"]
    return [one for one in found if one.heading.quantity != "site" or not any(splits(cell, one) for cell in sectors)]


def _names_cells(column: Column) -> bool:
    heading = column.heading
    if not _CELL.concerns(column) or _CELL.objection(column):
        return False
    if heading.quantity in ("id", "name", ""):
        is_of_a_cell = role_of(heading) or "transmitted" in heading.qualifiers or (heading.quantity and heading.slot)
        return bool(is_of_a_cell) and heading.is_known and may_name_cells(column)
    is_an_id = heading.quantity == "pci" or "id" in heading.qualifiers
    return (heading.is_known or is_an_id) and may_name_cells(column)


def _level_columns(columns: list[Column]) -> list[Column]:
    """Everyday words count only by themselves, as a site may be called Signal Hill."""
    found = []
    for column in filter(_LEVEL.concerns, columns):
        column.reason = _LEVEL.objection(column)
        is_a_name = column.heading.quantity in ("level", "loss", "power") and _strange(_LEVEL, column)
        if not column.reason and not is_a_name and np.isfinite(column.values).any() and not column.is_text:
            found.append(column)
    return found


def _are_named_for_sites(levels: list[Column]) -> bool:
    strange = collections.Counter(column.heading.quantity for column in levels if _strange(_LEVEL, column))
    return sum(strange.values()) == len(levels) and max(strange.values()) > 1


def _technology(column: Column) -> str:
    return next((name for name in TECHNOLOGIES if name in column.heading.qualifiers), "")


def _of_technology(cells: list[Column], level: Column) -> list[Column]:
    own = [column for column in cells if _technology(column) == _technology(level)]
    return own or [column for column in cells if not _technology(column)] or cells


def _heard(column: Column, received: bool) -> np.ndarray:
    """By row: whether it holds what could be a level, and not bars or a filler."""
    losses = -column.values if received else column.values
    return (losses > 20) & (losses < 200) & ~np.isin(column.values, likely_marks(column.values, received))


def _one_measure(table: Table, levels: dict[Slot, list[Column]], received: bool) -> dict[Slot, Column]:
    """Levels compare only in one measure of one technology: the best that the log has much of."""
    heard = {column: _heard(column, received) for found in levels.values() for column in found}

    def merit(column: Column, measure: str) -> tuple[object, ...]:
        is_sparse = 2 * heard[column].sum() < max(heard[other].sum() for other in levels[_slot(column)])
        is_other = column.heading.quantity != measure
        return (
            is_sparse,
            is_other,
            column.heading.slot is not None,
            *_LEVEL.rank(column),
            -heard[column].sum(),
            column.title,
        )

    def fits(column: Column, measure: str, technology: str) -> bool:
        if column.heading.quantity == measure and not technology and _slot(column) != min(levels):
            return True
        return column.heading.quantity in (measure, *ANY_MEASURE) and _technology(column) in (technology, "")

    options = {}
    for measure in MEASURES:
        for technology in sorted({_technology(column) for column in heard if column.heading.quantity == measure}):
            fitting = {slot: [one for one in found if fits(one, measure, technology)] for slot, found in levels.items()}
            option = {slot: min(fit, key=lambda one: merit(one, measure)) for slot, fit in fitting.items() if fit}
            counts = np.sum([heard[column] for column in option.values()], axis=0)
            options[measure, technology] = option, ((counts > 1).sum(), (counts > 0).sum())
    most = max(score for _, score in options.values())
    part = 0 if most[0] else 1
    enough = [key for key, (_, score) in options.items() if 2 * score[part] >= most[part]]
    chosen = options[min(enough, key=lambda key: (MEASURES.index(key[0]), -options[key][1][part]))][0]
    for slot, found in levels.items():
        for column in found:
            column.reason = (
                "another measure" if heard[column].any() else "no levels in dBm" if received else "no losses"
            )
        if slot in chosen and (rivals := [one for one in found if _is_a_rival(one, chosen[slot]) and heard[one].any()]):
            table.warn(
                f"{names_of(rivals)} could hold the level too, and {chosen[slot].name} is taken; to choose, {CURE}"
            )
    return chosen


def _is_a_rival(other: Column, chosen: Column) -> bool:
    is_alike = _LEVEL.rank(other) == _LEVEL.rank(chosen) and _technology(other) == _technology(chosen)
    is_alike &= other.heading.slot == chosen.heading.slot
    return is_alike and other.cells != chosen.cells and other.title != chosen.title


def _matching_cells(table: Table, slots: list[list[Column]]) -> list[Column]:
    """Logs name a cell in several ways, and its neighbours often in just one. All must name it in the same way."""
    names = {column: known_names(column) for slot in slots for column in slot}
    distinct = {column: set(listed) for column, listed in names.items()}

    def fit(first: Column, other: Column) -> tuple[bool, int, int, bool]:
        shared = len(distinct[first] & distinct[other])
        is_alike = first.heading.quantity == other.heading.quantity
        return not _strange(_CELL, other), shared, len(names[other]), is_alike

    partners = {first: [max(slot, key=lambda other: fit(first, other)) for slot in slots[1:]] for first in slots[0]}
    shared = {first: sum(fit(first, other)[1] for other in others) for first, others in partners.items()}
    named = {first: sum(len(names[column]) for column in (first, *others)) for first, others in partners.items()}
    comparable = [first for first in slots[0] if 4 * shared[first] >= max(shared.values())]

    def merit(first: Column) -> tuple[bool, bool, int, int, int, int]:
        names_most = named[first] >= 0.9 * max(map(named.__getitem__, comparable))
        order = -_CELL.quantities.index(first.heading.quantity)
        return not _strange(_CELL, first), names_most, shared[first], len(names[first]), len(distinct[first]), order

    first = max(comparable, key=merit)
    others = partners[first]
    if others and not shared[first]:
        finding = f"no cell in {first.name} is ever in {others[0].name}"
        if first.heading.quantity != others[0].heading.quantity and len(distinct[first]) > 3:
            raise InputError(f"{table.path}: {finding}, so they name cells in different ways; {CURE}")
        table.warn(f"{finding}; if they name cells in different ways, each cell counts twice, so {CURE}")
    return [first, *others]


def _check_pairs(table: Table, columns: list[Column], pairs: list[Pair]) -> None:
    """What the headings leave open is said."""
    cells = [column for column in columns if column.title == pairs[0].cell.title]
    levels = [column for column in columns if column.title == pairs[0].level.title]
    if len(cells) == len(levels) > 1:
        guess = pair_flags(table, [Pair(cell, level, []) for cell, level in zip(cells, levels, strict=True)])
        raise InputError(
            f"{table.path} repeats its headings for each cell; if they pair in order, add {as_flags(guess)}"
        )
    strange = {pair.level: _LEVEL.strange_words(pair.level) for pair in pairs}
    strange |= {pair.cell: _CELL.strange_words(pair.cell) for pair in pairs}
    if words := [word for found in strange.values() for word in found]:
        doubtful = names_of([column for column, found in strange.items() if found])
        table.warn(f"{quoted(words)} not understood in {doubtful}; if that changes their meaning, {CURE}")
    used = {_slot(pair.level) for pair in pairs}
    lost = [column for column in _level_columns(columns) if _slot(column) not in used]
    lost = [column for column in lost if role_of(column.heading) or "received" not in column.heading.qualifiers]
    if lost := [column for column in lost if np.any(column.values < -20)]:
        table.warn(
            f"the cells in {names_of(lost)} do not count, as they have no id or another measure; to add them, {CURE}"
        )


def _named_pairs(table: Table, columns: list[Column], slots: dict[Slot, list[Column]], choices: Choices) -> list[Pair]:
    ordered = [column for slot in sorted(slots) for column in slots[slot]]
    cells = table.pick(choices.cell_column) or sorted(_cell_columns(ordered), key=_CELL.rank)[:1]
    levels = table.pick(choices.level_column) or sorted(_level_columns(ordered), key=_LEVEL.rank)[:1]
    if len(cells) != len(levels) or set(cells) & set(levels) or not cells or not cells[0].cells:
        raise InputError(f"a log needs as many columns of cells as of levels, in the same order, and as text; {CURE}")
    are_apart = len(set(map(_slot, cells))) == len(cells)
    return [
        Pair(cell, level, slots[_slot(cell)] if are_apart else []) for cell, level in zip(cells, levels, strict=True)
    ]
