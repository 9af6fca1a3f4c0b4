"""The plan that a user already has, and which of its cells are to stay as they are."""

import dataclasses
import fnmatch
import logging
from pathlib import Path

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.plans.cells import CellTable, read_plan
from cellcap.plan._request import Request

log = logging.getLogger("cellcap")


@dataclasses.dataclass(frozen=True)
class Start:
    """Each is by cell, and empty if there is no such plan. It need not have every cell."""

    channels: dict[int, list[int]] = dataclasses.field(default_factory=dict)
    kept: dict[int, list[int]] = dataclasses.field(default_factory=dict)
    barred: dict[int, list[int]] = dataclasses.field(default_factory=dict)
    is_only_checked: bool = False

    @property
    def numbers(self) -> np.ndarray:
        """The channels that it uses."""
        return np.unique(np.array([channel for own in self.channels.values() for channel in own], np.int64))


def read_start(request: Request, names: list[str]) -> Start:
    if not request.scenario.plan:
        return Start()
    table = read_plan(Path(request.scenario.plan), request.scenario.plan_columns)
    if not any(table.channels.values()):
        raise InputError(f"{table.path} gives no cell a channel; fill it in, or drop it")
    keeping, listed = _keeping(table, request.keep), table.places(names)
    places = listed
    if is_only_checked := request.changes is None and not keeping:
        table.whole_plan(names)
    else:  # A row with no channels is a cell that is still to be planned.
        places = {name: place for name, place in listed.items() if table.channels[name]}
    kept = {place: table.channels[name] for name, place in places.items() if name in keeping}
    if keeping and request.changes is None:
        log.info(f"{len(kept):,} cell(s) keep their channels, and {len(names) - len(kept):,} are planned anew.")
    channels = {place: table.channels[name] for name, place in places.items()}
    return Start(channels, kept, {place: table.barred.get(name, []) for name, place in listed.items()}, is_only_checked)


def _keeping(table: CellTable, patterns: list[str]) -> set[str]:
    names = set(table.keeps)
    for pattern in patterns:
        matches = {name for name in table.names if fnmatch.fnmatchcase(name.casefold(), pattern.casefold())}
        if not (matches := {pattern} if pattern in table.names else matches):
            raise InputError(f"no cell of {table.path} is called {pattern}; give its names, or a pattern as in A*")
        names |= matches
    return names
