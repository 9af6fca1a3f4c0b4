"""Checks of the witnesses, straight from the losses. Plain code that shares nothing with the solver."""

import itertools
from typing import NamedTuple

import numpy as np

from cellcap.replay._recheck import has_heavier_set

_TOLERANCE_DB = 1e-9
_BLOCK = 400


class Drop(NamedTuple):
    loss_db: np.ndarray
    site: np.ndarray
    sir_min_db: float
    power_control: float
    site_power_dbm: np.ndarray | float = 0.0
    noise: tuple[float, float, float] | None = None  # its level, the mobiles' power, and power control's target


def _sent_dbm(drop: Drop, group: np.ndarray) -> list[np.ndarray]:
    """On each mobile's uplink, and on its downlink."""
    site, kappa = drop.site[group], drop.power_control
    own, site_power = drop.loss_db[group, site], np.broadcast_to(drop.site_power_dbm, drop.loss_db.shape[1])[site]
    if drop.noise is None:
        return [kappa * own, kappa * own + (1 - kappa) * site_power]
    level, mobile_power, target = drop.noise
    return [full - kappa * np.maximum(0, full - own - level - target) for full in (mobile_power, site_power)]


def _fails(drop: Drop, group: np.ndarray, summed: bool) -> np.ndarray:
    """Whether a link of each mobile of the group (rows) fails against each other one (columns), or against all."""
    loss = drop.loss_db[np.ix_(group, drop.site[group])]  # from mobile i to the site of mobile j
    noise_dbm, fails = drop.noise[0] if drop.noise else -np.inf, []
    for sent, cross in zip(_sent_dbm(drop, group), (loss.T, loss), strict=True):
        signal = (sent - loss.diagonal())[:, None]
        interference = 10 ** ((sent - cross - signal) / 10)  # as a share of the signal
        interference[drop.site[group][:, None] == drop.site[group]] = np.inf  # A site cannot use a channel twice.
        np.fill_diagonal(interference, 0)
        if summed:
            interference = interference.sum(axis=1, keepdims=True)
        fails.append(interference + 10 ** ((noise_dbm - signal) / 10) > 10 ** ((_TOLERANCE_DB - drop.sir_min_db) / 10))
    return fails[0] | fails[1]


def clique_holds(drop: Drop, clique: np.ndarray) -> bool:
    """Whether every two of these mobiles would spoil one of their four links."""
    spoiled = _fails(drop, clique, summed=False)
    is_distinct = len(set(clique.tolist())) == len(clique)
    return is_distinct and bool((spoiled | spoiled.T | np.eye(len(clique), dtype=bool)).all())


def weights_hold(drop: Drop, weights: np.ndarray, heaviest: int) -> bool:
    """Whether no mobiles that could share a channel, pair by pair, weigh more than `heaviest`."""
    weighed = np.flatnonzero(weights)
    spoiled = np.zeros((len(weighed), len(weighed)), bool)
    blocks = np.array_split(np.arange(len(weighed)), len(weighed) // _BLOCK + 1)  # All at once takes much memory.
    for first, second in itertools.combinations_with_replacement(blocks, 2):
        both = np.union1d(first, second)
        spoiled[np.ix_(both, both)] = _fails(drop, weighed[both], summed=False)
    return bool(weights.min() >= 0) and not has_heavier_set(spoiled | spoiled.T, weights[weighed], heaviest)


def plan_holds(drop: Drop, channels: np.ndarray, summed: bool) -> bool:
    """Whether every link meets the minimum SIR, against each interferer alone or all of them summed."""
    groups = (np.flatnonzero(channels == channel) for channel in np.unique(channels))
    return len(channels) == len(drop.site) and all(may_share(drop, group, summed) for group in groups)


def may_share(drop: Drop, group: np.ndarray, summed: bool) -> bool:
    """Whether these mobiles can all be on one channel."""
    return not _fails(drop, group, summed).any()


def are_uncovered(drop: Drop) -> bool:
    """Whether each of these mobiles fails even on a channel of its own."""
    # One just at the minimum may count as either.
    strict = drop._replace(sir_min_db=drop.sir_min_db + _TOLERANCE_DB)
    return all(_fails(strict, np.array([mobile]), summed=True).any() for mobile in range(len(drop.site)))
