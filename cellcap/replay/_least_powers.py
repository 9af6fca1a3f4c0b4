"""The least powers of one channel, by linear algebra on the losses. It shares no code with the solver."""

import numpy as np


def least_shares(coupling: np.ndarray, noise: np.ndarray, floor: float) -> np.ndarray | None:
    """The least x that is at least `floor`, and at least `coupling @ x + noise`; or None if there is none."""
    shares = np.full(len(noise), floor)
    # The powers can be many decades apart. A few rounds from below find the scale to divide the equations by.
    for _ in range(len(noise)):
        shares = np.maximum(coupling @ shares + noise, floor)
    is_raised, is_short = np.zeros(len(noise), bool), shares > floor
    while is_short.any():
        is_raised |= is_short
        scale, rows = shares[is_raised], coupling[is_raised]
        system = np.eye(len(scale)) - rows[:, is_raised] * scale / scale[:, None]
        try:
            shares[is_raised] *= np.linalg.solve(system, (rows @ (shares * ~is_raised) + noise[is_raised]) / scale)
        except np.linalg.LinAlgError:
            return None
        if not (shares[is_raised] > 0).all():
            return None
        is_short = ~is_raised & (coupling @ shares + noise > shares)
    return shares
