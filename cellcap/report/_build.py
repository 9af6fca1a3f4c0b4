"""Putting a report together."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path

from matplotlib.figure import Figure

from cellcap._base.progress import steps
from cellcap._base.signals import interruptibly
from cellcap._files.write import make_folder
from cellcap._scenario.derived import is_worth_mapping
from cellcap._studies.channels.study import has_coverage
from cellcap._studies.study import values_of
from cellcap._trials.runner import Runner
from cellcap._trials.streams import RandomStreams
from cellcap._views.distributions import coverage_figure, sir_figure
from cellcap._views.drawings import layout_figure, subcell_figure
from cellcap._views.figure import main_figure
from cellcap._views.panels import some_of
from cellcap._views.results import Results
from cellcap._views.style import save_figure
from cellcap._views.table import columns_of, table_notes, table_rows, write_points_csv
from cellcap.graph.budgets import resolve_solver
from cellcap.radio.networks.hexagons import Hexagons, is_hexagonal
from cellcap.radio.networks.network import Network
from cellcap.report import _comparison, _methods
from cellcap.report._page import Page

_MOST_LAYOUTS, _MOST_MAPS = 8, 3


def build_report(paths: list[Path], folder: Path) -> Path:
    stores = [Results.load(path) for path in dict.fromkeys(paths)]
    make_folder(folder)
    page, taken = Page(), {"comparison"}

    def free_name(name: str) -> str:
        """Two stores may have the same name, and file systems may ignore case."""
        names = (name if number == 1 else f"{name}-{number}" for number in range(1, len(taken) + 2))
        chosen = next(name for name in names if name.casefold() not in taken)
        taken.add(chosen.casefold())
        return chosen

    def add_figure(name: str, description: str, draw: Callable[[], Figure]) -> None:
        save_figure(draw, folder / f"{name}.png", folder / f"{name}.svg")
        page.image(folder / f"{name}.png", description)

    if rows := _comparison.compare(stores):
        _comparison.write_comparison(rows, folder)
        page.heading("Comparison with the paper")
        page.paragraph(f"{_comparison.summary(rows)} {_comparison.RULE}")
        page.table(_comparison.HEADER, rows, style="words")
    explained: set[tuple[str, str]] = set()
    for store in steps("drawing", stores):
        name, study = free_name(store.name), store.header.study
        page.heading(name)
        page.paragraph(f"{study.question} Run with {store.caption}, seed {store.settings['seed']}.")
        add_figure(name, f"{name}: {study.answer.label}", functools.partial(main_figure, store))
        if store.settings["sir_distribution"]:
            add_figure(free_name(f"{name}-cdf"), f"Distribution of SIR in {name}", functools.partial(sir_figure, store))
        if has_coverage(store.settings):
            draw = functools.partial(coverage_figure, store)
            add_figure(free_name(f"{name}-coverage"), f"Distributions of loss and SINR in {name}", draw)
        header, *rows = table_rows(store)
        page.table(header, rows)
        meanings = [(column.heading, column.meaning) for column in columns_of(store)]
        page.definitions([meaning for meaning in meanings if meaning not in explained])
        explained.update(meanings)
        points = dict(store.header.points())
        for note in [*table_notes(store), *_methods.warnings_of(store.header, points)]:
            page.paragraph(note)
        with page.folded(f"Methods: the settings in force in {name}, and the versions that ran it"):
            page.table(_methods.HEADER, _methods.scenario_rows(store.header, points), style="settings")
            page.definitions(list(_methods.other_facts(store.header)))
        write_points_csv(store, folder / f"{name}.csv")
        if study.maps_drops:
            for title, draw_map in _maps(store):
                add_figure(free_name(f"{name}-map"), f"Map of {title}", draw_map)
    page.heading("Layouts")
    for title, network in list(_networks(stores).items())[:_MOST_LAYOUTS]:
        name = free_name(f"layout-{title}" if isinstance(network, Hexagons) else "layout-sites")
        add_figure(name, f"The layout {title}", functools.partial(layout_figure, network, title))
    if any("subcell" in values_of(store.settings, "knowledge") for store in stores):
        add_figure(free_name("layout-subcells"), "Cells and their subcells", functools.partial(subcell_figure, 20))
    page.write(folder / "index.html")
    return folder / "index.html"


def _maps(store: Results) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """Of the first trial at a few points. A store holds no mobiles, so those trials run again."""
    header = store.header
    have_trials = store.data["trials"].transpose(*store.axes).values.ravel().nonzero()[0]
    points = [point for point in some_of(list(have_trials), 1000) if is_worth_mapping(header.scenario(point))]
    for point in some_of(points, _MOST_MAPS):
        from cellcap._views.maps import map_figure, map_title  # Here, so that other reports need not load numba.

        runner = Runner(RandomStreams(store.settings["seed"], 0), resolve_solver(store.settings["solver"]))
        trial = interruptibly(functools.partial(runner.solve_drop, header.resolved(point)))
        title = f"{store.name} {map_title(trial, header.place(point), 0)}"
        yield title, functools.partial(map_figure, trial, title)


def _networks(stores: list[Results]) -> dict[str, Network]:
    networks: dict[str, Network] = {}
    for store in stores:
        networks |= {layout: Hexagons(layout) for layout in values_of(store.settings, "layout") if is_hexagonal(layout)}
        networks |= store.header.inputs.networks
    return networks
