"""A partial colouring whose classes can be walked: each is a linked list of its vertices."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper

NONE = -1


class Classes(NamedTuple):
    color: np.ndarray  # by vertex; NONE while it has none
    first: np.ndarray  # by colour
    next: np.ndarray  # by vertex


def empty_classes(vertices: int) -> Classes:
    return Classes(*np.full((3, vertices), NONE, np.int64))


@helper
def join(classes: Classes, v: int, color: int) -> None:
    classes.color[v] = color
    classes.next[v] = classes.first[color]
    classes.first[color] = v


@helper
def leave(classes: Classes, v: int) -> None:
    u = classes.first[classes.color[v]]
    if u == v:
        classes.first[classes.color[v]] = classes.next[v]
    else:
        while classes.next[u] != v:
            u = classes.next[u]
        classes.next[u] = classes.next[v]
    classes.color[v] = NONE


def count_colors(coloring: np.ndarray) -> int:
    return int(coloring.max(initial=NONE)) + 1
