"""One SLI run and the conflict graph, beside networkx, igraph and NumPy, on one core."""

import igraph
import networkx as nx
import numpy as np

from benchmarks.common import Case, cases, compile_kernels, heading, median_seconds, row
from cellcap.graph import sli


def by_broadcasting(case: Case) -> np.ndarray:
    site, own, kappa = case.loss_db.argmin(axis=1), case.loss_db.min(axis=1), case.power_control
    cross, mixed = case.loss_db[:, site], (1 - kappa) * own[:, None] + kappa * own
    conflicts = np.minimum(cross, cross.T) - np.maximum(mixed, mixed.T) < 38 * np.log10(case.alpha)
    conflicts |= site[:, None] == site
    np.fill_diagonal(conflicts, False)
    return conflicts


def compare(task: str, ours: float, peer: str, theirs: float) -> None:
    row(task, f"{1000 * ours:.2f} ms", peer, f"{1000 * theirs:,.0f} ms", f"{theirs / ours:,.0f}×")


def main() -> None:
    chosen = [case for case in cases() if case.name in ("a, α=2", "a, α=3.6", "a, α=6.5")]
    compile_kernels()
    heading("Kernels, on 3,240 mobiles", "Task", "cellcap", "Peer", "Its time", "Ratio")
    for case in chosen:
        graph = case.graph()
        ours = float(np.median([median_seconds(1, sli, graph, runs=1, seed=seed) for seed in range(31)]))
        task = f"One SLI run, α = {case.alpha:g}"
        if case.alpha == 2:
            theirs = median_seconds(1, nx.greedy_color, graph.to_networkx(), "smallest_last", interchange=True)
            compare(task, ours, "networkx, with interchange", theirs)
        peer = igraph.Graph(len(graph), np.argwhere(np.triu(graph.to_dense())).tolist())
        compare(task, ours, "igraph, DSATUR", median_seconds(5, peer.vertex_coloring_greedy, "dsatur"))
    first = median_seconds(15, lambda: sli(chosen[0].graph(), runs=1)) - median_seconds(15, chosen[0].graph)
    assert np.array_equal(chosen[0].graph().to_dense(), by_broadcasting(chosen[0]))
    ours, theirs = median_seconds(31, chosen[0].graph), median_seconds(9, by_broadcasting, chosen[0])
    compare("Conflict graph", ours, "NumPy broadcasting", theirs)
    print(f"\nA graph's first SLI run also numbers it by locality, and at α = 2 takes {1000 * first:.1f} ms.")


if __name__ == "__main__":
    main()
