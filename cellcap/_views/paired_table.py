"""A store's points against a baseline, as a table."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from cellcap._base.fields import as_text
from cellcap._base.number_text import digits_for, number_text
from cellcap._files.write import write_csv
from cellcap._plugins.names import short_name
from cellcap._studies.against import find_baseline_value
from cellcap._studies.study import values_of
from cellcap._views.compare import ENDS, compare_contents, facts_of
from cellcap._views.results import Results


def comparisons_of(results: Results, baseline: str) -> list[xr.Dataset]:
    """Of the result and the metrics, and of what else could explain a gain: lost coverage, dropped calls or outage."""
    settings, study = results.settings, results.header.study
    names = [study.answer.name]
    if any(values_of(settings, "noise")):
        names.append("uncovered_share")
    if "dropping" in study.comparable and any(values_of(settings, "speed")):
        names.append("dropping")
    if "outage" in study.per_point and study.answer.name != "channels_needed":
        names.append("outage")
    against = find_baseline_value(baseline, results.axes)
    return [compare_contents(results.contents, *against, name) for name in [*names, *results.header.metrics]]


def is_share(name: str) -> bool:
    return name in ("blocking", "dropping", "outage") or name.endswith("uncovered_share")


def _points(comparisons: list[xr.Dataset]) -> Iterator[tuple[dict[str, Any], str, dict[str, float]]]:
    """Each point but the baseline's own, with each variable's name and numbers."""
    facts, axes = facts_of(comparisons[0]), comparisons[0]["trials"].dims
    columns = [{str(name): values.values.ravel().tolist() for name, values in one.items()} for one in comparisons]
    names = [facts_of(one)["variable"] for one in comparisons]
    for point, values in enumerate(itertools.product(*(comparisons[0][axis].values.tolist() for axis in axes))):
        place = dict(zip(map(str, axes), values, strict=True))
        if place[facts["along"]] != facts["baseline"]:
            for name, numbers in zip(names, columns, strict=True):
                yield place, name, {key: column[point] for key, column in numbers.items()}


def paired_title(comparisons: list[xr.Dataset]) -> str:
    facts = facts_of(comparisons[0])
    return f"Against {facts['along']}={short_name(as_text(facts['baseline']))}, on the trials that both points have"


def paired_rows(comparisons: list[xr.Dataset]) -> list[list[str]]:
    """The header, and then a row for each point and variable."""
    interval = f"{100 * facts_of(comparisons[0])['confidence']:g}% interval"
    rows = [[*map(str, comparisons[0]["trials"].dims), "of", "difference", interval, "ratio", interval, "trials"]]
    for place, name, numbers in _points(comparisons):
        difference = _with_interval(numbers, "difference", "+", 100 if is_share(name) else 1)
        where = [short_name(as_text(value)) for value in place.values()]
        title = f"{name} (points)" if is_share(name) else name
        rows.append([*where, title, *difference, *_with_interval(numbers, "ratio", "", 1), f"{numbers['trials']}"])
    return rows


def _with_interval(numbers: dict[str, float], kind: str, sign: str, scale: float) -> list[str]:
    value, low, high = (scale * numbers[kind + end] for end in ENDS)
    style = digits_for(value, low, high)
    texts = [f"{sign if one > 0 else ''}{number_text(one, style)}" for one in (value, low, high)]
    return [texts[0], "-" if math.isnan(low) else f"{texts[1]} to {texts[2]}"]


def paired_notes(comparisons: list[xr.Dataset]) -> list[str]:
    names = [facts_of(one)["variable"] for one in comparisons]
    notes = ["A difference whose interval holds 0 may be chance; a lower stop.precision adds trials."]
    if any(map(is_share, names)):
        notes.append("The difference of a share is in percentage points.")
    if "channels" in names:
        notes.append("The interval for channels also covers the gap between the bounds.")
    return [" ".join(notes)]


def write_paired_csv(comparisons: list[xr.Dataset], path: Path) -> None:
    header = [*map(str, comparisons[0]["trials"].dims), "variable", *map(str, comparisons[0].data_vars)]
    write_csv(
        path, header, ([*place.values(), name, *numbers.values()] for place, name, numbers in _points(comparisons))
    )
