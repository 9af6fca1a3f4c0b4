"""The channels needed: where the mean blocking falls to the target. The ends of its intervals give the interval."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cellcap._studies.calls import counts
from cellcap._studies.calls.shares import BURST, ShareTally, with_ends
from cellcap._studies.stopping import Sample, Terms

RUNGS = range(4)
# The one that the short runs took for the answer. Metrics and counts by cell are from its run.
CENTRE = 2
_NEXT_TO_NONE = 1e-9


class SpectrumTally(ShareTally):
    __slots__ = ()

    watched = (*counts.COUNTS, "channels_run", "fewest_possible", "target", "outage_target", "by_erlang_b")

    @classmethod
    def terms(cls, trial: Mapping[str, Any]) -> Terms:
        by_rung = {name: np.asarray(trial[name], float).T for name in (*counts.COUNTS, "channels_run")}
        by_rung["blocking"] = counts.blocked_share(by_rung)
        terms: Terms = {(name, rung): values[rung] for name, values in by_rung.items() for rung in RUNGS}
        terms["uncovered_share"] = by_rung["uncovered_calls"][CENTRE] / by_rung["calls"][CENTRE]
        terms["outage"] = trial.get("outage_share", 0 * trial["target"])
        return terms | {name: trial[name] for name in ("fewest_possible", "target", "outage_target", "by_erlang_b")}

    @property
    def _channels(self) -> list[float]:
        return [self.mean(("channels_run", rung)) for rung in RUNGS]

    @property
    def _covered(self) -> float:
        return self.mean(("calls", CENTRE)) - self.mean(("uncovered_calls", CENTRE))

    def _crossings(self) -> tuple[float, float, float]:
        """The number of channels, as if it could be a fraction, and its interval."""
        if not self.trials:
            return math.nan, math.nan, math.nan
        channels, target = self._channels, self.mean("target")
        blocking = [self.share(("blocking", rung), self._covered) for rung in RUNGS]
        if channels[0] == channels[-1]:  # A plan has its own number, which stands unless the plan is shown to fail.
            fails = blocking[0][1] > target or self.share("outage", self._covered)[1] > self.mean("outage_target")
            return (math.nan if fails else channels[0],) * 3
        middle, low, high = (_crossing(channels, curve, target) for curve in zip(*blocking, strict=True))
        # Beyond the numbers that were run the curve is a guess, and the way there counts as an error too.
        low, high = low - max(channels[0] - low, 0), high + max(high - channels[-1], 0)
        least = self.mean("fewest_possible")
        return tuple(np.maximum([middle, np.minimum(low, middle), np.maximum(high, middle)], least).tolist())

    def _needed(self) -> tuple[float, float, float]:
        return tuple(np.ceil(np.round(self._crossings(), 9)).tolist())

    @property
    def precision(self) -> float:
        """Whole numbers may be certain while the fraction is not, and the other way round."""
        reaches = [
            max(high - middle, middle - low) / middle for middle, low, high in (self._crossings(), self._needed())
        ]
        return float(f"{min(reaches):.9g}")

    @property
    def shortfall(self) -> float:
        if self.trials and self._channels[0] == self._channels[-1]:
            return 0.0
        precision = self.precision
        return min(precision / self._stop.precision, 2.0) if math.isfinite(precision) else 2.0

    def sample(self, name: str, trials: Mapping[str, np.ndarray]) -> Sample:
        if name == "channels_needed":  # A whole number jumps, so its whole interval is in doubt.
            needed, low, high = self._needed()
            values = np.full(self.trials, needed)
            return Sample(values, values, doubt=max(high - needed, needed - low))
        if name in ("outage", "uncovered_share"):
            shares = self.terms(trials)[name]
            return Sample(shares, shares, step=BURST / max(self._covered, 1))
        if name in counts.RATES:
            return counts.rate_sample(name, {one: trials[one][:, self._nearest_rung] for one in counts.COUNTS})
        return super().sample(name, trials)

    @property
    def _nearest_rung(self) -> int:
        needed = self._needed()[0]
        return CENTRE if math.isnan(needed) else int(np.abs(np.subtract(self._channels, needed)).argmin())

    def estimates(self) -> dict[str, float]:
        rung = self._nearest_rung
        found = counts.rates({name: self.mean((name, rung)) for name in counts.COUNTS})
        found |= with_ends("uncovered_share", self.share("uncovered_share", self.mean(("calls", CENTRE))))
        found |= with_ends("channels_needed", self._needed()) | with_ends("outage", self.share("outage", self._covered))
        logs = [math.log(max(self.mean(("blocking", one)), _NEXT_TO_NONE)) for one in RUNGS]
        is_run = math.isnan(found["channels_needed"]) or found["channels_needed"] == self._channels[rung]
        between = math.exp(np.interp(found["channels_needed"], self._channels, logs))
        found["blocking"] = self.mean(("blocking", rung)) if is_run else float(f"{between:.9g}")
        return found | {"erlang_b": self.mean("by_erlang_b") or math.nan}


def _crossing(channels: list[float], shares: tuple[float, ...], target: float) -> float:
    """Where lines between the logarithms of the shares last fall to the target. The outer ones go on straight."""
    if any(map(math.isnan, shares)):
        return math.nan
    logs = [math.log(max(share, _NEXT_TO_NONE) / target) for share in shares]
    above = [rung for rung in RUNGS if logs[rung] > 0]
    if not above or above[-1] == RUNGS[-1]:
        first, second = RUNGS[0], RUNGS[-1]
        if logs[first] <= logs[second]:
            return math.inf if above else -math.inf
        start = second if above else first
    else:
        first, second, start = above[-1], above[-1] + 1, above[-1]
    return channels[start] + logs[start] * (channels[second] - channels[first]) / (logs[first] - logs[second])
