"""Checks of both witnesses, straight from the losses. Plain NumPy that shares nothing with the kernels."""

from typing import NamedTuple

import numpy as np

_TOLERANCE_DB = 1e-9


class Drop(NamedTuple):
    loss_db: np.ndarray
    site: np.ndarray
    sir_min_db: float
    power_control: float


def _sir_db(drop: Drop, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Uplink and downlink SIR of each mobile of the group (rows) against each other one alone (columns)."""
    loss = drop.loss_db[np.ix_(group, drop.site[group])]  # from mobile i to the site of mobile j
    sent = drop.power_control * loss.diagonal()
    signal = (sent - loss.diagonal())[:, None]
    uplink, downlink = signal - (sent - loss.T), signal - (sent - loss)
    for sir in (uplink, downlink):
        sir[drop.site[group][:, None] == drop.site[group]] = -np.inf  # A site cannot use a channel twice.
        np.fill_diagonal(sir, np.inf)
    return uplink, downlink


def clique_holds(drop: Drop, clique: np.ndarray) -> bool:
    """Whether every two of these mobiles would spoil one of their four links."""
    spoiled = np.minimum(*_sir_db(drop, clique)) < drop.sir_min_db - _TOLERANCE_DB
    return len(set(clique.tolist())) == len(clique) and bool(
        (spoiled | spoiled.T | np.eye(len(clique), dtype=bool)).all()
    )


def plan_holds(drop: Drop, channels: np.ndarray, summed: bool) -> bool:
    """Whether every link meets the minimum SIR, against each interferer alone or all of them summed."""
    for channel in np.unique(channels):
        for sir in _sir_db(drop, np.flatnonzero(channels == channel)):
            with np.errstate(divide="ignore"):
                worst = -10 * np.log10((10 ** (-sir / 10)).sum(axis=1)) if summed else sir
            if (worst < drop.sir_min_db - _TOLERANCE_DB).any():
                return False
    return len(channels) == len(drop.site)
