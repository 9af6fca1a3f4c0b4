"""The scenarios of COST 259, a benchmark of real GSM networks."""

import logging
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_CHANNEL_NUMBER, MAX_CHANNELS, MAX_SEPARATION

log = logging.getLogger("cellcap")

_REMARK = re.compile(r"\|[^|]*\||#[^\n]*")
_BLOCK = re.compile(r"([^{};]*)\{([^{}]*)\}")
_SECTION = re.compile(r"\b(FORMAT|GENERAL_INFORMATION|CELLS|CELL_RELATIONS)\s*\{")


class Cell(NamedTuple):
    name: str
    site: str
    carriers: int
    position: list[float] | None
    barred: list[int]


class Relation(NamedTuple):
    """Of an ordered pair of cells, by their places in the list."""

    first: int
    second: int
    has_handover: bool
    separation: int | None
    co_channel: float
    adjacent: float


class Cost259(NamedTuple):
    channels: list[int]
    cell_separation: int
    site_separation: int
    handover_separations: list[int]  # from control to control, control to traffic, traffic to control, and the rest
    cells: list[Cell]
    relations: list[Relation]


def is_cost259(text: str) -> bool:
    return bool(_SECTION.search(text))


class _Fields:
    """The statements of one block, each a keyword and its values."""

    def __init__(self, where: str, statements: list[str]) -> None:
        self.where = where
        words = (re.sub("[(),]", " ", statement).split() for statement in statements)
        self._values = {one[0]: one[1:] for one in words if one}

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def text(self, key: str) -> str:
        return " ".join(self._values.get(key, []))

    def numbers(self, key: str, counts: tuple[int, ...] = (), low: float = 0, high: float = math.inf) -> list[float]:
        try:
            numbers = [float(word) for word in self._values.get(key, [])]
        except ValueError:
            numbers = [math.nan]
        if counts and key not in self:
            raise InputError(f"{self.where}: {key} is missing; add it")
        if not all(low <= one <= high and math.isfinite(one) for one in numbers) or len(numbers) not in (
            counts or [len(numbers)]
        ):
            wanted = f"{' or '.join(map(str, counts))} number(s)" if counts else "numbers"
            limits = f" from {low:g} to {high:g}" if high < math.inf else " of 0 or more" if low == 0 else ""
            raise InputError(f"{self.where}: {key} takes {wanted}{limits}, not {self.text(key)[:40]!r}")
        return numbers

    def whole(self, key: str, counts: tuple[int, ...] = (), high: int = MAX_CHANNEL_NUMBER) -> list[int]:
        numbers = self.numbers(key, counts, 0, high)
        if any(one % 1 for one in numbers):
            raise InputError(f"{self.where}: {key} takes whole numbers, not {self.text(key)[:40]!r}")
        return [int(one) for one in numbers]

    def separation(self, key: str, default: int) -> int:
        return self.whole(key, (1,), MAX_SEPARATION)[0] if key in self else default


def read_cost259(text: str, path: Path) -> Cost259:
    text = _REMARK.sub(lambda found: "\n" * found[0].count("\n"), text)
    if text.count("{") != text.count("}"):
        raise InputError(f"{path} has braces that do not pair up; if it is cut off, fetch it again")
    starts = list(_SECTION.finditer(text))
    ends = [start.start() for start in starts[1:]] + [len(text)]
    sections = {start[1]: (start.end(), end) for start, end in zip(starts, ends, strict=True)}
    for name in ("GENERAL_INFORMATION", "CELLS", "CELL_RELATIONS"):
        if name not in sections:
            raise InputError(f"{path} has no section {name}; give a whole COST 259 scenario, and not an assignment")
    general = _Fields(str(path), text[slice(*sections["GENERAL_INFORMATION"])].split(";"))
    if general.text("DEMAND_MODEL") not in ("", "ABSOLUTE"):
        raise InputError(f"{path} has DEMAND_MODEL {general.text('DEMAND_MODEL')}; give whole carriers, and ABSOLUTE")
    low, high = general.whole("SPECTRUM", (2,))
    channels = sorted(set(range(low, high + 1)) - set(general.whole("GLOBALLY_BLOCKED_CHANNELS")))
    if not 1 <= len(channels) <= MAX_CHANNELS:
        raise InputError(f"{path}: SPECTRUM must leave from 1 to {MAX_CHANNELS:,} channels; correct it")
    cells = [_cell(*block) for block in _blocks(text, sections["CELLS"], path)]
    number = {cell.name: place for place, cell in enumerate(cells)}
    if len(number) < len(cells) or not cells:
        raise InputError(f"{path} lists {'a cell twice' if cells else 'no cell'} under CELLS; list each once")
    relations = [_relation(*block, number) for block in _blocks(text, sections["CELL_RELATIONS"], path)]
    key = "HANDOVER_SEPARATION"
    is_needed = key in general or any(one.has_handover for one in relations)
    return Cost259(
        channels,
        general.separation("DEFAULT_CO_CELL_SEPARATION", 1),
        general.separation("CO_SITE_SEPARATION", 0),
        general.whole(key, (4,), MAX_SEPARATION) if is_needed else [0] * 4,
        cells,
        _significant(relations, general, path),
    )


def _blocks(text: str, section: tuple[int, int], path: Path) -> Iterator[tuple[str, list[str], list[str]]]:
    """Where each stands, the words before its braces, and the statements inside."""
    line, counted = 1, 0
    for block in _BLOCK.finditer(text, *section):
        line, counted = line + text.count("\n", counted, block.start(2)), block.start(2)
        yield f"{path}, line {line}", block[1].split(), [one.strip() for one in block[2].split(";") if one.strip()]


def _cell(where: str, head: list[str], statements: list[str]) -> Cell:
    if len(head) != 1 or len(statements) < 3:
        raise InputError(f"{where}: expected a cell, as in 7 {{ SITE; SECTOR; DEMAND; }}")
    fields = _Fields(where, [f"DEMAND {statements[2]}", *statements[3:]])
    position = fields.numbers("LOC", (2,), low=-math.inf) if "LOC" in fields else None
    return Cell(head[0], statements[0], fields.whole("DEMAND", (1,), MAX_CHANNELS)[0], position, fields.whole("LBC"))


def _relation(where: str, head: list[str], statements: list[str], number: dict[str, int]) -> Relation:
    if len(head) != 2 or head[0] == head[1] or not all(name in number for name in head):
        raise InputError(f"{where}: expected two different cells of the section CELLS, not {' '.join(head)[:40]!r}")
    fields = _Fields(where, statements)
    if "DT" in fields and "DA" not in fields:
        raise InputError(f"{where}: only interference by area is read; to use that by traffic, rename DT to DA")
    co_channel, adjacent, *_ = *(fields.numbers("DA", (1, 2)) if "DA" in fields else []), 0.0, 0.0
    separation = fields.separation("S", 0) if "S" in fields else None
    return Relation(number[head[0]], number[head[1]], any(fields.numbers("H")), separation, co_channel, adjacent)


def _significant(relations: list[Relation], general: _Fields, path: Path) -> list[Relation]:
    key = "MINIMAL_SIGNIFICANT_INTERFERENCE"
    least = general.numbers(key, (1,))[0] if key in general else 0
    if slight := sum(0 < value < least for one in relations for value in (one.co_channel, one.adjacent)):
        log.info(f"{path.name}: {slight:,} values under its {key} count as 0; to keep them, delete that line.")
    return [
        one._replace(
            co_channel=one.co_channel if one.co_channel >= least else 0.0,
            adjacent=one.adjacent if one.adjacent >= least else 0.0,
        )
        for one in relations
    ]
