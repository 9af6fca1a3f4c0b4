"""Colours and cliques against time, beside networkx, igraph and GCol. Converting a graph for a peer is not timed."""

import collections
import multiprocessing
from collections.abc import Callable
from typing import Any

import gcol
import igraph
import networkx as nx
import numpy as np

import cellcap
from benchmarks.common import cases, compile_kernels, heading, row, timed
from cellcap.graph import sli

LIMIT_SECONDS = 15
# A peer that has run out of time this often on graphs of one size is not given more of them.
MOST_TIMEOUTS = 3


def _colors(coloring: dict[int, int]) -> int:
    return len(set(coloring.values()))


PEERS: dict[str, Callable[[Any, Any], int]] = {
    "networkx largest first": lambda graph, _: _colors(nx.greedy_color(graph, "largest_first")),
    "networkx interchange": lambda graph, _: _colors(nx.greedy_color(graph, "smallest_last", interchange=True)),
    "igraph DSATUR": lambda _, graph: len(set(graph.vertex_coloring_greedy("dsatur"))),
    "GCol DSATUR": lambda graph, _: _colors(gcol.node_coloring(graph, strategy="dsatur")),
    "GCol tabu": lambda graph, _: _colors(gcol.node_coloring(graph, opt_alg=3, it_limit=2000)),
    "igraph clique": lambda _, graph: graph.clique_number(),
}


def within_limit(peer: str, *graphs: Any) -> tuple[int, float] | None:
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=lambda: theirs.send(timed(PEERS[peer], *graphs)))
    process.start()
    result = ours.recv() if ours.poll(LIMIT_SECONDS) else None
    process.kill()
    process.join()
    return result


def main() -> None:
    every_case = list(cases())
    compile_kernels()
    heading("Colours (time) beside peers", "Graph", "1 SLI run", "10 runs", "refined", *PEERS)
    timeouts: collections.Counter[tuple[str, int]] = collections.Counter()
    speedups = collections.defaultdict(list)
    for case in every_case:
        graph = case.graph()
        efforts = [
            (colors.max() + 1, seconds) for colors, seconds in (timed(sli, graph, runs=runs) for runs in (1, 10))
        ]
        bounds, seconds = timed(cellcap.bound, graph)
        efforts.append((bounds.upper, seconds))
        cells = [f"{colors} ({seconds:.3f} s)" for colors, seconds in efforts]
        copies = graph.to_networkx(), igraph.Graph(len(graph), np.argwhere(np.triu(graph.to_dense())).tolist())
        for peer in PEERS:
            if timeouts[peer, len(graph)] >= MOST_TIMEOUTS:
                cells.append("skipped")
            elif result := within_limit(peer, *copies):
                cells.append(f"{result[0]} ({result[1]:.2f} s)")
                matching = [spent for colors, spent in efforts if colors <= result[0]]
                if peer == "igraph clique":
                    matching = [seconds] if bounds.lower == result[0] and bounds.clique_is_maximum else []
                speedups[peer].append(result[1] / min(matching, default=np.inf))
            else:
                cells.append(f"over {LIMIT_SECONDS} s")
                timeouts[peer, len(graph)] += 1
        row(case.name, *cells)
    heading(
        "The peer's time over cellcap's, to do as well", "Peer", "Finished", "Beaten", "Least ratio", "Median ratio"
    )
    for peer in PEERS:
        ratios = np.array(speedups[peer])
        summary = [f"{value:,.1f}×" for value in (ratios.min(), np.median(ratios))] if len(ratios) else ["", ""]
        row(peer, f"{len(ratios)} of {len(every_case)}", (ratios > 1).sum(), *summary)


if __name__ == "__main__":
    main()
