"""The downlink when every sector sends at full power on the same channel, as planners map it and 3GPP calibrates it."""

from typing import NamedTuple

import numpy as np

from cellcap._base.slabs import slabs


class FullLoad(NamedTuple):
    """Each is by mobile, toward the sector that it hears best."""

    best: np.ndarray
    coupling_loss_db: np.ndarray
    sir_db: np.ndarray
    sinr_db: np.ndarray


def full_load(loss_db: np.ndarray, power_dbm: np.ndarray, noise_dbm: float) -> FullLoad:
    """`noise_dbm` may be minus infinity."""
    parts = (_of_slab(loss_db[some], power_dbm, noise_dbm) for some in slabs(*loss_db.shape))
    return FullLoad(*map(np.concatenate, zip(*parts, strict=True)))


def _of_slab(loss_db: np.ndarray, power_dbm: np.ndarray, noise_dbm: float) -> FullLoad:
    levels = power_dbm - loss_db
    mobiles, best = np.arange(len(levels)), levels.argmax(axis=1)
    signal = levels[mobiles, best]
    levels[mobiles, best] = -np.inf
    interference = (10 ** ((levels - signal[:, None]) / 10)).sum(axis=1)
    with np.errstate(divide="ignore"):
        sir, sinr = -10 * np.log10([interference, interference + 10 ** ((noise_dbm - signal) / 10)])
    return FullLoad(best, loss_db[mobiles, best], sir, sinr)
