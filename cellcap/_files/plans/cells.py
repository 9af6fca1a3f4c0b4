"""Tables with a row for each cell: a plan, or what each cell needs and may use."""

import dataclasses
import json
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_CHANNELS
from cellcap._files.plans.channels import channel_numbers
from cellcap._files.plans.columns import Columns, cure, names_in, open_file, places_in, plays
from cellcap._files.sites.site_filter import apply_filter
from cellcap._files.sites.traffic import read_traffic
from cellcap._files.tables.cells import is_blank, to_number
from cellcap._files.tables.table import Column, Table, shortened

PLAN_ROLES = ("cell", "channels")
_YES = {"1", "1.0", "x", "y", "yes", "true", "keep", "wahr", "ja", "vrai", "oui", "si", "sí", "是"}
_NO = {"0", "0.0", "n", "no", "false", "falsch", "nein", "faux", "non", "否"}


@dataclasses.dataclass
class CellTable:
    """Each is by the cell's name, and empty if the table has no such column."""

    path: Path
    names: list[str]
    channels: dict[str, list[int]] = dataclasses.field(default_factory=dict)
    barred: dict[str, list[int]] = dataclasses.field(default_factory=dict)
    keeps: dict[str, bool] = dataclasses.field(default_factory=dict)
    carriers: dict[str, int] = dataclasses.field(default_factory=dict)
    traffic: dict[str, float] = dataclasses.field(default_factory=dict)
    mast: dict[str, str] = dataclasses.field(default_factory=dict)

    def places(self, known: list[str]) -> dict[str, int]:
        """Of its cells among a network's. Those that the network lacks are left out, with a warning."""
        places = dict(zip(self.names, places_in(self.names, known), strict=True))
        strangers = [name for name, place in places.items() if place < 0]
        if len(strangers) == len(places):
            raise InputError(
                f"no cell of {self.path} is in the network: it has {shortened(strangers, 4)}, and the network has "
                f"{shortened(known, 4)}; use the network's names, or choose their column with {cure('cell')}"
            )
        if strangers:
            lacking = f"{len(strangers):,} cell(s) that the network lacks: {shortened(strangers, 6)}"
            warnings.warn(f"{self.path}: passed over {lacking}", stacklevel=2)
        return {name: place for name, place in places.items() if place >= 0}

    def whole_plan(self, known: list[str]) -> list[list[int]]:
        plan = {place: self.channels[name] for name, place in self.places(known).items()}
        if missing := [name for place, name in enumerate(known) if place not in plan]:
            raise InputError(
                f"{self.path} has no row for {len(missing):,} cell(s): {shortened(missing, 6)}; add them, or let "
                "cellcap plan give them channels, with --keep '*'"
            )
        return [plan[place] for place in range(len(known))]


def read_plan(path: Path, setting: str) -> CellTable:
    source = open_file(path, setting)
    if source.kind == "json":
        return _from_json(source.text, path)
    return plan_in(Columns.read(source, setting, PLAN_ROLES))


def plan_in(columns: Columns) -> CellTable:
    """A cell's channels may stand in one cell of the table, in several columns, or in several rows."""
    table, path, names = columns.table, columns.table.path, _names(columns)
    # The control channel comes first.
    listed = sorted(columns.all("channels"), key=lambda one: not one.title.lower().startswith(("bcch", "control")))
    if not listed:
        raise columns.missing("channels", "a cell's channels")
    found = CellTable(path, list(dict.fromkeys(names)), channels=_lists(table, listed, names))
    for name, own in found.channels.items():
        if len(set(own)) < len(own):
            twice = next(channel for channel in own if own.count(channel) > 1)
            cures = f"list each once, or choose the columns with {cure('channels')}"
            raise InputError(f"{path}: the cell {name} has channel {twice} twice; {cures}")
    found.barred = _lists(table, columns.all("barred", is_shared=True), names)
    if keep := columns.one("keep"):
        found.keeps = {name: True for row, name in enumerate(names) if _says_yes(table, keep, row)}
    columns.say_what_was_read(f"{sum(map(len, found.channels.values())):,} carriers in {len(found.names):,} cells")
    return found


