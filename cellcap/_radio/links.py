"""What every rule of the model is computed from: the losses, each mobile's site, and the two thresholds."""

import dataclasses
import functools
from typing import Self

import numpy as np

# Equality is compatible, also where rounding would hide it on a lattice.
TOLERANCE_DB = 1e-9


@dataclasses.dataclass(frozen=True, eq=False)
class Links:
    loss_db: np.ndarray  # by mobile and site; inf where the site is not heard
    site: np.ndarray  # by mobile
    sir_min_db: float
    power_control: float

    @classmethod
    def to_strongest(cls, loss_db: np.ndarray, sir_min_db: float, power_control: float) -> Self:
        return cls(loss_db, loss_db.argmin(axis=1), sir_min_db, power_control)

    @functools.cached_property
    def own_db(self) -> np.ndarray:
        return self.loss_db[np.arange(len(self.site)), self.site]
