"""The policies, by name. This loads no kernel.

A policy is either a `Policy`, as a user writes one, or a module that works on the active calls directly. Such a module
has `prepare(active, moves, seed)`, which returns its work arrays as a NamedTuple. That class's method
`place(active, call)` is compiled into the event loop. It gives the call a channel and returns how many other calls it
moved, or returns NO_CHANNEL or IMPOSSIBLE.
"""

from typing import NamedTuple

from cellcap.traffic.policies.borrowing import Borrowing
from cellcap.traffic.policies.interface import Policy
from cellcap.traffic.policies.random import Random


class Entry(NamedTuple):
    module: str = ""
    policy: type[Policy] | None = None
    has_groups: bool = False  # whether it starts from the reuse groups of fixed allocation
    has_shares: bool = False  # whether each cell may use only its group's share of the channels
    needs_powers: bool = False
    needs_graph: bool = False


POLICIES = {
    "fixed": Entry("first_fit", has_groups=True, has_shares=True),
    "first_fit": Entry("first_fit"),
    "least_interfered": Entry("least_interfered", needs_powers=True),
    "packing": Entry("packing", needs_graph=True),
    "random": Entry(policy=Random),
    "borrowing": Entry(policy=Borrowing, has_groups=True),
    "planned": Entry(),  # It measures nothing, and so has a loop of its own, in `planned`.
}


def entry_of(name: str) -> Entry:
    """A user's own policy has an empty one."""
    return POLICIES.get(name, Entry())
