"""Checks of the witnesses, straight from the losses. Plain code that shares nothing with the solver."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from cellcap._scenario.derived import adaptive_range_db, threshold_db
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap.replay._least_powers import least_shares
from cellcap.replay._recheck import has_heavier_set

_TOLERANCE_DB = 1e-9
# A file has twelve digits of each power.
_WRITTEN_DB = 2e-9
_ROUNDING = 1e-9
_BLOCK = 400


class Drop(NamedTuple):
    loss_db: np.ndarray
    site: np.ndarray
    sir_min_db: float
    power_control: float
    site_power_dbm: np.ndarray | float = 0.0
    # Its level at a mobile, the mobiles' power, power control's target, and how much more noise a site has
    noise: tuple[float, float, float, float] | None = None
    power_rule: Callable[[np.ndarray], Any] | None = None  # a user's own
    adaptive_range_db: float | None = None  # if the powers adapt, how far under the full ones they can go
    power_db: np.ndarray | None = None  # two rows: what each link sends, in place of any rule


def rule_of(resolved: ResolvedScenario) -> tuple[Any, ...]:
    """The fields of a `Drop` that follow `site`."""
    scenario = resolved.scenario
    powers = resolved.radio.sectors.power_dbm
    adaptive = adaptive_range_db(scenario)
    return threshold_db(scenario), scenario.power_control, powers, resolved.noise, resolved.power_rule, adaptive


def describe_interference(scenario: Scenario) -> str:
    against = "all its interferers summed" if scenario.interference == "aggregate" else "each interferer alone"
    return f"noise and {against}" if scenario.noise else against


def _sent_dbm(drop: Drop, group: np.ndarray) -> list[np.ndarray]:
    """On each mobile's uplink, and on its downlink. Adaptive links are at full power unless the drop says more."""
    if drop.power_db is not None:
        return list(drop.power_db[:, group])
    site, kappa = drop.site[group], drop.power_control
    own, site_power = drop.loss_db[group, site], np.broadcast_to(drop.site_power_dbm, drop.loss_db.shape[1])[site]
    if drop.power_rule:
        return _sent_by_own_rule(drop, drop.power_rule, own, site_power)
    if drop.noise is None:
        return [kappa * own, kappa * own + (1 - kappa) * site_power]
    _, mobile_power, target, _ = drop.noise
    both = zip((mobile_power, site_power), _noise_dbm(drop), strict=True)
    return [full - kappa * np.maximum(0, full - own - level - target) for full, level in both]


def _sent_by_own_rule(
    drop: Drop, rule: Callable[[np.ndarray], Any], own: np.ndarray, site_power: np.ndarray
) -> list[np.ndarray]:
    def by_rule(loss_db: np.ndarray) -> np.ndarray:
        return np.reshape(rule(loss_db.flatten()), loss_db.shape)

    if drop.noise is None:
        weaker_by = np.max(drop.site_power_dbm) - site_power
        return [by_rule(own), by_rule(own + weaker_by) - weaker_by]
    _, mobile_power, target, _ = drop.noise
    both = zip((np.full(own.shape, mobile_power), site_power), _noise_dbm(drop), strict=True)
    return [np.minimum(full, full + by_rule(own) - by_rule(full - level - target)) for full, level in both]


def _noise_dbm(drop: Drop) -> tuple[float, float]:
    """At the end of an uplink, and of a downlink."""
    if drop.noise is None:
        return -np.inf, -np.inf
    level, _, _, site_excess = drop.noise
    return level + site_excess, level


