"""The capacity: where a curve through the mean blocking at three loads meets the target.

It thus agrees with the study of blocking, and more trials make it as exact as is wanted.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cellcap._studies.calls import counts
from cellcap._studies.calls.shares import with_ends
from cellcap._studies.stopping import FOR_STOPPING, Sample, Tally, Terms, t_quantile

# Trials that differ much, as with hot spots, are skewed, and a few that lack the rare bad ones would stop too soon.
_FOR_SKEW = 30
# The three loads, from the lowest
_RUNGS = range(3)
# Among a metric at each load, and the blocking at each
_PAIRS = list(itertools.product(range(6), repeat=2))


class _Crossing(NamedTuple):
    log_load: float
    half_width: float
    weights: list[float]  # with which a value at each load gives that at the crossing
    gradient: list[float] = [math.nan] * 3  # by how much the log load falls with the blocking at each load
    skew: float = math.nan
    guessed: float = math.nan  # the part of the half-width that comes from leaving the loads that were run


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
        terms |= cls.metric_terms("uncovered_share", _with_rates(trial))
        if "outage_share" in trial:
            terms |= cls.metric_terms("outage_share", trial)
        return terms | {"target": trial["target"], "by_erlang_b": trial["by_erlang_b"]}

    @classmethod
    def metric_terms(cls, name: str, trial: Mapping[str, Any]) -> Terms:
        """Its value at the crossing moves with the blocking too, so the error takes all their products."""
        values = [*np.asarray(trial[name], float).T, *counts.blocked_share(trial).T]
        terms: Terms = {("metric", name, i): value for i, value in enumerate(values)}
        return terms | {("metric", name, i, j): values[i] * values[j] for i, j in _PAIRS}

    def _sensitivities(self, crossing: _Crossing, by_rung: list[float]) -> list[float]:
        """Of a value at the crossing: to its own mean at each load, and then to the blocking at each."""
        lowest, _, highest = self._means_by_rung("load")
        slope = (by_rung[2] - by_rung[0]) / math.log(highest / lowest)
        return [*crossing.weights, *(-slope * one for one in crossing.gradient)]

    def metric_interval(self, name: str) -> tuple[float, float]:
        crossing, means = self._crossing(), [self.mean(("metric", name, i)) for i in range(6)]
        value = rounded(_weighted(crossing.weights, means[:3]))
        if math.isnan(crossing.half_width):
            return value, math.nan
        by = self._sensitivities(crossing, means[:3])
        spread = sum(by[i] * by[j] * (self.mean(("metric", name, i, j)) - means[i] * means[j]) for i, j in _PAIRS)
        return value, rounded(self._half_width(spread, crossing.skew) + abs(value - means[1]) * (crossing.guessed > 0))

    def _half_width(self, spread: float, skew: float) -> float:
        variance = max(spread, 0) / (self.trials - 1) * (1 + (FOR_STOPPING + skew) / self.trials)
        return t_quantile(self._stop.confidence, self.trials) * math.sqrt(variance)

    def sample(self, name: str, trials: Mapping[str, np.ndarray]) -> Sample:
        """Each trial's share in the estimate at the crossing, to first order."""
        trials, crossing = _with_rates(trials), self._crossing()
        shares = counts.blocked_share(trials)
        excess = shares - shares.mean(axis=0)
        if name in ("erlangs", "served_erlangs"):
            erlangs = _exp(crossing.log_load)
            values, doubt = erlangs * (1 - excess @ crossing.gradient), erlangs * crossing.guessed
            if name == "served_erlangs":
                values = values * (1 - self.sample("uncovered_share", trials).high) * (1 - self.mean("target"))
        elif trials[name].ndim == 1:
            return super().sample(name, trials)
        else:
            means = trials[name].mean(axis=0)
            values = np.hstack([trials[name], excess]) @ self._sensitivities(crossing, means.tolist())
            doubt = abs(values.mean() - means[1]) * (crossing.guessed > 0)
        return Sample(values, values, skew=crossing.skew, doubt=doubt)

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
        skew = _FOR_SKEW * (self.variance(("blocking", 1)) / shares[1] ** 2)
        # Beyond the loads that were run, the parabola's bend is a guess, and counts as an error too.
        guessed = abs(bend) * max((aim - odds[0]) * (aim - odds[2]), 0)
        return _Crossing(found, self._half_width(covariance, skew) + guessed, weights, gradient, skew, guessed)

    @property
    def precision(self) -> float:
        return _exp(self._crossing().half_width) - 1

    @property
    def shortfall(self) -> float:
        precision = self.precision
        return min(precision / self._stop.precision, 2.0) if math.isfinite(precision) else 2.0

    def estimates(self) -> dict[str, float]:
        found, half, weights, *_ = self._crossing()
        there = {name: max(_weighted(weights, self._means_by_rung(name)), 0) for name in counts.COUNTS}
        there["proven_calls"] = min(there["proven_calls"], there["blocked_calls"])
        interval = {"erlangs": _exp(found), "erlangs_ci_low": _exp(found - half), "erlangs_ci_high": _exp(found + half)}
        rates = {name: rounded(rate) for name, rate in counts.rates(there).items()}
        rates["served_erlangs"] = rounded(_exp(found) * (1 - rates["uncovered_share"]) * (1 - self.mean("target")))
        uncovered, reach = rates["uncovered_share"], self.metric_interval("uncovered_share")[1]
        low, high = np.clip([uncovered - reach, uncovered + reach], 0, 1).tolist()
        rates |= {"uncovered_share_ci_low": low, "uncovered_share_ci_high": high}
        has_outage = ("metric", "outage_share", 0) in self._totals
        outage, reach = self.metric_interval("outage_share") if has_outage else (math.nan, math.nan)
        rates |= with_ends("outage", tuple(np.clip([outage, outage - reach, outage + reach], 0, 1).tolist()))
        return interval | rates | {"erlang_b": self.mean("by_erlang_b") or math.nan}


def _with_rates(trial: Mapping[str, Any]) -> dict[str, Any]:
    rates = {name: count / np.maximum(total, 1) for name, (count, total) in counts.fractions(trial).items()}
    return {**trial, **rates, "outage": trial.get("outage_share", 0 * trial["calls"])}


def _log_odds(share: float) -> float:
    return math.log(share / (1 - share))


def _weighted(weights: list[float], values: list[float]) -> float:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def _exp(power: float) -> float:
    return rounded(math.exp(min(power, 700)))


def rounded(value: float) -> float:
    """The last bits of a logarithm differ between CPUs."""
    return float(f"{value:.9g}")
