"""What each link of a plan sends under adaptive power control."""

import dataclasses

import numpy as np

from cellcap._base.errors import RunError
from cellcap._base.progress import steps
from cellcap.radio.adaptive.couplings import DOWN, UP, couplings_of
from cellcap.radio.adaptive.least_powers import empty_pivots, raise_powers
from cellcap.radio.links import TOLERANCE_DB, Links
from cellcap.radio.sir import sir_db

# Least powers leave nothing to spare, so they must be written to well within the tolerance.
_DECIMALS = 10


def with_adapted_powers(links: Links, plan: np.ndarray) -> Links:
    """The same links with the least powers that the plan allows. Links that do not adapt stay as they are.

    Without noise, only ratios count. The powers then span the narrowest range that works, and the highest is full.
    """
    if not links.is_adaptive:
        return links
    couplings = couplings_of(links)
    if links.noise is None:
        couplings = couplings._replace(floor=1.0)
    pivots, share = empty_pivots(np.bincount(plan).max(initial=0)), np.empty(couplings.full.shape)
    for channel in steps("powers", np.unique(plan)):
        members = np.flatnonzero(plan == channel)
        size = len(members)
        for direction in (UP, DOWN):
            full = couplings.full[direction]
            pivots.mobile[:size], pivots.noise[:size] = members, couplings.noise[direction, members]
            pivots.power[:size] = couplings.floor * full[members]
            raise_powers(couplings, pivots, direction, size, 1.0, np.inf)
            share[direction, pivots.mobile[:size]] = pivots.power[:size] / full[pivots.mobile[:size]]
    if links.noise is None:
        share /= share.max(axis=1, keepdims=True, initial=1)
    under_db = -10 * np.log10(np.minimum(share, 1))
    adapted = dataclasses.replace(
        links, is_adaptive=False, adapted_db=(links.full_power_dbm - under_db).round(_DECIMALS)
    )
    is_in_range = under_db <= links.power_range_db + TOLERANCE_DB
    if not (is_in_range & (sir_db(adapted, plan) >= links.sir_min_db - TOLERANCE_DB)).all():
        raise RunError("the adapted powers leave a link under the minimum SIR; this is a bug in cellcap")
    return adapted
