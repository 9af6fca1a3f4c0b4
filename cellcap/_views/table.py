"""A store's points as a table: short for people, and tidy for programs."""

import math
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cellcap._base.fields import as_text
from cellcap._base.number_text import number_text
from cellcap._files.write import write_csv
from cellcap._studies.study import Answer, Column, variable_column
from cellcap._views.results import Results

_MOST_LINES = 60


def write_points_csv(results: Results, path: Path) -> None:
    study = results.header.study
    names = [name for name in study.table.exported or (*study.per_point, "fixed", "reuse") if name in results.data]
    write_csv(path, [*results.axes, *names], (point.values() for point in results.points(names)))


def columns_of(results: Results) -> list[Column]:
    """All but the axes."""
    study, confidence = results.header.study, f"{100 * results.confidence:g}%"
    answer = study.answer
    truth = "the mean of the fewest possible channels" if answer.bounds else f"the true value of {answer.name}"
    return [
        variable_column(answer.name, answer.meaning, answer.name, answer.text),
        Column(
            f"{confidence} interval",
            f"holds {truth} with {confidence} confidence.",
            lambda point: _interval_text(answer, point),
        ),
        *study.table.columns(results.data, results.settings),
    ]


def _interval_text(answer: Answer, point: Mapping[str, Any]) -> str:
    low, high = point[f"{answer.name}_ci_low"], point[f"{answer.name}_ci_high"]
    if math.isnan(low):
        return "-"
    if answer.bounds:
        low = max(low, 0)
    if answer.interval_format:
        style = answer.interval_format(point[answer.name])
        return f"{number_text(low, style)} to {number_text(high, style)}"
    return f"{answer.text(low)} to {answer.text(high)}"


def _state(results: Results, point: Mapping[str, Any]) -> str:
    if not point["converged"]:
        return "unconverged" if point["trials"] else "not run"
    has_floor = results.header.study.tally.has_floor
    return "floor" if has_floor and point["precision"] > results.settings["stop"]["precision"] else ""


def table_rows(results: Results) -> list[list[str]]:
    """The header, and then a row for each point."""
    columns = columns_of(results)
    rows = [[*results.axes, *(column.heading for column in columns), ""]]
    names = [str(name) for name, values in results.data.data_vars.items() if values.ndim == len(results.axes)]
    for variables in results.points(names):
        point = results.settings["scenario"] | variables
        place = [as_text(point[axis]) for axis in results.axes]
        rows.append([*place, *(column.cell(point) for column in columns), _state(results, point)])
    return rows


def table_notes(results: Results) -> list[str]:
    own = [note(results.data, results.settings) for note in results.header.study.table.notes]
    return [note for note in (*own, *results.baseline.cautions, *results.baseline.remarks) if note]


def text_table(results: Results) -> str:
    rows = table_rows(results)
    shown = rows[: _MOST_LINES + 1]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in shown]
    if len(rows) > len(shown):
        lines.append(f"... and {len(rows) - len(shown):,} more points; python -m cellcap.report writes them all")
    if notes := table_notes(results):
        lines += ["", *(textwrap.fill(note, 120) for note in notes)]
    return "\n".join(lines)
