"""Adaptive powers the obvious way: eigenvalues, and Foschini and Miljanic's iteration, straight from the losses."""

import numpy as np


def channel_of(links, group):
    """For the uplink and the downlink: F, the power that each link needs against noise alone, and the full powers."""
    site, target = links.site[group], 10 ** (links.sir_min_db / 10)
    gain = 10 ** (-links.loss_db[np.ix_(group, site)] / 10)
    own, others = gain.diagonal(), 1 - np.eye(len(group))
    site_power = np.broadcast_to(links.site_power_dbm, links.loss_db.shape[1])
    if noise := links.noise:
        levels = noise.level_dbm + noise.site_excess_db, noise.level_dbm
        full = np.full(len(group), noise.mobile_power_dbm), site_power[site]
    else:
        levels, full = (-np.inf, -np.inf), (np.zeros(len(group)), site_power[site] - site_power.max())
    return [
        (target * cross * others / own[:, None], target * 10 ** (level / 10) / own, 10 ** (most / 10))
        for cross, level, most in zip((gain.T, gain), levels, full, strict=True)
    ]


def spectral_radius(links, group):
    return np.abs(np.linalg.eigvals(channel_of(links, group)[1][0])).max()


def iterated(coupling, noise, floor, most=np.inf, rounds=20_000):
    """Each link in turn sends what it needs. None if that does not settle; it stops once a power is over `most`."""
    power = floor
    for _ in range(rounds):
        power, before = np.maximum(coupling @ power + noise, floor), power
        if (power <= before * (1 + 1e-13)).all() or (power > most).any():
            return power
    return None


def can_share(links, group):
    if len(set(links.site[group])) < len(group) or spectral_radius(links, group) >= 1:
        return False
    floor = 10 ** (-links.power_range_db / 10)
    if not floor and not links.noise:
        return True
    return all(
        (iterated(coupling, noise, floor * full, full, 10**7) <= full).all()
        for coupling, noise, full in channel_of(links, group)
    )


def loudness(links):
    """At the first mobile, if it sends its full power and the others the least that they then need."""
    shares = []
    for coupling, noise, full in channel_of(links, np.arange(len(links.site))):
        floor = 10 ** (-links.power_range_db / 10) * full[1:]
        others = iterated(coupling[1:, 1:], noise[1:] + coupling[1:, 0] * full[0], floor, rounds=10**7)
        shares.append(coupling[0, 1:] @ others / (full[0] - noise[0]))
    return max(shares)
