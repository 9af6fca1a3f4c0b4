"""The capacity: where a curve through the mean blocking at three loads meets the target.

It thus agrees with the study of blocking, and more trials make it as exact as is wanted.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cellcap._studies.calls import counts
from cellcap._studies.stopping import Tally, Terms, t_quantile

# Trials that differ much, as with hot spots, are skewed, and a few that lack the rare bad ones would stop too soon.
_FOR_SKEW = 30
# The three loads, from the lowest
_RUNGS = range(3)


class _Crossing(NamedTuple):
    log_load: float
    half_width: float
    weights: list[float]  # with which a value at each load gives that at the crossing


_UNKNOWN = _Crossing(math.nan, math.nan, [math.nan] * 3)


class CapacityTally(Tally):
    __slots__ = ()

    watched = (*counts.COUNTS, "load", "target", "by_erlang_b")

    @classmethod
    def terms(cls, trial: Mapping[str, Any]) -> Terms:
        by_rung = {name: np.asarray(trial[name], float).T for name in (*counts.COUNTS, "load")}
        shares = by_rung["blocking"] = counts.blocked_share(by_rung)
        terms: Terms = {(name, rung): values[rung] for name, values in by_rung.items() for rung in _RUNGS}
        terms |= {("product", i, j): shares[i] * shares[j] for i in _RUNGS for j in _RUNGS}
        return terms | {"target": trial["target"], "by_erlang_b": trial["by_erlang_b"]}

    def _means_by_rung(self, name: str) -> list[float]:
        return [self.mean((name, rung)) for rung in _RUNGS]

    def _crossing(self) -> _Crossing:
        """The log load as a parabola in the log odds of blocking, where it is nearly a line; and the delta method."""
        shares = self._means_by_rung("blocking")
        if not 0 < shares[0] < shares[1] < shares[2] < 1:
            return _UNKNOWN
        odds, aim = list(map(_log_odds, shares)), _log_odds(self.mean("target"))
        loads = list(map(math.log, self._means_by_rung("load")))
        weights = [math.prod((aim - odds[j]) / (odds[i] - odds[j]) for j in _RUNGS if j != i) for i in _RUNGS]
        found = _weighted(weights, loads)
        if self.trials < 2:
            return _Crossing(found, math.nan, weights)
        below, above = ((loads[i + 1] - loads[i]) / (odds[i + 1] - odds[i]) for i in range(2))
        bend = (above - below) / (odds[2] - odds[0])
        slopes = [below + bend * (2 * at - odds[0] - odds[1]) for at in odds]
        gradient = [weights[i] * slopes[i] / (shares[i] * (1 - shares[i])) for i in _RUNGS]
        covariance = sum(
            gradient[i] * gradient[j] * (self.mean(("product", i, j)) - shares[i] * shares[j])
            for i in _RUNGS
            for j in _RUNGS
        )
        unevenness = self.variance(("blocking", 1)) / shares[1] ** 2
        variance = (
            max(covariance, 0) / (self.trials - 1) * (1 + (counts.FOR_STOPPING + _FOR_SKEW * unevenness) / self.trials)
        )
        # Beyond the loads that were run, the parabola's bend is a guess, and counts as an error too.
        guessed = abs(bend) * max((aim - odds[0]) * (aim - odds[2]), 0)
        return _Crossing(found, t_quantile(self._stop.confidence, self.trials) * math.sqrt(variance) + guessed, weights)

    @property
    def precision(self) -> float:
        return _exp(self._crossing().half_width) - 1

    @property
    def shortfall(self) -> float:
        precision = self.precision
        return min(precision / self._stop.precision, 2.0) if math.isfinite(precision) else 2.0

    def estimates(self) -> dict[str, float]:
        found, half, weights = self._crossing()
        there = {name: max(_weighted(weights, self._means_by_rung(name)), 0) for name in counts.COUNTS}
        there["proven_calls"] = min(there["proven_calls"], there["blocked_calls"])
        interval = {"erlangs": _exp(found), "erlangs_ci_low": _exp(found - half), "erlangs_ci_high": _exp(found + half)}
        rates = {name: rounded(rate) for name, rate in counts.rates(there).items()}
        rates["served_erlangs"] = rounded(_exp(found) * (1 - rates["uncovered_share"]) * (1 - self.mean("target")))
        return interval | rates | {"erlang_b": self.mean("by_erlang_b") or math.nan}


def _log_odds(share: float) -> float:
    return math.log(share / (1 - share))


def _weighted(weights: list[float], values: list[float]) -> float:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def _exp(power: float) -> float:
    return rounded(math.exp(min(power, 700)))


def rounded(value: float) -> float:
    """The last bits of a logarithm differ between CPUs."""
    return float(f"{value:.9g}")
