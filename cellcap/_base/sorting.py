"""A stable sort for long arrays."""

import numpy as np

_SHORT = 500


def stable_order(values: np.ndarray) -> np.ndarray:
    """As `argsort(kind="stable")`. NumPy's usual sort is far quicker, so this takes it and mends the ties."""
    if len(values) < _SHORT:
        return values.argsort(kind="stable")
    order = values.argsort()
    rising = values.take(order)
    is_new = rising[1:] != rising[:-1]
    if not is_new.all():
        order[1:] += np.cumsum(is_new) << 32
        order.sort()
        order &= 0xFFFFFFFF
    return order
