"""A store's main figure."""

from matplotlib.figure import Figure

from cellcap._views.bounds_figure import bounds_figure
from cellcap._views.estimate_figure import estimate_figure
from cellcap._views.results import Results


def main_figure(results: Results) -> Figure:
    return bounds_figure(results) if results.header.study.answer.bounds else estimate_figure(results)
