"""From a site file to masts on a flat map, and the area that they serve."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cellcap._base.errors import InputError, import_extra
from cellcap._base.limits import MAX_SITES
from cellcap._files.maps.areas import read_area
from cellcap._files.maps.point_table import PointTable
from cellcap._files.maps.projection import Frame, median_spacing
from cellcap._files.sites.masts import USUAL_MERGE_M, find_strays, merge_by_distance, merge_by_id
from cellcap._files.sites.sector_columns import azimuth_column
from cellcap._files.sites.sector_sheet import SectorSheet, read_sector_sheet
from cellcap._files.sites.site_filter import FILTER_CURE
from cellcap._files.sites.site_list import SiteList, SiteOptions, read_sites
from cellcap._files.tables.table import Table

# An x/y list narrower than this is not in metres: the paper's layout, say, is in cell radii.
_LEAST_METRES = 300
# One flat map is true to 0.5% over this many metres.
_WIDEST = 2e6


class Masts(NamedTuple):
    source: Path | str  # for messages
    table: Table | None
    frame: Frame
    sites: np.ndarray
    names: list[str]
    in_metres: bool
    sheet: SectorSheet | None


def read_masts(listed: PointTable, options: SiteOptions, frame: Frame | None = None) -> Masts:
    """`frame` is another network's flat map, which these masts are to share."""
    found, path = read_sites(listed, options), listed.table.path
    if frame and found.geographic != (frame.origin is not None):
        raise InputError(f"only one of {path} and scenario.ground has a place on the Earth; give both the same way")
    frame = frame or (_frame(found, path) if found.geographic else Frame())
    points = frame.project(found.points)
    in_metres = bool(found.geographic or np.ptp(points, axis=0).max() >= _LEAST_METRES)
    sites, names, owners = _masts(found, points, in_metres, options, path)
    sheet = None
    if options.sectors_from_file:
        if len(owners) > MAX_SITES:
            raise InputError(f"{path} has more than the limit of {MAX_SITES:,} sectors; {FILTER_CURE}")
        north = frame.north_deg(sites)
        sheet = read_sector_sheet(found.table, options.sector_columns, owners, names, north, options.traffic_column)
    elif column := azimuth_column(found.table):
        found.table.note(f"{column.name} is not used; scenario.sectors_from_file=true takes each row as a sector")
    return Masts(path, found.table, frame, sites, names, in_metres, sheet)


def masts_at(positions: np.ndarray) -> Masts:
    """From an array, which is taken as it is: nothing is merged."""
    names = [str(number) for number in range(1, len(positions) + 1)]
    in_metres = bool(np.ptp(positions, axis=0).max() >= _LEAST_METRES)
    return Masts("scenario.layout", None, Frame(), positions, names, in_metres, None)


def served_area(masts: Masts, options: SiteOptions, corners_only: bool = False) -> Any:
    """The user's polygons, or else the masts' hull and a margin. `corners_only` is as in `read_area`."""
    if options.area:
        area = read_area(Path(options.area), options.area_layer, masts.frame, masts.sites, corners_only)
    else:
        margin = _spacing(masts.sites, masts.source) / 2 if options.margin is None else options.margin
        area = import_extra("shapely", "sites").multipoints(masts.sites).convex_hull.buffer(margin, quad_segs=4)
    if area.is_empty or area.area <= 1e-4 * area.envelope.area:
        raise InputError(
            f"the area around {masts.source} is too thin to hold mobiles; widen scenario.margin or scenario.area"
        )
    return area


def _frame(found: SiteList, path: Path) -> Frame:
    frame = Frame.around(found.points, found.crs)
    points = frame.project(found.points)
    span = np.ptp(points, axis=0).max()
    if not span <= _WIDEST:
        row = np.linalg.norm(points - np.median(points, axis=0), axis=1).argmax()
        longitude, latitude = found.points[row]
        raise InputError(
            f"the sites in {path} span {span / 1000:,.0f} km, and site {found.names[row]} is farthest out, at latitude "
            f"{latitude:g}, longitude {longitude:g}; mend or drop it if it is a stray, or {FILTER_CURE}"
        )
    return frame


def _masts(
    found: SiteList, points: np.ndarray, in_metres: bool, options: SiteOptions, path: Path
) -> tuple[np.ndarray, list[str], np.ndarray]:
    """One site for each mast, its name, and each row's mast. Says how the rows came down to those."""
    from scipy.spatial import KDTree

    owners = np.arange(len(points))
    names, counts, units = found.names, [f"{found.rows:,} rows"], " m" if in_metres else ""
    if options.site_filter:
        counts.append(f"{found.passed:,} pass the filter")
    if len(points) < found.passed:
        counts.append(f"{len(points):,} have a place")
    if options.site_id:
        points, names, owners = merge_by_id(points, names, found.ids, path)
        counts.append(f"{len(points):,} differ in {options.site_id}")
    distance = options.merge_distance if in_metres or options.merge_distance != USUAL_MERGE_M else 0.0
    kept = merge_by_distance(points, distance, path)
    merged = f"within {distance:g}{units}" if distance else "at the same spot"
    longitude, latitude = np.median(found.points, axis=0)
    place = (
        f"{abs(latitude):.2f}° {'S' if latitude < 0 else 'N'}, {abs(longitude):.2f}° {'W' if longitude < 0 else 'E'}"
    )
    around = f" around {place}" if found.geographic else ""
    found.table.note(f"{', '.join(counts)}; merging those {merged} leaves {len(kept):,} sites{around}")
    sites, names = points[kept], [names[row] for row in kept]
    if strays := find_strays(sites):
        gap = np.linalg.norm(np.delete(sites, strays, axis=0) - sites[strays[0]], axis=1).min()
        warnings.warn(
            f"{path}: {len(strays):,} site(s) lie far from the rest, site {names[strays[0]]} by {gap:,.0f}{units}; "
            "a stray adds mobiles and stretches the hull, so mend it, or drop it with scenario.site_filter",
            stacklevel=2,
        )
    return sites, names, KDTree(sites).query(points)[1][owners]


def _spacing(sites: np.ndarray, source: Path | str) -> float:
    if len(sites) < 2:
        cure = "lower scenario.merge_distance, or widen scenario.site_filter"
        raise InputError(f"{source} gives only one site; {cure if isinstance(source, Path) else 'set scenario.margin'}")
    return median_spacing(sites)
