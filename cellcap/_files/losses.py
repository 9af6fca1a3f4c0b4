"""Measured or ray-traced tables of mobiles by sites, from CSV or .npy."""

import io
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cellcap._errors import InputError
from cellcap._files.table import Row, is_blank, plain_name, split_rows, to_number
from cellcap._files.text import decode, read_bytes

_NAME_HEADINGS = re.compile(
    r"unnamed[0-9]*|index|idx|row|no|nr|id|name|label|(mobile|ue|user|device|point|rx|receiver)s?(id|name|no|sites?)?"
)
_POSITION_HEADINGS = {"x", "y", "z", "lat", "lon", "lng", "latitude", "longitude"}
_UNIT = re.compile(r"\s*dbm?$", re.IGNORECASE)
_LARGEST_DB = 1000


class LossTable(NamedTuple):
    loss_db: np.ndarray  # NaN where a site is not heard
    mobiles: list[str]
    sites: list[str]


def read_losses(path: Path, received: bool = False) -> LossTable:
    """With `received`, the table holds levels in dBm from sites of equal power, and not losses."""
    data = read_bytes(path)
    if data.startswith(b"\x93NUMPY"):
        table = _from_npy(data, path)
        places = [f"{path}, row {name}" for name in table.mobiles]
    else:
        table, places = _from_rows(split_rows(decode(data, path), path), path)
    values = np.where(np.isfinite(table.loss_db), table.loss_db, np.nan)
    for wrong, problem in [
        (np.isnan(values).all(axis=1), "this mobile hears no site; drop the row"),
        ((np.abs(values) >= _LARGEST_DB - 1).any(axis=1), "a value is no level in dB; leave unheard sites empty"),
    ]:
        if wrong.any():
            raise InputError(f"{places[wrong.argmax()]}: {problem}")
    if not received and np.nanmax(values) <= 0:
        raise InputError(f"no value in {path} is positive, so these are received levels; add --received-dbm")
    if received and np.nanmedian(values) > 0:
        raise InputError(f"most values in {path} are positive, so these are losses; drop --received-dbm")
    return table._replace(loss_db=-values if received else values)


def _numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _from_npy(data: bytes, path: Path) -> LossTable:
    try:
        values = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError):
        raise InputError(f"{path} is cut off, or holds objects; save a plain array with numpy.save") from None
    if values.ndim != 2 or values.dtype.kind not in "iuf" or values.size == 0:
        raise InputError(f"{path} holds {values.dtype} of shape {values.shape}; it needs numbers, mobiles by sites")
    return LossTable(values.astype(float), _numbered(len(values)), _numbered(values.shape[1]))


def _level(cell: str) -> float | None:
    """A number, NaN for a site that is not heard, or None for anything else."""
    number = to_number(cell)
    if number is not None:
        return number
    return np.nan if is_blank(cell) or cell.lower().lstrip("+-") == "inf" else to_number(_UNIT.sub("", cell))


def _is_header(cells: list[str]) -> bool:
    """Words over the columns, a heading over the names, or sites that are numbered in order."""
    levels = [_level(cell) for cell in cells]
    if any(level is None for level in levels[1:]) or _NAME_HEADINGS.fullmatch(plain_name(cells[0])):
        return True
    numbers = cells[1:] if not cells[0] else cells
    return len(numbers) > 1 and numbers in (_numbered(len(numbers)), ["0", *_numbered(len(numbers) - 1)])


def _from_rows(rows: list[Row], path: Path) -> tuple[LossTable, list[str]]:
    # Titles are rows at the top that fill one cell, or that another row of words follows.
    while len(rows) > 1 and (
        not any(rows[0].cells[1:]) and _level(rows[0].cells[0]) is None or _is_words(rows[0]) and _is_words(rows[1])
    ):
        rows = rows[1:]
    header = rows[0].cells if rows and _is_header(rows[0].cells) else None
    body = [row for row in rows if row.cells != header]
    if not body:
        raise InputError(f"{path} has no mobiles; add a row for each, with a column for each site")
    width = len(header or body[0].cells)
    if header and all(len(row.cells) == width + 1 for row in body) and _level(body[0].cells[0]) is None:
        header, width = ["", *header], width + 1  # R writes no heading over the row names
    for row in body:
        if len(row.cells) < width or any(row.cells[width:]):
            raise InputError(
                f"{path}, line {row.line}: has {len(row.cells)} cells where the table has {width}; "
                "keep the separators of empty cells, and quote decimal commas"
            )
    columns, labels = _sort_columns(header or [""] * width, body, path)
    values = np.empty((len(body), len(columns)))
    for number, row in enumerate(body):
        levels = [_level(row.cells[column]) for column in columns]
        if None in levels:
            cell = row.cells[columns[levels.index(None)]]
            raise InputError(f"{path}, line {row.line}: {cell!r} is not a number; leave an unheard site's cell empty")
        values[number] = levels
    mobiles = [labels and row.cells[labels[0]] or str(number) for number, row in enumerate(body, start=1)]
    if header and any(header[column] for column in labels[1:]):
        warnings.warn(
            f"{path}: not read as sites: {', '.join(filter(None, (header[i] for i in labels)))}", stacklevel=2
        )
    sites = [header[column] for column in columns] if header else _numbered(len(columns))
    return LossTable(values, mobiles, sites), [f"{path}, line {row.line}" for row in body]


def _is_words(row: Row) -> bool:
    return len(row.cells) > 1 and all(_level(cell) is None for cell in row.cells[1:] if cell) and any(row.cells[1:])


def _sort_columns(header: list[str], body: list[Row], path: Path) -> tuple[list[int], list[int]]:
    """The columns of sites, and those that name the mobiles, best first."""
    sites: list[int] = []
    labels = []
    for column, heading in enumerate(map(plain_name, header)):
        cells = [row.cells[column] for row in body]
        is_headed = bool(heading and _NAME_HEADINGS.fullmatch(heading))
        is_text = sum(_level(cell) is None for cell in cells) > len(cells) / 2
        is_corner = column == 0 and not heading and any(header)
        if is_headed or is_text or is_corner or not sites and _is_index(cells, column, path):
            labels.append((not is_headed, not is_text, column))
        elif heading not in _POSITION_HEADINGS and (heading or any(cells)):
            sites.append(column)
    if not sites:
        raise InputError(f"{path} has no column of numbers; it needs a row for each mobile and a column for each site")
    return sites, [column for *_, column in sorted(labels)]


def _is_index(cells: list[str], column: int, path: Path) -> bool:
    counts_up = len(cells) > 2 and all(map(str.isdecimal, cells)) and (np.diff(list(map(int, cells))) == 1).all()
    if counts_up and int(cells[0]) > 1:
        raise InputError(
            f"{path}: column {column + 1} counts up from {cells[0]}, so it may number the mobiles; "
            "head it 'mobile' if it does, or write one of its losses with a decimal point"
        )
    return bool(counts_up)
