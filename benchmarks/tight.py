"""`tight` beside `refined`: gaps and times where cliques fail, where they do not, on DIMACS graphs, and at size."""

import cProfile
import multiprocessing
import pstats
import warnings
from typing import Any

import numpy as np

import cellcap
from benchmarks.common import cases, compile_kernels, data_rows, heading, peak_megabytes, row, timed
from cellcap.graph import read_dimacs
from cellcap.replay._recheck import has_heavier_set

QUICK = {"name": "paper", "sli_runs": 1, "rmax_runs": 1}
COLUMNS = ("refined", "tight", "Gap", "Time", "To refined")


def compile_tight() -> None:
    """Apart from the other kernels, as these would count towards every benchmark's memory."""
    compile_kernels()
    cellcap.run_trial(cellcap.Scenario(alpha=5, mobiles_per_cell=12, shadowing_db=8), solver="tight")


def span(bounds: cellcap.Bounds) -> str:
    return f"{bounds.lower} to {bounds.upper}{', out of budget' if bounds.out_of_budget else ''}"


def gap(bounds: cellcap.Bounds) -> float:
    return 1 - bounds.lower / bounds.upper


def side_by_side(graph: cellcap.Graph) -> tuple[cellcap.Bounds, cellcap.Bounds, float, float]:
    """Both solvers' bounds, then their times."""
    (refined, before), (tight, after) = (timed(cellcap.bound, graph, solver=name) for name in ("refined", "tight"))
    assert refined.lower <= tight.lower <= tight.upper <= refined.upper
    return refined, tight, before, after


def recheck_seconds(graph: cellcap.Graph, bounds: cellcap.Bounds) -> float:
    """Every proof here goes through the second search."""
    if bounds.weights is None:
        return 0
    weighed = np.flatnonzero(bounds.weights)
    conflicts = graph.to_dense()[np.ix_(weighed, weighed)]
    is_false, seconds = timed(has_heavier_set, conflicts, bounds.weights[weighed], bounds.heaviest)
    assert not is_false
    return seconds


def shadowed() -> None:
    groups = {case.name: [case.graph()] for case in cases() if case.is_shadowed and case.alpha >= 5}
    drop = cellcap.Scenario(mobiles_per_cell=30, shadowing_db=8)
    trials = iter(range(100))
    for alpha in (5, 6, 7):
        for kappa in (0, 0.5):
            losses = (cellcap.run_trial(drop, seed=1997, trial=next(trials), solver=QUICK).loss_db for _ in range(4))
            graphs = [cellcap.conflict_graph(loss, alpha=alpha, power_control=kappa) for loss in losses]
            groups[f"4 fresh, α={alpha}, κ={kappa}"] = graphs
    heading("Shadowed drops", "Graphs", "refined", "tight", "Gap", "Widest", "Time", "To refined", "At most", "Recheck")
    every = []
    for title, graphs in groups.items():
        measured = []
        for graph in graphs:
            refined, tight, before, after = side_by_side(graph)
            spans = (refined.lower, refined.upper, tight.lower, tight.upper)
            measured.append((*spans, gap(tight), after, after / before, recheck_seconds(graph, tight)))
        _summary(title, measured)
        every += measured
    _summary(f"All {len(every)}", every)


def _summary(title: str, measured: list[tuple[Any, ...]]) -> None:
    *spans, gaps, seconds, ratios, rechecks = np.array(measured).T
    ends = [f"{one.mean():.1f}".removesuffix(".0") for one in spans]
    times = (f"{seconds.mean():.1f} s", f"{ratios.mean():.1f}×", f"{ratios.max():.1f}×", f"{rechecks.mean():.1f} s")
    row(title, " to ".join(ends[:2]), " to ".join(ends[2:]), f"{gaps.mean():.1%}", f"{gaps.max():.1%}", *times)


def profile() -> None:
    graph = next(case for case in cases() if case.is_shadowed and case.alpha == 5).graph()
    with cProfile.Profile() as profiler:
        cellcap.bound(graph, solver="tight")
    spent = {name: one.cumtime for name, one in pstats.Stats(profiler).get_stats_profile().func_profiles.items()}
    parts = {"find_heavy_sets": "column search", "iterate": "primal-dual steps", "_search_roots": "exact search"}
    shares = ", ".join(f"{title} {spent[name] / spent['tighten']:.0%}" for name, title in parts.items())
    print(f"\nOf the time beyond refined's at α = 5: {shares}.")


def already_close() -> None:
    runs = [side_by_side(case.graph()) for case in cases() if not case.is_shadowed]
    close = [run for run in runs if gap(run[0]) <= 0.02]
    assert all(np.array_equal(refined.coloring, tight.coloring) for refined, tight, _, _ in close)
    ratio = sum(run[3] for run in close) / sum(run[2] for run in close)
    print(f"\nOn the {len(close)} reference graphs that refined leaves within 2%, tight takes {ratio:.2f}× its time.")


def dimacs() -> None:
    folder, rows = data_rows("dimacs/known.csv")
    heading(f"Those of {len(rows)} DIMACS graphs that change", "Graph", "refined", "tight", "Known", "Time")
    for known in rows:
        with warnings.catch_warnings(action="ignore"):
            graph = read_dimacs(folder / known["file"])
        refined, tight, _, seconds = side_by_side(graph)
        recheck_seconds(graph, tight)
        assert len(tight.clique) <= int(known["clique_number"]) <= tight.upper
        assert tight.lower <= int(known["chromatic_number"] or tight.lower) <= tight.upper
        if span(refined) != span(tight):
            row(known["file"], span(refined), span(tight), known["chromatic_number"], f"{seconds:.1f} s")


def one_size(settings: dict[str, Any]) -> list[str]:
    compile_tight()
    (refined, before), (tight, after) = (
        timed(cellcap.run_trial, cellcap.Scenario(**settings), solver=name) for name in ("refined", "tight")
    )
    megabytes = peak_megabytes()
    costs = [f"{after:.0f} s", f"{after / before:.1f}×", f"{megabytes:.0f} MB"]
    return [f"{len(tight.graph):,}", span(refined.bounds), span(tight.bounds), f"{gap(tight.bounds):.1%}", *costs]


def sizes() -> None:
    heading("Larger graphs", "Scenario", "Mobiles", *COLUMNS, "Process's peak")
    scenarios: dict[str, Any] = {
        "10x9 torus, α = 6.5, n = 30": {"layout": "10x9", "wraparound": True, "alpha": 6.5, "mobiles_per_cell": 30},
        "α = 5, shadowed": {"alpha": 5, "shadowing_db": 8},
        "α = 7, κ = ½, shadowed": {"alpha": 7, "power_control": 0.5, "shadowing_db": 8},
        "8x10, α = 5, shadowed": {"layout": "8x10", "alpha": 5, "shadowing_db": 8},
        "10x12, α = 5, shadowed": {"layout": "10x12", "alpha": 5, "shadowing_db": 8},
    }
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        pool.apply(compile_tight)
        for title, settings in scenarios.items():
            row(title, *pool.apply(one_size, [settings]))


if __name__ == "__main__":
    sizes()  # First, as a child inherits its parent's peak of memory.
    compile_tight()
    has_heavier_set(np.zeros((1, 1), bool), np.ones(1, np.int64), 1)
    shadowed()
    profile()
    already_close()
    dimacs()
