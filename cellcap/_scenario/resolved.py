"""A scenario with its files read and its standard values filled in, as the records that the model's stages take."""

import dataclasses
import functools
import math
from typing import Any, Self

import numpy as np

from cellcap._plugins.plugin import Bound
from cellcap._scenario import derived
from cellcap._scenario.declaration import Group
from cellcap._scenario.ground import ground_columns, ground_of
from cellcap._scenario.inputs import Inputs, LoadedInputs, cell_names
from cellcap._scenario.plugins import named_in
from cellcap._scenario.scenario import SCENARIO_SPECS, Scenario, by_names, settings_in
from cellcap.radio.antennas import Antenna, Sectors
from cellcap.radio.demand import Density, HotSpots
from cellcap.radio.environment import Environment, Radio, SharedGround
from cellcap.radio.links import THERMAL_DBM_PER_HZ, Links, Noise
from cellcap.radio.mobiles import STREET_HEIGHT_M
from cellcap.radio.networks.network import Network
from cellcap.radio.networks.poisson import PoissonSites
from cellcap.radio.networks.towers import Towers
from cellcap.radio.power_rule import check_worst_case
from cellcap.radio.propagation.own import own_model
from cellcap.radio.propagation.power_law import path_loss_db

# The settings that fill a sector sheet's empty cells, and those cells' columns
SHEET_COLUMNS = {
    "site_height_m": "height_m",
    "tilt_deg": "tilt_deg",
    "beamwidth_deg": "beamwidth_deg",
    "site_power_dbm": "power_dbm",
}
_STANDARDS = {
    name: spec.standard for name, spec in SCENARIO_SPECS.items() if spec.standard and spec.standard.value is not None
}


