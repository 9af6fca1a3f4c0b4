"""What a scenario reads from files. This is the only step of a trial that does."""

import dataclasses
import functools
import hashlib
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from cellcap._base.errors import InputError, import_extra
from cellcap._files.maps.density import DensityOptions, read_density, read_shapes
from cellcap._files.maps.projection import Frame
from cellcap._files.patterns.pattern import Pattern
from cellcap._files.patterns.read import read_pattern
from cellcap._files.plans.cells import read_plan
from cellcap._files.sites.site_list import SiteOptions, open_sites
from cellcap._files.sites.site_network import Masts, masts_at, read_masts, served_area
from cellcap._files.tables.table import Table
from cellcap._plugins.names import Supplied
from cellcap._plugins.plugin import Plugin
from cellcap._scenario.derived import is_built_in, is_planned, is_poisson, pattern_file, site_distance_m
from cellcap._scenario.ground import ground_of
from cellcap._scenario.plugins import named_in
from cellcap._scenario.scenario import Scenario, describe
from cellcap._scenario.validation import check_size
from cellcap.radio.demand import Density
from cellcap.radio.networks.hexagons import Hexagons, is_hexagonal
from cellcap.radio.networks.network import Network
from cellcap.radio.networks.poisson import PoissonSites
from cellcap.radio.networks.towers import Towers

_hexagons = functools.lru_cache(maxsize=16)(Hexagons)


class LoadedInputs(NamedTuple):
    """One scenario's inputs, which a worker receives with it."""

    network: Network
    pattern: Pattern | None
    density: Density | None
    ground: "LoadedInputs | None"  # of the scenario whose mobiles this one has
    plugins: dict[str, Plugin]
    plan: list[list[int]] | None = None  # by cell, its channels


