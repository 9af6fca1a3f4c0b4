"""Drive-test logs as tables of mobiles by sites."""

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_COPIED_LOSSES
from cellcap._files.levels.cell_ids import cell_names, site_names
from cellcap._files.levels.checks import LossTable, losses_in
from cellcap._files.levels.choices import Choices, as_flags
from cellcap._files.levels.log_columns import CURE, Pair, pair_flags
from cellcap._files.levels.meanings import MEASURES, is_whole, names_a_measure, other_meaning, role_of
from cellcap._files.levels.places import mobile_names, mobiles_of_rows, numbered
from cellcap._files.tables.headings import natural_order
from cellcap._files.tables.roles import warn_of_unknown_words
from cellcap._files.tables.table import Column, Table, names_of

_OF_A_LOG = (*MEASURES, "pci", "cell", "carrier", "time", "latitude", "longitude", "x", "y")
_YES = {"1", "1.0", "true", "yes", "y", "serving", "primary"}


def serving_only(table: Table, finding: str) -> InputError:
    return InputError(
        f"{table.path} {finding}, and a log of serving cells alone says nothing of interference; export it with each "
        f"neighbour's id and level, or if it has them, {CURE}, and those that tell places apart with --mobile-column"
    )


def read_log(table: Table, columns: list[Column], pairs: list[Pair], received: bool, choices: Choices) -> LossTable:
    cells, levels = [pair.cell for pair in pairs], [pair.level for pair in pairs]
    if not received and names_a_measure(levels[0].heading) and levels[0].heading.quantity != "loss":
        raise InputError(f"{levels[0].name} in {table.path} is a received level, not a loss; add --received-dbm")
    table.pins |= pair_flags(table, pairs)
    losses = losses_in(table, levels, received, choices.unheard, choices.relative, is_a_log=True)
    for number, pair in enumerate(pairs, start=1):
        pair.cell.use_as(f"cell {number}" if len(pairs) > 1 else "cell")
        pair.level.role = f"level of {pair.cell.role}"
    names = site_names(table, cells, [pair.beside for pair in pairs], np.isfinite(losses))
    for slot, pair in enumerate(pairs[1:], start=1):
        if role_of(pair.cell.heading) == "secondary":  # Under the serving cell's id, it is on another carrier.
            losses[names[:, slot] == names[:, 0], slot] = np.nan
    heard = np.isfinite(losses) & (names != "")
    _check_what_is_lost(table, columns, pairs, losses, heard, choices)
    mobile, keys = mobiles_of_rows(table, columns, pairs, names[:, 0], choices.mobile_column)
    count, sites = mobile.max() + 1, sorted(set(names[heard].tolist()), key=natural_order)
    if count * len(sites) > MAX_COPIED_LOSSES:
        raise InputError(
            f"{table.path} has {count:,} mobiles by {len(sites):,} cells, over the limit of "
            f"{MAX_COPIED_LOSSES:,} losses; split the log"
        )
    places = mobile[heard.nonzero()[0]], numbered([*sites, *names[heard].tolist()])[len(sites) :]
    loss_db, repeats = _averaged(*places, _beams(columns, heard), losses[heard], (count, len(sites)))
    hearing = np.isfinite(loss_db).sum(axis=1)
    several, any_at_all = (hearing > 1).sum(), (hearing > 0).sum()
    # A handover while the van stands still puts two serving cells in one place.
    if not several or (several < any_at_all / 10 and len(pairs) == 1 and not choices.mobile_column):
        raise serving_only(table, f"has a second cell at {several:,} of its {any_at_all:,} places")
    is_serving = np.zeros(loss_db.shape, bool)
    serving = _are_serving(columns, heard)[heard]
    is_serving[places[0][serving], places[1][serving]] = True
    listed = ", ".join(f"{pair.level.name} by {pair.cell.name}" for pair in pairs)
    grouping = f"rows with the same {names_of(keys)} are one mobile" if keys else "each row is a mobile"
    averaged = f"; {repeats:,} repeated level(s) are averaged in dB" if repeats else ""
    table.note(f"a log of {listed}; {grouping}{averaged}")
    warn_of_unknown_words(table, [one for one in columns if not one.role], _OF_A_LOG, "passed over", CURE)
    _warn_of_several_networks(table, columns, heard.any(axis=1))
    for column in columns:
        column.reason = "" if column.role else column.reason or other_meaning(column.heading) or "not needed"
    table.count_out([table.lines[row] for row in np.flatnonzero(hearing[mobile] == 0)], "no site heard")
    is_rsrp = any(level.heading.quantity == "rsrp" for level in levels)
    return LossTable(loss_db, mobile_names(keys, mobile), sites, is_serving, is_rsrp)


