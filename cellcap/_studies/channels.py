"""The paper's study: how few channels serve these mobiles?"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from cellcap._radio.links import TOLERANCE_DB
from cellcap._radio.networks.network import Network
from cellcap._studies.scenario import Scenario, fixed_channels
from cellcap._studies.stopping import Tally
from cellcap._studies.study import Dimension, Record, Settings, Study, Variable
from cellcap.graph.budgets import resolve_solver

if TYPE_CHECKING:
    from cellcap._studies.trial import Trial

MARGIN = Dimension("sir_margin_db", "SIR less the minimum", "dB", np.arange(-40, 81) / 2)
# There, a vertex stands for a whole subcell or cell.
_NO_POSITIONS = ("knowledge", ("subcell", "cell"))


def _of_sir(long_name: str) -> Variable:
    return Variable(
        long_name, along=MARGIN, is_kept=lambda settings: settings["sir_distribution"], blank_at=_NO_POSITIONS
    )


PER_TRIAL = {
    "channels_lower": Variable("lower bound, from the largest clique found", "channels"),
    "channels_upper": Variable("upper bound, from the best plan found", "channels"),
    "rmax_clique": Variable("lower bound from RMAX alone", "channels"),
    "sli_colors": Variable("upper bound from SLI alone, against single interferers", "channels"),
    "clique_is_maximum": Variable("1 if no larger clique exists, 0 if that is not known"),
    "mobiles": Variable("vertices of the conflict graph"),
    "edges": Variable("pairs that cannot share a channel"),
    "uplink_below_min": Variable(
        "share of uplinks under the minimum SIR, all interferers summed", blank_at=_NO_POSITIONS
    ),
    "downlink_below_min": Variable(
        "share of downlinks under the minimum SIR, all interferers summed", blank_at=_NO_POSITIONS
    ),
    "worst_sir_margin_db": Variable("the worst link's SIR less the minimum", "dB", blank_at=_NO_POSITIONS),
    "seconds": Variable("time that the trial took", "s"),
    "uplink_sir_cdf": _of_sir("share of uplinks under the minimum SIR plus the margin"),
    "downlink_sir_cdf": _of_sir("share of downlinks under the minimum SIR plus the margin"),
}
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


class BoundsTally(Tally):
    __slots__ = ()

    watched = ("channels_lower", "channels_upper")

    @staticmethod
    def terms(*watched: Any) -> list[Any]:
        lower, upper = watched
        return [lower, upper, (upper - lower) / upper]

    def estimates(self) -> dict[str, float]:
        lower, upper, gap = range(3)
        return {
            "channels": self.mean(upper),
            "channels_ci_low": self.mean(lower) - self.half_width(lower),
            "channels_ci_high": self.mean(upper) + self.half_width(upper),
            "gap": self.mean(gap),
        }


def _run(settings: Settings, scenario: Scenario, network: Network, number: int) -> Record:
    from cellcap._studies.trial import simulate  # Here, so that the driver need not load numba.

    return measure(simulate(scenario, network, settings["seed"], number, resolve_solver(settings["solver"])), settings)


def measure(trial: "Trial", settings: Settings) -> Record:
    """The numbers that a store keeps of a trial, `seconds` aside."""
    bounds, margins = trial.bounds, trial.sir_db - trial._links.sir_min_db
    is_known, mobiles = not math.isnan(margins[0, 0]), len(trial.graph)
    shares = [int(np.count_nonzero(row < -TOLERANCE_DB)) / mobiles if is_known else math.nan for row in margins]
    record: Record = {
        "channels_lower": trial.scale * bounds.lower,
        "channels_upper": trial.scale * bounds.upper,
        "rmax_clique": trial.scale * bounds.rmax_clique,
        "sli_colors": trial.scale * bounds.sli_colors,
        "clique_is_maximum": float(bounds.clique_is_maximum),
        "mobiles": mobiles,
        "edges": trial.graph.n_edges,
        "uplink_below_min": shares[0],
        "downlink_below_min": shares[1],
        # Rounded, as the last bits differ between CPUs.
        "worst_sir_margin_db": float(margins.min().round(4)),
    }
    if settings["sir_distribution"]:
        for name, row in zip(("uplink_sir_cdf", "downlink_sir_cdf"), margins, strict=True):
            below = np.searchsorted(np.sort(row), MARGIN.values - TOLERANCE_DB)
            record[name] = below / mobiles if is_known else np.full(len(below), np.nan)
    return record


CHANNELS = Study(PER_TRIAL, BoundsTally, PER_POINT, {"fca_channels": fixed_channels}, _run)
