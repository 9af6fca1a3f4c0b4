"""Drawings of a layout (Fig. 1) and of its subcells (Fig. 7)."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from cellcap._radio.networks.hexagons import Hexagons
from cellcap._radio.networks.network import Network
from cellcap._radio.networks.towers import Towers
from cellcap.report.style import BLUE, COLORS, GREY


def draw_network(plot: Axes, network: Network) -> None:
    plot.add_collection(LineCollection(network.outlines(), colors="#888888", linewidths=0.7, zorder=2))
    size = 5 if len(network.sites) <= 200 else 2
    plot.plot(*network.sites.T, linestyle="", marker="^", markersize=size, color="black", label="site", zorder=4)
    units = network.units if isinstance(network, Towers) else "cell radii"
    plot.set(aspect="equal", xlabel=f"x ({units})", ylabel=f"y ({units})")


def layout_figure(network: Network, title: str) -> Figure:
    figure = Figure(figsize=(6.4, 5.6))
    plot = figure.subplots()
    draw_network(plot, network)
    plot.set_title(textwrap.fill(f"{title}: {len(network.sites):,} sites and their cells", 70))
    return figure


def subcell_figure(per_cell: int) -> Figure:
    figure = Figure(figsize=(6.4, 5.9))
    plot = figure.subplots()
    network = Hexagons("2x2")
    centers, spacing = network.grid(per_cell, np.random.default_rng(0))
    owners = network.distances(centers).argmin(axis=1)
    for center, owner in zip(centers, owners, strict=True):
        corner = tuple(center - spacing / 2)
        plot.add_patch(Rectangle(corner, spacing, spacing, facecolor=COLORS[owner], edgecolor="white", alpha=0.35))
    plot.plot(*centers.T, linestyle="", marker=".", markersize=3, color=GREY, label="subcell centre")
    example = centers[np.linalg.norm(centers - (0.5, 0.3), axis=1).argmin()]
    label = "a mobile is taken to be at its worst on this circle"
    plot.add_patch(Circle(tuple(example), spacing / 2, fill=False, color=BLUE, linewidth=1.8, label=label, zorder=5))
    draw_network(plot, network)
    plot.set_title(f"{per_cell} subcells per cell, each coloured by the site nearest its centre")
    figure.legend(loc="outside lower center", ncols=3)
    return figure
