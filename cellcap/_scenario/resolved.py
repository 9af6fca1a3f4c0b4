"""A scenario and its inputs, as the records that the stages of the model take."""

import math
from typing import Any, NamedTuple

import numpy as np

from cellcap._scenario.derived import antenna_of, has_heights, is_isotropic, threshold_db
from cellcap._scenario.inputs import LoadedInputs
from cellcap._scenario.scenario import Scenario
from cellcap._scenario.standards import noise_from, values_in_force
from cellcap.radio.antennas import Antenna, Sectors
from cellcap.radio.demand import Density, HotSpots
from cellcap.radio.environment import Environment, Radio
from cellcap.radio.links import Links, Noise
from cellcap.radio.mobiles import STREET_HEIGHT_M
from cellcap.radio.networks.network import Network
from cellcap.radio.networks.towers import Towers
from cellcap.radio.propagation.registry import MODELS


class Setup(NamedTuple):
    scenario: Scenario
    radio: Radio
    noise: Noise | None
    min_distance: float
    density: Density | None
    hot_spots: HotSpots | None

    @property
    def noise_dbm(self) -> float:
        return self.noise.level_dbm if self.noise else -math.inf

    def links(self, loss_db: np.ndarray) -> Links:
        """Each mobile to the sector that it hears best, covered or not."""
        rule = threshold_db(self.scenario), self.scenario.power_control
        return Links.to_strongest(loss_db, *rule, self.radio.sectors.power_dbm, self.noise)


def set_up(scenario: Scenario, given: LoadedInputs) -> Setup:
    values, network = values_in_force(scenario, given), given.network
    environment = Environment(
        model=MODELS[scenario.propagation],
        frequency_mhz=values["frequency_mhz"] or math.nan,
        exponent=scenario.path_loss_exponent,
        line_of_sight=scenario.line_of_sight,
        shadowing_db=scenario.shadowing_db,
        shadowing_distance_m=scenario.shadowing_distance_m,
        mobile_height_m=scenario.mobile_height_m,
        indoor_share=values["indoor_share"] or 0,
        indoor_loss=scenario.indoor_loss,
        car_share=values["car_share"] or 0,
    )
    antenna = None if is_isotropic(scenario) else Antenna(values["antenna_rows"] or 1, given.pattern)
    radio = Radio(network, _sectors(scenario, given, values), antenna, environment)
    hot_spots = None
    if scenario.hot_spots:
        radius = values["hot_spot_radius"] * network.cell_radius
        hot_spots = HotSpots(scenario.hot_spots, values["hot_spot_share"], radius)
    noise = noise_from(values) if scenario.noise else None
    return Setup(scenario, radio, noise, values["min_distance_m"] or 0, given.density, hot_spots)


def _sectors(scenario: Scenario, given: LoadedInputs, values: dict[str, Any]) -> Sectors:
    """A sheet's own values come first, and the scenario's fill its empty cells."""
    network = given.network
    sheet = network.sheet if isinstance(network, Towers) and network.sheet else _regular(network, scenario.sectors)
    site = np.array(sheet["site"])

    def column(name: str, otherwise: float) -> np.ndarray:
        own = np.array(sheet.get(name, np.full(len(site), np.nan)), float)
        return np.where(np.isnan(own), otherwise, own)

    azimuth = (column("azimuth_deg", np.nan) + column("north_deg", 0)) % 360
    if antenna_of(scenario) == "omni" or values["beamwidth_deg"] == 360:
        azimuth[:] = np.nan
    beamwidth = column("beamwidth_deg", values["beamwidth_deg"] or 360)
    pattern, power = given.pattern, values["site_power_dbm"]
    if power is None:  # Without noise, only differences matter, and an empty cell should make none.
        known = [one for one in sheet.get("power_dbm", []) if one is not None]
        power = np.median(known) if known else 0
    tilt = column("tilt_deg", np.nan) + (pattern.tilt_deg * column("adds_to_pattern", 0) if pattern else 0)
    channels = scenario.carrier_khz / values["bandwidth_khz"] if scenario.carrier_khz else 1
    return Sectors(
        site=site,
        names=sheet["names"],
        azimuth_deg=azimuth,
        beamwidth_deg=np.full(len(site), pattern.beamwidth_deg) if pattern else beamwidth,
        # A flat network has its antennas level with the mobiles, and its beams on the horizon.
        height_m=column("height_m", values["site_height_m"] if has_heights(scenario) else STREET_HEIGHT_M),
        tilt_deg=np.where(np.isnan(tilt), values["tilt_deg"] or 0, tilt),
        # With no azimuth, there is no side to lean to.
        mechanical_deg=np.where(np.isnan(azimuth), 0, column("mechanical_deg", 0)),
        power_dbm=column("power_dbm", power) - 10 * math.log10(channels),
    )


def _regular(network: Network, per_site: int) -> dict[str, Any]:
    site, turn = np.divmod(np.arange(len(network.sites) * per_site), per_site)
    names = network.names
    if per_site > 1:
        names = [f"{name}/{number}" for name in names for number in range(1, per_site + 1)]
    return {"site": site, "names": names, "azimuth_deg": network.first_azimuth_deg + turn * 360 / per_site}
