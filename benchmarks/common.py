"""Timing, the reference data, and tables."""

import csv
import os
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import cellcap


class Case(NamedTuple):
    name: str
    loss_db: np.ndarray
    alpha: float
    power_control: float
    clique_number: int
    their_sli: int

    @property
    def is_shadowed(self) -> bool:
        return self.name.startswith("shadowed")

    def graph(self) -> cellcap.Graph:
        return cellcap.conflict_graph(self.loss_db, alpha=self.alpha, power_control=self.power_control)


def data_rows(name: str) -> tuple[Path, list[dict[str, str]]]:
    """A table of the reference data, and its folder."""
    if not os.environ.get("CELLCAP_TEST_DATA"):
        print("\nSkipped: CELLCAP_TEST_DATA does not name the folder of reference data.")
        sys.exit(0)
    path = Path(os.environ["CELLCAP_TEST_DATA"]) / name
    return path.parent, list(csv.DictReader(path.read_text().splitlines()))


def cases() -> Iterator[Case]:
    folder, rows = data_rows("drops/expected.csv")
    sites = np.loadtxt(folder / "sites.csv", delimiter=",", skiprows=1)
    for row in rows:
        table = np.loadtxt(folder / row["file"], delimiter=",", skiprows=1)
        loss = table if table.shape[1] > 2 else 38 * np.log10(np.linalg.norm(table[:, None] - sites, axis=2))
        drop = row["file"].removeprefix("mobiles-").removesuffix(".csv").removesuffix("-loss-db")
        name = f"{drop}, α={row['alpha']}"
        if row["power_control"] != "0":
            name += f", κ={row['power_control']}"
        numbers = (
            float(row["alpha"]),
            float(row["power_control"]),
            int(row["clique_number"]),
            int(row["sli_best_of_100"]),
        )
        yield Case(name, loss, *numbers)


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def median_seconds(repeats: int, function: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    return statistics.median(timed(function, *arguments, **options)[1] for _ in range(repeats))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def compile_kernels() -> None:
    """A small trial with a gap between its bounds reaches the kernels."""
    for interference in ("single", "aggregate"):
        cellcap.run_trial(cellcap.Scenario(alpha=5, mobiles_per_cell=12, shadowing_db=8, interference=interference))
    cellcap.run_trial(cellcap.Scenario(mobiles_per_cell=50))  # Only a larger one is numbered by locality.


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")
