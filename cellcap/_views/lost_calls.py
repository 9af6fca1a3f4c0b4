"""The map of a run of calls: where they were lost, and which cells block most."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from cellcap._views.drawings import draw_network, draw_sectors
from cellcap._views.style import BLUE, VERMILION
from cellcap.radio.environment import Radio

_MARKS = {"uncovered": ("x", "#999999"), "dropped": ("s", BLUE), "blocked": ("o", VERMILION)}


def lost_calls_figure(radio: Radio, points: np.ndarray, cell: np.ndarray, outcome: np.ndarray, title: str) -> Figure:
    """By call: where it started or was dropped, its cell there, and what came of it."""
    width, height = np.ptp(radio.network.box, axis=0)
    figure = Figure(figsize=(13, 1.9 + 5.4 * np.clip(height / width, 0.3, 1.2)))
    lost, by_cell = figure.subplots(1, 2, sharex=True, sharey=True)
    size = float(np.clip(110 / np.sqrt((outcome != "served").sum() + 1), 1.5, 5))
    for name, (marker, color) in _MARKS.items():
        if len(where := points[outcome == name]) or name == "blocked":
            look: Any = {"color": color, "markersize": size, "markeredgewidth": size / 5 if marker == "x" else 0}
            lost.plot(*where.T, marker, label=f"{len(where):,} {name}", **look)
    lost.set_title("Where calls were lost")
    figure.legend(loc="outside lower center", ncols=3, markerscale=5 / size)
    is_new = (outcome == "served") | (outcome == "blocked")
    _draw_cells(by_cell, len(radio.sectors.site), points[is_new], cell[is_new], outcome[is_new] == "blocked")
    for plot in (lost, by_cell):
        if len(radio.sectors.site) > len(radio.network.sites):
            draw_sectors(plot, radio, named=False)
        else:
            draw_network(plot, radio.network)
    figure.suptitle(textwrap.fill(title, 140), fontsize=11)
    return figure


def _draw_cells(plot: Axes, cells: int, points: np.ndarray, cell: np.ndarray, is_blocked: np.ndarray) -> None:
    shares = np.bincount(cell, is_blocked, cells) / np.maximum(np.bincount(cell, minlength=cells), 1)
    size, most = float(np.clip(300_000 / (len(points) + 1), 2, 40)), shares.max() or 0.01
    x, y = points.T
    dots = plot.scatter(x, y, size, shares[cell], cmap="viridis_r", vmin=0, vmax=most, linewidths=0, rasterized=True)
    bar = plot.inset_axes((1.02, 0.1, 0.03, 0.8))
    plot.figure.colorbar(dots, cax=bar, format=PercentFormatter(1), label="share of the cell's calls blocked")
    plot.set_title("Each new call, coloured by its cell's blocking in this trial")
