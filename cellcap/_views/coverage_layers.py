"""Layers of a map that colour the ground: best server, SINR at full load, loss, and coverage."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from cellcap._scenario.resolved import ResolvedScenario
from cellcap._trials.coverage_map import CoverageMap
from cellcap._views.drawings import legend_below
from cellcap.radio.mobiles import typical_indoor_losses_db

_SINR_STEPS_DB = [-5, 0, 5, 10, 15, 20, 25]
_UNCOVERED = ("uncovered", "#e8894a")
_OUTDOORS_ONLY = ("covered only outdoors", "#fbe3a6")
# By the kinds of building that there are
_GRADES = [
    [_UNCOVERED, ("covered", "#d3e8f5")],
    [_UNCOVERED, _OUTDOORS_ONLY, ("also indoors", "#d3e8f5")],
    [_UNCOVERED, _OUTDOORS_ONLY, ("also in low-loss buildings", "#d3e8f5"), ("in high-loss ones too", "#9cc7e4")],
]


def _show(plot: Axes, resolved: ResolvedScenario, image: np.ndarray, **look: Any) -> Any:
    left, right, bottom, top = resolved.network.box.T.ravel()
    return plot.imshow(image, extent=(left, right, bottom, top), origin="lower", interpolation="nearest", **look)


def _scale(plot: Axes, resolved: ResolvedScenario, image: np.ndarray, steps: Any, colors: str, label: str) -> None:
    shown = _show(plot, resolved, image, cmap=colors, norm=BoundaryNorm(steps, 256, extend="both"), alpha=0.8)
    plot.figure.colorbar(shown, cax=plot.inset_axes((1.02, 0.1, 0.03, 0.8)), label=label)


def draw_ground(plot: Axes, resolved: ResolvedScenario, ground: CoverageMap) -> None:
    _show(plot, resolved, ground.best, cmap=ListedColormap(["#f3f3f3"]))


def draw_best_server(plot: Axes, resolved: ResolvedScenario, ground: CoverageMap) -> None:
    palette: Any = matplotlib.colormaps["Set3"]
    tones = _unlike_neighbours(ground.best, resolved.cells, palette.N)
    image = np.where(np.isnan(ground.best), np.nan, tones[np.nan_to_num(ground.best).astype(int)])
    _show(plot, resolved, image, cmap=palette, vmin=-0.5, vmax=palette.N - 0.5)
    sites, sectors = len(resolved.network.sites), len(tones)
    plot.set_title(f"Best server, of {f'{sectors:,} sectors on ' if sectors > sites else ''}{sites:,} sites")


def _unlike_neighbours(best: np.ndarray, sectors: int, tones: int) -> np.ndarray:
    """A tone for each sector: of those that it borders least, the one used least."""
    pairs = np.hstack([[image[:-1].ravel(), image[1:].ravel()] for image in (best, best.T)])
    pairs = pairs[:, np.abs(pairs[0] - pairs[1]) > 0].astype(int)
    one, other = np.hstack([pairs, pairs[::-1]])
    chosen = np.full(sectors, tones)
    for sector in range(sectors):
        beside = np.bincount(chosen[other[one == sector]], minlength=tones + 1)
        chosen[sector] = np.lexsort([np.bincount(chosen)[:tones], beside[:tones]])[0]
    return chosen


def draw_sinr(plot: Axes, resolved: ResolvedScenario, ground: CoverageMap) -> None:
    name = "SINR" if resolved.noise else "SIR"
    _scale(plot, resolved, ground.sinr_db.clip(-999, 999), _SINR_STEPS_DB, "viridis", f"{name} (dB)")
    plot.set_title(f"Downlink {name} at full load: every sector sends on one channel")


def draw_loss(plot: Axes, resolved: ResolvedScenario, ground: CoverageMap) -> None:
    steps = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(*np.nanpercentile(ground.coupling_loss_db, [2, 98]))
    is_relative = np.isnan(resolved.radio.environment.frequency_mhz)
    label = "loss (dB, less a constant)" if is_relative else "loss (dB)"
    _scale(plot, resolved, ground.coupling_loss_db, steps, "YlGnBu", label)
    plot.set_title("Loss to the best server. With noise=false, all ground counts as covered.")


def draw_coverage(plot: Axes, resolved: ResolvedScenario, ground: CoverageMap, uncovered: np.ndarray) -> None:
    grades, reach = _GRADES[len(typical_indoor_losses_db(resolved.radio.environment))], ground.reach
    _show(plot, resolved, reach, cmap=ListedColormap([color for _, color in grades]), vmin=-0.5, vmax=len(grades) - 0.5)
    patches = [
        Patch(color=color, label=f"{name}: {(reach == value).sum() / np.isfinite(reach).sum():.1%}")
        for value, (name, color) in enumerate(grades)
    ]
    size, label = 4 if len(uncovered) < 500 else 1.5, f"{len(uncovered):,} uncovered mobiles in this trial"
    marks = plot.plot(*uncovered.T, "x", color="#8c1d18", markersize=size, markeredgewidth=size / 5, label=label)
    plot.set_title("Coverage: where both links hold against noise alone")
    legend_below(plot, handles=[*patches, *marks], ncols=2)
