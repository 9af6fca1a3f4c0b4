"""From rows to a table: what stands above, between and below its data is counted and left out."""

import re
from collections.abc import Callable
from pathlib import Path

from cellcap._base.errors import InputError
from cellcap._files.tables.cells import is_blank, is_number, to_value
from cellcap._files.tables.footers import footer_start, is_a_statistic
from cellcap._files.tables.headings import read_heading, unit_in
from cellcap._files.tables.rows import Row
from cellcap._files.tables.table import Column, Table, are_slips

_OTHER_UNITS = re.compile(r"(?i)[(\[]?(m?s|m/s|km/h|units?|-*)[)\]]?")
# What is said of every table; the other reasons are told where they arise.
_AROUND_THE_DATA = ("comment", "title", "repeated header", "footer")


def without_comments(rows: list[Row]) -> list[Row]:
    """A header may stand behind a #, as NumPy writes it."""
    first = next((place for place, row in enumerate(rows) if not row.is_comment), len(rows))
    data = [row for row in rows[first:] if not row.is_comment]
    if first and data and any(map(is_number, data[0].cells)):
        line, cells = rows[first - 1]
        known = [cell for cell in cells if read_heading(cell).quantity and read_heading(cell).is_known]
        if len(cells) == len(data[0].cells) and len(known) > 1:
            return [Row(line, [cells[0].lstrip("#/ "), *cells[1:]]), *data]
    return data


def is_units(row: Row) -> bool:
    """As under a header. The parts of an angle count as units."""
    cells = [cell for cell in row.cells if not _OTHER_UNITS.fullmatch(cell)]
    units = [cell for cell in cells if unit_in(cell) or _is_a_part(cell)]
    return bool(units) and len(units) >= len(cells) - 1 and not any(map(is_number, row.cells))


def _is_a_part(cell: str) -> bool:
    return read_heading(cell).quantity in ("min", "second") and read_heading(cell).slot is None


def make_table(
    path: Path,
    everything: list[Row],
    rows: list[Row],
    start: int,
    titles: list[str] | None,
    find_footer: Callable[[list[Row]], int] = footer_start,
) -> Table:
    """`rows` are `everything` without comments. Row `start` is the header, unless other `titles` are given."""
    table = Table(path, [], [])
    table.count_out(sorted({row.line for row in everything} - {row.line for row in rows}), "comment")
    table.count_out([row.line for row in rows[:start]], "title")
    body, remarks = rows[start:], list[str]()
    if titles is None:
        heads = body[: 2 if len(body) > 1 and is_units(body[1]) else 1]
        remarks = heads[1].cells if len(heads) > 1 else []
        titles = _with_upper_titles(rows[start - 1].cells, heads[0].cells) if start else heads[0].cells
        table.count_out([row.line for row in heads[1:]], "units")
        repeats = [head.cells for head in heads]
        table.count_out([row.line for row in body[len(heads) :] if row.cells in repeats], "repeated header")
        body = [row for row in body if row.cells not in repeats]
    end = find_footer(body)
    table.count_out([row.line for row in body[end:]], "footer")
    for row in filter(is_a_statistic, body[end:]):
        table.warn(f"line {row.line} is taken for a summary of the rows above; if it is one of them, move it up")
    _fill(table, titles, remarks, body[:end])
    around = [f"{len(table.left_out[kind]):,} {kind} line(s)" for kind in _AROUND_THE_DATA if kind in table.left_out]
    if around:
        table.note(f"left out {', '.join(around)}")
    return table


def _fill(table: Table, titles: list[str], remarks: list[str], body: list[Row]) -> None:
    if any(titles) and body and all(len(row.cells) == len(titles) + 1 for row in body) and _has_row_names(titles, body):
        titles = ["", *titles]  # R writes no heading over the row names.
    while body and len(titles) > len(body[0].cells) and not titles[-1]:
        titles = titles[:-1]
    width = len(titles)
    # Extra cells have shifted the row's others into the wrong columns.
    if long := [row.line for row in body if len(row.cells) > width and any(row.cells[width:])]:
        cure = "quote any cell that holds the separator, a decimal comma included"
        if not are_slips(len(long), len(body)):
            raise InputError(f"{table.path}, line {long[0]}: has more cells than the table's {width}; {cure}")
        table.warn(f"left out {len(long):,} row(s) with too many cells, the first in line {long[0]}; {cure}")
        table.count_out(long, "too many cells")
        body = [row for row in body if not any(row.cells[width:])]
    table.lines = [row.line for row in body]
    table.short_lines = [row.line for row in body if len(row.cells) < width]
    padded = (cells if len(cells) >= width else cells + [""] * (width - len(cells)) for _, cells in body)
    by_column = list(zip(*padded, strict=False)) or [()] * width
    for place, title in enumerate(titles):
        remark = "" if place >= len(remarks) or is_blank(remarks[place]) else remarks[place]
        if remark and not title and place:  # One heading spans degrees, minutes and seconds.
            title = table.columns[-1].title
        table.columns.append(Column(place + 1, title, list(by_column[place]), remark))


def _has_row_names(titles: list[str], body: list[Row]) -> bool:
    """And not a decimal comma in each row, or a separator at its end."""
    if (
        read_heading(titles[0]).quantity in ("name", "id", "mobile", "site", "cell")
        and not read_heading(titles[0]).slot
    ):
        return False
    names = [row.cells[0] for row in body]
    counts_up = names == [str(number) for number in range(1, len(body) + 1)]
    has_no_decimal_comma = any(re.search(r"[0-9]\.[0-9]", cell) for cell in body[0].cells)
    is_named = to_value(names[0]) is None and not re.match(r"[0-9]+[-/.:]", names[0]) and len(set(names)) == len(names)
    return any(row.cells[-1] for row in body) and (is_named or (counts_up and has_no_decimal_comma))


def _with_upper_titles(upper: list[str], titles: list[str]) -> list[str]:
    """Headings that repeat, such as RSRP and RSRQ, belong to the names above them, which may span several."""
    filled = [title for title in titles if title]
    if len(set(filled)) == len(filled) or sum(map(bool, upper)) < 2:
        return titles
    joined, above = [], ""
    for place, title in enumerate(titles):
        above = "".join(upper[place : place + 1]) or above
        joined.append(f"{above} {title}".strip() if titles.count(title) > 1 else title)
    return joined