@dataclasses.dataclass(frozen=True, eq=False)
class ResolvedScenario:
    """All that a trial needs but its seed. Each part is worked out once, when first used, as a grid may be large."""

    scenario: Scenario
    inputs: LoadedInputs

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (by_names(self.scenario), self.inputs)

    def replace(self, **changes: Any) -> Self:
        """The changes must leave the inputs as they are."""
        scenario = dataclasses.replace(self.scenario, **changes)
        plugins = {str(name): self.inputs.plugins[str(name)] for name, _ in named_in(scenario)}
        return type(self)(scenario, self.inputs._replace(plugins=plugins))

    def with_sites_from(self, random: np.random.Generator) -> Self:
        """As one trial has it. Only Poisson sites differ between trials."""
        if not isinstance(self.network, PoissonSites):
            return self
        return type(self)(self.scenario, self.inputs._replace(network=self.network.drawn_again(random)))

    def without_calls(self) -> "ResolvedScenario":
        """With only the settings that shape the calls' places and links, so that many can share a cache."""
        plain = {name: getattr(Scenario, name) for name in settings_in(Group.CALLS, Group.PLAN)}
        if derived.is_adaptive(self.scenario):  # Until they share a channel, such links are at full power.
            plain |= {"power_rule": "fractional", "max_power_range_db": None}
        bare = self.replace(**plain | {"policy": "planned"})
        return ResolvedScenario(bare.scenario, bare.inputs._replace(plan=None))

    def plugin(self, setting: str) -> Bound | None:
        """The user's own code that this setting names, with its arguments."""
        found = self.inputs.plugins.get(str(getattr(self.scenario, setting)))
        return found.bind(self.scenario.arguments) if found else None

    @functools.cached_property
    def _other_ground(self) -> "ResolvedScenario | None":
        scenario = ground_of(self.scenario)
        return ResolvedScenario(scenario, self.inputs.ground) if scenario and self.inputs.ground else None

    @property
    def ground(self) -> "ResolvedScenario":
        """The scenario that says how many mobiles and calls there are, and where. Usually it is this one."""
        return self._other_ground or self

    @functools.cached_property
    def standards(self) -> dict[str, Any]:
        """The standard value of each setting that is unset, and that has one here."""
        return {
            name: SCENARIO_SPECS[name].kind(standard.value_for(self.scenario, self.inputs))
            for name, standard in _STANDARDS.items()
            if getattr(self.scenario, name) is None and SCENARIO_SPECS[name].has_standard(self.scenario)
        }

    @property
    def values(self) -> dict[str, Any]:
        """The value in force of every setting. One that has no effect here stays None."""
        return vars(self.scenario) | self.standards

    @property
    def network(self) -> Network:
        return self.inputs.network

    @property
    def density(self) -> Density | None:
        return self.inputs.density

    @property
    def sheet(self) -> dict[str, list[Any]]:
        """The sector sheet's columns, if there is one."""
        return (self.network.sheet or {}) if isinstance(self.network, Towers) else {}

    @property
    def cells(self) -> int:
        return len(self.sheet["site"]) if self.sheet else len(self.network.sites) * self.scenario.sectors

    @functools.cached_property
    def traffic(self) -> np.ndarray:
        """By sector, the sheet's `traffic_column`."""
        return np.array(self.sheet["traffic"], float)

    @property
    def has_own_traffic(self) -> bool:
        """Whether its sheet gives each cell's. On another's ground, that one's sheet places the mobiles."""
        return bool(self.scenario.traffic_column) and self.ground is self

    @property
    def erlangs_by_cell(self) -> np.ndarray:
        """Where it has its own traffic."""
        return self.traffic * (self.erlangs / math.fsum(self.traffic))

    @property
    def mobiles(self) -> int:
        """In one drop."""
        scenario, ground = self.scenario, self.ground
        if scenario.traffic_column and not scenario.mobiles_per_site:
            return max(round(math.fsum(ground.traffic)), 1)
        return derived.count_mobiles(scenario, len(ground.network.sites), ground.cells)

    @property
    def erlangs(self) -> float:
        """Those that the whole network is offered."""
        if self.scenario.traffic_column and not self.scenario.erlangs_per_cell:
            return math.fsum(self.ground.traffic)
        return (self.scenario.erlangs_per_cell or 0) * self.ground.cells

    @property
    def channels(self) -> int:
        """Those that calls have."""
        return len({channel for own in self.inputs.plan or [] for channel in own}) or self.scenario.channels or 0

    @functools.cached_property
    def min_distance(self) -> float:
        return self.ground.values["min_distance_m"] or 0

    @functools.cached_property
    def radio(self) -> Radio:
        scenario, values, own = self.scenario, self.values, self.plugin("propagation")
        environment = Environment(
            model=own_model(own, derived.has_heights(scenario)) if own else derived.model_of(scenario),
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
        antenna = None if derived.is_isotropic(scenario) else Antenna(values["antenna_rows"] or 1, self.inputs.pattern)
        ground = None
        if other := self._other_ground:
            ground = SharedGround(len(other.network.sites), ground_columns(self.network.sites, other.network))
        return Radio(self.network, _sectors(self), antenna, environment, ground)

    @functools.cached_property
    def hot_spots(self) -> HotSpots | None:
        if not self.scenario.hot_spots:
            return None
        radius = self.values["hot_spot_radius"] * self.network.cell_radius
        return HotSpots(self.scenario.hot_spots, self.values["hot_spot_share"], radius)

    @functools.cached_property
    def noise(self) -> Noise | None:
        return noise_from(self.values) if self.scenario.noise else None

    @property
    def noise_dbm(self) -> float:
        return self.noise.level_dbm if self.noise else -math.inf

    @functools.cached_property
    def power_rule(self) -> Bound | None:
        """A user's own, or None."""
        rule = self.plugin("power_rule")
        if rule and self.scenario.knowledge != "exact":
            distances = self.network.cell_radius * np.array([0.001, 2])
            check_worst_case(rule, *path_loss_db(distances, self.scenario.path_loss_exponent))
        return rule

    def links(self, loss_db: np.ndarray, home: np.ndarray | None = None, sectors: Any = slice(None)) -> Links:
        """Each mobile to its `home`, or with none to the sector that it hears best, covered or not.

        The losses may be to some `sectors` alone.
        """
        rule = derived.threshold_db(self.scenario), self.scenario.power_control
        links = Links.to_strongest(loss_db, *rule, self.radio.sectors.power_dbm[sectors], self.noise, self.power_rule)
        links = links.adapting(derived.adaptive_range_db(self.scenario))
        return links if home is None else dataclasses.replace(links, site=np.where(home < 0, links.site, home))


def resolve(scenario: Scenario, inputs: Inputs | None = None) -> ResolvedScenario:
    """Reads the scenario's files, unless `inputs` holds them already."""
    return ResolvedScenario(scenario, (inputs or Inputs()).load(scenario))


def noise_from(values: dict[str, Any]) -> Noise:
    level = THERMAL_DBM_PER_HZ + 10 * math.log10(1000 * values["bandwidth_khz"]) + values["noise_figure_db"]
    of_sites = values.get("site_noise_figure_db")
    excess = 0.0 if of_sites is None else of_sites - values["noise_figure_db"]
    return Noise(level, values["mobile_power_dbm"], values.get("power_target_db") or 0.0, excess)


def _sectors(resolved: ResolvedScenario) -> Sectors:
    """A sheet's own values come first, and the scenario's fill its empty cells."""
    scenario, values = resolved.scenario, resolved.values
    sheet = resolved.sheet or _regular(resolved.network, scenario.sectors, resolved.ground.network.first_azimuth_deg)
    site = np.array(sheet["site"])

    def column(name: str, otherwise: float) -> np.ndarray:
        own = np.array(sheet.get(name, np.full(len(site), np.nan)), float)
        return np.where(np.isnan(own), otherwise, own)

    azimuth = (column("azimuth_deg", np.nan) + column("north_deg", 0)) % 360
    if derived.antenna_of(scenario) == "omni" or values["beamwidth_deg"] == 360:
        azimuth[:] = np.nan
    beamwidth = column("beamwidth_deg", values["beamwidth_deg"] or 360)
    pattern, power = resolved.inputs.pattern, values["site_power_dbm"]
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
        height_m=column("height_m", values["site_height_m"] if derived.has_heights(scenario) else STREET_HEIGHT_M),
        tilt_deg=np.where(np.isnan(tilt), values["tilt_deg"] or 0, tilt),
        # With no azimuth, there is no side to lean to.
        mechanical_deg=np.where(np.isnan(azimuth), 0, column("mechanical_deg", 0)),
        power_dbm=column("power_dbm", power) - 10 * math.log10(channels),
    )


def _regular(network: Network, per_site: int, first_azimuth_deg: float) -> dict[str, Any]:
    site, turn = np.divmod(np.arange(len(network.sites) * per_site), per_site)
    return {
        "site": site,
        "names": cell_names(network, per_site),
        "azimuth_deg": first_azimuth_deg + turn * 360 / per_site,
    }
