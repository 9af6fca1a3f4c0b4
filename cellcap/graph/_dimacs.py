"""The DIMACS graph formats: text (.col, .clq) and binary (.b), gzipped or not."""

import os
import re
import warnings
from pathlib import Path

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_VERTICES
from cellcap._files.text import decode, read_bytes
from cellcap._jit import bitset
from cellcap.graph._graph import Graph

_HEADER = re.compile(r"p\s+(?:edges?|col)\s+([0-9]{1,30})\s+([0-9]{1,30})", re.IGNORECASE)
_BINARY_START = re.compile(rb" *([0-9]{1,9})\r?\n(?=[cp])")
# Vertex weights, and the dimension, positions and parameters of a geometric graph, play no part here.
_OTHER_LINES = ("n", "d", "v", "x")


def read_dimacs(path: str | os.PathLike[str]) -> Graph:
    """Read a Graph from a DIMACS file, text or binary, which may be gzipped.

    Doubled edges count once, and self-loops are dropped with a warning. The file's vertex 1 becomes vertex 0.
    """
    data = read_bytes(Path(path))
    if start := _BINARY_START.match(data):
        return _read_binary(str(path), data[start.end() :], int(start[1]))
    return _read_text(str(path), decode(data, Path(path)))


def write_dimacs(graph: Graph, path: str | os.PathLike[str]) -> None:
    """Write a Graph as a DIMACS text file, in which vertices count from 1."""
    with open(path, "w", newline="\n") as file:
        file.write(f"p edge {len(graph)} {graph.n_edges}\n")
        for u in range(len(graph)):
            neighbors = graph.neighbors(u)
            file.writelines(f"e {u + 1} {v}\n" for v in (neighbors[neighbors > u] + 1).tolist())


def _parse_header(where: str, line: str) -> tuple[int, int]:
    header = _HEADER.fullmatch(line.strip())
    if line.lower().split()[:2] == ["p", "band"]:
        raise InputError(f"{where}: a 'p band' graph has separations, which colouring cannot keep; use cellcap plan")
    if not header:
        raise InputError(f"{where}: expected 'p edge VERTICES EDGES', not {line[:40]!r}")
    if int(header[1]) > MAX_VERTICES:
        raise InputError(
            f"{where}: {int(header[1]):,} vertices are over the limit of {MAX_VERTICES:,}; check the header"
        )
    return int(header[1]), int(header[2])


def _warn_of_loops(name: str, loops: int) -> None:
    if loops:
        warnings.warn(f"{name}: dropped {loops} self-loop(s), which no colouring can satisfy", stacklevel=4)


def _read_text(name: str, text: str) -> Graph:
    vertices, declared, number = -1, 0, 0
    ends: list[int] = []
    for number, line in enumerate(text.rstrip().split("\n"), start=1):
        fields = line.split()
        kind = fields[0].lower() if fields else "c"
        if kind == "e" and vertices >= 0:
            try:
                u, v = int(fields[1]), int(fields[2])
            except (IndexError, ValueError):
                raise InputError(
                    f"{name}, line {number}: expected 'e U V', not {line[:40]!r}; is it cut off?"
                ) from None
            if not (1 <= u <= vertices and 1 <= v <= vertices):
                raise InputError(f"{name}, line {number}: vertices run from 1 to {vertices}, but this is {line[:40]!r}")
            ends += (u - 1, v - 1)
        elif kind == "p" and vertices < 0:
            vertices, declared = _parse_header(f"{name}, line {number}", line)
        elif kind[0] not in "c#%" and kind not in _OTHER_LINES:
            expected = "'p edge VERTICES EDGES'" if vertices < 0 else "'e U V'"
            raise InputError(f"{name}, line {number}: expected {expected} or a 'c' comment, not {line[:40]!r}")
    if vertices < 0:
        raise InputError(f"{name}, line {number}: the file ends with no 'p edge VERTICES EDGES' line; add one")
    edges = np.array(ends, np.int64).reshape(-1, 2)
    loops = edges[:, 0] == edges[:, 1]
    if 0 < 2 * len(edges) == declared and _looks_whole(edges[~loops], vertices):
        warnings.warn(
            f"{name}: the header counts {declared:,} edges and the file lists half as many, so it is taken to count "
            "each twice; if the file is cut off instead, fetch it again",
            stacklevel=3,
        )
    elif len(edges) < declared:
        raise InputError(
            f"{name}, line {number}: the file ends after {len(edges):,} of {declared:,} edges; "
            "fetch it again, or correct its 'p' line"
        )
    _warn_of_loops(name, int(loops.sum()))
    return Graph.from_edges(vertices, edges[~loops])


def _looks_whole(edges: np.ndarray, vertices: int) -> bool:
    """Tells a list of each edge once from one that is cut off in the very middle."""
    if edges.max(initial=-1) < vertices - 1:  # it never reaches the last vertex
        return False
    if len(np.unique(np.sort(edges, axis=1), axis=0)) < len(edges):  # it set out to list both directions
        return False
    for ends in edges.T:
        if (np.diff(ends) >= 0).all():  # a sorted list that stops early has no edges among the later vertices
            later = vertices - 1 - int(ends[-1])
            if len(edges) * later * (later - 1) > 2 * vertices * (vertices - 1):
                return False
    return True


def _read_binary(name: str, data: bytes, preamble: int) -> Graph:
    """A text preamble, then the lower triangle: row v takes v // 8 + 1 bytes, highest bit first."""
    lines = data[:preamble].decode("latin-1").split("\n")
    number = next((i for i, line in enumerate(lines) if line.startswith("p")), len(lines) - 1)
    where = f"{name}, line {number + 2}"
    vertices, _ = _parse_header(where, lines[number])
    offsets = preamble + np.concatenate([[0], np.cumsum(np.arange(vertices) // 8 + 1)])
    if len(data) < offsets[-1]:
        raise InputError(f"{where}: {vertices:,} vertices need {offsets[-1] - len(data):,} more bytes; fetch it again")
    rows = np.zeros((vertices, bitset.words_for(vertices)), np.int64)
    loops = 0
    for v in range(vertices):
        flags = np.unpackbits(np.frombuffer(data[offsets[v] : offsets[v + 1]], np.uint8))
        loops += int(flags[v])
        rows[v, : bitset.words_for(v)] = bitset.pack(flags[:v])
        rows[np.flatnonzero(flags[:v]), v >> 6] |= np.int64(1) << (v & 63)
    _warn_of_loops(name, loops)
    return Graph(rows)