def _shares(drop: Drop, victims: np.ndarray, sources: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Uplink, then downlink: each source's interference at its victim, and the noise, as shares of the signal."""
    here, there = drop.site[victims], drop.site[sources]
    crossings = drop.loss_db[sources, here], drop.loss_db[victims, there]
    sent = _sent_dbm(drop, victims), _sent_dbm(drop, sources)
    for mine, theirs, cross, noise_dbm in zip(*sent, crossings, _noise_dbm(drop), strict=True):
        signal = mine - drop.loss_db[victims, here]
        interference = 10 ** ((theirs - cross - signal) / 10)
        interference[here == there] = np.inf  # A site cannot use a channel twice.
        interference[victims == sources] = 0
        yield interference, 10 ** ((noise_dbm - signal) / 10)


def _bearable(drop: Drop) -> float:
    return 10 ** ((_TOLERANCE_DB - drop.sir_min_db) / 10)


def _fails(drop: Drop, group: np.ndarray, summed: bool) -> np.ndarray:
    """Whether a link of each mobile of the group (rows) fails against each other one (columns), or against all."""
    up, down = (
        (interference.sum(axis=1, keepdims=True) if summed else interference) + noise > _bearable(drop)
        for interference, noise in _shares(drop, group[:, None], group)
    )
    return up | down


def _couplings(drop: Drop, group: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Uplink, then downlink, at full power: as shares of what each link can bear, its interferers and its noise."""
    for interference, noise in _shares(drop, group[:, None], group):
        yield interference / _bearable(drop), noise[:, 0] / _bearable(drop)


def _pairs_fail(drop: Drop, group: np.ndarray) -> np.ndarray:
    """Whether each two mobiles of the group could not share a channel, even alone and at any powers that they have."""
    if drop.adaptive_range_db is None:
        fails = _fails(drop, group, summed=False)
        return fails | fails.T
    floor, fails = 10 ** (-drop.adaptive_range_db / 10), np.zeros((len(group), len(group)), bool)
    for coupling, noise in _couplings(drop, group):
        # Raising both by one factor harms neither, so one of the two can be taken to send its full power.
        with np.errstate(invalid="ignore"):
            fails |= coupling * np.maximum(coupling.T + noise, floor) + noise[:, None] > 1
    return fails | fails.T


def _powers_exist(drop: Drop, group: np.ndarray) -> bool:
    """Whether some powers within their limits let this group share a channel."""
    assert drop.adaptive_range_db is not None
    floor = 10 ** (-drop.adaptive_range_db / 10)
    is_limited = floor > 0 or drop.noise is not None
    for coupling, noise in _couplings(drop, group):
        shares = least_shares(coupling, noise, floor if is_limited else 1.0) if np.isfinite(coupling).all() else None
        if shares is None or (is_limited and shares.max() > 1 + _ROUNDING):
            return False
        if (coupling @ shares + noise > shares * (1 + _ROUNDING)).any():
            return False
    return True


def powers_hold(drop: Drop, channels: np.ndarray, power_db: np.ndarray) -> bool:
    """Whether these adaptive powers are within their limits, and every link meets the minimum SIR at them."""
    assert drop.adaptive_range_db is not None
    full = np.array(_sent_dbm(drop, np.arange(len(drop.site))))
    if drop.noise is None:
        full[1] -= np.max(drop.site_power_dbm)
    is_allowed = (power_db <= full + _WRITTEN_DB) & (power_db >= full - drop.adaptive_range_db - _WRITTEN_DB)
    sending = drop._replace(power_db=power_db, sir_min_db=drop.sir_min_db - _WRITTEN_DB)
    return bool(is_allowed.all()) and plan_holds(sending, channels, summed=True)


def changes_hold(drop: Drop, channels: np.ndarray, changed: np.ndarray, summed: bool) -> bool:
    """`plan_holds`, for a plan that held until these mobiles changed place or channel. A channel of -1 is none."""
    if drop.adaptive_range_db is not None:
        return all(_powers_exist(drop, np.flatnonzero(channels == one)) for one in np.unique(channels[changed]))
    suspects = np.flatnonzero((channels[changed, None] == channels).any(axis=0)) if summed else changed
    rows, others = np.nonzero(channels[suspects, None] == channels)
    victims, sources = suspects[rows], others
    if not summed:
        victims, sources = np.append(victims, sources), np.append(sources, victims)
    return not any(
        ((np.bincount(rows, interference)[rows] if summed else interference) + noise > _bearable(drop)).any()
        for interference, noise in _shares(drop, victims, sources)
    )


def clique_holds(drop: Drop, clique: np.ndarray) -> bool:
    """Whether every two of these mobiles would spoil one of their four links."""
    is_distinct = len(set(clique.tolist())) == len(clique)
    return is_distinct and bool((_pairs_fail(drop, clique) | np.eye(len(clique), dtype=bool)).all())


def weights_hold(drop: Drop, weights: np.ndarray, heaviest: int) -> bool:
    """Whether no mobiles that could share a channel, pair by pair, weigh more than `heaviest`."""
    weighed = np.flatnonzero(weights)
    spoiled = np.zeros((len(weighed), len(weighed)), bool)
    blocks = np.array_split(np.arange(len(weighed)), len(weighed) // _BLOCK + 1)  # All at once takes much memory.
    for first, second in itertools.combinations_with_replacement(blocks, 2):
        both = np.union1d(first, second)
        spoiled[np.ix_(both, both)] = _pairs_fail(drop, weighed[both])
    return bool(weights.min() >= 0) and not has_heavier_set(spoiled, weights[weighed], heaviest)


def plan_holds(drop: Drop, channels: np.ndarray, summed: bool) -> bool:
    """Whether every link meets the minimum SIR, against each interferer alone or all of them summed."""
    groups = (np.flatnonzero(channels == channel) for channel in np.unique(channels))
    return len(channels) == len(drop.site) and not any(_fails(drop, group, summed).any() for group in groups)


def are_uncovered(drop: Drop) -> bool:
    """Whether each of these mobiles fails even on a channel of its own."""
    # One just at the minimum may count as either.
    strict = drop._replace(sir_min_db=drop.sir_min_db + _TOLERANCE_DB)
    return all(_fails(strict, np.array([mobile]), summed=True).any() for mobile in range(len(drop.site)))
