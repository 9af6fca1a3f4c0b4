"""The distribution of SIR with all interferers summed (Fig. 9)."""

import itertools
import textwrap

from matplotlib.figure import Figure

from cellcap._studies.channels import MARGIN
from cellcap.report.results import Results, mean_over_trials, name_value
from cellcap.report.style import GREY, series_style

_MOST_CURVES = 12
_DASHES = ["-", "--", ":", "-."]


def sir_figure(results: Results) -> Figure:
    """Colour tells the first axis, and dashes the others."""
    figure = Figure(figsize=(9, 5))
    plots = figure.subplots(1, 2, sharey=True)
    axes = results.axes
    places = list(itertools.product(*axes.values()))
    shown = places[:_MOST_CURVES]
    firsts, others = (list(dict.fromkeys(place[part] for place in shown)) for part in (slice(1), slice(1, None)))
    for plot, direction in zip(plots, ("downlink", "uplink"), strict=True):
        shares = mean_over_trials(results.data[f"{direction}_sir_cdf"])
        for values in shown:
            place = dict(zip(axes, values, strict=True))
            plot.plot(
                shares[MARGIN.name],
                100 * shares.sel(place),
                color=series_style(firsts.index(values[:1]), len(firsts))["color"],
                linestyle=_DASHES[others.index(values[1:]) % len(_DASHES)],
                label=", ".join(name_value(*item) for item in place.items()) or "all links",
            )
        plot.axvline(0, color=GREY, linewidth=1, label="the minimum SIR")
        plot.set(
            title=direction, xlabel="SIR less the minimum (dB), all interferers summed", xlim=(-12, 25), ylim=(0, 100)
        )
        plot.grid(True)
    plots[0].set_ylabel("links below this SIR (%)")
    left_out = f"; the first {len(shown)} of {len(places)} points" if len(places) > len(shown) else ""
    figure.suptitle(textwrap.fill(f"{results.name}: {results.caption}{left_out}", 110), fontsize=10)
    figure.legend(*plots[0].get_legend_handles_labels(), loc="outside lower center", ncols=3 if len(axes) > 1 else 4)
    return figure
