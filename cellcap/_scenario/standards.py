"""The value that each setting takes in a scenario: the user's, or else the standard one."""

import math
from typing import Any

from cellcap._scenario.derived import antenna_of, has_heights, is_isotropic, is_physical, threshold_db
from cellcap._scenario.inputs import LoadedInputs, site_distance_m
from cellcap._scenario.scenario import Scenario
from cellcap.radio.links import THERMAL_DBM_PER_HZ, Noise
from cellcap.radio.networks.hexagons import is_hexagonal
from cellcap.radio.propagation.registry import MODELS

# 3GPP's calibration set-up, where it has them
_ANTENNA_ROWS, _BEAMWIDTH_DEG, _BEAMWIDTH_OF_SIX_DEG = 10, 65.0, 35.0
_MOBILE_POWER_DBM, _NOISE_FIGURE_DB, _TARGET_OVER_MINIMUM_DB = 23.0, 9.0, 10.0
_HOT_SPOT_SHARE, _HOT_SPOT_RADIUS = 0.5, 0.5


def standard_values(scenario: Scenario, given: LoadedInputs) -> dict[str, Any]:
    """For each setting that has an effect here and that the user has left unset."""
    model = MODELS[scenario.propagation]
    standard, values = model.standard_at(scenario.frequency_mhz), dict[str, Any]()
    if is_physical(scenario):
        values["frequency_mhz"] = standard.frequency_mhz
    if is_physical(scenario) and is_hexagonal(scenario.layout):
        values["site_distance_m"] = distance = site_distance_m(scenario) or 0
        values["min_distance_m"] = min(standard.min_distance_m, distance / 4)
    if has_heights(scenario):
        values["site_height_m"] = standard.site_height_m
    if model.buildings:
        values["indoor_share"] = standard.indoor_share
    if model.buildings and model.buildings.has_cars:
        # As many in cars as indoors, so that indoor_share=0 leaves plain path loss.
        indoors = standard.indoor_share if scenario.indoor_share is None else scenario.indoor_share
        values["car_share"] = min(indoors, 1 - indoors)
    if antenna_of(scenario) == "3gpp":
        values["beamwidth_deg"] = _BEAMWIDTH_OF_SIX_DEG if scenario.sectors == 6 else _BEAMWIDTH_DEG
    if has_heights(scenario) and antenna_of(scenario) == "3gpp":
        values["antenna_rows"] = _ANTENNA_ROWS
    if has_heights(scenario) and not is_isotropic(scenario):
        values["tilt_deg"] = given.pattern.tilt_deg if given.pattern else standard.tilt_deg
    if scenario.noise:
        values |= noise_standards(scenario)
    if scenario.hot_spots:
        values |= {"hot_spot_share": _HOT_SPOT_SHARE, "hot_spot_radius": _HOT_SPOT_RADIUS}
    return {name: value for name, value in values.items() if getattr(scenario, name) is None}


def noise_standards(scenario: Scenario) -> dict[str, float]:
    standard = MODELS[scenario.propagation].standard_at(scenario.frequency_mhz)
    return {
        "site_power_dbm": standard.site_power_dbm,
        "mobile_power_dbm": _MOBILE_POWER_DBM,
        "bandwidth_khz": standard.bandwidth_khz,
        "noise_figure_db": _NOISE_FIGURE_DB,
        "power_target_db": threshold_db(scenario) + _TARGET_OVER_MINIMUM_DB,
    }


def values_in_force(scenario: Scenario, given: LoadedInputs) -> dict[str, Any]:
    """Every setting. One that has no effect here stays None."""
    return vars(scenario) | standard_values(scenario, given)


def noise_from(values: dict[str, Any]) -> Noise:
    level = THERMAL_DBM_PER_HZ + 10 * math.log10(1000 * values["bandwidth_khz"]) + values["noise_figure_db"]
    of_sites = values.get("site_noise_figure_db")
    excess = 0.0 if of_sites is None else of_sites - values["noise_figure_db"]
    return Noise(level, values["mobile_power_dbm"], values["power_target_db"], excess)
