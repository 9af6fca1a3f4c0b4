"""Putting a report together."""

import functools
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from cellcap._base.progress import steps
from cellcap._base.signals import interruptibly
from cellcap._files.write import make_folder
from cellcap._scenario.derived import is_worth_mapping
from cellcap._scenario.plugins import named_in
from cellcap._studies.channels.study import has_coverage
from cellcap._studies.study import values_of
from cellcap._trials.runner import Runner
from cellcap._views.distributions import coverage_figure, sir_figure
from cellcap._views.drawings import layout_figure, subcell_figure
from cellcap._views.figure import main_figure, metric_figure
from cellcap._views.paired_figure import paired_figure
from cellcap._views.paired_table import comparisons_of, paired_notes, paired_rows, paired_title, write_paired_csv
from cellcap._views.panels import some_of
from cellcap._views.results import Results
from cellcap._views.style import save_figure
from cellcap._views.table import columns_of, table_notes, table_rows, write_points_csv
from cellcap._views.worst_cells import WORST_CELLS_NOTE, worst_cell_rows, write_cells_csv
from cellcap.radio.networks.hexagons import Hexagons, is_hexagonal
from cellcap.radio.networks.network import Network
from cellcap.report import _comparison, _latex, _methods
from cellcap.report._page import Page

_MOST_LAYOUTS, _MOST_MAPS = 8, 3


class Extras(NamedTuple):
    """What the command line adds to a report."""

    baseline: str = ""
    compared: Collection[Path] = ()  # the stores that have that baseline
    has_pdf: bool = False
    has_latex: bool = False


class _Report:
    def __init__(self, folder: Path, extras: Extras) -> None:
        self.page, self._folder, self._extras = Page(), folder, extras
        self._taken, self._explained = {"comparison"}, set[tuple[str, str]]()

    def _free_name(self, name: str) -> str:
        """Two stores may have the same name, and file systems may ignore case."""
        names = (name if number == 1 else f"{name}-{number}" for number in range(1, len(self._taken) + 2))
        return next(name for name in names if name.casefold() not in self._taken)

    def add_figure(self, name: str, description: str, draw: Callable[..., Figure], *arguments: Any) -> str:
        """Returns the name that its files got."""
        name, kinds = self._free_name(name), ["png", "svg", "pdf"] if self._extras.has_pdf else ["png", "svg"]
        self._taken.add(name.casefold())
        save_figure(functools.partial(draw, *arguments), *(self._folder / f"{name}.{kind}" for kind in kinds))
        self.page.image(self._folder / f"{name}.png", description)
        return name

    def _add_table(self, name: str, rows: list[list[str]], caption: str) -> None:
        self.page.table(rows[0], rows[1:])
        if self._extras.has_latex:
            _latex.write_table(self._folder / f"{name}.tex", rows, caption)

    def add_store(self, path: Path, store: Results) -> None:
        page, study = self.page, store.header.study
        name = self._free_name(store.name)
        page.heading(name)
        introduction = f"{study.question} Run with {store.caption}, seed {store.settings['seed']}."
        page.paragraph(introduction)
        self.add_figure(name, f"{name}: {study.answer.label}", main_figure, store)
        for metric in store.header.metrics:
            self.add_figure(f"{name}-{metric}", f"{name}: {metric}", metric_figure, store, metric)
        if store.settings["sir_distribution"]:
            self.add_figure(f"{name}-cdf", f"Distribution of SIR in {name}", sir_figure, store)
        if has_coverage(store.settings):
            self.add_figure(f"{name}-coverage", f"Distributions of loss and SINR in {name}", coverage_figure, store)
        self._add_table(name, table_rows(store), introduction)
        meanings = dict.fromkeys((column.heading, column.meaning) for column in columns_of(store))
        page.definitions([meaning for meaning in meanings if meaning not in self._explained])
        self._explained.update(meanings)
        points = dict(store.header.points())
        for note in [*table_notes(store), *_methods.warnings_of(store.header, points)]:
            page.paragraph(note)
        if store.settings.get("by_cell"):
            self._add_worst_cells(self._free_name(f"{name}-cells"), store)
        if path in self._extras.compared:
            self._add_comparison(f"{name}-paired", store)
        with page.folded(f"Methods: the settings in force in {name}, and the versions that ran it"):
            page.table(_methods.HEADER, _methods.scenario_rows(store.header, points), style="settings")
            page.definitions(list(_methods.other_facts(store.header)))
        write_points_csv(store, self._folder / f"{name}.csv")
        if study.maps_drops:
            for title, draw_map in _maps(store):
                self.add_figure(f"{name}-map", f"Map of {title}", draw_map)

    def _add_worst_cells(self, name: str, store: Results) -> None:
        self._taken.add(name.casefold())
        title = "The cells that block most, over all trials"
        self.page.paragraph(f"{title}. {name}.csv has every cell.")
        self._add_table(name, worst_cell_rows(store), title)
        self.page.paragraph(WORST_CELLS_NOTE)
        write_cells_csv(store, self._folder / f"{name}.csv")

    def _add_comparison(self, name: str, store: Results) -> None:
        comparisons = comparisons_of(store, self._extras.baseline)
        title = paired_title(comparisons)
        self.page.paragraph(f"{title}:")
        name = self.add_figure(name, title, paired_figure, store, comparisons[0])
        self._add_table(name, paired_rows(comparisons), title)
        for note in paired_notes(comparisons):
            self.page.paragraph(note)
        write_paired_csv(comparisons, self._folder / f"{name}.csv")