def _are_serving(columns: list[Column], heard: np.ndarray) -> np.ndarray:
    """By row and slot: the first of several slots, or else the rows that a column such as isRegistered marks."""
    serving = np.zeros(heard.shape, bool)
    flags = [one for one in columns if "serving" in one.heading.qualifiers and not one.role]
    flags = [one for one in flags if one.heading.quantity in ("", "cell", "status") and len(set(one.cells)) <= 3]
    if heard.shape[1] > 1:
        serving[:, 0] = True
    elif flags:
        flag = min(flags, key=lambda column: column.title)
        flag.use_as("marks the serving cell")
        serving[:, 0] = [cell.lower() in _YES for cell in flag.cells]
    return serving


def _check_what_is_lost(
    table: Table, columns: list[Column], pairs: list[Pair], losses: np.ndarray, heard: np.ndarray, choices: Choices
) -> None:
    """A row with no level at all, as for an event, loses nothing. One whose levels go unused does."""
    others = [one for one in columns if one.heading.quantity in MEASURES and not one.role]
    has_levels = np.isfinite(losses).any(axis=1)
    for column in others:
        has_levels |= (column.values < -20) & (column.values > -141)
    lost, nameless = (has_levels & ~heard.any(axis=1)).sum(), np.isfinite(losses).sum() - heard.sum()
    if (2 * lost > has_levels.sum() or nameless > heard.sum()) and not (choices.cell_column or choices.level_column):
        raise InputError(
            f"{table.path}: read by {names_of([pair.level for pair in pairs])}, most of it would be thrown "
            f"away: {lost:,} of its {has_levels.sum():,} rows with levels, and {nameless:,} levels with no cell's id; "
            f"{CURE}, or to go on without them, add {as_flags(pair_flags(table, pairs))}"
        )
    if nameless:
        table.warn(f"passed over {nameless:,} level(s) with no cell named beside them")
    if len(pairs) == 1 and (other := (has_levels & ~np.isfinite(losses[:, 0])).sum()):
        table.warn(f"passed over {other:,} row(s) that have another measure, and no {pairs[0].level.name}")


def _warn_of_several_networks(table: Table, columns: list[Column], is_used: np.ndarray) -> None:
    for column in sorted(columns, key=lambda column: column.title):
        if is_whole(column.heading, "network", "carrier"):
            found = sorted(set(np.array(cell_names(column), object)[is_used]) - {""})
            if len(found) > 1:
                table.warn(
                    f"{column.name} has {len(found):,} values ({', '.join(found[:4])}), yet all cells are taken to "
                    "share their channels; for one network's answer, keep only its rows"
                )
                return


def _beams(columns: list[Column], heard: np.ndarray) -> np.ndarray:
    """For each level, as a scanner gives a row to each of a cell's beams."""
    found = [column for column in columns if is_whole(column.heading, "beam")]
    if len(found) != 1 or heard.shape[1] > 1:
        return np.zeros(heard.sum(), int)
    found[0].use_as("beam; a cell has its strongest")
    return numbered(found[0].cells)[heard[:, 0]]


def _averaged(
    mobile: np.ndarray, site: np.ndarray, beam: np.ndarray, loss: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, int]:
    table, beams = np.full(shape[0] * shape[1], np.nan), beam.max(initial=0) + 1
    places, which, counts = np.unique(
        (mobile * shape[1] + site) * beams + beam, return_inverse=True, return_counts=True
    )
    np.fmin.at(table, places // beams, np.bincount(which, loss) / counts)
    return table.reshape(shape), len(loss) - len(places)
