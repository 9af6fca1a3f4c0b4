"""Pictures of a file in its own coordinates, in which a mirrored or misplaced one shows."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from cellcap._base.errors import import_extra
from cellcap._files.maps.projection import look_like_degrees
from cellcap._files.maps.weights import Weights
from cellcap._files.patterns.pattern import Pattern
from cellcap._files.sites.site_network import Masts
from cellcap._views.style import BLUE, SKY, VERMILION

_MOST_NAMES = 40
_DEEPEST_DB = 40


def sites_figure(title: str, masts: Masts) -> Figure:
    figure = Figure(figsize=(8, 7.2))
    plot, points, sheet = figure.subplots(), masts.frame._replace(crs="").to_own(masts.sites), masts.sheet
    is_dense = len(points) > 200
    plot.plot(*points.T, "o", color="black", markersize=1.5 if is_dense else 4, label="mast", zorder=3)
    if sheet:
        aimed, places = np.isfinite(sheet.azimuth_deg), points[sheet.site]
        angles, length = np.radians(sheet.azimuth_deg[aimed]), 0.09 if is_dense else 0.3
        look: Any = {"scale": 1 / length, "scale_units": "inches", "units": "inches", "width": length / 20}
        plot.quiver(*places[aimed].T, np.sin(angles), np.cos(angles), color=BLUE, **look)
        plot.plot([], [], color=BLUE, label="a sector's azimuth")
        if not aimed.all():
            ring: Any = {"color": VERMILION, "markerfacecolor": "none", "markersize": 40 * length}
            plot.plot(*places[~aimed].T, "o", label="a sector that sends in all directions", **ring)
    if len(points) <= _MOST_NAMES:
        for name, point in zip(masts.names, points, strict=True):
            plot.annotate(
                name[:20],
                point,
                (0, -26 if sheet else -6),
                textcoords="offset points",
                ha="center",
                va="top",
                fontsize=8,
            )
    _label_axes(plot, points, in_degrees=masts.frame.origin is not None)
    plot.margins(0.1)
    plot.set_title(f"{title}: {f'{len(sheet.site):,} sectors on ' if sheet else ''}{len(points):,} masts")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _label_axes(plot: Axes, points: np.ndarray, in_degrees: bool) -> None:
    plot.ticklabel_format(style="plain", useOffset=False)
    plot.set_aspect(1 / np.cos(np.radians(points[:, 1].mean())) if in_degrees else 1, adjustable="datalim")
    if in_degrees:
        plot.xaxis.set_major_formatter(lambda x, _: f"{abs(x):.7g}° {'W' if x < 0 else 'E'}")
        plot.yaxis.set_major_formatter(lambda y, _: f"{abs(y):.7g}° {'S' if y < 0 else 'N'}")
        plot.locator_params(nbins=6)
    plot.set(xlabel="longitude" if in_degrees else "x", ylabel="latitude" if in_degrees else "y")
    plot.grid(True)


def shapes_figure(title: str, shapes: list[Any], weights: Weights | None) -> Figure:
    """An area has no `weights`."""
    shapely, figure = import_extra("shapely", "sites"), Figure(figsize=(8, 6.8))
    plot, (parts, owner) = figure.subplots(), shapely.get_parts(shapes, return_index=True)
    is_point = shapely.get_type_id(parts) == shapely.GeometryType.POINT
    patches = [PathPatch(_outline(polygon)) for polygon in parts[~is_point]]
    if weights is None:
        plot.add_collection(PatchCollection(patches, facecolor=SKY, edgecolor=BLUE, alpha=0.6))
    else:
        values = weights.values[owner]
        look: Any = {"cmap": "viridis", "clim": (0, weights.values.max() or 1)}
        polygons = PatchCollection(patches, array=values[~is_point], edgecolor="face", linewidth=0.6, **look)
        plot.add_collection(polygons)
        size = np.clip(40_000 / max(is_point.sum(), 1), 2, 80)
        x, y = shapely.get_coordinates(parts[is_point]).T
        plot.scatter(x, y, s=size, c=values[is_point], **look)
        figure.colorbar(polygons, ax=plot, label="weight per area" if weights.are_per_area else "weight of each shape")
    corners = shapely.get_coordinates(shapes)
    plot.update_datalim(corners)
    plot.autoscale_view()
    _label_axes(
        plot,
        corners,
        look_like_degrees(corners) and np.abs(corners[:, 1]).max() < 90 and np.ptp(corners, axis=0).max() < 30,
    )
    plot.set_title(f"{title}: {len(shapes):,} shape(s)")
    return figure


def _outline(polygon: Any) -> Path:
    """Holes must run the other way round to stay empty."""
    rings = [polygon.exterior, *polygon.interiors]
    turned = (np.array(ring.coords)[:: 1 if ring.is_ccw == (ring is rings[0]) else -1] for ring in rings)
    return Path.make_compound_path(*(Path(corners, closed=True) for corners in turned))


def pattern_figure(title: str, pattern: Pattern) -> Figure:
    figure, peak = Figure(figsize=(10, 5.8)), pattern.gain_dbi - pattern.missed_db
    cuts = {
        "From above: clockwise from the boresight": pattern.horizontal,
        "From the side: down from the horizon": pattern.vertical,
    }
    for number, (name, (angles, losses)) in enumerate(cuts.items(), start=1):
        plot: Any = figure.add_subplot(1, 2, number, projection="polar")
        plot.set_title(name, pad=12)
        around = np.arange(0, 360.5, 0.5)
        gains = peak - np.minimum(np.interp(around, angles, losses, period=360), _DEEPEST_DB)
        plot.plot(np.radians(around), gains, color=BLUE)
        plot.set(
            theta_direction=-1, theta_zero_location="N" if number == 1 else "E", ylim=(peak - _DEEPEST_DB, peak + 2)
        )
        plot.set(rlabel_position=202.5 if number == 1 else 247.5, yticks=10 * (peak // 10 - np.arange(3)))
        plot.yaxis.set_major_formatter("{x:g} dBi")
    figure.suptitle(f"{title}: {peak:.4g} dBi, {pattern.beamwidth_deg:g}° wide, tilted {pattern.tilt_deg:g}° down")
    return figure
