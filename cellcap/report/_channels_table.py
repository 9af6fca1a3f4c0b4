"""A store's points as a table: short for people, and tidy for programs."""

import itertools
import math
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._base.fields import as_text
from cellcap._files.write import write_csv
from cellcap.report.results import Results, mean_over_trials, share_text

_MOST_LINES = 60
_AS_STORED = ["channels", "channels_ci_low", "channels_ci_high", "precision", "gap", "trials", "converged"]
_AS_STORED += ["proven", "fca_channels", "saving"]
_AVERAGED = ["channels_lower", "rmax_clique", "sli_colors", "uplink_below_min", "downlink_below_min"]


def _points(results: Results) -> Iterator[dict[str, Any]]:
    columns = {name: results.data[name] for name in _AS_STORED}
    columns |= {f"mean_{name}": mean_over_trials(results.data[name]) for name in _AVERAGED}
    if "uncovered" in results.data:
        columns["mean_uncovered"] = mean_over_trials(results.data["uncovered"])
        columns["mean_uncovered_share"] = results.data["mean_uncovered_share"]
    flat = [column.transpose(*results.axes).values.ravel().tolist() for column in columns.values()]
    for place, *values in zip(itertools.product(*results.axes.values()), *flat, strict=True):
        yield dict(zip([*results.axes, *columns], [*place, *values], strict=True))


def write_points_csv(results: Results, path: Path) -> None:
    points = list(_points(results))
    write_csv(path, list(points[0]), (point.values() for point in points))


def readable_rows(results: Results) -> list[list[str]]:
    """The header, then a row for each point."""
    interval = f"{100 * results.confidence:g}% interval"
    uncovered = ["uncovered"] if "uncovered" in results.data else []
    rows = [[*results.axes, "channels", interval, *uncovered, "gap", "proven", "trials", "fixed", "saving", ""]]
    for point in _points(results):
        style = ".2f" if point["channels"] < 20 else ".1f"
        low, high = (_format(np.maximum(point[f"channels_ci_{end}"], 0), style) for end in ("low", "high"))
        rows.append(
            [
                *(as_text(point[axis]) for axis in results.axes),
                _format(point["channels"], style),
                "-" if low == "-" else f"{low} to {high}",
                *(share_text(point["mean_uncovered_share"]) if point["trials"] else "-" for _ in uncovered),
                _format(point["gap"], ".2%"),
                str(point["proven"]),
                str(point["trials"]),
                _format(point["fca_channels"], ".1f"),
                _format(point["saving"], ".0%"),
                "" if point["converged"] else "unconverged" if point["trials"] else "not run",
            ]
        )
    return rows


def _format(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, "z" + style)


def text_table(results: Results) -> str:
    rows = readable_rows(results)
    shown = rows[: _MOST_LINES + 1]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in shown]
    if len(rows) > len(shown):
        lines.append(f"... and {len(rows) - len(shown):,} more points; python -m cellcap.report writes them all")
    if note := gap_note(results):
        lines += ["", textwrap.fill(note, 120)]
    return "\n".join(lines)


def gap_note(results: Results) -> str:
    """A few sentences, if the solver leaves more open than sampling may."""
    gaps, precision = results.data["gap"].transpose(*results.axes).values.ravel(), results.settings["stop"]["precision"]
    wide = np.flatnonzero(gaps > precision)
    if len(wide) == 0:
        return ""
    where = f"At {len(wide):,} of {len(gaps):,} points the gap, up to" if len(gaps) > 1 else "The gap,"
    note = f"{where} {gaps[wide].max():.1%}, is wider than the precision of {100 * precision:g}%."
    kinds = {results.header.scenario(point).interference for point in wide.tolist()}
    if results.settings["solver"]["name"] != "tight":
        note += " More trials cannot narrow it, but solver=tight may, in a new store (out=)."
    elif "single" in kinds:
        note += " That is with solver=tight. On large graphs, more solver.proof_work or solver.column_work may narrow"
        note += " it, in a new store (out=)."
    else:
        note += " That is with solver=tight."
    if "aggregate" in kinds:
        note += " With summed interference much of it will stay, as the lower bound counts only pairs."
    return note
