"""The tables that could pass for one of mobiles by sites, and are refused."""

import itertools

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.levels.cell_ids import cell_names, may_name_cells
from cellcap._files.levels.choices import as_flags
from cellcap._files.levels.log_columns import CURE, Pair, pair_flags
from cellcap._files.levels.logs import serving_only
from cellcap._files.levels.meanings import is_position, names_a_measure, role_of
from cellcap._files.tables.table import Column, Table, names_of

_MOST_ID_COLUMNS = 64


def _ids(columns: list[Column]) -> dict[Column, np.ndarray]:
    """The columns that could name cells: each has several names, and repeats them."""
    found = {}
    for column in columns:
        if column.cells and not is_position(column.heading) and may_name_cells(column):
            names = np.array(cell_names(column), object)
            if 1 < len(set(names) - {""}) < (names != "").sum():
                found[column] = names
    return dict(sorted(found.items(), key=lambda item: item[0].title)[:_MOST_ID_COLUMNS])


def _sharing_names(ids: dict[Column, np.ndarray]) -> list[Column]:
    """Those that draw on the same names as another, yet seldom have the same one in a row."""
    sharing = set()
    for one, other in itertools.combinations(ids, 2):
        names = [set(ids[column]) - {"", "0"} for column in (one, other)]
        same = ((ids[one] == ids[other]) & (ids[one] != "") & (ids[one] != "0")).mean()
        if len(names[0] & names[1]) > max(1, min(map(len, names)) / 2) and same < 0.02:
            sharing |= {one, other}
    return sorted(sharing, key=lambda column: column.number)


def check_not_pairs_of_cells(table: Table, columns: list[Column]) -> None:
    headed = [one for one in columns if one.heading.quantity in ("cell", "site", "pci") and one.heading.is_known]
    headed = [one for one in headed if one.heading.slot is None and one.cells and may_name_cells(one)]
    has_roles = len(headed) > 1 and any(role_of(column.heading) == "neighbour" for column in headed)
    named = _sharing_names(_ids([column for column in columns if column.is_text]))
    has_levels = any(np.mean(column.values < -40) > 0.5 for column in columns if not is_position(column.heading))
    if (has_roles or len(named) == 2) and not has_levels:
        raise InputError(
            f"{table.path} is a table of pairs of cells ({names_of(headed if has_roles else named)}), which says "
            "nothing of any mobile; give a drive-test log, or a row for each mobile, whose sites --columns can name. "
            "For a fixed plan from it, use cellcap plan"
        )


def check_not_a_log(table: Table, columns: list[Column], sites: list[Column]) -> None:
    """A log whose cells were not found must not pass for a table of sites called RSRP and RSSI."""
    # Beside levels in dBm, a few ids that come again and again pass for marks of sites that are never heard.
    sites = [column for column in sites if (column.values < -1).any()] or sites
    others = [column for column in columns if column not in sites and column.cells]
    ids = _sharing_names(_ids(others))
    if ids and len(ids) <= len(sites) <= 3 * len(ids):
        later = [[site for site in sites if site.number > cell.number] or sites[-1:] for cell in ids]
        levels = sites if len(sites) == len(ids) else [found[0] for found in later]
        guess = pair_flags(table, [Pair(cell, level, []) for cell, level in zip(ids, levels, strict=True)])
        raise InputError(
            f"{table.path} repeats a group of cell and level, so its columns are not sites; if it is a log, add "
            f"{as_flags(guess)}, or else name the sites with --columns"
        )
    if measures := [column for column in sites if names_a_measure(column.heading)]:
        raise serving_only(table, f"does not say which cell each level in {names_of(measures)} is from")
    if len(sites) == 1 and any(column.reason and len(set(column.cells)) < len(column.cells) for column in others):
        raise InputError(
            f"only {sites[0].name} of {table.path} holds levels; if it is a log with a row for each place and "
            f"cell, {CURE}, and the places with --mobile-column; or else name the sites with --columns"
        )


def check_rows_are_mobiles(table: Table, columns: list[Column], sites: list[Column]) -> None:
    titles = {column.title for column in sites} - {""}
    confirming = f"if the rows are mobiles, add {as_flags({'columns': table.listed(sites)})}" if sites else ""
    for column in (column for column in columns if column not in sites and column.is_text):
        if len(titles) > 2 and len(titles & set(column.cells)) > 0.8 * max(len(titles), len(column.cells)):
            raise InputError(
                f"{table.path} is a matrix of cells by cells, which says nothing of any mobile; {confirming}"
            )
    if len(sites) > 2 and all(column.heading.quantity == "mobile" for column in sites):
        raise InputError(f"{table.path} seems to have a column for each mobile; transpose it, or {confirming}")


def check_not_ranks(table: Table, sites: list[Column], losses: np.ndarray) -> None:
    """The first comes close to the second, and so on, yet none ever overtakes: no real sites behave so."""
    weakness = np.nan_to_num(losses, nan=1000)
    ranked = losses[:, np.argsort(weakness.mean(axis=0), kind="stable")]
    steps = np.diff(ranked, axis=1)
    in_order = np.isfinite(ranked[:, 0]).all() and not (steps < 0).any()
    if in_order and len(losses) >= 10 and (np.sum(steps <= 2, axis=0) >= 2)[:2].sum() == 2:
        raise InputError(
            f"in every row of {table.path}, {names_of(sites)} run from strongest to weakest, so they are ranks and not "
            f"sites; if the cells' ids are there, {CURE}; or else add {as_flags({'columns': table.pins['columns']})}"
        )
