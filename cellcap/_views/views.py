"""How each study's results are shown."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import xarray as xr
from matplotlib.figure import Figure

from cellcap._studies.registry import study_name
from cellcap._views import calls_table, channels_table
from cellcap._views.bounds_figure import channels_figure
from cellcap._views.calls_table import BLOCKING, CAPACITY, Answer
from cellcap._views.estimate_figure import calls_figure
from cellcap._views.results import Results


class View(NamedTuple):
    subject: str
    reading: str  # what the table's headings mean
    figure: Callable[[Results], Figure]
    columns: Callable[[Results], dict[str, xr.DataArray]]  # of the CSV
    rows: Callable[[Results], list[list[str]]]  # for people: the header, then a row for each point
    note: Callable[[Results], str]
    maps_drops: bool = False


def _of_calls(subject: str, answer: Answer) -> View:
    figure, rows = partial(calls_figure, answer=answer), partial(calls_table.rows, answer=answer)
    return View(subject, calls_table.READING, figure, calls_table.columns, rows, calls_table.note)


VIEWS = {
    "channels": View(
        "Channels needed",
        channels_table.READING,
        channels_figure,
        channels_table.columns,
        channels_table.rows,
        channels_table.gap_note,
        maps_drops=True,
    ),
    "blocking": _of_calls("Blocking", BLOCKING),
    "capacity": _of_calls("Capacity", CAPACITY),
}


def view_of(results: Results) -> View:
    return VIEWS[study_name(results.settings)]
