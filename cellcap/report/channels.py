"""The figure of channels against a grid's axes, for any grid."""

import itertools
import math
import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from cellcap._studies.scenario import SCENARIO_SPECS
from cellcap.report._spread import spread_figure
from cellcap.report.results import Results, axis_label, name_value, share_text, short_text
from cellcap.report.style import GREY, series_style

_MOST_SERIES, _MOST_PANELS, _MOST_LABELS = 10, 12, 8
_FIXED = {"color": GREY, "linestyle": "--", "linewidth": 1.2}


def _is_numeric(axis: str) -> bool:
    return SCENARIO_SPECS[axis].kind in (int, float)


def some_of(items: list[Any], most: int) -> list[Any]:
    return [items[i] for i in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]


def channels_figure(results: Results) -> Figure:
    """The longest numeric axis runs along x, the next one is told by colour, and the rest make panels."""
    if results.data["trials"].size == 1 and results.data["trials"].any():
        return spread_figure(results)
    axes = results.axes
    ranked = sorted(axes, key=lambda axis: (len(axes[axis]) == 1, not _is_numeric(axis), -len(axes[axis])))
    x, hue, rest = next(iter(ranked), None), next(iter(ranked[1:]), None), ranked[2:]
    every_series = [{hue: value} for value in axes[hue]] if hue else [{}]
    every_panel = [dict(zip(rest, values, strict=True)) for values in itertools.product(*map(axes.__getitem__, rest))]
    series, panels = some_of(every_series, _MOST_SERIES), some_of(every_panel, _MOST_PANELS)
    columns = len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(7.2, 4.3 * columns), 1.9 + 3.2 * rows))
    first = None
    for number, panel in enumerate(panels, start=1):
        plot = figure.add_subplot(rows, columns, number, sharey=first)
        first = first or plot
        plot.set_title(textwrap.fill(", ".join(name_value(*item) for item in panel.items()), 45))
        _draw_panel(plot, [results.data.sel(panel | one) for one in series], x, axes[x] if x else [results.name])
    if first:
        first.set_ylim(0, (1.15 if results.uncovered else 1.04) * abs(first.get_ylim()[1]))
    title = textwrap.fill(f"{results.name}: {results.caption}", int(13 * figure.get_figwidth()))
    if (len(series), len(panels)) != (len(every_series), len(every_panel)):
        title += f"\n{len(series) * len(panels)} of {len(every_series) * len(every_panel)} curves; the CSV has all"
    figure.suptitle(f"{title}\n{results.cautions}".strip(), fontsize=10)
    figure.legend(handles=_legend(results, series), loc="outside lower center", ncols=2 if columns == 1 else 4)
    return figure


def _draw_panel(plot: Axes, curves: list[xr.Dataset], x: str | None, values: list[Any]) -> None:
    is_line = x is not None and _is_numeric(x) and len(values) > 1
    places = np.array(values if is_line else range(len(values)), float)
    fixed = [np.ravel(curve["fca_channels"]) for curve in curves]
    fixed_is_shared = all(np.array_equal(one, fixed[0]) or np.isnan(one).all() for one in fixed)
    for index, curve in enumerate(curves):
        style = series_style(index, len(curves))
        width = 0.7 / len(curves)
        at = places if is_line else places + (index - (len(curves) - 1) / 2) * width
        _draw_bounds(plot, curve, at, None if is_line else 0.6 * width, style)
        look: Any = _FIXED | ({} if fixed_is_shared else {"color": style["color"]})
        if not is_line:
            plot.hlines(fixed[index], at - width / 2, at + width / 2, **look)
        elif index == 0 or not fixed_is_shared:
            is_lone = np.isfinite(fixed[index]).sum() == 1
            plot.plot(at, fixed[index], marker="_" if is_lone else "", markersize=16, **look)
    if x and is_line and SCENARIO_SPECS[x].kind is int:
        plot.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    if not is_line:
        labels = [short_text(value) for value in values]
        slant: Any = {"rotation": 25, "ha": "right"} if sum(map(len, labels)) > 45 else {}
        plot.set_xticks(places, labels, **slant)
        plot.set_xlim(-0.7, len(values) - 0.3)
    if not any(curve["trials"].any() for curve in curves):
        plot.text(0.5, 0.5, "no trials yet", transform=plot.transAxes, ha="center", color=GREY)
    plot.set(xlabel=axis_label(x) if x else "", ylabel="channels needed")
    plot.grid(True)


def _draw_bounds(plot: Axes, curve: xr.Dataset, at: np.ndarray, bar: float | None, style: dict[str, Any]) -> None:
    """The band is what the solver leaves open; the whiskers beyond it are what sampling does."""
    names = ("lower", "channels", "channels_ci_low", "channels_ci_high", "converged")
    known = np.ravel(curve["trials"]) > 0
    at, (lower, upper, low, high, converged) = at[known], (np.ravel(curve[name])[known] for name in names)
    color = style["color"]
    if bar is None:
        plot.fill_between(at, lower, upper, color=color, alpha=0.25, linewidth=0)
        plot.plot(at, upper, color=color, linewidth=1.3)
    else:
        plot.bar(at, upper - lower, bar, bottom=lower, color=color, alpha=0.25)
    dense = len(at) > 30
    for start, end in ((lower, low), (upper, high)):
        plot.vlines(at, start, end, color=color, linewidth=0.5 if dense else 1)
        plot.plot(at, end, linestyle="", marker="_", markersize=2 if dense else 7, color=color)
    for chosen, face in ((converged, color), (~converged, "white")):
        plot.plot(at[chosen], upper[chosen], linestyle="", markersize=2 if dense else 4, markerfacecolor=face, **style)
    if "mean_uncovered_share" in curve and len(at) <= _MOST_LABELS:
        for x, y, share in zip(at, high, np.ravel(curve["mean_uncovered_share"])[known], strict=True):
            if share:
                look: Any = {"textcoords": "offset points", "ha": "center", "fontsize": 7, "color": color}
                plot.annotate(f"{share_text(share)}\nuncovered", (x, y), (0, 3), **look)


def _legend(results: Results, series: list[dict[str, Any]]) -> list[Any]:
    handles: list[Any] = []
    for index, one in enumerate(series):
        label = "".join(name_value(*item) for item in one.items()) or "best plan (mean upper bound)"
        handles.append(Line2D([], [], markersize=4, label=label, **series_style(index, len(series))))
    tone = GREY if len(series) > 1 else series_style(0, 1)["color"]
    handles.append(Patch(color=tone, alpha=0.25, linewidth=0, label="between the lower and upper bounds"))
    interval = f"{100 * results.confidence:g}% sampling interval"
    handles.append(Line2D([], [], linestyle="", marker="|", markersize=11, color=tone, label=interval))
    if results.data["fca_channels"].notnull().any():
        handles.append(Line2D([], [], label="fixed allocation (eq. 9)", **_FIXED))  # type: ignore[arg-type]
    if (~results.data["converged"] & (results.data["trials"] > 0)).any():
        handles.append(
            Line2D([], [], linestyle="", marker="o", color=tone, markerfacecolor="white", label="unconverged")
        )
    return handles