@dataclasses.dataclass(frozen=True)
class Inputs:
    """The files that have been read, by the settings that shape each. A store keeps them, and so needs no file."""

    networks: dict[str, Towers] = dataclasses.field(default_factory=dict)
    patterns: dict[str, Pattern] = dataclasses.field(default_factory=dict)
    densities: dict[str, Density] = dataclasses.field(default_factory=dict)
    # Of the file behind each of those. Formats 1 and 2 kept none, so there an edit looks like a misreading.
    digests: dict[str, str] = dataclasses.field(default_factory=dict)
    # By name. `load` never imports one, as a scenario may come from a store.
    plugins: dict[str, Plugin] = dataclasses.field(default_factory=dict)
    plans: dict[str, list[list[int]]] = dataclasses.field(default_factory=dict)

    def load(self, scenario: Scenario, stored: "Inputs | None" = None) -> LoadedInputs:
        """Reads what it lacks. `stored` serves only if a file is gone, so that an edit is noticed."""
        stored = stored or Inputs()
        of_ground = ground_of(scenario)
        ground = self.load(dataclasses.replace(of_ground, plan=""), stored) if of_ground else None
        network = self._network(scenario, stored, ground.network if ground else None)
        density = ground.density if ground else self._density(scenario, network, stored)
        plugins = {str(name): self.plugins.get(str(name)) or Plugin(str(name)) for name, _ in named_in(scenario)}
        plan = self._plan(scenario, network, stored)
        return LoadedInputs(network, self._pattern(scenario, stored), density, ground, plugins, plan)

    def holds(self, scenario: Scenario) -> bool:
        """Whether `load` would read no file."""
        if has_plan(scenario) and plan_key(scenario) not in self.plans:
            return False
        if ground := ground_of(scenario):
            return network_key(scenario) in self.networks and self.holds(dataclasses.replace(ground, plan=""))
        return (
            (is_built_in(scenario) or network_key(scenario) in self.networks)
            and (not pattern_file(scenario) or pattern_key(scenario) in self.patterns)
            and (not scenario.density or density_key(scenario) in self.densities)
        )

    def _network(self, scenario: Scenario, stored: "Inputs", ground: Network | None) -> Network:
        if is_hexagonal(scenario.layout):
            return _hexagons(scenario.layout, scenario.wraparound, site_distance_m(scenario))
        if is_poisson(scenario):  # This draw stands for all, until a trial makes its own.
            return PoissonSites(scenario.poisson_sites, site_distance_m(scenario), np.random.default_rng(0))
        key = network_key(scenario)
        if key not in self.networks:
            if key in stored.networks and is_gone(scenario.layout, scenario.area):
                self.networks[key] = stored.networks[key]
            else:
                self.networks[key] = read_towers(scenario, ground)
                self.digests[key] = _digest(scenario.layout)
        towers = self.networks[key]
        sites, sheet = len(towers.sites), towers.sheet or {}
        check_size(
            scenario, sites, len(sheet["site"]) if sheet else sites * scenario.sectors, sum(sheet.get("traffic", []))
        )
        if scenario.placement == "per_cell" and ground is None:
            towers.check_cells()
        return towers

    def _pattern(self, scenario: Scenario, stored: "Inputs") -> Pattern | None:
        file, key = pattern_file(scenario), pattern_key(scenario)
        if file and key not in self.patterns:
            if not is_gone(file):
                self.patterns[key], self.digests[key] = read_pattern(Path(file), scenario.antenna_name), _digest(file)
            elif key in stored.patterns:
                self.patterns[key] = stored.patterns[key]
            else:
                raise InputError(f"scenario.antenna={file} is not omni, 3gpp, or a pattern file that exists")
        return self.patterns.get(key)

    def _density(self, scenario: Scenario, network: Network, stored: "Inputs") -> Density | None:
        if not scenario.density:
            return None
        key = density_key(scenario)
        if key not in self.densities:
            if key in stored.densities and is_gone(scenario.density):
                self.densities[key] = stored.densities[key]
            else:
                self.densities[key], self.digests[key] = read_demand(scenario, network)[0], _digest(scenario.density)
        return self.densities[key]

    def _plan(self, scenario: Scenario, network: Network, stored: "Inputs") -> list[list[int]] | None:
        if not has_plan(scenario):
            return None
        key = plan_key(scenario)
        if key not in self.plans:
            if key in stored.plans and is_gone(scenario.plan):
                self.plans[key] = stored.plans[key]
            else:
                table = read_plan(Path(scenario.plan), scenario.plan_columns)
                self.plans[key] = table.whole_plan(cell_names(network, scenario.sectors))
        return self.plans[key]

    def changed_since(self, old: "Inputs") -> str:
        """What differs among the files that both hold, or nothing."""
        for key in old.networks.keys() & self.networks.keys():
            if not old.networks[key].has_ground_of(self.networks[key]):
                return f"the sites or area of {key}"
            if not old.networks[key].has_sectors_of(self.networks[key]):
                return f"the sectors of {key}"
        for key in old.patterns.keys() & self.patterns.keys():
            if old.patterns[key] != self.patterns[key]:
                return f"the gains in {key}"
        for key in old.densities.keys() & self.densities.keys():
            if not old.densities[key].is_like(self.densities[key]):
                return f"the weights or shapes of {key}"
        for key in old.plans.keys() & self.plans.keys():
            if old.plans[key] != self.plans[key]:
                return f"the channels in {key}"
        return ""

    def changed_code_since(self, old: "Inputs") -> str:
        both = old.plugins.keys() & self.plugins.keys()
        return min((name for name in both if old.plugins[name].digest != self.plugins[name].digest), default="")

    def __or__(self, other: "Inputs") -> "Inputs":
        return Inputs(*(getattr(self, field.name) | getattr(other, field.name) for field in dataclasses.fields(self)))

    def to_records(self) -> dict[str, Any]:
        records = {
            "networks": {key: towers.to_record() for key, towers in self.networks.items()},
            "patterns": {key: pattern._asdict() for key, pattern in self.patterns.items()},
            "densities": {key: density.to_record() for key, density in self.densities.items()},
            "digests": self.digests,
            "plugins": {name: plugin.to_record() for name, plugin in self.plugins.items()},
            "plans": self.plans,
        }
        return {name: record for name, record in records.items() if record or name == "networks"}

    @classmethod
    def from_records(cls, records: dict[str, Any]) -> Self:
        return cls(
            {key: Towers(**record) for key, record in records["networks"].items()},
            {key: Pattern(**record) for key, record in records.get("patterns", {}).items()},
            {key: Density(**record) for key, record in records.get("densities", {}).items()},
            records.get("digests", {}),
            {name: Plugin(name, one["defaults"], one["digest"]) for name, one in records.get("plugins", {}).items()},
            records.get("plans", {}),
        )


