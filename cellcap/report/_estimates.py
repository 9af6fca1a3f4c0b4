"""Estimates with intervals, looked up in whichever store has run a given scenario."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from cellcap._scenario.cases import CASE
from cellcap._scenario.scenario import SCENARIO_SPECS, Scenario
from cellcap._store.reader import point_dataset
from cellcap._studies.blocking.estimator import BlockingTally
from cellcap._studies.stopping import Stop, t_quantile
from cellcap._studies.study import values_of
from cellcap._views.results import Results

CONFIDENCE = 0.95


class NotRunError(LookupError):
    """No store has enough trials of a scenario that a claim needs."""


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    evidence: str = ""


def mean_of(values: Any) -> Estimate:
    """With a plain t interval. A lookup gives two trials or more."""
    values = np.asarray(values, float)
    mean, half = values.mean(), t_quantile(CONFIDENCE, len(values)) * values.std(ddof=1) / np.sqrt(len(values))
    return Estimate(mean, mean - half, mean + half)


def exactly(value: Any, evidence: str = "") -> Estimate:
    return Estimate(float(value), float(value), float(value), evidence)


class Lookup:
    """Finds points by their whole scenario, so a store with other settings is never mistaken for the paper's."""

    def __init__(self, stores: list[Results]) -> None:
        # Plug-ins' arguments are not the paper's.
        self._stores = [one for one in stores if one.axes.keys() <= {*SCENARIO_SPECS, CASE}]

    def point(self, **settings: Any) -> xr.Dataset:
        """The counted trials of this scenario, from the store that has most."""
        wanted, found = dataclasses.asdict(Scenario(**settings)), []
        for results in self._stores:
            for case, fixed in results.header.whole_cases.items():
                own = {"scenario": fixed, "grid": results.axes}
                if results.store and all(value in values_of(own, name) for name, value in wanted.items()):
                    place = {axis: case if axis == CASE else wanted[axis] for axis in results.axes}
                    found.append(point_dataset(results.store, place))
        best = max(found, key=lambda point: point.sizes["trial"], default=None)
        if best is None or best.sizes["trial"] < 2:
            raise NotRunError
        return best

    def channels(self, per: float = 1, **settings: Any) -> Estimate:
        """The mean upper bound, with an interval from under the lower bound's mean to over the upper's."""
        point = self.point(**settings)
        upper = mean_of(point["channels_upper"] / per)
        return upper._replace(low=mean_of(point["channels_lower"] / per).low)

    def blocking(self, **settings: Any) -> Estimate:
        point = self.point(**settings)
        if "blocking_ci_low" not in point:
            raise NotRunError
        tally = BlockingTally.of(
            Stop(confidence=CONFIDENCE), {name: point[name].values for name in BlockingTally.watched}
        )
        return Estimate(*tally.interval())

    def saving(self, base: dict[str, Any], **changes: Any) -> Estimate:
        """The share of channels that the changes save, trial by trial, between the best plans."""
        before, after = xr.align(self.point(**base), self.point(**base | changes))
        value, least, most = (
            mean_of(1 - after[f"channels_{top}"] / before[f"channels_{bottom}"])
            for top, bottom in (("upper", "upper"), ("upper", "lower"), ("lower", "upper"))
        )
        if least.value == most.value:
            return value
        return value._replace(evidence=f"on our best plans; the bounds allow {least.value:.0%} to {most.value:.0%}")

    def saving_on_fixed(self, fixed: float, **settings: Any) -> Estimate:
        channels = self.channels(per=fixed, **settings)
        return Estimate(1 - channels.value, 1 - channels.high, 1 - channels.low)

    def pooled(self, name: str, values: list[Any], **settings: Any) -> xr.Dataset:
        """The trials of several points, one after the other."""
        variables = ["rmax_clique", "sli_colors", "mobiles"]
        points = [self.point(**settings, **{name: value})[variables].reset_coords(drop=True) for value in values]
        return xr.concat(points, "trial")
