"""When a point has had enough trials."""

import abc
import dataclasses
import functools
import math
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from cellcap._base.fields import Section, setting
from cellcap._base.limits import MAX_TRIALS

# By any key: a number, or for many trials at once an array
Terms = dict[Hashable, Any]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Stop(Section):
    _prefix = "stop."

    precision: float = setting(
        0.05, float, "The half-width that a point's interval must shrink to, as a share of its result.", 0.0001, 1
    )
    floor: float = setting(
        0.0001, float, "For study=blocking, a half-width that is enough, as a share of all the calls.", 0, 0.1
    )
    confidence: float = setting(0.95, float, "The confidence level of each interval.", 0.5, 0.9999)
    min_trials: int = setting(
        10, int, "The trials that every point gets. With under 10, intervals come out too narrow.", 1, MAX_TRIALS
    )
    max_trials: int = setting(1000, int, "The trials after which a point is left unconverged.", 1, MAX_TRIALS)


@functools.lru_cache(maxsize=4096)
def t_quantile(confidence: float, trials: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(trials - 1, (1 + confidence) / 2))


def half_width(variance: float, trials: int, confidence: float) -> float:
    """A t interval with the Chow-Robbins term, 2/k: small integers often agree by chance, and would stop too soon."""
    return t_quantile(confidence, trials) * math.sqrt((variance + 2 / trials) / trials) if trials > 1 else math.nan


class Tally(abc.ABC):
    """A point's running sums. Trials are added in their order, so the sums are the same however the work was run."""

    __slots__ = ("_squares", "_stop", "_totals", "trials")

    # The variables that it reads. Unless `precision` is overridden, the means of all must reach it.
    watched: ClassVar[tuple[str, ...]]
    has_floor: ClassVar[bool] = False

    @classmethod
    def terms(cls, trial: Mapping[str, Any]) -> Terms:
        """What is summed of one trial, or of arrays of them."""
        return {name: trial[name] for name in cls.watched}

    @abc.abstractmethod
    def estimates(self) -> dict[str, float]:
        """The study's results at this point."""

    def __init__(self, stop: Stop) -> None:
        self._stop, self.trials = stop, 0
        self._totals: dict[Hashable, float] = {}
        self._squares: dict[Hashable, float] = {}

    @classmethod
    def of(cls, stop: Stop, *watched: np.ndarray) -> Self:
        """As if each trial were added, to the last bit: `cumsum` adds in order, where `sum` would not."""
        tally = cls(stop)
        if len(watched[0]):
            terms = cls.terms(dict(zip(cls.watched, watched, strict=True)))
            values = np.array(list(terms.values()))
            totals, squares = np.cumsum([values, values * values], axis=2)[..., -1].tolist()
            tally.trials = len(watched[0])
            tally._totals = dict(zip(terms, totals, strict=True))
            tally._squares = dict(zip(terms, squares, strict=True))
        return tally

    def add(self, record: Mapping[str, Any]) -> None:
        self.trials += 1
        for term, value in self.terms(record).items():
            self._totals[term] = self._totals.get(term, 0.0) + value
            self._squares[term] = self._squares.get(term, 0.0) + value * value

    def mean(self, term: Hashable) -> float:
        return self._totals[term] / self.trials if self.trials else math.nan

    def variance(self, term: Hashable) -> float:
        if self.trials < 2:
            return math.nan
        return max(0.0, self._squares[term] - self._totals[term] ** 2 / self.trials) / (self.trials - 1)

    def half_width(self, term: Hashable) -> float:
        return half_width(self.variance(term), self.trials, self._stop.confidence)

    @property
    def precision(self) -> float:
        if self.trials < 2:
            return math.nan
        # A mean of 0, as when no mobile is ever covered, has nothing to be relative to.
        terms = [term for term in self.watched if self._totals[term]]
        return max((self.half_width(term) * self.trials / self._totals[term] for term in terms), default=0.0)

    @property
    def shortfall(self) -> float:
        """How many times too wide the interval is."""
        return self.precision / self._stop.precision

    @property
    def converged(self) -> bool:
        return self.trials >= self._stop.min_trials and self.shortfall <= 1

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
        return min(max(self.trials + 1, int(self.trials * self.shortfall**2)), stop.max_trials)

    def summary(self) -> dict[str, float]:
        return self.estimates() | {"precision": self.precision, "converged": self.converged, "trials": self.trials}
