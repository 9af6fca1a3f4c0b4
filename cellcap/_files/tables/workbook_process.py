"""A script: takes a workbook on stdin, and prints its sheets, or the name of a problem, as JSON."""

import contextlib
import io
import json
import re
import sys
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum, ZipError

_MAX_MEMORY = 2 << 30
_MAX_CELLS = 20_000_000
_NUMBER = re.compile(r"-?[0-9.]+")


def _as_text(value: Any) -> str:
    """A workbook keeps every number as a float, but site 17 is not called 17.0."""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _fill_merged(cells: list[list[str]], ranges: list[Any]) -> None:
    """A mast's cells are often merged down its sectors' rows. A header's are too, but its row has no number."""
    for (top, left), (bottom, _) in ranges:
        if top < len(cells) and left < len(cells[top]) and any(map(_NUMBER.fullmatch, cells[top])):
            for row in cells[top + 1 : bottom + 1]:
                row[left] = cells[top][left]


def _sheets(data: bytes) -> list[Any] | str:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return "password"
    sheets, size = [], 0
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            size += (last_row + 1) * (last_column + 1)
            if size > _MAX_CELLS:
                return "size"
            cells = [list(map(_as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            _fill_merged(cells, sheet.merged_cell_ranges or [])
            sheets.append([about.name, about.visible == SheetVisibleEnum.Visible, cells])
    return sheets


def _repacked(data: bytes) -> bytes:
    """Some exports write an archive whose two lists of members differ in their times, which Excel overlooks."""
    repacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(repacked, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name))
    return repacked.getvalue()


def _limit_memory() -> None:
    """Windows and macOS have no such limit, and a cluster's may be lower already."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))


if __name__ == "__main__":
    _limit_memory()
    content = sys.stdin.buffer.read()
    try:
        answer = _sheets(content)
    except ZipError:
        answer = _sheets(_repacked(content))
    sys.stdout.write(json.dumps(answer))
