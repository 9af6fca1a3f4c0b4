"""The standard values that take more than a line to work out. Each is named by its setting's declaration."""

import math
from collections.abc import Callable
from typing import Any

from cellcap._scenario import derived
from cellcap._scenario.declaration import Standard, shown
from cellcap._scenario.derived import AnyScenario, model_standard


def constant(value: float) -> Standard:
    return Standard(f"{value:g}", value)


def of_model(name: str, applies: Callable[[AnyScenario], object] = lambda one: True) -> Standard:
    return Standard("the propagation model's", lambda one, inputs: getattr(model_standard(one), name), applies)


def _min_distance_m(scenario: AnyScenario, inputs: Any) -> float:
    return min(model_standard(scenario).min_distance_m, (derived.site_distance_m(scenario) or 0) / 4)


def _car_share(scenario: AnyScenario, inputs: Any) -> float:
    """As many are in cars as indoors, so that indoor_share=0 leaves plain path loss."""
    indoors = derived.indoor_share(scenario)
    return min(indoors, 1 - indoors)


def _has_cars(scenario: AnyScenario) -> bool:
    buildings = derived.model_of(scenario).buildings
    return bool(buildings and buildings.has_cars)


def _tilt_deg(scenario: AnyScenario, inputs: Any) -> float:
    return inputs.pattern.tilt_deg if inputs.pattern else model_standard(scenario).tilt_deg


ALPHA = shown("2, unless sir_min_db is set", "2", lambda one: one.sir_min_db is None)
SHADOWING = shown("0, but 3GPP's models have their own", "0", lambda one: not derived.model_of(one).sight)
FREQUENCY = of_model("frequency_mhz", lambda one: not math.isnan(model_standard(one).frequency_mhz))
MIN_DISTANCE = Standard(
    "on a built-in layout the propagation model's, up to a quarter of the site distance",
    _min_distance_m,
    lambda one: derived.is_physical(one) and derived.is_built_in(one),
)
CAR_SHARE = Standard("with rma, as many as are indoors, up to all the rest", _car_share, _has_cars)
ANTENNA = Standard(
    "3gpp with sectors, and otherwise omni", lambda one, inputs: derived.antenna_of(one), derived.beyond_the_paper
)
ANTENNA_ROWS = Standard(
    "10 for antenna=3gpp where there are heights, and otherwise 1",
    10,
    lambda one: derived.has_heights(one) and derived.antenna_of(one) == "3gpp",
)
BEAMWIDTH = Standard("65, or 35 with six sectors", lambda one, inputs: 35.0 if one.sectors == 6 else 65.0)
TILT = Standard("a pattern file's own, or else the propagation model's", _tilt_deg, derived.has_heights)
NOISE_FIGURE = constant(9.0)
SITE_NOISE_FIGURE = Standard(
    "noise_figure_db", lambda one, inputs: NOISE_FIGURE.value if one.noise_figure_db is None else one.noise_figure_db
)
POWER_TARGET = Standard("10 dB over the minimum SIR", lambda one, inputs: derived.threshold_db(one) + 10.0)
