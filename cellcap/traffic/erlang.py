"""Erlang B: the blocking of fixed allocation, where cells do not disturb each other."""

import numpy as np


def erlang_b(channels: int, erlangs: float) -> float:
    blocking = 1.0
    for count in range(1, channels + 1):
        blocking = erlangs * blocking / (count + erlangs * blocking)
    return blocking


def servers_needed(erlangs: float, target: float) -> int:
    """The fewest at which Erlang B is no more than the target."""
    count, blocking = 0, 1.0
    while blocking > target:
        count += 1
        blocking = erlangs * blocking / (count + erlangs * blocking)
    return count


def share_sizes(channels: int, groups: int) -> np.ndarray:
    """As equal as can be, the larger first."""
    return channels // groups + (np.arange(groups) < channels % groups)


def equal_shares_blocking(channels: int, groups: int, erlangs_per_cell: float) -> float:
    """Where the groups have equally many cells."""
    sizes, counts = np.unique(share_sizes(channels, groups), return_counts=True)
    return float(np.average([erlang_b(size, erlangs_per_cell) for size in sizes.tolist()], weights=counts))


def equal_shares_capacity(channels: int, groups: int, target: float) -> float:
    from scipy.optimize import brentq

    return brentq(lambda load: equal_shares_blocking(channels, groups, load) - target, 0, channels / (1 - target))
