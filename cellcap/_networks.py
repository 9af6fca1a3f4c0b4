"""From a scenario's layout settings to its network. This is the only step of a trial that reads files."""

import functools
import logging
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._errors import InputError, import_extra
from cellcap._files.geojson import read_polygons
from cellcap._files.sites import FILTER_CURE, read_sites
from cellcap._limits import MAX_SITES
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
        towers[key] = _read_towers(scenario)
    check_size(scenario, len(towers[key].sites))
    if scenario.placement == "per_cell":
        towers[key].check_cells()
    return towers[key]


def _read_towers(scenario: Scenario) -> Towers:
    path = Path(scenario.layout).expanduser()
    if not path.is_file():
        raise InputError(f"scenario.layout={path} is not ROWSxCOLUMNS (such as 6x6), hex33, or a file that exists")
    shapely = import_extra("shapely", "sites")
    found = read_sites(path, scenario.site_filter, scenario.coordinates)
    project = _projection(found.points, path) if found.geographic else np.asarray
    points = project(found.points)
    in_metres = found.geographic or np.ptp(points, axis=0).max() >= _LEAST_METRES
    distance = scenario.merge_distance if in_metres or scenario.merge_distance != Scenario.merge_distance else 0.0
    kept = _one_per_mast(points, distance, path)
    merged = f"within {distance:g}{' m' * bool(in_metres)}" if distance else "at the same spot"
    filtered = f", {len(points):,} pass the filter" if scenario.site_filter else ""
    log.info(f"{path.name}: {found.rows:,} rows{filtered}; merging those {merged} leaves {len(kept):,} sites.")
    sites = points[kept]
    if scenario.area:
        area = _given_area(Path(scenario.area), project, found.geographic, sites)
    else:
        margin = _spacing(sites, path) / 2 if scenario.margin is None else scenario.margin
        area = shapely.multipoints(sites).convex_hull.buffer(margin, quad_segs=4)
    if area.is_empty or area.area <= 1e-4 * area.envelope.area:
        raise InputError(f"the area around {path} is too thin to hold mobiles; widen scenario.margin or scenario.area")
    units = "m" if in_metres else "the file's units"
    return Towers.serving(sites, [found.names[row] for row in kept], area, units)


def _projection(degrees: np.ndarray, path: Path) -> Any:
    """Longitude and latitude to metres east and north of the sites' centre, rounded to the millimetre."""
    longitude = np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean()))
    flat = import_extra("pyproj", "sites").Proj(
        proj="aeqd", lon_0=round(longitude, 3), lat_0=round(degrees[:, 1].mean(), 3), ellps="WGS84"
    )

    def project(points: np.ndarray) -> np.ndarray:
        return np.column_stack(flat(points[:, 0].tolist(), points[:, 1].tolist())).round(3)

    span = np.ptp(project(degrees), axis=0).max()
    if not span <= _WIDEST:
        raise InputError(f"the sites in {path} span {span / 1000:,.0f} km; look for a stray row, or {FILTER_CURE}")
    return project


def _one_per_mast(points: np.ndarray, distance: float, path: Path) -> list[int]:
    """The rows that are not within `distance` of an earlier kept row. A street of close masts thus does not chain."""
    from scipy.spatial import KDTree

    tree, merged, kept = KDTree(points), np.zeros(len(points), bool), []
    for row in range(len(points)):
        if not merged[row]:
            kept.append(row)
            merged[tree.query_ball_point(points[row], distance)] = True
            if len(kept) > MAX_SITES:
                raise InputError(f"{path} has more than the limit of {MAX_SITES:,} sites; {FILTER_CURE}")
    return kept


def _spacing(sites: np.ndarray, path: Path) -> float:
    """The median distance from a site to its nearest neighbour."""
    from scipy.spatial import KDTree

    if len(sites) < 2:
        raise InputError(f"{path} gives only one site; lower scenario.merge_distance, or widen scenario.site_filter")
    return float(np.median(KDTree(sites).query(sites, k=2)[0][:, 1]))


def _given_area(path: Path, project: Any, geographic: bool, sites: np.ndarray) -> Any:
    shapely = import_extra("shapely", "sites")
    polygons = read_polygons(path)
    cure = "GeoJSON lists longitude first" if geographic else "give it in the sites' own x and y"
    refusal = InputError(f"the area in {path} is nowhere near the sites; {cure}")
    projected = [[project(ring) for ring in rings] for rings in polygons]
    if not all(np.isfinite(ring).all() for rings in projected for ring in rings):
        raise refusal
    shape = shapely.union_all([shapely.make_valid(shapely.Polygon(rings[0], rings[1:])) for rings in projected])
    area = shapely.MultiPolygon([part for part in shapely.get_parts(shape) if part.geom_type == "Polygon"])
    if area.distance(shapely.multipoints(sites)) > np.ptp(sites, axis=0).max():
        raise refusal
    return area
