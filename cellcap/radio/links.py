"""What every rule of the model is computed from: the losses, each mobile's site, the powers and the thresholds."""

import dataclasses
import functools
import math
from typing import NamedTuple, Self

import numpy as np

from cellcap._base.slabs import slabs
from cellcap._plugins.plugin import Bound
from cellcap.radio.power_rule import sent_by

# Equality is compatible, also where rounding would hide it on a lattice.
TOLERANCE_DB = 1e-9
THERMAL_DBM_PER_HZ = -174.0


class Noise(NamedTuple):
    level_dbm: float  # in one channel, at a mobile
    mobile_power_dbm: float
    target_db: float  # the SNR that power control aims at
    site_excess_db: float = 0.0  # how much more there is at a site

    @property
    def levels_dbm(self) -> np.ndarray:
        """Two rows, for the uplink and the downlink."""
        return np.array([[self.level_dbm + self.site_excess_db], [self.level_dbm]])


@dataclasses.dataclass(frozen=True, eq=False)
class Links:
    """A site here is a column of the losses, so it may be a sector. Pairs of rows are uplink, then downlink."""

    loss_db: np.ndarray  # by mobile and site; inf where the site is not heard
    site: np.ndarray  # by mobile
    sir_min_db: float
    power_control: float
    site_power_dbm: np.ndarray | float = 0.0  # by site, or one for all; without noise, only differences matter
    noise: Noise | None = None
    power_rule: Bound | None = None  # a user's own, in place of a κ above 0
    # Adaptive links are at full power until they have a plan. They can go so far under it.
    is_adaptive: bool = False
    power_range_db: float = math.inf
    adapted_db: np.ndarray | None = None  # two rows: what each then sends

    @classmethod
    def to_strongest(
        cls,
        loss_db: np.ndarray,
        sir_min_db: float,
        power_control: float,
        site_power_dbm: np.ndarray | float = 0.0,
        noise: Noise | None = None,
        power_rule: Bound | None = None,
    ) -> Self:
        if np.ptp(site_power_dbm):
            site = np.concatenate([(loss_db[some] - site_power_dbm).argmin(axis=1) for some in slabs(*loss_db.shape)])
        else:
            site = loss_db.argmin(axis=1)
        return cls(loss_db, site, sir_min_db, power_control, site_power_dbm, noise, power_rule)

    def adapting(self, range_db: float | None) -> Self:
        """With None, they do not."""
        if range_db is None:
            return self
        return dataclasses.replace(self, is_adaptive=True, power_range_db=range_db)

    def take(self, mobiles: np.ndarray | slice) -> Self:
        """`mobiles` is a mask or a slice."""
        site = self.site[mobiles]
        if len(site) == len(self.site):  # The losses may take gigabytes.
            return self
        return dataclasses.replace(self, loss_db=self.loss_db[mobiles], site=site)

    @functools.cached_property
    def own_db(self) -> np.ndarray:
        return self.loss_db[np.arange(len(self.site)), self.site]

    @functools.cached_property
    def full_power_dbm(self) -> np.ndarray:
        """Two rows. Without noise, the mobiles and the strongest site have 0."""
        down = np.broadcast_to(self.site_power_dbm, self.loss_db.shape[1])[self.site]
        if self.noise is None:
            return np.array([np.zeros(len(down)), down - np.max(self.site_power_dbm)])
        return np.array([np.full(len(down), self.noise.mobile_power_dbm), down])

    @functools.cached_property
    def boost_db(self) -> np.ndarray:
        """Two rows: what each link sends beyond the paper's κ times its loss."""
        full, kappa = self.full_power_dbm, self.power_control
        if self.adapted_db is not None:
            return self.adapted_db
        if self.power_rule:
            return self._sent_by(self.power_rule)
        if self.noise is None:
            return (1 - kappa) * full
        surplus = np.maximum(full - self.own_db - self.noise.levels_dbm - self.noise.target_db, 0)
        return full - kappa * (surplus + self.own_db)

    def _sent_by(self, rule: Bound) -> np.ndarray:
        """Two rows. For a rule of κ times the loss, this is what `power_control` gives."""
        full = self.full_power_dbm
        if self.noise is None:
            return full + sent_by(rule, self.own_db - full)
        # A link sends its full power at the loss at which that just meets the target, and never more.
        reach = full - self.noise.levels_dbm - self.noise.target_db
        return full + np.minimum(sent_by(rule, self.own_db) - sent_by(rule, reach), 0)

    @functools.cached_property
    def noise_share(self) -> np.ndarray:
        """Two rows: how much the noise takes of what each link can bear. 1 is all of it."""
        if self.noise is None:
            return np.zeros((2, len(self.site)))
        snr = self.boost_db - (1 - self.power_control) * self.own_db - self.noise.levels_dbm
        return 10 ** (np.minimum(self.sir_min_db - snr, 300) / 10)

    @functools.cached_property
    def room(self) -> np.ndarray:
        """Two rows: the share that is left for interference. A link just at the minimum keeps half the tolerance."""
        return 1 - self.noise_share * 10 ** (-TOLERANCE_DB / 20)

    @property
    def sent_db(self) -> np.ndarray:
        """Two rows: what each link sends."""
        return self.power_control * self.own_db + self.boost_db

    @property
    def used_range_db(self) -> np.ndarray:
        """By direction: how far the powers spread, each taken against its sender's full power."""
        return np.ptp(self.sent_db - self.full_power_dbm, axis=1) if len(self.site) else np.zeros(2)

    @property
    def mean_power_mw(self) -> np.ndarray:
        """By direction. It has a meaning only with noise."""
        return (10 ** (self.sent_db / 10)).sum(axis=1) / max(len(self.site), 1)

    @property
    def needs_db(self) -> np.ndarray:
        """Two rows: a link bears an interferer whose loss to it, less what it sends, is this much over the minimum."""
        needs = (1 - self.power_control) * self.own_db - self.boost_db
        return needs if self.noise is None else needs - 10 * np.log10(self.room)

    @property
    def holds(self) -> np.ndarray:
        """Two rows: whether each link holds with no interferer."""
        return self.room > 0

    @property
    def is_covered(self) -> np.ndarray:
        """By mobile: whether both its links hold. The rules take only such mobiles."""
        uplink, downlink = self.holds
        return uplink & downlink
