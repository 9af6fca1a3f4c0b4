"""Delimited text and workbooks as rows of cells."""

import collections
import csv
import io
import itertools
import logging
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from cellcap._base.errors import InputError
from cellcap._files.source import Source
from cellcap._files.tables.cells import is_number
from cellcap._files.tables.workbook import read_sheets

log = logging.getLogger("cellcap")

SAMPLE_ROWS = 200


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, place: int) -> str:
        """A row may stop short of the last columns."""
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        """A lone # heads an index column, and a row with numbers in it is data, whatever its name."""
        first = self.cells[0]
        if not first.startswith(("#", "//", "```")) or (first == "#" and len(self.cells) > 1):
            return False
        return not any(map(is_number, self.cells[1:]))


def read_rows(source: Source, fits: Callable[[list[Row]], bool]) -> list[Row]:
    """The rows of a text file, or of a workbook's sheet: the one asked for, or else the only one that `fits`."""
    if source.kind != "workbook":
        return split_rows(source.text, source.path)
    sheets = read_sheets(source)
    tables = {sheet.name: list(_filled(enumerate(sheet.cells, start=1))) for sheet in sheets}
    if source.sheet:
        return tables[source.choose(list(tables), "sheet")]
    filled = [sheet.name for sheet in sheets if sheet.visible and tables[sheet.name]]
    if not filled:
        raise InputError(f"{source.path} has no visible sheet with anything in it; check that it was saved")
    names = [name for name in filled if fits(tables[name])] or filled
    if len(names) > 1:
        raise source.several(names, "sheets")
    if len(filled) > 1:
        log.info(f"{source.path.name}: reading the sheet {names[0]}; {source.sheet_option}=NAME chooses another.")
    return tables[names[0]]


def split_rows(text: str, path: Path) -> list[Row]:
    """The rows that hold anything, with cells trimmed."""
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    try:
        return list(_parse(text, declared[1] if declared else _delimiter(text[:1_000_000])))
    except csv.Error as error:
        raise InputError(f"{path} is not a readable table ({error}); look for an unclosed quote") from None


def _parse(text: str, delimiter: str) -> Iterable[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return _filled((reader.line_num, [cell for cell in raw if cell or delimiter != " "]) for raw in reader)


def _filled(lines: Iterable[tuple[int, list[str]]]) -> Iterable[Row]:
    for line, raw in lines:
        cells = [cell.strip() for cell in raw]
        if any(cells):
            yield Row(line, cells)


def _delimiter(text: str) -> str:
    """The first that splits most rows. Commas come late, as they may be decimal marks."""
    widths = {}
    for delimiter in "\t;|,":
        widths[delimiter] = found = _widths(text, delimiter)
        if sum(width > 1 for width in found) > len(found) / 2:
            # A mark that the header lacks, where commas fit every row, is part of a cell such as GSM;LTE.
            by_commas = _widths(text, ",")[: sum(width > 1 for width in found) + 1] if found[0] == 1 else [1]
            return "," if len(set(by_commas)) == 1 and by_commas[0] > 1 else delimiter
    # A short table may have more lines of title and footer than rows.
    for delimiter, found in widths.items():
        alike = collections.Counter(width for width in found if width > 1)
        if max(alike.values(), default=0) >= max(3, len(found) / 4):
            return delimiter
    by_spaces = _widths(text, " ")
    return " " if sum(width > 1 for width in by_spaces) > len(by_spaces) / 2 else ","


def _widths(text: str, delimiter: str) -> list[int]:
    rows = (row for row in _parse(text, delimiter) if not row.is_comment)
    return [len(row.cells) for row in itertools.islice(rows, SAMPLE_ROWS)]
