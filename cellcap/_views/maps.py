"""A trial's map: the mobiles that set the lower bound, and for a real network what its ground is like."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cellcap._scenario.derived import is_worth_mapping
from cellcap._scenario.scenario import describe
from cellcap._trials.coverage_map import map_coverage
from cellcap._trials.trial import Trial
from cellcap._views.coverage_layers import draw_best_server, draw_coverage, draw_ground, draw_loss, draw_sinr
from cellcap._views.drawings import draw_network, draw_sectors, legend_below
from cellcap._views.style import BLUE, VERMILION


def map_title(trial: Trial, place: dict, number: int) -> str:
    lower, upper = trial.scale * trial.bounds.lower, trial.scale * trial.bounds.upper
    result = f"{upper:.5g} channels, proven optimal" if lower == upper else f"{lower:.5g} to {upper:.5g} channels"
    uncovered = f", with {trial.uncovered:,} mobiles uncovered" if trial.uncovered else ""
    return f"{describe(place | {'trial': number})}: {result}{uncovered}"


def map_figure(trial: Trial, title: str) -> Figure:
    if is_worth_mapping(trial.scenario):
        return _four_maps(trial, title)
    figure = Figure(figsize=(8, 7.6 if trial.bounds.weights is None else 8.1))
    plot = figure.subplots()
    _draw_mobiles(plot, trial)
    _draw_fullest_channel(plot, trial)
    draw_network(plot, trial._resolved.network)
    plot.set_title(textwrap.fill(title, 90))
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _four_maps(trial: Trial, title: str) -> Figure:
    resolved, radio = trial._resolved, trial._resolved.radio
    width, height = np.ptp(radio.network.box, axis=0)
    figure = Figure(figsize=(13, 2.9 + 10.6 * np.clip(height / width, 0.3, 1.1)))
    best, sinr, coverage, clique = plots = figure.subplots(2, 2).ravel()
    for plot in plots:
        draw_sectors(plot, radio, named=plot is best)
    ground = map_coverage(resolved)
    draw_best_server(best, resolved, ground)
    draw_sinr(sinr, resolved, ground)
    if resolved.noise:
        draw_coverage(coverage, resolved, ground, trial.uncovered_positions)
    else:
        draw_loss(coverage, resolved, ground)
    draw_ground(clique, resolved, ground)
    _draw_mobiles(clique, trial)
    binds = "the clique that binds" if trial.bounds.weights is None else "those that bind"
    clique.set_title(f"This trial's mobiles, and {binds}")
    legend_below(clique)
    has_sight = radio.environment.model.sight and trial.scenario.line_of_sight != "always"
    note = f"The ground is mapped at street level, with no shadowing{' and no line of sight' if has_sight else ''}."
    figure.suptitle(f"{textwrap.fill(title, 130)}\n{note}", fontsize=11)
    return figure


def _dot_size(trial: Trial) -> float:
    return float(np.clip(200 / np.sqrt(len(trial.positions) + trial.uncovered), 2, 6))


def _draw_mobiles(plot: Axes, trial: Trial) -> None:
    bounds, points, size = trial.bounds, trial.positions, _dot_size(trial)
    label = f"{len(points):,} {'covered ' if trial.scenario.noise else ''}mobiles"
    plot.plot(*points.T, ".", color="#b5b5b5", markersize=size, label=label, zorder=1)
    label = f"the clique: {len(bounds.clique):,} mobiles, no two of which can share a channel"
    plot.plot(*points[bounds.clique].T, "o", color=VERMILION, markersize=max(size, 4), mew=0, label=label, zorder=5)
    if bounds.weights is not None:
        weighed = np.flatnonzero(bounds.weights)
        areas = (size + 2) ** 2 * bounds.weights[weighed] / bounds.weights.max()
        label = f"{len(weighed):,} mobiles that need {bounds.lower:,} channels; a ring's area is its weight"
        x, y = points[weighed].T
        plot.scatter(x, y, areas, facecolors="none", edgecolors=BLUE, lw=0.5, label=label, zorder=6)


def _draw_fullest_channel(plot: Axes, trial: Trial) -> None:
    points = trial.positions[trial.bounds.coloring == np.bincount(trial.bounds.coloring).argmax()]
    label, size = f"the {len(points):,} mobiles on the fullest channel", _dot_size(trial) + 3
    plot.plot(*points.T, "s", color=BLUE, markerfacecolor="none", markersize=size, label=label, zorder=3)
