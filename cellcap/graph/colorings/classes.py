"""A partial colouring whose classes can be walked: each is a linked list of its vertices, the newest first."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper

NONE = -1


class Classes(NamedTuple):
    color: np.ndarray  # by vertex; NONE while it has none
    first: np.ndarray  # by colour
    next: np.ndarray  # by vertex
    previous: np.ndarray  # by vertex, with a spare entry at the end, where NONE points


def empty_classes(vertices: int, colors: int | None = None) -> Classes:
    color, next_ = np.full((2, vertices), NONE, np.int64)
    return Classes(color, np.full(colors or vertices, NONE, np.int64), next_, np.full(vertices + 1, NONE, np.int64))


@helper
def join(classes: Classes, v: int, color: int) -> None:
    classes.color[v] = color
    classes.previous[v], classes.next[v] = NONE, classes.first[color]
    classes.previous[classes.next[v]] = v
    classes.first[color] = v


@helper
def leave(classes: Classes, v: int) -> None:
    color, before, after = np.uint64(classes.color[v]), classes.previous[v], classes.next[v]
    if before == NONE:
        classes.first[color] = after
    else:
        classes.next[before] = after
    classes.previous[after] = before
    classes.color[v] = NONE


def count_colors(coloring: np.ndarray) -> int:
    return int(coloring.max(initial=NONE)) + 1
