"""The mean blocking, with a score interval."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cellcap._studies.calls import counts
from cellcap._studies.calls.shares import BURST, ShareTally, with_ends
from cellcap._studies.stopping import Sample, Terms


class BlockingTally(ShareTally):
    __slots__ = ()

    has_floor = True
    watched = (*counts.COUNTS, "by_erlang_b")

    @classmethod
    def terms(cls, trial: Mapping[str, Any]) -> Terms:
        served = np.maximum(trial["calls"] - trial["uncovered_calls"] - trial["blocked_calls"], 1)
        shares: Terms = {"blocking": counts.blocked_share(trial), "dropping": trial["dropped_calls"] / served}
        shares["outage"] = trial.get("outage_share", 0 * trial["calls"])
        return super().terms(trial) | shares | {"uncovered_share": trial["uncovered_calls"] / trial["calls"]}

    def sample(self, name: str, trials: Mapping[str, np.ndarray]) -> Sample:
        if name in ("blocking", "dropping", "outage", "uncovered_share"):
            shares = self.terms(trials)[name]
            return Sample(shares, shares, step=BURST / max(self.mean("calls") - self.mean("uncovered_calls"), 1))
        if name not in counts.RATES:
            return super().sample(name, trials)
        return counts.rate_sample(name, trials)

    def _means(self) -> dict[str, float]:
        return {name: self.mean(name) for name in self.watched}

    def interval(self) -> tuple[float, float, float]:
        """The blocking, and its interval's ends."""
        means = self._means()
        return self.share("blocking", means["calls"] - means["uncovered_calls"])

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
        found = counts.rates(means) | {"erlang_b": means["by_erlang_b"] or math.nan}
        found |= with_ends("blocking", self.interval()) | with_ends("dropping", self.share("dropping", served))
        found |= with_ends("outage", self.share("outage", served))
        _, low, high = self.share("uncovered_share", means["calls"])
        return found | {"uncovered_share_ci_low": low, "uncovered_share_ci_high": high}
