"""How many Erlangs a cell do so many channels carry at the target blocking?

Each trial runs the same three loads around the capacity. The answer is where a curve through their mean blocking meets
the target, so it agrees with the study of blocking, and more trials make it as exact as is wanted.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.progress import stage, steps
from cellcap._scenario.derived import has_even_demand, has_worst_case, interference_radius
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.validation import most_erlangs_per_cell
from cellcap._studies import counts
from cellcap._studies.baseline import endless_groups
from cellcap._studies.stopping import Tally, t_quantile
from cellcap._studies.study import Dimension, Record, Settings, Study, Variable
from cellcap._trials.runner import Runner
from cellcap.traffic.erlang import erlang_b
from cellcap.traffic.policies.registry import POLICIES

RUNG = Dimension("rung", "which of a trial's three loads", "", np.arange(3.0))
PER_TRIAL = {
    **{name: variable._replace(along=RUNG) for name, variable in counts.COUNTS.items()},
    "load": Variable("traffic offered to a cell", "Erlangs", along=RUNG),
    "target": Variable("the blocking that is aimed at"),
    "by_erlang_b": Variable("the capacity of fixed allocation by Erlang B, or 0 where that does not apply", "Erlangs"),
    **counts.SECONDS,
}
PER_POINT = {
    "erlangs": Variable("traffic offered to a cell at the target blocking", "Erlangs"),
    "erlangs_ci_low": Variable("lower end of its interval", "Erlangs"),
    "erlangs_ci_high": Variable("upper end of its interval", "Erlangs"),
    "precision": Variable("the interval's longer side, relative to the capacity"),
    "served_erlangs": Variable("the part of that traffic that is covered and not blocked", "Erlangs"),
    "erlang_b": Variable("the capacity of fixed allocation, by Erlang B", "Erlangs"),
    **counts.RATES,
    **counts.PROGRESS,
}

# A run counts enough calls to block about so many.
_FEWEST_BLOCKED = 100
# Trials that differ much, as with hot spots, are skewed, and a few that lack the rare bad ones would stop too soon.
_FOR_SKEW = 30
_FEW_CHANNELS = 300
# Where each sum starts among a tally's terms, after three for each count
_LOADS = 3 * len(counts.COUNTS)
_SHARES, _PRODUCTS, _TARGET, _ERLANG_B = _LOADS + 3, _LOADS + 6, _LOADS + 15, _LOADS + 16


class _Crossing(NamedTuple):
    log_load: float
    half_width: float
    weights: list[float]  # with which a value at each load gives that at the crossing


_UNKNOWN = _Crossing(math.nan, math.nan, [math.nan] * 3)


class CapacityTally(Tally):
    __slots__ = ()

    watched = (*counts.COUNTS, "load", "target", "by_erlang_b")

    @staticmethod
    def terms(*watched: Any) -> list[Any]:
        *by_rung, target, if_fixed = watched
        by_rung = [np.asarray(values, float).T for values in by_rung]
        shares = counts.blocked_share(*by_rung[:3])
        products = [one * other for one in shares for other in shares]
        return [*(value for values in by_rung for value in values), *shares, *products, target, if_fixed]

    def _three(self, first: int) -> list[float]:
        return [self.mean(first + rung) for rung in range(3)]

    def _crossing(self) -> _Crossing:
        """The log load as a parabola in the log odds of blocking, where it is nearly a line; and the delta method."""
        shares = self._three(_SHARES)
        if not 0 < shares[0] < shares[1] < shares[2] < 1:
            return _UNKNOWN
        odds, aim = list(map(_log_odds, shares)), _log_odds(self.mean(_TARGET))
        loads = list(map(math.log, self._three(_LOADS)))
        weights = [math.prod((aim - odds[j]) / (odds[i] - odds[j]) for j in range(3) if j != i) for i in range(3)]
        found = _weighted(weights, loads)
        if self.trials < 2:
            return _Crossing(found, math.nan, weights)
        below, above = ((loads[i + 1] - loads[i]) / (odds[i + 1] - odds[i]) for i in range(2))
        bend = (above - below) / (odds[2] - odds[0])
        slopes = [below + bend * (2 * at - odds[0] - odds[1]) for at in odds]
        pulls = [weights[i] * slopes[i] / (shares[i] * (1 - shares[i])) for i in range(3)]
        spread = sum(
            pulls[i] * pulls[j] * (self.mean(_PRODUCTS + 3 * i + j) - shares[i] * shares[j])
            for i in range(3)
            for j in range(3)
        )
        unevenness = self.variance(_SHARES + 1) / shares[1] ** 2
        variance = (
            max(spread, 0) / (self.trials - 1) * (1 + (counts.FOR_STOPPING + _FOR_SKEW * unevenness) / self.trials)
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
        there = {name: max(_weighted(weights, self._three(3 * i)), 0) for i, name in enumerate(counts.COUNTS)}
        there["proven_calls"] = min(there["proven_calls"], there["blocked_calls"])
        interval = {"erlangs": _exp(found), "erlangs_ci_low": _exp(found - half), "erlangs_ci_high": _exp(found + half)}
        rates = {name: _rounded(rate) for name, rate in counts.rates(there).items()}
        rates["served_erlangs"] = _rounded(_exp(found) * (1 - rates["uncovered_share"]) * (1 - self.mean(_TARGET)))
        return interval | rates | {"erlang_b": self.mean(_ERLANG_B) or math.nan}


def _log_odds(share: float) -> float:
    return math.log(share / (1 - share))


def _weighted(weights: list[float], values: list[float]) -> float:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def _exp(power: float) -> float:
    return _rounded(math.exp(min(power, 700)))


def _rounded(value: float) -> float:
    """The last bits of a logarithm differ between CPUs."""
    return float(f"{value:.9g}")


def run(settings: Settings, resolved: ResolvedScenario, runner: Runner) -> Record:
    from cellcap._studies.load_search import find_loads  # Here, so that the driver need not load numba.
    from cellcap._trials.call_run import usual_calls

    target = resolved.scenario.target_blocking
    with stage("finding loads near the capacity"):
        loads = find_loads(resolved, runner.streams.seed, runner.solver)
    usual = max(usual_calls(loads[1] * resolved.cells), math.ceil(_FEWEST_BLOCKED / target))
    calls = resolved.scenario.calls_per_trial or usual
    runs = [
        runner.run_calls(resolved.replace(calls_per_trial=calls, erlangs_per_cell=load))
        for load in steps("three loads", loads)
    ]
    record: Record = {name: np.array([getattr(one, name) for one in runs], float) for name in counts.COUNTS}
    return record | {"load": np.array(loads), "target": target, "by_erlang_b": _fixed_capacity(resolved)}


def _fixed_capacity(resolved: ResolvedScenario) -> float:
    from scipy.optimize import brentq

    from cellcap._trials.fixed_allocation import fixed_blocking

    target = resolved.scenario.target_blocking
    most = (resolved.scenario.channels or 0) / (1 - target)
    if math.isnan(fixed_blocking(resolved, most)):
        return 0.0
    return _rounded(brentq(lambda load: fixed_blocking(resolved, load) - target, 0, most))


def _check(points: Sequence[ResolvedScenario]) -> None:
    for resolved in points:
        scenario = resolved.scenario
        cells, channels = resolved.cells, scenario.channels or 0
        most = most_erlangs_per_cell(scenario, cells)
        # Under the paper's rule, a channel carries about half an Erlang in each cell.
        if channels > 4 * most or _carries_more(resolved, most):
            raise InputError(
                f"scenario.channels={channels} in {cells:,} cells may carry over the limit of {most * cells:,.0f} "
                "Erlangs in all; lower it, or use fewer sites"
            )
    counts.check_points(points)


def _carries_more(resolved: ResolvedScenario, load: float) -> bool:
    """Whether it is quickly seen that the capacity is over this load. Finding it in a trial would take minutes."""
    scenario = resolved.scenario
    channels = scenario.channels or 0
    if channels <= max(load, 2 * _FEW_CHANNELS):
        return False
    if has_worst_case(scenario) and has_even_demand(scenario) and not scenario.wraparound and not scenario.speed:
        groups = endless_groups(interference_radius(scenario))
        if scenario.interference == "single" and erlang_b(channels // groups, load) < scenario.target_blocking:
            return True  # Even fixed allocation does.
    if POLICIES[scenario.policy].has_shares or scenario.hot_spots:  # With hot spots, one run says little.
        return False
    from cellcap._studies.load_search import short_run_blocking

    # Fewer channels carry less each, and no other policy that shares them does worse than first fit by much.
    smaller = resolved.replace(channels=_FEW_CHANNELS, policy="first_fit")
    return short_run_blocking(smaller, load * _FEW_CHANNELS / channels) < scenario.target_blocking


CAPACITY = Study(
    PER_TRIAL,
    CapacityTally,
    PER_POINT,
    {},
    run,
    needs={"channels": 30},
    ignores=lambda scenario: ("erlangs_per_cell", *counts.of_drops(scenario)),
    check=_check,
)
