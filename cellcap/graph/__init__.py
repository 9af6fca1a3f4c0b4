"""Colourings and cliques of bitset graphs. Nothing here knows of radio. Only the names in `__all__` are public."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cellcap.graph._bounds import Bounds, bound
    from cellcap.graph._dimacs import read_dimacs, write_dimacs
    from cellcap.graph._graph import Graph
    from cellcap.graph.cliques.cmax import cmax
    from cellcap.graph.cliques.rmax import rmax
    from cellcap.graph.colorings.sli import sli

__all__ = ["Bounds", "Graph", "bound", "cmax", "read_dimacs", "rmax", "sli", "write_dimacs"]

# Imported on first use, so that a sweep's driver can read the budgets without waiting for numba.
_HOMES = {
    "Bounds": "_bounds",
    "Graph": "_graph",
    "bound": "_bounds",
    "cmax": "cliques.cmax",
    "read_dimacs": "_dimacs",
    "rmax": "cliques.rmax",
    "sli": "colorings.sli",
    "write_dimacs": "_dimacs",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"cellcap.graph.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'cellcap.graph' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
