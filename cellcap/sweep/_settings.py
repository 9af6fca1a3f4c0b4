"""A sweep's settings, resolved and validated, as plain data."""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cellcap._cluster.settings import Cluster
from cellcap._errors import InputError, suggest
from cellcap._fields import Section, as_text, setting, specs
from cellcap._limits import MAX_POINTS
from cellcap._scenario import SCENARIO_SPECS, Scenario
from cellcap._solvers import Solver, resolve_solver
from cellcap._stopping import Stop


@dataclasses.dataclass(frozen=True, kw_only=True)
class General(Section):
    seed: int = setting(0, int, "With a trial's number, fixes its drop and its searches.", 0, 2**63 - 1)
    out: str = setting("", str, "The store; by default, results/GRID.zarr.")
    sir_distribution: bool = setting(False, bool, "Also store each trial's distribution of SIR.")


SECTIONS: list[type[Section]] = [General, Scenario, Stop, Solver, Cluster]
ALL_SPECS = {section._prefix + name: spec for section in SECTIONS for name, spec in specs(section).items()}
GROUPS = ("scenario", "grid", "stop", "solver", "cluster")


@dataclasses.dataclass(frozen=True)
class Study:
    general: General
    out: Path
    fixed: dict[str, Any]  # the scenario, without the axes
    axes: dict[str, list[Any]]
    points: dict[tuple[Any, ...], Scenario]  # by their values along the axes
    stop: Stop
    solver: Solver
    cluster: Cluster

    def stored_settings(self) -> dict[str, Any]:
        return {
            "seed": self.general.seed,
            "sir_distribution": self.general.sir_distribution,
            "scenario": self.fixed,
            "grid": self.axes,
            "solver": dataclasses.asdict(self.solver),
            "stop": dataclasses.asdict(self.stop),
        }


def unknown_setting(name: str) -> InputError:
    """Points to the same word in another group, as `alpha=3` means `scenario.alpha=3`."""
    namesakes = [known for known in ALL_SPECS if known.split(".")[-1] == name.split(".")[-1]]
    cure = suggest(name, ALL_SPECS)
    if namesakes or cure.startswith("choose"):
        cure = f"did you mean {namesakes[0]}?" if namesakes else "--help lists them all"
    return InputError(f"there is no setting {name}; {cure}")


def resolve_study(config: dict[str, Any], name: str) -> Study:
    """`name` is the grid's, and names the store unless `out` does."""
    for key, value in config.items():
        if key not in GROUPS and key not in ALL_SPECS:
            raise unknown_setting(str(key))
        if key in GROUPS and not isinstance(value, Mapping | None):
            raise InputError(f"{key} is a group of settings, not {value!r}; --help lists them")
    scenario, grid, stop, solver, cluster = (config.get(group) or {} for group in GROUPS)
    general = General._from_mapping({key: value for key, value in config.items() if key not in GROUPS})
    axes = {axis: _axis_values(axis, values) for axis, values in grid.items()}
    size = math.prod(map(len, axes.values()))
    if size > MAX_POINTS:
        raise InputError(
            f"the grid has {size:,} points, over the limit of {MAX_POINTS:,}; split it into several sweeps"
        )
    points = {
        values: Scenario._from_mapping({**scenario, **dict(zip(axes, values, strict=True))})
        for values in itertools.product(*axes.values())
    }
    fixed = {key: value for key, value in dataclasses.asdict(next(iter(points.values()))).items() if key not in axes}
    out = Path(general.out or f"results/{name}.zarr").expanduser()
    if "://" in general.out or out.name in ("", ".."):
        raise InputError(f"out={general.out} cannot be a store; give a local path such as results/mine.zarr")
    rule = Stop._from_mapping(stop)
    if "min_trials" in stop and rule.min_trials > rule.max_trials:
        raise InputError(f"stop.min_trials={rule.min_trials} is over stop.max_trials={rule.max_trials}; raise that too")
    return Study(general, out, fixed, axes, points, rule, resolve_solver(solver), Cluster._from_mapping(cluster))


def _axis_values(axis: str, values: Any) -> list[Any]:
    if axis in GROUPS:
        raise InputError(f"a grid file with a '{axis}:' section needs '# @package _global_' as its first line")
    if axis not in SCENARIO_SPECS:
        raise InputError(f"there is no axis grid.{axis}; {suggest(axis, SCENARIO_SPECS)}")
    spec = dataclasses.replace(SCENARIO_SPECS[axis], optional=False)
    if values is None or values == []:
        example = as_text(getattr(Scenario(), axis) or 1)
        raise InputError(f"grid.{axis} is empty; list its values, as in 'grid.{axis}=[{example}]'")
    listed = values if isinstance(values, list) else [values]
    return list(dict.fromkeys(spec.clean(f"each value of grid.{axis}", value) for value in listed))
