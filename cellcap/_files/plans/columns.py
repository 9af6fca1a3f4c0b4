"""Which column plays which role, in the tables that a plan is made from. `scenario.plan_columns` overrules a guess."""

import dataclasses
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from cellcap._base.errors import InputError, suggest
from cellcap._files.source import Source, open_source
from cellcap._files.tables.body import make_table, without_comments
from cellcap._files.tables.cells import has_digits
from cellcap._files.tables.footers import plain_footer_start
from cellcap._files.tables.rows import Row, read_rows
from cellcap._files.tables.table import Column, Table, find_place, names_of

_CELL = "(cell|sector)?(name|id|no)?"
# Each is matched against the whole heading, in lower case and without punctuation or anything in brackets.
_HEADINGS = {
    "cell": "(cell|sector|transmitter)(name|id)?|name|ci|id|vertex|小区(名称|名)?",
    "channels": "(control|traffic)?channels?(list|numbers?|no)?|arfcns?(list)?|(bcch|tch)(arfcns?|no|list)?[0-9]*"
    "|(trx|arfcn|channel|ch|carrier|freq|f)[0-9]+|frequenc(y|ies)|频点",
    "barred": "(barred|forbidden|excluded)(channels|arfcns?)?|blockedchannels|lbc",
    "keep": "keep|kept|frozen|freeze|locked|fixed",
    "carriers": "(n|num|numberof|required)?(carriers|trxs?|transceivers)(count|needed|required)?|demand",
    "traffic": "(offered|bh|busyhour)?(traffic|erlangs?|erl|load)(erl|erlangs?)?|话务量",
    "mast": "(mast|site|bts|enodeb|enb|gnb|tower)(name|id)?",
    "victim": f"(serving|server|victim|interfered|source|src|from){_CELL}|scell(name|id)?|cell(name|id)?[1a]?|主小区",
    "interferer": f"(neighbou?r(ing)?|nbr|interferer|interfering|aggressor|target|to){_CELL}|ncell(name|id)?"
    "|cell(name|id)?[2b]|邻区",
    "share": "co(channel)?(interference|share|probability|prob|percent|pct)?|interference(share|probability)?|share"
    "|prob(ability)?|percent(age)?|pr?c2?i[0-9]*|prbc2i[0-9]*",
    "adjacent": "adj(acent)?(channel)?(interference|share|probability|prob|percent|pct)?",
    "sir": "(mean|avg|average|median)?(c2?i|cir|sir)(mean|avg|average|median)?(db)?",
    "spread": "(c2?i|cir|sir)?(std|stdev|stddev|sigma|sd|deviation)(c2?i|cir|sir)?(db)?",
    "samples": "(n|num)?samples?(count)?|count",
    "separation": "(min)?sep(aration)?",
}
_OF_THE_FILE = ("sheet", "encoding", "unit")
_TITLE_ROWS = 30


def cure(role: str, column: str = "COLUMN") -> str:
    return f"\"scenario.plan_columns='{role}={column}'\""


def parse_columns(setting: str) -> dict[str, str]:
    start, *parts = re.split(r"(?:^|[\s,;]+)([a-z_]+)\s*=\s*", setting.strip())
    if start:
        raise InputError(f"scenario.plan_columns={setting} names no role; write it as {cure('cell')}")
    for role in parts[::2]:
        if role not in (known := [*_HEADINGS, *_OF_THE_FILE]):
            raise InputError(f"scenario.plan_columns has no role {role}; {suggest(role, known)}")
    return dict(zip(parts[::2], parts[1::2], strict=True))


def plays(role: str, title: str) -> bool:
    return bool(re.fullmatch(_HEADINGS[role], re.sub(r"[(\[].*?[)\]]|[\W_]+", "", title.casefold())))


def open_file(path: Path, setting: str) -> Source:
    named, options = parse_columns(setting), ("scenario.plan_columns=sheet", "scenario.plan_columns=encoding")
    source = open_source(path, "", named.get("encoding", ""), *options)
    return dataclasses.replace(source, sheet=named.get("sheet", "")) if source.kind == "workbook" else source


