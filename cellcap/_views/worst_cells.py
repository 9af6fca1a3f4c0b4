"""Each cell's blocking over all of a point's trials, in a store that has `by_cell`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._base.fields import as_text
from cellcap._base.number_text import percent_text
from cellcap._files.write import printable, write_csv
from cellcap._studies.calls.cells import shares_by_cell
from cellcap._views.results import Results

WORST_CELLS_NOTE = (
    "Each interval holds for its cell alone. The worst of many cells is likely to have had bad luck too, so the cells "
    "are ranked by the interval's lower end."
)
_SHOWN = 5


def _cells(results: Results) -> Iterator[tuple[list[Any], list[list[Any]]]]:
    """By point: its place, and for each cell its name, calls, blocked calls, blocking and interval."""
    header, contents = results.header, results.contents
    for point in np.flatnonzero(contents.counts).tolist():
        calls, blocked = (contents.of_point(name, point) for name in ("cell_calls", "cell_blocked_calls"))
        numbers = np.vstack(
            [calls.sum(axis=0), blocked.sum(axis=0), shares_by_cell(calls, blocked, results.confidence)]
        )
        names = header.resolved(point).radio.sectors.names
        yield (
            list(header.place(point).values()),
            [[name, *row] for name, row in zip(names, numbers.T.tolist(), strict=False)],
        )


def worst_cell_rows(results: Results) -> list[list[str]]:
    """The header, and then the worst few of each point."""
    rows = [[*results.axes, "cell", "blocking", f"{100 * results.confidence:g}% interval", "calls"]]
    for place, cells in _cells(results):
        blocking = sorted((cell for cell in cells if cell[2]), key=lambda cell: (-np.nan_to_num(cell[4]), -cell[3]))
        for name, calls, _, share, low, high in blocking[:_SHOWN]:
            interval = f"{percent_text(low)} to {percent_text(high)}".replace("- to -", "-")
            rows.append([*map(as_text, place), printable(name), percent_text(share), interval, f"{calls:,.0f}"])
    return rows


def write_cells_csv(results: Results, path: Path) -> None:
    header = [*results.axes, "cell", "calls", "blocked_calls", "blocking", "blocking_ci_low", "blocking_ci_high"]
    write_csv(path, header, ([*place, *cell] for place, cells in _cells(results) for cell in cells))
