"""Where a table's data ends: exports close with totals, counts, sources and disclaimers."""

import math
import re

from cellcap._files.tables.cells import has_digits, is_blank, is_number, to_value
from cellcap._files.tables.headings import family
from cellcap._files.tables.rows import SAMPLE_ROWS, Row
from cellcap._files.tables.words import without_accents

_LONGEST_FOOTER = 40
_TOTAL = re.compile(r"(?i)\W*((grand|sub)\W?)?(totals?|totale|sum|suma|soma|somme|summe|gesamt|count|合计|总计)\b")
# These lie among the data, so only their name gives them away.
_STATISTIC = re.compile(
    r"(?i)\W*(average|avg|mean|median|(min|max)(imum|imo)?|std(ev)?|promedio|media|moyenne|mittelwert|(平均|最大|最小)值?)\W*"
)


def is_a_statistic(row: Row) -> bool:
    return bool(_STATISTIC.fullmatch(without_accents(next(filter(None, row.cells)))))


class _Look:
    """What the rows of data look like, from the first of them."""

    def __init__(self, rows: list[Row]) -> None:
        self.width = min(len(row.cells) for row in rows)
        self.names = {family(row.cells[0]) for row in rows}
        self.ranges: dict[int, tuple[float, float]] = {}  # of the columns of numbers
        self.with_digits = []  # the columns that nearly always have some, as times and angles do too
        for place in range(max(len(row.cells) for row in rows)):
            cells = [cell for row in rows if not is_blank(cell := row.cell(place))]
            numbers = [value for value in map(to_value, cells) if value is not None and not math.isnan(value)]
            if len(numbers) > len(cells) / 2 or not cells:
                self.ranges[place] = min(numbers, default=-math.inf), max(numbers, default=math.inf)
            if sum(map(has_digits, cells)) >= 0.8 * len(rows):
                self.with_digits.append(place)

    def is_data(self, row: Row) -> bool:
        label = without_accents(next(filter(None, row.cells)))
        values = {place: to_value(row.cell(place)) for place in self.ranges}
        numbers = {place: value for place, value in values.items() if value is not None and not math.isnan(value)}
        is_whole = all(has_digits(row.cell(place)) for place in self.with_digits)
        if is_a_statistic(row):
            return False
        if _TOTAL.match(label):  # A filling station may be called that.
            return is_whole and all(self._is_near(place, number) for place, number in numbers.items())
        if family(row.cells[0]) in self.names and len(row.cells) >= self.width and has_digits(row.cells[0]):
            return True
        if list(values.values()).count(None) > len(numbers) or label.endswith((":", "：")):
            return False
        if len(row.cells) < self.width:
            return len(row.cells) > max(2, self.width / 2) and bool(numbers)
        is_a_name = bool(row.cells[0]) and not re.search(r"[\s:：]", label) and len(label) < 20
        return bool(numbers) or is_a_name or (is_whole and bool(self.with_digits))

    def _is_near(self, place: int, number: float) -> bool:
        low, high = self.ranges[place]
        slack = max(high - low, abs(high) / 100)
        return low - slack <= number <= high + slack and (number <= high or not float(number).is_integer())

    def is_full(self, row: Row) -> bool:
        return bool(self.with_digits) and all(has_digits(row.cell(place)) for place in self.with_digits)


def footer_start(body: list[Row]) -> int:
    """The first of the last rows that is unlike the data, and that no full row of data follows."""
    if len(body) < 2:
        return len(body)
    first = body[: min(SAMPLE_ROWS, max(len(body) - _LONGEST_FOOTER, (len(body) + 1) // 2))]
    look = _Look([row for row in first if any(map(is_number, row.cells))] or first)
    start = len(body)
    for place in range(len(body) - 1, max(len(body) - _LONGEST_FOOTER, 0), -1):
        if not look.is_data(body[place]):
            start = place
        elif look.is_full(body[place]) or len(look.with_digits) < 2:
            break
    return start


def plain_footer_start(body: list[Row]) -> int:
    """For a table of names and lists, whose rows need not look alike: only totals and remarks end it."""

    def is_footer(row: Row) -> bool:
        label, *others = filter(None, row.cells)
        is_remark = not others and (len(row.cells) == 1 or bool(re.search(r"[:：]|\s.*\s", label)))
        return is_remark or is_a_statistic(row) or bool(_TOTAL.fullmatch(without_accents(label).rstrip(": ")))

    start = len(body)
    while start > 1 and is_footer(body[start - 1]):
        start -= 1
    return start
