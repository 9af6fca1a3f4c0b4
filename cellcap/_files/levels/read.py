"""Reading a table of levels, and saying what was read."""

import collections
import logging
import warnings
from pathlib import Path

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.levels.checks import LossTable, losses_in, warn_of_suspicious_result
from cellcap._files.levels.choices import Choices
from cellcap._files.levels.headings import names_mobiles, other_meaning
from cellcap._files.levels.log_columns import CURE, Pair, find_pairs, names_a_measure
from cellcap._files.levels.logs import serving_only, table_from_log
from cellcap._files.levels.sheet import Column, Sheet, read_sheet
from cellcap._files.levels.wide import Sorting, are_relative, named_unlike_the_rest, sort_columns
from cellcap._files.source import open_source

log = logging.getLogger("cellcap")


def read_losses(
    path: Path, received: bool = False, choices: Choices | None = None, keep_deaf: bool = False
) -> LossTable:
    """With `received`, the table holds levels in dBm from sites of equal power, and not losses."""
    choices = choices or Choices()
    if choices.columns and (choices.cell_column or choices.level_column):
        raise InputError("--columns is for a column per site, and --cell-column and --level-column for a log; drop one")
    sheet = read_sheet(open_source(path, choices.sheet, choices.encoding, "--sheet", "--encoding"))
    skipped = sheet.pick(choices.skip)
    columns = [column for column in sheet.columns if column not in skipped]
    if not choices.columns and (pairs := find_pairs(sheet, columns, choices)):
        table, passed_over = _from_log(sheet, columns, pairs, received, choices)
    else:
        table, passed_over = _from_wide(sheet, columns, received, choices)
    heard = _without_deaf_mobiles(table, path, "counted as uncovered" if keep_deaf else "passed over")
    _say_what_was_read(path, heard, received, dict.fromkeys(skipped, "as asked") | passed_over)
    warn_of_suspicious_result(sheet, heard)
    return table if keep_deaf else heard


def _from_log(
    sheet: Sheet, columns: list[Column], pairs: list[Pair], received: bool, choices: Choices
) -> tuple[LossTable, dict[Column, str]]:
    levels = [pair.level for pair in pairs]
    if not received and names_a_measure(levels[0]) and "loss" not in levels[0].heading.lower():
        raise InputError(f"{levels[0].name} in {sheet.path} is a received level, not a loss; add --received-dbm")
    losses = losses_in(sheet, levels, received, choices.unheard, is_relative=False)
    table, used = table_from_log(sheet, columns, pairs, losses, choices)
    table = table._replace(is_rsrp="rsrp" in levels[0].heading.lower())
    return table, {column: other_meaning(column.heading) or "not needed" for column in columns if column not in used}


def _from_wide(
    sheet: Sheet, columns: list[Column], received: bool, choices: Choices
) -> tuple[LossTable, dict[Column, str]]:
    naming = sheet.pick(choices.mobile_column)
    if choices.columns:
        sites = [column for column in sheet.pick(choices.columns) if column in columns]
        others = {column: "as asked" for column in columns if column not in sites}
        sorting = Sorting(sites, others, {}, are_relative(sites, received, choices.unheard))
    else:
        sorting = sort_columns(sheet, [column for column in columns if column not in naming], received, choices.unheard)
        _check_not_a_log(sheet, sorting)
    if not sorting.sites:
        raise InputError(
            f"{sheet.path} has no column of levels ({_listed(sorting.known | sorting.guessed)}); it needs a row for "
            "each mobile and a column for each site, which --columns can name"
        )
    if sorting.guessed:
        warnings.warn(
            f"{sheet.path}: guessed from their values that these are not sites: {_listed(sorting.guessed)}; "
            "--columns overrules that",
            stacklevel=2,
        )
    losses = losses_in(sheet, sorting.sites, received, choices.unheard, sorting.is_relative)
    if not choices.columns and _are_ranked(losses):
        raise InputError(
            f"in every row of {sheet.path}, {_names(sorting.sites)} run from strongest to weakest, so they are ranks "
            f"and not sites; if the cells' ids are there, {CURE}; or else confirm the sites with --columns"
        )
    if not choices.columns and (strangers := named_unlike_the_rest(sorting.sites)):
        warnings.warn(
            f"{sheet.path}: read as sites, though named unlike the rest: {_names(strangers)}; --skip passes over any "
            "that is not one",
            stacklevel=2,
        )
    naming = naming or _naming_column(list(sorting.known))
    mobiles = [" ".join(column.text(row) for column in naming).strip() or str(row + 1) for row in range(len(losses))]
    sites_named = [column.heading or str(number) for number, column in enumerate(sorting.sites, start=1)]
    passed_over = {column: why for column, why in sorting.known.items() if column not in naming and why != "empty"}
    return LossTable(losses, mobiles, sites_named), passed_over


