"""Bounds on a graph's chromatic number, each with its witness."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from cellcap._base.errors import RunError
from cellcap._jit import bitset
from cellcap._jit.random import stream
from cellcap.graph._graph import Graph, rows_of
from cellcap.graph._order import smallest_last
from cellcap.graph.bit_matrix import subgraph
from cellcap.graph.budgets import Solver, resolve_solver
from cellcap.graph.cliques.cmax import improve_by_cmax
from cellcap.graph.cliques.exact import improve_exactly
from cellcap.graph.cliques.rmax import best_rmax
from cellcap.graph.cliques.tabu import improve_by_tabu
from cellcap.graph.colorings.classes import count_colors
from cellcap.graph.colorings.recolor import recolor
from cellcap.graph.colorings.sli import SliRuns
from cellcap.graph.fractional.proof import Proof, colors_needed
from cellcap.graph.fractional.tighten import tighten

_CLOSE_ENOUGH_PERCENT = 2


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Bounds:
    """A lower and an upper bound on the colours that a graph needs, each with its proof, as `bound` returns them.

    A colouring gives different colours to the two ends of every edge. In a conflict graph, a colour is a
    channel.

    - `clique`: Vertices that are all joined to each other, and so need a colour each.
    - `coloring`: Each vertex's colour, counted from 0, in the best colouring found.
    - `clique_is_maximum`: Whether it is proven that no clique is larger. A gap that remains is then not the
      clique search's fault.
    - `rmax_clique`, `sli_colors`: The lower and upper bounds that the paper's own searches, RMAX and SLI, reach
      alone.
    - `weights`, `heaviest`: None, unless the solver "tight" proves more than the clique does. Then `weights` has
      a whole number for each vertex, and no vertices that could share a colour weigh more than `heaviest`
      together.
    - `out_of_budget`: Whether the search for such weights stopped for lack of steps.
    """

    clique: np.ndarray
    coloring: np.ndarray
    rmax_clique: int
    sli_colors: int
    clique_is_maximum: bool
    weights: np.ndarray | None = None
    heaviest: int | None = None
    out_of_budget: bool = False

    @property
    def lower(self) -> int:
        """The colours that are proven to be needed: the size of the clique, or `ceil(weights.sum() / heaviest)`."""
        if self.weights is None or self.heaviest is None:
            return len(self.clique)
        return colors_needed(self.weights, self.heaviest)

    @property
    def upper(self) -> int:
        """The number of colours in `coloring`, which are thus enough."""
        return count_colors(self.coloring)

    @property
    def optimal(self) -> bool:
        """Whether the two bounds meet."""
        return self.lower == self.upper

    def __repr__(self) -> str:
        spent = " out_of_budget=True" if self.out_of_budget else ""
        return f"<Bounds lower={self.lower} upper={self.upper} clique_is_maximum={self.clique_is_maximum}{spent}>"


def bound(graph: Graph, *, solver: str | Mapping[str, Any] | Solver = "refined", seed: int = 0) -> Bounds:
    """Bound the number of colours that a Graph needs. Returns its Bounds.

    The searches stop once the bounds meet, and the clique and the colouring are checked against the graph.

    - `solver`: "paper", "refined", "thorough" or "tight", or a mapping of budgets such as `{"name": "paper",
      "sli_runs": 10}`.
    - `seed`: a whole number that fixes the searches' random choices.
    """
    size, budget = len(rows_of(graph)), resolve_solver(solver)
    sli = SliRuns(graph, seed)
    sli.run(1, enough=0)
    rmax = best_rmax(graph, budget, seed, enough=sli.colors)
    sli.run(min(10, budget.sli_runs), enough=len(rmax))
    # A better clique cannot change the best of the SLI runs, but it can end them early.
    clique = improve_by_tabu(graph, np.asarray(rmax), sli.colors, budget.tabu_starts, seed)
    sli.run(budget.sli_runs, enough=len(clique))
    coloring, is_maximum = sli.best, False
    order = smallest_last(graph, stream(seed, "cmax")) if len(clique) < sli.colors else None
    vars(graph).pop("_local", None)  # Nothing more needs it, and memory is at its peak from here on.
    if order is not None:
        rows = subgraph(graph._rows, order)
        found = improve_by_cmax(rows, order, clique, budget.cmax_steps)
        if not found.finished and budget.exact_steps:
            found = improve_exactly(rows, order, found, sli.colors, budget.exact_steps * size)
        clique, is_maximum = np.asarray(found), found.finished
        moves = min(budget.recolor_steps * size, budget.recolor_work * 10**6 * size // (2 * graph.n_edges))
        coloring = recolor(graph, coloring, len(clique), moves, seed)
    proof, out_of_budget, colors = None, False, count_colors(coloring)
    if budget.column_rounds and 100 * (colors - len(clique)) > _CLOSE_ENOUGH_PERCENT * colors:
        coloring, proof, out_of_budget = tighten(graph, coloring, len(clique), budget, seed)
    check_witnesses(graph, clique, coloring)
    if proof:
        check_proof(proof, clique, coloring)
    return Bounds(
        clique=clique,
        coloring=coloring,
        rmax_clique=len(rmax),
        sli_colors=sli.colors,
        clique_is_maximum=is_maximum or len(clique) == count_colors(coloring),
        weights=proof.weights if proof else None,
        heaviest=proof.heaviest if proof else None,
        out_of_budget=out_of_budget,
    )


def check_proof(proof: Proof, clique: np.ndarray, coloring: np.ndarray) -> None:
    """As far as is quick: each colour is one independent set. Only a second search can check them all."""
    by_color = np.zeros(count_colors(coloring), np.int64)
    np.add.at(by_color, coloring, proof.weights)
    if proof.weights.min() < 0 or by_color.max() > proof.heaviest or colors_needed(*proof) <= len(clique):
        raise RunError("a search returned weights that prove nothing; this is a bug in cellcap")


def check_witnesses(graph: Graph, clique: np.ndarray, coloring: np.ndarray) -> None:
    """Plain NumPy, so that a kernel's mistake is not repeated here."""
    rows, vertices = graph._rows, np.arange(len(graph))
    # No row holds its own vertex, so a member has at most the others for neighbours among the members.
    neighbors = np.bitwise_count((rows.take(clique, axis=0) & bitset.set_of(clique, len(graph))).view(np.uint64))
    if neighbors.sum() != len(clique) * (len(clique) - 1):
        raise RunError("a search returned a clique that is none; this is a bug in cellcap")
    classes = np.zeros((count_colors(coloring), rows.shape[1]), np.int64)
    np.bitwise_or.at(classes, (coloring, vertices >> 6), 1 << (vertices & 63))
    slabs = (slice(start, start + 1024) for start in range(0, len(graph), 1024))
    clashes = (np.count_nonzero(rows[slab] & classes.take(coloring[slab], axis=0)) for slab in slabs)
    if np.count_nonzero(coloring < 0) or any(clashes):
        raise RunError("a search returned a colouring that is none; this is a bug in cellcap")
