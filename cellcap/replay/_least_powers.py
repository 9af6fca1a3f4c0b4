"""The least powers of one channel, by linear algebra on the losses. It shares no code with the solver."""

import numpy as np


def least_shares(coupling: np.ndarray, noise: np.ndarray, floor: float) -> np.ndarray | None:
    """The least x that is at least `floor`, and at least `coupling @ x + noise`; or None if there is none."""
    shares, is_raised = np.full(len(noise), floor), np.zeros(len(noise), bool)
    while (is_short := ~is_raised & ((needs := coupling @ shares + noise) > shares)).any():
        is_raised |= is_short
        shares[is_short] = needs[is_short]
        among, from_rest = coupling[is_raised][:, is_raised], coupling[is_raised] @ (shares * ~is_raised)
        for _ in range(2):  # The powers can be many decades apart, so each is solved for as a multiple of the last.
            scale = shares[is_raised]
            system = np.eye(len(scale)) - among * scale / scale[:, None]
            try:
                shares[is_raised] *= np.linalg.solve(system, (from_rest + noise[is_raised]) / scale)
            except np.linalg.LinAlgError:
                return None
            if not (shares[is_raised] > 0).all():
                return None
    return shares
