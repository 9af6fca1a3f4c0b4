"""A store's baseline of fixed allocation, and what must be said of the layout's part in a gain over it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from cellcap._base.progress import steps
from cellcap._scenario.derived import count_mobiles, fixed_channels
from cellcap._scenario.grid_points import Point, with_their_points
from cellcap._scenario.scenario import Scenario
from cellcap._store.header import Header
from cellcap._studies import baseline
from cellcap._studies.registry import study_name

_MOST_NOTES = 3
# By study: the stored variable that is NaN where there is no baseline, and the baseline's value.
_BASELINES: dict[str, tuple[str, Callable[[Scenario], float]]] = {
    "channels": ("fca_channels", baseline.channels_if_fixed),
    "blocking": ("erlang_b", baseline.blocking_if_fixed),
    "capacity": ("erlang_b", baseline.capacity_if_fixed),
}


class Baseline(NamedTuple):
    fixed: xr.DataArray
    reuse: xr.DataArray  # the layout's own number of groups
    cautions: list[str]  # where the baseline is not the usual one, which a figure must say too
    remarks: list[str]


def find_baseline(data: xr.Dataset, header: Header) -> Baseline:
    study = study_name(header.settings)
    name, value_of = _BASELINES[study]
    stored = data[name].transpose(*header.axes)
    fixed, reuse = stored.values.ravel().copy(), np.full(stored.size, math.nan)
    grid = [header.place(point) for point in range(stored.size)]
    cautions, remarks = list[tuple[Point, str]](), list[tuple[Point, str]]()
    for point in steps("planning fixed allocation", np.flatnonzero(np.isfinite(fixed)).tolist()):
        scenario = header.scenario(point)
        groups = baseline.reuse_of(scenario)
        reuse[point] = groups.own
        if study == "channels" or groups.own > groups.endless:
            fixed[point] = value_of(scenario)
        if caution := _caution(scenario, groups, study):
            is_as_usual = study == "channels" and fixed[point] == stored.values.flat[point]
            (remarks if is_as_usual else cautions).append((grid[point], caution))
        remarks += [(grid[point], remark) for remark in _remarks(scenario, groups, study, fixed[point])]
    return Baseline(
        fixed=stored.copy(data=fixed.reshape(stored.shape)),
        reuse=stored.copy(data=reuse.reshape(stored.shape)),
        cautions=with_their_points(cautions, grid, _MOST_NOTES),
        remarks=with_their_points(remarks, grid, _MOST_NOTES),
    )


def _caution(scenario: Scenario, groups: baseline.Reuse, study: str) -> str:
    if groups.own > groups.endless:
        plan = "The torus cannot hold" if scenario.wraparound else "No plan was found as good as"
        if study == "channels" and scenario.knowledge == "cell":
            return f"{plan} an endless network's reuse pattern, so fixed allocation takes more channels here."
        return (
            f"{plan} an endless network's reuse pattern. The baseline has that pattern, as a gain over policy=fixed "
            "or knowledge=cell here is partly owed to the layout."
        )
    if study == "channels" and count_mobiles(scenario, 1, 1) * groups.own < fixed_channels(scenario) * (1 - 1e-9):
        return "So small a layout needs fewer reuse groups than eq. 9 has, and the baseline is its own plan."
    return ""


def _remarks(scenario: Scenario, groups: baseline.Reuse, study: str, fixed: float) -> list[str]:
    if study == "channels" and scenario.knowledge == "cell":
        return ["The scenario is fixed allocation itself, so it saves nothing."]
    remarks = []
    if study == "channels" and fixed < count_mobiles(scenario, 1, 1) * groups.fair * (1 - 1e-9):
        remarks.append("Fixed is eq. 9, which allows a fraction of a reuse group; a real plan has whole ones.")
    if not scenario.wraparound and groups.own > 1 and not (scenario.policy == "fixed" and study != "channels"):
        remarks.append(
            "Cells at the layout's edge have fewer interferers, which adds to any gain; a torus has no edge."
        )
    return remarks
