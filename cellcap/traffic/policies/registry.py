"""The policies, by name. This loads no kernel.

A policy's module has `prepare(active, moves, seed)`, which returns its work arrays as a NamedTuple. That class's
method `place(active, call)` is compiled into the event loop. It gives the call a channel and returns how many other
calls it moved, or returns NO_CHANNEL or IMPOSSIBLE.
"""

from typing import NamedTuple


class Policy(NamedTuple):
    module: str
    has_shares: bool = False  # whether each cell may use only its own share of the channels
    needs_powers: bool = False
    needs_graph: bool = False


POLICIES = {
    "fixed": Policy("first_fit", has_shares=True),
    "first_fit": Policy("first_fit"),
    "least_interfered": Policy("least_interfered", needs_powers=True),
    "packing": Policy("packing", needs_graph=True),
}
