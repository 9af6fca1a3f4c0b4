"""Colourings and cliques of bitset graphs. Nothing here knows of radio."""

from cellcap.graph._bounds import Bounds, bound
from cellcap.graph._cmax import cmax
from cellcap.graph._dimacs import read_dimacs, write_dimacs
from cellcap.graph._graph import Graph
from cellcap.graph._rmax import rmax
from cellcap.graph._sli import sli

__all__ = ["Bounds", "Graph", "bound", "cmax", "read_dimacs", "rmax", "sli", "write_dimacs"]
