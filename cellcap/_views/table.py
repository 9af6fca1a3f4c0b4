"""A store's points as a table: short for people, and tidy for programs."""

import textwrap
from pathlib import Path

from cellcap._files.write import write_csv
from cellcap._views.results import Results
from cellcap._views.views import view_of

_MOST_LINES = 60


def write_points_csv(results: Results, path: Path) -> None:
    points = list(results.points(view_of(results).columns(results)))
    write_csv(path, list(points[0]), (point.values() for point in points))


def text_table(results: Results) -> str:
    view = view_of(results)
    rows = view.rows(results)
    shown = rows[: _MOST_LINES + 1]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in shown]
    if len(rows) > len(shown):
        lines.append(f"... and {len(rows) - len(shown):,} more points; python -m cellcap.report writes them all")
    if notes := list(filter(None, [view.note(results), *results.baseline.cautions, *results.baseline.remarks])):
        lines += ["", *(textwrap.fill(note, 120) for note in notes)]
    return "\n".join(lines)
