"""When a point has had enough trials."""

import dataclasses
import functools
import math
from typing import Self

import numpy as np

from cellcap._base.fields import Section, setting
from cellcap._base.limits import MAX_TRIALS


@dataclasses.dataclass(frozen=True, kw_only=True)
class Stop(Section):
    _prefix = "stop."

    precision: float = setting(0.05, float, "Relative half-width that both bounds' means must reach.", 0.0001, 1)
    confidence: float = setting(0.95, float, "Confidence level of that interval.", 0.5, 0.9999)
    min_trials: int = setting(10, int, "Trials before a point may stop; under 10, intervals run narrow.", 1, MAX_TRIALS)
    max_trials: int = setting(1000, int, "Trials after which a point is left unconverged.", 1, MAX_TRIALS)


@functools.lru_cache(maxsize=4096)
def t_quantile(confidence: float, trials: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(trials - 1, (1 + confidence) / 2))


def half_width(variance: float, trials: int, confidence: float) -> float:
    """A t interval with the Chow-Robbins term, 2/k: small integers often agree by chance, and would stop too soon."""
    return t_quantile(confidence, trials) * math.sqrt((variance + 2 / trials) / trials) if trials > 1 else math.nan


@dataclasses.dataclass(slots=True)
class _Sums:
    total: float = 0.0
    squares: float = 0.0

    def half_width(self, trials: int, confidence: float) -> float:
        variance = max(0.0, self.squares - self.total**2 / trials) / max(trials - 1, 1)
        return half_width(variance, trials, confidence)


class Tally:
    """A point's running sums. Trials are added in their order, so the sums are the same however the work was run."""

    __slots__ = ("_gaps", "_lower", "_stop", "_upper", "trials")

    def __init__(self, stop: Stop) -> None:
        self._stop, self.trials = stop, 0
        self._lower, self._upper, self._gaps = _Sums(), _Sums(), 0.0

    @classmethod
    def of(cls, stop: Stop, lower: np.ndarray, upper: np.ndarray) -> Self:
        """As if each trial were added, to the last bit: `cumsum` adds in order, where `sum` would not."""
        tally = cls(stop)
        if len(lower):
            terms = [lower, lower * lower, upper, upper * upper, (upper - lower) / upper]
            sums = np.cumsum(terms, axis=1)[:, -1].tolist()
            tally.trials, tally._lower, tally._upper = len(lower), _Sums(*sums[:2]), _Sums(*sums[2:4])
            tally._gaps = sums[4]
        return tally

    def add(self, lower: float, upper: float) -> None:
        self.trials += 1
        self._gaps += (upper - lower) / upper
        for sums, value in ((self._lower, lower), (self._upper, upper)):
            sums.total += value
            sums.squares += value * value

    @property
    def precision(self) -> float:
        trials, confidence = self.trials, self._stop.confidence
        return max(sums.half_width(trials, confidence) * trials / sums.total for sums in (self._lower, self._upper))

    @property
    def converged(self) -> bool:
        return self.trials >= self._stop.min_trials and self.precision <= self._stop.precision

    @property
    def finished(self) -> bool:
        return self.trials >= self._stop.max_trials or self.converged

    @property
    def expected_trials(self) -> int:
        """How many an unfinished point looks like needing in all."""
        stop = self._stop
        least = max(stop.min_trials, 2)  # One trial has no variance.
        if self.trials < least:
            return min(least, stop.max_trials)
        return min(max(self.trials + 1, int(self.trials * (self.precision / stop.precision) ** 2)), stop.max_trials)

    def summary(self) -> dict[str, float]:
        trials, confidence = self.trials, self._stop.confidence
        if trials == 0:
            unknown = dict.fromkeys(["channels", "channels_ci_low", "channels_ci_high", "precision", "gap"], math.nan)
            return unknown | {"converged": False, "trials": 0}
        return {
            "channels": self._upper.total / trials,
            "channels_ci_low": self._lower.total / trials - self._lower.half_width(trials, confidence),
            "channels_ci_high": self._upper.total / trials + self._upper.half_width(trials, confidence),
            "precision": self.precision,
            "gap": self._gaps / trials,
            "converged": self.converged,
            "trials": trials,
        }
