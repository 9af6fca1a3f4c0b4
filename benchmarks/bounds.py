"""How tight each solver's bounds are, and what that costs, on the reference drops, fresh drops and DIMACS graphs."""

import warnings

import numpy as np

import cellcap
from benchmarks.common import cases, compile_kernels, data_rows, heading, row, timed
from cellcap.graph import read_dimacs

SOLVERS = ("paper", "refined", "thorough")


def compare_solvers(title: str, graphs: list[cellcap.Graph], clique_numbers: list[int] | None) -> None:
    """With no known clique numbers, those that `thorough` proves stand in."""
    # Side by side on each graph, so that a slow spell of the machine hits all alike.
    runs = [[timed(cellcap.bound, graph, solver=solver) for solver in SOLVERS] for graph in graphs]
    known = clique_numbers or [last.lower if (last := run[-1][0]).clique_is_maximum else -1 for run in runs]
    for index, solver in enumerate(SOLVERS):
        lower, upper, seconds = np.array([(run[index][0].lower, run[index][0].upper, run[index][1]) for run in runs]).T
        ratio = seconds.sum() / sum(run[0][1] for run in runs)
        found, optimal, gap = (lower == known).sum(), (lower == upper).sum(), (1 - lower / upper).mean()
        row(f"{len(graphs)} {title}", solver, found, optimal, f"{gap:.2%}", f"{seconds.mean():.2f} s", f"{ratio:.1f}×")


def fresh_graphs() -> list[cellcap.Graph]:
    graphs = []
    for trial in range(6):
        loss = cellcap.run_trial(cellcap.Scenario(), seed=1997, trial=trial, solver="paper").loss_db
        for alpha, kappa in ((2, 0), (2, 0.5), (3, 0), (3.6, 0), (5, 0), (6.5, 0)):
            graphs.append(cellcap.conflict_graph(loss, alpha=alpha, power_control=kappa))
    return graphs


def dimacs() -> None:
    folder, rows = data_rows("dimacs/known.csv")
    heading("DIMACS graphs, with thorough", "Graph", "Clique", "Known", "Colours", "Known", "Time")
    for known in rows:
        with warnings.catch_warnings(action="ignore"):
            bounds, seconds = timed(cellcap.bound, read_dimacs(folder / known["file"]), solver="thorough")
        row(
            known["file"],
            bounds.lower,
            known["clique_number"],
            bounds.upper,
            known["chromatic_number"],
            f"{seconds:.2f} s",
        )


def main() -> None:
    plain, shadowed = ([case for case in cases() if case.is_shadowed == wanted] for wanted in (False, True))
    compile_kernels()
    heading("Bounds", "Graphs", "Solver", "Maximum cliques", "Optimal", "Mean gap", "Time each", "To paper")
    for title, group in (("reference", plain), ("shadowed", shadowed)):
        compare_solvers(title, [case.graph() for case in group], [case.clique_number for case in group])
    compare_solvers("fresh", fresh_graphs(), None)
    for title, group in (("reference", plain), ("shadowed", shadowed)):
        gap = np.mean([1 - case.clique_number / case.their_sli for case in group])
        print(f"\nThe independent SLI leaves {gap:.2%} over the clique number on the {title} graphs.")
    dimacs()


if __name__ == "__main__":
    main()
