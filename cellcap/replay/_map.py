"""A trial's map: cells, mobiles, and the clique that sets the lower bound."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from cellcap._studies.trial import Trial
from cellcap.report.drawings import draw_network
from cellcap.report.style import BLUE, VERMILION


def map_figure(trial: Trial, title: str) -> Figure:
    figure = Figure(figsize=(8, 7.6))
    plot = figure.subplots()
    bounds, points = trial.bounds, trial.positions
    size = float(np.clip(200 / np.sqrt(len(points)), 1, 8))
    busiest = bounds.coloring == np.bincount(bounds.coloring).argmax()
    plot.plot(*points.T, ".", color="#b5b5b5", markersize=size, label=f"{len(points):,} mobiles", zorder=1)
    label = f"the clique: {bounds.lower:,} mobiles, no two of which can share a channel"
    plot.plot(*points[bounds.clique].T, "o", color=VERMILION, markersize=size, markeredgewidth=0, label=label, zorder=3)
    label = f"the {busiest.sum():,} mobiles on the fullest channel"
    plot.plot(*points[busiest].T, "s", color=BLUE, markerfacecolor="none", markersize=size + 3, label=label, zorder=3)
    draw_network(plot, trial._setup.radio.network)
    plot.set_title(textwrap.fill(title, 90))
    figure.legend(loc="outside lower center", ncols=2)
    return figure
