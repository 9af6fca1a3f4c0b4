"""The figure of a study that bounds the channels from both sides, for any grid."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cellcap._base.number_text import share_text
from cellcap._studies.study import Answer
from cellcap._views.panels import Panels, choice_text, empty_figure
from cellcap._views.results import Results, name_value
from cellcap._views.spread_figure import spread_figure
from cellcap._views.style import FIXED_LINE, GREY, series_style

_MOST_LABELS = 8


def bounds_figure(results: Results) -> Figure:
    if results.data["trials"].size == 1 and results.data["trials"].any():
        return spread_figure(results)
    grid = Panels.of(results)
    rows, columns = grid.shape
    figure, first = empty_figure(rows, columns), None
    for number, panel in enumerate(grid.panels, start=1):
        plot = figure.add_subplot(rows, columns, number, sharey=first, title=choice_text(panel))
        first = first or plot
        _draw_panel(plot, grid, results.header.study.answer, [results.data.sel(panel | one) for one in grid.series])
    if first:
        first.set_ylim(0, (1.15 if results.uncovered else 1.04) * abs(first.get_ylim()[1]))
    grid.add_title(figure, results)
    figure.legend(handles=_legend(results, grid.series), loc="outside lower center", ncols=2 if columns == 1 else 4)
    return figure


def _draw_panel(plot: Axes, grid: Panels, answer: Answer, curves: list[xr.Dataset]) -> None:
    fixed = [np.ravel(curve["fixed_line"]) for curve in curves]
    fixed_is_shared = all(np.array_equal(one, fixed[0]) or np.isnan(one).all() for one in fixed)
    for index, curve in enumerate(curves):
        style, at, width = series_style(index, len(curves)), grid.places(index), grid.width
        _draw_bounds(plot, answer, curve, at, None if grid.is_line else 0.6 * width, style)
        look: Any = FIXED_LINE | ({} if fixed_is_shared else {"color": style["color"]})
        if not grid.is_line:
            plot.hlines(fixed[index], at - width / 2, at + width / 2, **look)
        elif index == 0 or not fixed_is_shared:
            is_lone = np.isfinite(fixed[index]).sum() == 1
            plot.plot(at, fixed[index], marker="_" if is_lone else "", markersize=16, **look)
    grid.label_x(plot)
    if not any(curve["trials"].any() for curve in curves):
        plot.text(0.5, 0.5, "no trials yet", transform=plot.transAxes, ha="center", color=GREY)
    plot.set_ylabel(answer.label)
    plot.grid(True)


def _draw_bounds(
    plot: Axes, answer: Answer, curve: xr.Dataset, at: np.ndarray, bar: float | None, style: dict[str, Any]
) -> None:
    """The band is what the solver leaves open; the whiskers beyond it are what sampling does."""
    assert answer.bounds
    names = (f"mean_{answer.bounds[0]}", answer.name, f"{answer.name}_ci_low", f"{answer.name}_ci_high", "converged")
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
    if results.data["fixed"].notnull().any():
        handles.append(Line2D([], [], label=results.fixed_label, **FIXED_LINE))
    if (~results.data["converged"] & (results.data["trials"] > 0)).any():
        handles.append(
            Line2D([], [], linestyle="", marker="o", color=tone, markerfacecolor="white", label="unconverged")
        )
    return handles