def read_cells(path: Path, setting: str, roles: Collection[str], sheet_filter: str | None = None) -> CellTable | None:
    """For those `roles` that the plan has no other source of.

    A file that is the sector sheet too has a `sheet_filter`, and gives None if it has none of them.
    """
    columns = Columns.read(open_file(path, setting), setting, ("cell",))
    table = columns.table
    apply_filter(sheet_filter or "", table)
    barred, carriers = columns.all("barred", is_shared=True), columns.one("carriers")
    traffic = columns.one("traffic") if "traffic" in roles else None
    mast = columns.one("mast", rank=lambda column: column.number) if "mast" in roles else None
    if not (barred or carriers or traffic or mast):
        if sheet_filter is None and "traffic" not in roles and columns.all("traffic"):
            raise InputError(f"the traffic in {path} cannot be used here; put it in the sector sheet, or drop the file")
        if sheet_filter is None:
            raise columns.missing("carriers", f"a cell's {', '.join(['carriers', *roles])} or barred channels")
        return None
    if len(set(names := _names(columns))) < len(names):
        row = next(row for row, name in enumerate(names) if name in names[:row])
        raise InputError(f"{table.where(row)}: the cell {names[row]} comes twice; give each one row")
    found = CellTable(path, names, barred=_lists(table, barred, names))
    if traffic:
        found.traffic = dict(zip(names, read_traffic(table, traffic).tolist(), strict=True))
    if carriers:
        filled = [row for row, cell in enumerate(carriers.cells) if not is_blank(cell)]
        found.carriers = {names[row]: _count(table, carriers, row) for row in filled}
    if mast:
        found.mast = {name: cell for name, cell in zip(names, mast.cells, strict=True) if cell}
    columns.say_what_was_read(f"{len(names):,} cells")
    return found


def _names(columns: Columns) -> list[str]:
    """From the column that tells most cells apart. A table with no such heading has them first."""
    column = columns.one(
        "cell", is_shared=True, rank=lambda one: (-len(set(one.cells)), "name" not in one.title.lower())
    )
    if column is None:
        column = columns.table.columns[0]
        if "cell" in columns.named or any(plays(role, column.title) for role in ("channels", "traffic", "carriers")):
            raise columns.missing("cell", "a cell's name")
        column.use_as("cell")
    return names_in(columns.table, column)


def _lists(table: Table, listed: list[Column], names: list[str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        for column in listed:
            found.setdefault(name, []).extend(channel_numbers(column.cells[row], table.where(row, column)))
    return found


def _says_yes(table: Table, column: Column, row: int) -> bool:
    text = column.cells[row].lower()
    if text not in _YES and text not in _NO and not is_blank(text):
        raise InputError(f"{table.where(row, column)}: {column.cells[row][:40]!r} is not yes or no; write one of those")
    return text in _YES


def _count(table: Table, column: Column, row: int) -> int:
    number = to_number(column.cells[row])
    if number is None or not 0 <= number <= MAX_CHANNELS or number % 1:
        raise InputError(
            f"{table.where(row, column)}: {column.cells[row][:40]!r} is no number of carriers; correct it, or if the "
            f"column holds Erlangs, set {cure('traffic', table.address(column))}"
        )
    return int(number)


def _from_json(text: str, path: Path) -> CellTable:
    """As `cellcap plan --json` prints it, or its `plan` alone."""
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{path} is JSON that is cut off or damaged; write it again") from None
    plan: Any = whole.get("plan", whole) if isinstance(whole, dict) else None
    if not isinstance(plan, dict) or not plan or not all(isinstance(own, list) for own in plan.values()):
        raise InputError(f'{path} holds no plan; give a table, or each cell with its list, as in {{"A1": [1, 5]}}')
    channels = {name: channel_numbers(" ".join(map(str, own)), f"{path}, cell {name}") for name, own in plan.items()}
    if twice := [name for name, own in channels.items() if len(set(own)) < len(own)]:
        raise InputError(f"{path}: the cell {twice[0]} has a channel twice; list each once")
    return CellTable(path, list(channels), channels)
