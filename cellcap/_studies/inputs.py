"""From a scenario's layout settings to its network. This is the only step of a trial that reads files."""

import functools
import warnings
from pathlib import Path

from cellcap._base.errors import InputError, import_extra
from cellcap._files.ground import SiteOptions, read_masts, served_area
from cellcap._radio.networks.hexagons import Hexagons, hexagon_shape
from cellcap._radio.networks.network import Network
from cellcap._radio.networks.towers import Towers
from cellcap._studies.scenario import FILE_SETTINGS, Scenario, check_size, describe

_hexagons = functools.lru_cache(maxsize=16)(Hexagons)


def network_key(scenario: Scenario) -> str:
    """Scenarios with the same key have the same network."""
    changed = {name: value for name in FILE_SETTINGS if (value := getattr(scenario, name)) != getattr(Scenario, name)}
    return f"{scenario.layout} {describe(changed)}".rstrip()


def network_for(scenario: Scenario, towers: dict[str, Towers]) -> Network:
    """`towers` holds the site files that have been read, by `network_key`, and gains this one if need be."""
    if hexagon_shape(scenario.layout):
        return _hexagons(scenario.layout, scenario.wraparound)
    key = network_key(scenario)
    if key not in towers:
        towers[key] = read_towers(scenario)
    check_size(scenario, len(towers[key].sites))
    if scenario.placement == "per_cell":
        towers[key].check_cells()
    return towers[key]


def read_towers(scenario: Scenario, stored: Towers | None = None) -> Towers:
    """`stored` is a store's copy of this network, if the store is to go on."""
    path = Path(scenario.layout).expanduser()
    if not path.is_file():
        raise InputError(f"scenario.layout={path} is not ROWSxCOLUMNS (such as 6x6), hex33, or a file that exists")
    import_extra("shapely", "sites")
    options = SiteOptions(*(getattr(scenario, name) for name in FILE_SETTINGS))
    masts = read_masts(path, options)

    def serving(corners_only: bool) -> Towers:
        units = "m" if masts.in_metres else "the file's units"
        return Towers.serving(masts.sites, masts.names, served_area(masts, options, corners_only), units)

    towers = serving(corners_only=False)
    if stored is None or not scenario.area or stored.has_ground_of(towers):
        return towers
    # Stores of format 1 joined an area's corners by straight lines on the flat map. All of a store's trials must agree.
    if stored.has_ground_of(serving(corners_only=True)):
        warnings.warn(
            f"the store goes on with its own copy of {scenario.area}, whose edges are straight in metres and not in "
            f"degrees; that is {abs(stored.area / towers.area - 1):.2%} off in size, which a new out= would mend",
            stacklevel=2,
        )
        return stored
    return towers