def _check_not_a_log(sheet: Sheet, sorting: Sorting) -> None:
    """A log whose cells were not found must not pass for a table of sites called RSRP and RSSI."""
    measures = list(filter(names_a_measure, sorting.sites))
    if measures:
        raise serving_only(sheet, f"does not say which cell each level in {_names(measures)} is from")
    others = [column for column in sheet.columns if column not in sorting.sites and column.cells]
    if len(sorting.sites) == 1 and any(len(set(column.cells)) < len(column.cells) for column in others):
        raise InputError(
            f"only {sorting.sites[0].name} of {sheet.path} holds levels; if it is a log with a row for each place and "
            f"cell, {CURE}, and the places with --mobile-column; or else name the sites with --columns"
        )


def _are_ranked(losses: np.ndarray) -> bool:
    """The first comes close to the second, and so on, yet none ever overtakes: no real sites behave so."""
    steps = np.diff(losses, axis=1)
    is_close = np.sum(steps <= 2, axis=0) >= 2
    in_order = np.isfinite(losses[:, 0]).all() and not (steps < 0).any()
    return bool(in_order and len(losses) >= 10 and is_close[:2].sum() == 2)


def _naming_column(others: list[Column]) -> list[Column]:
    """One headed as the mobiles' names, or else one of text, or else one with no heading in the corner."""
    headed = sorted((column for column in others if names_mobiles(column.heading)), key=lambda one: not one.is_text)
    texts = [column for column in others if column.is_text]
    return (headed or texts or [column for column in others if column.number == 1 and not column.heading])[:1]


def _without_deaf_mobiles(table: LossTable, path: Path, fate: str) -> LossTable:
    hears = np.isfinite(table.loss_db).any(axis=1)
    if not hears.all():
        warnings.warn(
            f"{path}: {fate} {(~hears).sum():,} mobile(s) that hear no site; "
            f"the first is {table.mobiles[hears.argmin()]}",
            stacklevel=2,
        )
    return table._replace(loss_db=table.loss_db[hears], mobiles=[table.mobiles[row] for row in np.flatnonzero(hears)])


def _say_what_was_read(path: Path, table: LossTable, received: bool, passed_over: dict[Column, str]) -> None:
    least, most = np.nanmin(table.loss_db), np.nanmax(table.loss_db)
    extent = f"levels from {-most:g} to {-least:g} dBm" if received else f"losses from {least:g} to {most:g} dB"
    silent = np.isnan(table.loss_db).all(axis=0).sum()
    sites = _shortened(table.sites) + (f"; {silent:,} never heard" if silent else "")
    log.info(f"{path.name}: {len(table.mobiles):,} mobiles and {len(table.sites):,} sites ({sites}), with {extent}.")
    if passed_over:
        log.info(f"{path.name}: passed over {_listed(passed_over)}.")


def _shortened(names: list[str], most: int = 6) -> str:
    return ", ".join(names if len(names) <= most else [*names[: most - 2], "...", names[-1]])


def _names(columns: list[Column]) -> str:
    return _shortened([column.name for column in columns], 12)


def _listed(reasons: dict[Column, str]) -> str:
    groups = collections.defaultdict(list)
    for column, reason in reasons.items():
        groups[reason].append(column)
    return "; ".join(f"{_names(columns)} ({reason})" for reason, columns in groups.items())
