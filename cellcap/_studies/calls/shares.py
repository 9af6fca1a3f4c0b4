"""Intervals for shares of calls, which are lost in bursts and may be rare."""

import math
from collections.abc import Hashable

from cellcap._studies.stopping import FOR_STOPPING, Tally, t_quantile

# Until many calls have been lost, an interval takes one more burst of this size to have been seen.
BURST = 8


def score_interval(
    mean: float, variance: float, trials: int, calls: float, confidence: float
) -> tuple[float, float, float]:
    """Of a share of so many calls a trial. The variance is taken to grow with it, so a lucky start is no gain."""
    if not calls:
        return math.nan, math.nan, math.nan
    if trials < 2:
        return mean, math.nan, math.nan
    burst = BURST / calls
    dispersion = (trials * variance + burst**2) / (trials * mean + burst)
    scale = t_quantile(confidence, trials) ** 2 * dispersion * (1 + FOR_STOPPING / trials) / trials
    reach = math.sqrt(mean * scale + scale**2 / 4)
    return mean, max(mean + scale / 2 - reach, 0) if mean else 0.0, min(mean + scale / 2 + reach, 1)


class ShareTally(Tally):
    __slots__ = ()

    def share(self, term: Hashable, calls: float) -> tuple[float, float, float]:
        """The mean, and its interval's ends."""
        return score_interval(self.mean(term), self.variance(term), self.trials, calls, self._stop.confidence)


def with_ends(name: str, interval: tuple[float, float, float]) -> dict[str, float]:
    return dict(zip((name, f"{name}_ci_low", f"{name}_ci_high"), interval, strict=True))