@dataclasses.dataclass
class Columns:
    table: Table
    named: dict[str, str]

    @classmethod
    def read(cls, source: Source, setting: str, needed: Collection[str]) -> "Columns":
        """The header is the first row that has the `needed` roles, or else the widest near the top."""
        named = parse_columns(setting)
        if source.kind not in ("table", "workbook"):
            raise InputError(f"{source.path} is no table; save it as CSV or .xlsx")

        def has(role: str, row: Row) -> bool:
            is_named = role in named and find_place(named[role], row.cells) is not None
            return is_named or any(plays(role, cell) for cell in row.cells)

        def header(rows: list[Row]) -> int | None:
            fitting = (i for i, row in enumerate(rows[:_TITLE_ROWS]) if all(has(role, row) for role in needed))
            return next(fitting, None)

        everything = read_rows(source, lambda rows: header(without_comments(rows)) is not None)
        rows = without_comments(everything)
        if not rows:
            raise InputError(f"{source.path} holds only comments; add a header, and rows under it")
        if (start := header(rows)) is None:
            start = max(range(min(len(rows), _TITLE_ROWS)), key=lambda place: sum(map(bool, rows[place].cells)))
        if not rows[start + 1 :]:
            raise InputError(f"{source.path} has a header but no rows; check that it was saved")
        below = rows[start + 1]
        if rows[start].cells[0] and not below.cells[0] and not any(map(has_digits, below.cells)):
            del rows[start + 1]  # It has units, and no name.
        return cls(make_table(source.path, everything, rows, start, None, plain_footer_start), named)

    def all(self, role: str, is_shared: bool = False) -> list[Column]:
        """A role that `is_shared` by several tables may have been named for another."""
        name = self.named.get(role, "")
        if name.lower() == "none":
            return []
        if name and (not is_shared or self.table.find(name)):
            found = self.table.pick(name)
        else:
            free = (one for one in self.table.columns if not one.role and one.title not in self.named.values())
            found = [column for column in free if plays(role, column.title) and any(column.cells)]
        for column in found:
            column.use_as(role)
        return found

    def one(self, role: str, is_shared: bool = False, rank: Callable[[Column], Any] | None = None) -> Column | None:
        """With no `rank` to choose by, two that could play the role are refused."""
        found = self.all(role, is_shared)
        if rank:
            found.sort(key=rank)
        elif len(found) > 1:
            raise InputError(
                f"{self.table.path}: each of {names_of(found)} could hold the {role}; choose one, as in "
                f"{cure(role, self.table.address(found[0]))}"
            )
        for other in found[1:]:
            other.role = ""
        return found[0] if found else None

    def missing(self, role: str, what: str) -> InputError:
        listed = ", ".join(self.table.titles)[:200]
        return InputError(
            f"{self.table.path} has no column with the usual name for {what} ({listed}); set {cure(role)}"
        )

    def by_role(self) -> dict[str, list[Column]]:
        """Those that play none are under the empty name."""
        roles: dict[str, list[Column]] = {}
        for column in self.table.columns:
            roles.setdefault(column.role, []).append(column)
        return roles

    def say_what_was_read(self, rows: str) -> None:
        roles = self.by_role()
        unused = f"; passed over {names_of(roles.pop(''))}" if "" in roles else ""
        taken = ", ".join(f"{role} from {names_of(columns)}" for role, columns in roles.items())
        self.table.note(f"{rows}, with {taken}{unused}")


def names_in(table: Table, column: Column) -> list[str]:
    """A quote in front keeps a spreadsheet from running a name, and is no part of it."""
    if "" in column.cells:
        raise InputError(f"{table.where(column.cells.index(''), column)}: a cell's name is missing; fill it in")
    return [cell.removeprefix("'") for cell in column.cells]


def places_in(names: list[str], known: list[str]) -> list[int]:
    """Of each name among the `known`, in any letter case if that is needed; or -1."""
    exact = {name: place for place, name in enumerate(known)}
    loose = {name.strip().casefold(): place for place, name in enumerate(known)}
    return [exact.get(name, loose.get(name.casefold(), -1)) for name in names]
