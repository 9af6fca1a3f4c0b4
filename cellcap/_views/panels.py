"""Laying any grid out in a figure: the longest numeric axis along x, the next by colour, and the rest in panels."""

import itertools
import math
import textwrap
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cellcap._scenario.cases import CASE, spec_of
from cellcap._views.results import Results, axis_label, name_value, short_text

_MOST_SERIES, _MOST_PANELS = 10, 12


def _is_numeric(values: list[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def some_of(items: list[Any], most: int) -> list[Any]:
    return [items[i] for i in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]


def choice_text(choice: dict[str, Any]) -> str:
    return textwrap.fill(", ".join(name_value(*item) for item in choice.items()), 45)


class Panels(NamedTuple):
    x: str | None
    values: list[Any]  # along x
    series: list[dict[str, Any]]
    panels: list[dict[str, Any]]
    curves: int  # in the grid; not all may be drawn

    @classmethod
    def of(cls, results: Results, most: int = _MOST_PANELS) -> Self:
        axes = results.axes
        ranked = sorted(axes, key=lambda axis: (len(axes[axis]) == 1, not _is_numeric(axes[axis]), -len(axes[axis])))
        if CASE in ranked[2:] and len(axes[CASE]) > 1:  # Cases are there to be compared, so they share a panel.
            ranked.remove(CASE)
            ranked.insert(1, CASE)
        x, hue, rest = next(iter(ranked), None), next(iter(ranked[1:]), None), ranked[2:]
        series = [{hue: value} for value in axes[hue]] if hue else [{}]
        panels = [dict(zip(rest, values, strict=True)) for values in itertools.product(*map(axes.__getitem__, rest))]
        values = axes[x] if x else [results.name or "the scenario"]
        return cls(x, values, some_of(series, _MOST_SERIES), some_of(panels, most), len(series) * len(panels))

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        columns = len(self.panels) if len(self.panels) <= 3 else 2 if len(self.panels) == 4 else 3
        return math.ceil(len(self.panels) / columns), columns

    @property
    def is_line(self) -> bool:
        return self.x is not None and _is_numeric(self.values) and len(self.values) > 1

    @property
    def width(self) -> float:
        """That each series has, where they stand side by side."""
        return 0.7 / len(self.series)

    def places(self, series: int) -> np.ndarray:
        if self.is_line:
            return np.array(self.values, float)
        return np.arange(len(self.values)) + (series - (len(self.series) - 1) / 2) * self.width

    def label_x(self, plot: Axes) -> None:
        if self.x and self.is_line and spec_of(self.x, self.values).kind is int:
            plot.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        if not self.is_line:
            labels = [short_text(value) for value in self.values]
            slant: Any = {"rotation": 25, "ha": "right"} if sum(map(len, labels)) > 45 else {}
            plot.set_xticks(range(len(labels)), labels, **slant)
            plot.set_xlim(-0.7, len(labels) - 0.3)
        plot.set_xlabel(axis_label(self.x) if self.x else "")

    def add_title(self, figure: Figure, results: Results) -> None:
        title = textwrap.fill(results.title, int(13 * figure.get_figwidth()))
        if (drawn := len(self.series) * len(self.panels)) != self.curves:
            title += f"\n{drawn} of {self.curves} curves; the CSV has all"
        figure.suptitle(f"{title}\n{results.cautions}".strip(), fontsize=10)


def empty_figure(rows: int, columns: int) -> Figure:
    return Figure(figsize=(max(7.2, 4.3 * columns), 1.9 + 3.2 * rows))
