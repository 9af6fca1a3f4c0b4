"""Erlang B: the blocking of fixed allocation, where cells do not disturb each other."""

import numpy as np


def erlang_b(channels: int, erlangs: float) -> float:
    blocking = 1.0
    for count in range(1, channels + 1):
        blocking = erlangs * blocking / (count + erlangs * blocking)
    return blocking


def share_sizes(channels: int, groups: int) -> np.ndarray:
    """As equal as can be, the larger first."""
    return channels // groups + (np.arange(groups) < channels % groups)
