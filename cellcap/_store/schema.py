"""The store's variables, each declared once."""

from typing import Any, NamedTuple

import numpy as np

FORMAT_VERSION = 1
MARGIN = "sir_margin_db"
SIR_MARGINS_DB = np.arange(-40, 81) / 2


class Variable(NamedTuple):
    long_name: str
    units: str = ""
    dtype: Any = float

    @property
    def attributes(self) -> dict[str, Any]:
        return {"long_name": self.long_name} | ({"units": self.units} if self.units else {})


PER_TRIAL = {
    "channels_lower": Variable("lower bound, from the largest clique found", "channels"),
    "channels_upper": Variable("upper bound, from the best plan found", "channels"),
    "rmax_clique": Variable("lower bound from RMAX alone", "channels"),
    "sli_colors": Variable("upper bound from SLI alone, against single interferers", "channels"),
    "clique_is_maximum": Variable("1 if no larger clique exists, 0 if that is not known"),
    "mobiles": Variable("vertices of the conflict graph"),
    "edges": Variable("pairs that cannot share a channel"),
    "uplink_below_min": Variable("share of uplinks under the minimum SIR, all interferers summed"),
    "downlink_below_min": Variable("share of downlinks under the minimum SIR, all interferers summed"),
    "worst_sir_margin_db": Variable("the worst link's SIR less the minimum", "dB"),
    "seconds": Variable("time that the trial took", "s"),
}
PER_TRIAL_AND_MARGIN = {
    "uplink_sir_cdf": Variable("share of uplinks under the minimum SIR plus the margin"),
    "downlink_sir_cdf": Variable("share of downlinks under the minimum SIR plus the margin"),
}
# `trials` is written last, and that write is what makes the others count.
PER_POINT = {
    "channels": Variable("mean upper bound", "channels"),
    "channels_ci_low": Variable("mean lower bound less its half-width", "channels"),
    "channels_ci_high": Variable("mean upper bound plus its half-width", "channels"),
    "precision": Variable("the larger relative half-width of the two bounds"),
    "gap": Variable("mean of (upper - lower) / upper"),
    "fca_channels": Variable("fixed allocation, by eq. 9", "channels"),
    "converged": Variable("whether the point has reached the precision", dtype=bool),
    "trials": Variable("trials counted", dtype=np.int64),
}
