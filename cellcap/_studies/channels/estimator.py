"""The means of the two bounds, and an interval that covers both."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cellcap._studies.stopping import Tally, Terms


class BoundsTally(Tally):
    __slots__ = ()

    watched = ("channels_lower", "channels_upper")

    @classmethod
    def terms(cls, trial: Mapping[str, Any]) -> Terms:
        lower, upper = trial["channels_lower"], trial["channels_upper"]
        gap = (upper - lower) / np.maximum(upper, 1e-300)  # With no mobile covered, both are 0.
        return super().terms(trial) | {"gap": gap}

    def estimates(self) -> dict[str, float]:
        return {
            "channels": self.mean("channels_upper"),
            "channels_ci_low": self.mean("channels_lower") - self.half_width("channels_lower"),
            "channels_ci_high": self.mean("channels_upper") + self.half_width("channels_upper"),
            "gap": self.mean("gap"),
        }