def is_gone(*files: str) -> bool:
    return not all(Path(file).expanduser().exists() for file in files if file)


def _digest(file: str) -> str:
    if isinstance(file, Supplied):
        return hashlib.sha256(file.value.tobytes()).hexdigest()[:16]
    with open(Path(file).expanduser(), "rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()[:16]


def _with_changed(name: str, scenario: Scenario, settings: tuple[str, ...]) -> str:
    changed = {one: value for one in settings if (value := getattr(scenario, one)) != getattr(Scenario, one)}
    return f"{name} {describe(changed)}".rstrip()


def network_key(scenario: Scenario) -> str:
    """Scenarios with the same key have the same sites and area."""
    distance = site_distance_m(scenario)
    key = _with_changed(scenario.layout, scenario, SiteOptions._fields)
    if ground := ground_of(scenario):
        return f"{key} on the ground of {network_key(ground)}"
    return key if distance is None else f"{key} {describe({'site_distance_m': distance})}"


def pattern_key(scenario: Scenario) -> str:
    return _with_changed(pattern_file(scenario), scenario, ("antenna_name",))


def density_key(scenario: Scenario) -> str:
    return f"{_with_changed(scenario.density, scenario, DensityOptions._fields)} on {network_key(scenario)}"


def has_plan(scenario: Scenario) -> bool:
    return bool(scenario.plan) and is_planned(scenario)


def plan_key(scenario: Scenario) -> str:
    return f"{_with_changed(scenario.plan, scenario, ('plan_columns', 'sectors'))} on {network_key(scenario)}"


def cell_names(network: Network, sectors: int) -> list[str]:
    if isinstance(network, Towers) and network.sheet:
        return network.sheet["names"]
    if sectors == 1:
        return network.names
    return [f"{name}/{number}" for name in network.names for number in range(1, sectors + 1)]


def frame_of(network: Network) -> Frame | None:
    """None for a site file in a store of format 1, which did not keep it."""
    if not isinstance(network, Towers):
        return Frame()
    return Frame(**network.frame) if network.frame else None


def site_options(scenario: Scenario) -> SiteOptions:
    return SiteOptions(*(getattr(scenario, name) for name in SiteOptions._fields))


def read_towers(scenario: Scenario, ground: Network | None = None) -> Towers:
    """On another network's `ground`, they have its flat map and its area."""
    if ground is None:
        return towers_of(masts_of(scenario), site_options(scenario))
    frame = frame_of(ground) or Frame()
    masts = masts_of(scenario, frame)
    if not ground.contains(masts.sites).any():
        raise InputError(f"no site of {scenario.layout} lies on the ground of {scenario.ground}; drop scenario.ground")
    sheet = masts.sheet and masts.sheet.to_record()
    return Towers.serving(masts.sites, masts.names, ground.shape, ground.units, sheet=sheet, frame=frame._asdict())


def masts_of(scenario: Scenario, frame: Frame | None = None) -> Masts:
    if isinstance(scenario.layout, Supplied):
        return masts_at(scenario.layout.value)
    path = Path(scenario.layout).expanduser()
    if not path.is_file():
        raise InputError(
            f"scenario.layout={path} is not ROWSxCOLUMNS (such as 6x6), hex7, hex19, hex33, hex37, poisson, "
            "or a file that exists"
        )
    import_extra("shapely", "sites")
    return read_masts(open_sites(path, site_options(scenario)), site_options(scenario), frame)


def towers_of(masts: Masts, options: SiteOptions, corners_only: bool = False) -> Towers:
    units = "m" if masts.in_metres else "the file's units"
    area, sheet = served_area(masts, options, corners_only), masts.sheet and masts.sheet.to_record()
    return Towers.serving(masts.sites, masts.names, area, units, sheet=sheet, frame=masts.frame._asdict())


def read_demand(scenario: Scenario, network: Network) -> tuple[Density, Table]:
    options = DensityOptions(*(getattr(scenario, name) for name in DensityOptions._fields))
    shapes = read_shapes(Path(scenario.density), options.density_layer)
    ground = frame_of(network) or Frame(), network.shape, network.cell_radius
    return Density(*read_density(shapes, options, *ground)), shapes.table
