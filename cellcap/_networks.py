"""From a scenario's layout settings to its network. This is the only step of a trial that reads files."""

import functools
import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._base.errors import InputError, import_extra
from cellcap._files.areas import read_area
from cellcap._files.maps.projection import Transform, flat_map
from cellcap._files.masts import find_strays, merge_by_distance, merge_by_id
from cellcap._files.site_filter import FILTER_CURE
from cellcap._files.sites import SiteList, read_sites
from cellcap._radio.hexagons import Hexagons, hexagon_shape
from cellcap._radio.network import Network
from cellcap._radio.towers import Towers
from cellcap._scenario import FILE_SETTINGS, Scenario, check_size, describe

log = logging.getLogger("cellcap")

# An x/y list narrower than this is not in metres: the paper's layout, say, is in cell radii.
_LEAST_METRES = 300
# One flat map is true to 0.5% over this many metres.
_WIDEST = 2e6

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
    shapely = import_extra("shapely", "sites")
    options = {name: getattr(scenario, name) for name in ("sheet", "encoding", "crs", "site_id")}
    found = read_sites(path, scenario.site_filter, scenario.coordinates, **options)
    project = _projection(found, path) if found.geographic else np.asarray
    points = project(found.points)
    in_metres = found.geographic or np.ptp(points, axis=0).max() >= _LEAST_METRES
    sites, names = _masts(found, points, in_metres, scenario, path)

    def serving(area: Any) -> Towers:
        if area.is_empty or area.area <= 1e-4 * area.envelope.area:
            raise InputError(
                f"the area around {path} is too thin to hold mobiles; widen scenario.margin or scenario.area"
            )
        return Towers.serving(sites, names, area, "m" if in_metres else "the file's units")

    if not scenario.area:
        margin = _spacing(sites, path) / 2 if scenario.margin is None else scenario.margin
        return serving(shapely.multipoints(sites).convex_hull.buffer(margin, quad_segs=4))
    given_area = functools.partial(read_area, Path(scenario.area), scenario.area_layer, found, project, sites)
    towers = serving(given_area())
    if stored is None or stored.has_ground_of(towers):
        return towers
    # Stores of format 1 joined an area's corners by straight lines on the flat map. All of a store's trials must agree.
    if stored.has_ground_of(serving(given_area(corners_only=True))):
        warnings.warn(
            f"the store goes on with its own copy of {scenario.area}, whose edges are straight in metres and not in "
            f"degrees; that is {abs(stored.area / towers.area - 1):.2%} off in size, which a new out= would mend",
            stacklevel=2,
        )
        return stored
    return towers


def _projection(found: SiteList, path: Path) -> Transform:
    project = flat_map(found.points)
    points = project(found.points)
    span = np.ptp(points, axis=0).max()
    if not span <= _WIDEST:
        row = np.linalg.norm(points - np.median(points, axis=0), axis=1).argmax()
        longitude, latitude = found.points[row]
        raise InputError(
            f"the sites in {path} span {span / 1000:,.0f} km, and site {found.names[row]} is farthest out, at latitude "
            f"{latitude:g}, longitude {longitude:g}; mend or drop it if it is a stray, or {FILTER_CURE}"
        )
    return project


def _masts(
    found: SiteList, points: np.ndarray, in_metres: bool, scenario: Scenario, path: Path
) -> tuple[np.ndarray, list[str]]:
    """One site for each mast, and its name. Says how the rows came down to those."""
    names, counts, units = found.names, [f"{found.rows:,} rows"], " m" if in_metres else ""
    if scenario.site_filter:
        counts.append(f"{found.passed:,} pass the filter")
    if len(points) < found.passed:
        counts.append(f"{len(points):,} have a place")
    if scenario.site_id:
        points, names = merge_by_id(points, names, found.ids, path)
        counts.append(f"{len(points):,} differ in {scenario.site_id}")
    distance = scenario.merge_distance if in_metres or scenario.merge_distance != Scenario.merge_distance else 0.0
    kept = merge_by_distance(points, distance, path)
    merged = f"within {distance:g}{units}" if distance else "at the same spot"
    log.info(f"{path.name}: {', '.join(counts)}; merging those {merged} leaves {len(kept):,} sites.")
    sites, names = points[kept], [names[row] for row in kept]
    if strays := find_strays(sites):
        gap = np.linalg.norm(np.delete(sites, strays, axis=0) - sites[strays[0]], axis=1).min()
        warnings.warn(
            f"{path}: {len(strays):,} site(s) lie far from the rest, site {names[strays[0]]} by {gap:,.0f}{units}; "
            "a stray adds mobiles and stretches the hull, so mend it, or drop it with scenario.site_filter",
            stacklevel=2,
        )
    return sites, names


def _spacing(sites: np.ndarray, path: Path) -> float:
    """The median distance from a site to its nearest neighbour."""
    from scipy.spatial import KDTree

    if len(sites) < 2:
        raise InputError(f"{path} gives only one site; lower scenario.merge_distance, or widen scenario.site_filter")
    return float(np.median(KDTree(sites).query(sites, k=2)[0][:, 1]))