def build_report(paths: list[Path], folder: Path, extras: Extras | None = None) -> Path:
    by_path = {path: Results.load(path) for path in dict.fromkeys(paths)}
    stores = list(by_path.values())
    make_folder(folder)
    report = _Report(folder, extras or Extras())
    page = report.page
    if rows := _comparison.compare(stores):
        _comparison.write_comparison(rows, folder)
        page.heading("Comparison with the paper")
        page.paragraph(f"{_comparison.summary(rows)} {_comparison.RULE}")
        page.table(_comparison.HEADER, rows, style="words")
    for path, store in steps("drawing", by_path.items()):
        report.add_store(path, store)
    page.heading("Layouts")
    for title, network in list(_networks(stores).items())[:_MOST_LAYOUTS]:
        name = f"layout-{title}" if isinstance(network, Hexagons) else "layout-sites"
        report.add_figure(name, f"The layout {title}", layout_figure, network, title)
    if any("subcell" in values_of(store.settings, "knowledge") for store in stores):
        report.add_figure("layout-subcells", "Cells and their subcells", subcell_figure, 20)
    page.write(folder / "index.html")
    return folder / "index.html"


def _maps(store: Results) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """Of the first trial at a few points. A store holds no mobiles, so those trials run again.

    A point with a plug-in has none, as a report imports nothing.
    """
    header = store.header
    have_trials = store.data["trials"].transpose(*store.axes).values.ravel().nonzero()[0]
    scenarios = {point: header.scenario(point) for point in some_of(list(have_trials), 1000)}
    points = [point for point, scenario in scenarios.items() if is_worth_mapping(scenario) and not named_in(scenario)]
    for point in some_of(points, _MOST_MAPS):
        from cellcap._views.maps import map_figure, map_title  # Here, so that other reports need not load numba.

        runner = Runner.of(store.settings, 0)
        trial = interruptibly(functools.partial(runner.solve_drop, header.resolved(point)))
        title = f"{store.name} {map_title(trial, header.place(point), 0)}"
        yield title, functools.partial(map_figure, trial, title)


def _networks(stores: list[Results]) -> dict[str, Network]:
    networks: dict[str, Network] = {}
    for store in stores:
        networks |= {layout: Hexagons(layout) for layout in values_of(store.settings, "layout") if is_hexagonal(layout)}
        networks |= store.header.inputs.networks
    return networks
