"""Distributions over the mobiles: of the plans' SIR (Fig. 9), and of loss and SINR at full load."""

import itertools
import textwrap

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cellcap._views.results import Results, name_value
from cellcap._views.style import GREY, series_style

_MOST_CURVES = 12
_DASHES = ["-", "--", ":", "-."]
_COVERAGE = {
    "coupling_loss_cdf": "loss to the best sector (dB)",
    "full_load_sir_cdf": "downlink SIR at full load (dB)",
    "full_load_sinr_cdf": "downlink SINR at full load (dB)",
}


def sir_figure(results: Results) -> Figure:
    figure = Figure(figsize=(9, 5))
    plots = figure.subplots(1, 2, sharey=True)
    for plot, direction in zip(plots, ("downlink", "uplink"), strict=True):
        _draw_curves(plot, results, results.data[f"mean_{direction}_sir_cdf"])
        plot.axvline(0, color=GREY, linewidth=1, label="the minimum SIR")
        plot.set(title=direction, xlabel="SIR less the minimum (dB), all interferers summed", xlim=(-12, 25))
    plots[0].set_ylabel("links below this SIR (%)")
    return _titled(figure, results)


def coverage_figure(results: Results) -> Figure:
    figure = Figure(figsize=(11, 4.6))
    plots = figure.subplots(1, len(_COVERAGE), sharey=True)
    for plot, (name, label) in zip(plots, _COVERAGE.items(), strict=True):
        shares = results.data[f"mean_{name}"]
        _draw_curves(plot, results, shares)
        is_rising = ((shares > 0.002) & (shares < 0.998)).any(list(results.axes))
        if len(values := shares[shares.dims[-1]][is_rising]):
            plot.set_xlim(float(values[0]) - 1, float(values[-1]) + 1)
        plot.set_xlabel(label)
    plots[0].set_ylabel("mobiles below this value (%), covered or not")
    return _titled(figure, results)


def _draw_curves(plot: Axes, results: Results, shares: xr.DataArray) -> None:
    """Colour tells the first axis, and dashes the others."""
    shown = list(itertools.islice(itertools.product(*results.axes.values()), _MOST_CURVES))
    firsts, others = (list(dict.fromkeys(place[part] for place in shown)) for part in (slice(1), slice(1, None)))
    for values in shown:
        place = dict(zip(results.axes, values, strict=True))
        plot.plot(
            shares[shares.dims[-1]],
            100 * shares.sel(place),
            color=series_style(firsts.index(values[:1]), len(firsts))["color"],
            linestyle=_DASHES[others.index(values[1:]) % len(_DASHES)],
            label=", ".join(name_value(*item) for item in place.items()) or "all links",
        )
    plot.set_ylim(0, 100)
    plot.grid(True)


def _titled(figure: Figure, results: Results) -> Figure:
    points = results.data["trials"].size
    left_out = f"; the first {_MOST_CURVES} of {points} points" if points > _MOST_CURVES else ""
    figure.suptitle(textwrap.fill(f"{results.name}: {results.caption}{left_out}", 110), fontsize=10)
    columns = 3 if len(results.axes) > 1 else 4
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=columns)
    return figure
