"""DIMACS's `p band` graphs: `e U V SEPARATION` for two vertices or for one with itself, and `n V DEMAND`."""

import re
from pathlib import Path
from typing import NamedTuple

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_CHANNELS, MAX_SEPARATION, MAX_SITES

_LINES = {"e": "'e U V SEPARATION'", "n": "'n V DEMAND'", "p": "'p band VERTICES EDGES'"}


class Band(NamedTuple):
    demand: list[int]
    edges: list[list[int]]  # two vertices, from 0, and their separation


def is_band(text: str) -> bool:
    """A plain graph is one too, whose separations are all 1."""
    return bool(re.search(r"(?im)^\s*p\s+(band|edges?|col)\s", text))


def read_band(text: str, path: Path) -> Band:
    vertices, declared, is_plain = 0, 0, False
    demand: dict[int, int] = {}
    edges = []
    for number, line in enumerate(text.split("\n"), start=1):
        kind, *words = line.lower().split() or ["c"]
        if kind[0] in "c#%":
            continue
        where = f"{path}, line {number}"
        if kind == "p":
            is_plain, words = words[:1] != ["band"], words[1:]
        elif kind == "e" and is_plain and len(words) == 2:
            words.append("1")
        is_in_order = kind in _LINES and (kind == "p") == (not vertices)
        if not is_in_order or len(words) != 2 + (kind == "e") or not all(map(_is_whole, words)):
            expected = _LINES["p"] if not vertices else _LINES["n" if kind == "n" else "e"]
            raise InputError(f"{where}: expected {expected} or a 'c' comment, not {line[:40]!r}")
        *ends, value = map(int, words)
        if kind == "p":
            vertices, declared = ends[0], value
            if not 1 <= vertices <= MAX_SITES:
                raise InputError(f"{where}: a plan takes from 1 to {MAX_SITES:,} vertices; check the header")
        elif not all(1 <= end <= vertices for end in ends):
            raise InputError(f"{where}: vertices run from 1 to {vertices}, but this is {line[:40]!r}")
        elif value > (most := MAX_CHANNELS if kind == "n" else MAX_SEPARATION):
            raise InputError(f"{where}: {value:,} is over the limit of {most:,}; correct it")
        elif kind == "n":
            demand[ends[0] - 1] = value
        else:
            edges.append([ends[0] - 1, ends[1] - 1, value])
    if len(edges) < declared and not (is_plain and 2 * len(edges) == declared):
        raise InputError(
            f"{path} ends after {len(edges):,} of {declared:,} edges; fetch it again, or correct its 'p' line"
        )
    if 0 < len(demand) < vertices:
        missing = min(set(range(vertices)) - demand.keys()) + 1
        raise InputError(
            f"{path} has no demand for vertex {missing}; if it is not cut off, add the line 'n {missing} 1'"
        )
    return Band([demand.get(vertex, 1) for vertex in range(vertices)], edges)


def _is_whole(word: str) -> bool:
    return bool(re.fullmatch("[0-9]{1,12}", word))
