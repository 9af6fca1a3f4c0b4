"""The standard values in force over a grid, in the form that a store keeps and a report or --cfg shows."""

import collections
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from cellcap._base.fields import as_text
from cellcap._scenario.resolved import SHEET_COLUMNS, ResolvedScenario
from cellcap._scenario.scenario import describe

_MOST_PLACES = 12

# By setting: `dims`, the axes along which it varies, and `data`, its value or nested lists of them. A point at which
# it has no effect has None. `xarray.DataArray.from_dict` reads each.
Standards = dict[str, dict[str, Any]]


def standards_over(axes: Mapping[str, list[Any]], points: Iterable[ResolvedScenario | None]) -> Standards:
    """The points are in the order of the flattened grid, with None for one that has no meaning."""
    shape = tuple(map(len, axes.values()))
    found: dict[str, np.ndarray] = collections.defaultdict(lambda: np.full(math.prod(shape), None))
    for number, resolved in enumerate(points):
        if resolved is None:
            continue
        for name, value in resolved.standards.items():
            if not _is_given_by_sheet(resolved, name):
                found[name][number] = value
    return {name: _without_flat_axes(values.reshape(shape), list(axes)) for name, values in found.items()}


def _is_given_by_sheet(resolved: ResolvedScenario, name: str) -> bool:
    return bool(resolved.sheet) and name in SHEET_COLUMNS and None not in resolved.sheet[SHEET_COLUMNS[name]]


def _without_flat_axes(values: np.ndarray, axes: list[str]) -> dict[str, Any]:
    varies = [bool((values != values.take([0], axis)).any()) for axis in range(len(axes))]
    kept = tuple(slice(None) if along else 0 for along in varies)
    dims = [axis for axis, along in zip(axes, varies, strict=True) if along]
    return {"dims": dims, "data": np.asarray(values[kept], object).tolist()}


def shared_standards(standards: Standards) -> dict[str, Any]:
    """Those that are the same at every point."""
    return {name: one["data"] for name, one in standards.items() if not one["dims"]}


def _values_by_place(standard: Mapping[str, Any], axes: Mapping[str, list[Any]]) -> list[tuple[dict[str, Any], Any]]:
    """Each place along the standard's own axes at which it has an effect, with its value there."""
    return [
        ({axis: axes[axis][i] for axis, i in zip(standard["dims"], indices, strict=True)}, value)
        for indices, value in np.ndenumerate(np.array(standard["data"], object))
        if value is not None
    ]


def _short_text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else as_text(value)


def describe_standard(standard: Mapping[str, Any], axes: Mapping[str, list[Any]]) -> str:
    """As in "2000 at propagation=uma; 700 at propagation=rma"."""
    places = _values_by_place(standard, axes)
    parts = [
        f"{_short_text(value)} at {describe(place)}" if place else _short_text(value)
        for place, value in places[:_MOST_PLACES]
    ]
    if len(places) > _MOST_PLACES:
        parts.append(f"and {len(places) - _MOST_PLACES:,} more, in the store's attribute `standards`")
    return "; ".join(parts)
