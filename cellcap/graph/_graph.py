"""An undirected graph as one bitset of neighbours per vertex."""

import functools
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cellcap._base.errors import InputError, import_extra
from cellcap._base.limits import MAX_VERTICES
from cellcap._jit import bitset, kernel
from cellcap.graph._local import LocalGraph, local_graph


def check_size(vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise InputError(f"{vertices:,} vertices are over the limit of {MAX_VERTICES:,}; split the graph")


class Graph:
    """A simple undirected graph on the vertices 0 to n - 1. Make one with a `from_` method or `conflict_graph`."""

    def __init__(self, _rows: np.ndarray) -> None:
        self._rows = _rows
        self._degrees = np.empty(len(_rows), np.int64)
        _count_degrees(_rows, self._degrees)

    @classmethod
    def from_dense(cls, adjacency: ArrayLike) -> Self:
        """Make a graph from a symmetric matrix with an empty diagonal, in which anything but zero is an edge."""
        matrix = np.asarray(adjacency)
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
            raise InputError(f"an adjacency matrix is square and numeric, not {matrix.dtype} of shape {matrix.shape}")
        check_size(len(matrix))
        matrix = matrix != 0
        if matrix.diagonal().any():
            raise InputError("no colouring allows a self-loop; clear the adjacency matrix's diagonal")
        if (matrix != matrix.T).any():
            raise InputError("the adjacency matrix is not symmetric; pass matrix + matrix.T")
        return cls(bitset.pack(matrix))

    @classmethod
    def from_edges(cls, vertices: int, edges: ArrayLike) -> Self:
        """Make a graph from a number of vertices, and pairs of vertex numbers. An edge may be listed twice."""
        check_size(vertices)
        pairs = np.asarray(edges)
        if pairs.size == 0:
            pairs = np.empty((0, 2), np.int64)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
            raise InputError("edges must be pairs of whole numbers")
        if vertices < 0 or ((pairs < 0) | (pairs >= vertices)).any():
            raise InputError(f"edges must join vertices from 0 to {vertices - 1}")
        if (pairs[:, 0] == pairs[:, 1]).any():
            raise InputError("no colouring allows a self-loop; drop the edges that join a vertex to itself")
        rows = np.zeros((vertices, bitset.words_for(vertices)), np.int64)
        for one, other in (pairs.T.astype(np.int64), pairs.T[::-1].astype(np.int64)):
            np.bitwise_or.at(rows, (one, other >> 6), 1 << (other & 63))
        return cls(rows)

    @classmethod
    def from_networkx(cls, graph: Any) -> Self:
        """Make a graph from one of networkx. Vertex i is the i-th of `graph.nodes`."""
        number = {node: i for i, node in enumerate(graph)}
        return cls.from_edges(len(number), [(number[u], number[v]) for u, v in graph.edges()])

    def to_dense(self) -> np.ndarray:
        """The adjacency matrix, as an array of booleans."""
        return bitset.unpack(self._rows, len(self))

    def to_networkx(self) -> Any:
        """The same graph in networkx, which must be installed."""
        graph = import_extra("networkx", "networkx").empty_graph(len(self))
        graph.add_edges_from((u, v) for u in range(len(self)) for v in self.neighbors(u).tolist() if u < v)
        return graph

    def neighbors(self, vertex: int) -> np.ndarray:
        """The vertices that share an edge with this one, in rising order."""
        return np.flatnonzero(bitset.unpack(self._rows[vertex], len(self)))

    @property
    def n_vertices(self) -> int:
        """The number of vertices, which `len` gives too."""
        return len(self._rows)

    @property
    def n_edges(self) -> int:
        """The number of edges."""
        return int(self._degrees.sum()) // 2

    @functools.cached_property
    def _local(self) -> LocalGraph:
        return local_graph(self._rows, self._degrees)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Graph with {self.n_vertices:,} vertices and {self.n_edges:,} edges>"


def rows_of(graph: Graph) -> np.ndarray:
    """The bitsets, for public functions that may be handed anything."""
    if not isinstance(graph, Graph):
        raise InputError(f"expected a Graph, not {type(graph).__name__}; use Graph.from_dense or Graph.from_networkx")
    return graph._rows


@kernel
def _count_degrees(rows: np.ndarray, degrees: np.ndarray) -> None:
    for v in range(len(rows)):
        degrees[v] = bitset.count_common(rows[v], rows[v])
