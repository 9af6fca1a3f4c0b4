"""What share of calls do so many channels turn away?"""

import dataclasses
import math
from typing import Any

import numpy as np

from cellcap._scenario.resolved import ResolvedScenario
from cellcap._studies import counts
from cellcap._studies.stopping import Tally, t_quantile
from cellcap._studies.study import Record, Settings, Study, Variable
from cellcap._trials.runner import Runner

PER_TRIAL = {
    **counts.COUNTS,
    "by_erlang_b": Variable("the blocking of fixed allocation by Erlang B, or 0 where that does not apply"),
    **counts.SECONDS,
}
PER_POINT = {
    "blocking": Variable("share of the covered calls that are blocked"),
    "blocking_ci_low": Variable("lower end of its interval"),
    "blocking_ci_high": Variable("upper end of its interval"),
    "precision": Variable("the interval's longer side, relative to the blocking"),
    "erlang_b": Variable("the blocking of fixed allocation, by Erlang B"),
    **counts.RATES,
    "dropping_ci_low": Variable("lower end of the interval of dropping"),
    "dropping_ci_high": Variable("upper end of the interval of dropping"),
    **counts.PROGRESS,
}

# Calls are blocked in bursts. Until many have been, the interval takes one more burst of this size to have been seen.
_BURST = 8


class BlockingTally(Tally):
    __slots__ = ()

    has_floor = True
    watched = (*counts.COUNTS, "by_erlang_b")

    @staticmethod
    def terms(*watched: Any) -> list[Any]:
        """The last two are the shares blocked and dropped."""
        calls, uncovered, blocked = watched[:3]
        dropped = watched[BlockingTally.watched.index("dropped_calls")]
        served = np.maximum(calls - uncovered - blocked, 1)
        return [*watched, counts.blocked_share(calls, uncovered, blocked), dropped / served]

    def _means(self) -> dict[str, float]:
        return {name: self.mean(term) for term, name in enumerate(self.watched)}

    def interval(self) -> tuple[float, float, float]:
        """The blocking, and its interval's ends."""
        means = self._means()
        return self._score_interval(len(self.watched), means["calls"] - means["uncovered_calls"])

    def _score_interval(self, term: int, calls: float) -> tuple[float, float, float]:
        """Of a share of so many calls a trial. The variance is taken to grow with it, so a lucky start is no gain."""
        mean, trials = self.mean(term), self.trials
        if not calls:
            return math.nan, math.nan, math.nan
        if trials < 2:
            return mean, math.nan, math.nan
        burst = _BURST / calls
        dispersion = (trials * self.variance(term) + burst**2) / (trials * mean + burst)
        scale = (
            t_quantile(self._stop.confidence, trials) ** 2 * dispersion * (1 + counts.FOR_STOPPING / trials) / trials
        )
        reach = math.sqrt(mean * scale + scale**2 / 4)
        return mean, max(mean + scale / 2 - reach, 0) if mean else 0.0, min(mean + scale / 2 + reach, 1)

    @property
    def precision(self) -> float:
        mean, low, high = self.interval()
        if mean == 0 and high > 0:
            return math.inf
        return max(high - mean, mean - low) / mean if mean else math.nan

    @property
    def shortfall(self) -> float:
        mean, low, high = self.interval()
        if self.trials > 1 and math.isnan(mean):  # No call was covered, and more trials would find no more.
            return 0.0
        enough = max(self._stop.precision * mean, self._stop.floor)
        return max(high - mean, mean - low) / enough if enough else 2.0

    def estimates(self) -> dict[str, float]:
        means = self._means()
        served = means["calls"] - means["uncovered_calls"] - means["blocked_calls"]
        intervals = {"blocking": self.interval(), "dropping": self._score_interval(len(self.watched) + 1, served)}
        found = counts.rates(means) | {"erlang_b": means["by_erlang_b"] or math.nan}
        for name, (mean, low, high) in intervals.items():
            found |= {name: mean, f"{name}_ci_low": low, f"{name}_ci_high": high}
        return found


def run(settings: Settings, resolved: ResolvedScenario, runner: Runner) -> Record:
    from cellcap._trials.fixed_allocation import fixed_blocking  # Here, so that the driver need not load numba.

    calls = runner.run_calls(resolved)
    reference = fixed_blocking(resolved, resolved.scenario.erlangs_per_cell or 0)
    return dataclasses.asdict(calls) | {"by_erlang_b": float(np.nan_to_num(reference))}


BLOCKING = Study(
    PER_TRIAL,
    BlockingTally,
    PER_POINT,
    {},
    run,
    needs={"channels": 30, "erlangs_per_cell": 12},
    ignores=lambda scenario: ("target_blocking", *counts.of_drops(scenario)),
    check=counts.check_points,
)
