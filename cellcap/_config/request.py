"""A sweep's settings, resolved and validated, as plain data."""

import dataclasses
import itertools
import math
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cellcap._base.errors import InputError, suggest
from cellcap._base.fields import Section, as_text, distinct, setting, specs
from cellcap._base.limits import MAX_POINTS
from cellcap._base.progress import stage, steps
from cellcap._cluster.settings import Cluster
from cellcap._config.study_checks import check_stored, check_study
from cellcap._scenario.notes import sectors_warning
from cellcap._scenario.scenario import MAY_BE_IDLE, SCENARIO_SPECS, Scenario, scenario_at
from cellcap._scenario.validation import check_needs
from cellcap._studies.registry import STUDIES
from cellcap._studies.stopping import Stop
from cellcap.graph.budgets import PRESETS, Solver, resolve_solver


@dataclasses.dataclass(frozen=True, kw_only=True)
class General(Section):
    study: str = setting("channels", str, "The question that the sweep answers.", choices=tuple(STUDIES))
    seed: int = setting(0, int, "With a trial's number, it fixes all the random numbers of that trial.", 0, 2**63 - 1)
    out: str = setting(
        "", str, "The path of the store. By default it is results/NAME.zarr, after the grid or experiment."
    )
    sir_distribution: bool = setting(False, bool, "Whether to store each trial's distribution of SIR too.")
    coverage_distribution: bool = setting(
        False, bool, "Whether to store the distributions of coupling loss, and of SIR and SINR at full load."
    )


SECTIONS: list[type[Section]] = [General, Scenario, Stop, Solver, Cluster]
ALL_SPECS = {section._prefix + name: spec for section in SECTIONS for name, spec in specs(section).items()}
GROUPS = ("scenario", "grid", "stop", "solver", "cluster")
# What `solver: paper` and `cluster: slurm` in a file are short for
NAMED_BY = {"solver": "name", "cluster": "kind"}

_PACKAGE = Path(__file__).parent.parent
# A wheel carries conf/ inside the package, and a checkout beside it.
CONFIG_DIR = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


@dataclasses.dataclass(frozen=True)
class Request:
    general: General
    out: Path
    fixed: dict[str, Any]  # the scenario, without the axes
    axes: dict[str, list[Any]]
    points: dict[tuple[Any, ...], Scenario]  # by their values along the axes
    stop: Stop
    solver: Solver
    cluster: Cluster
    typed: frozenset[str] = frozenset()  # the keys that the command line gives

    def stored_settings(self) -> dict[str, Any]:
        return {
            "study": self.general.study,
            "seed": self.general.seed,
            "sir_distribution": self.general.sir_distribution,
            "coverage_distribution": self.general.coverage_distribution,
            "scenario": self.fixed,
            "grid": self.axes,
            "solver": dataclasses.asdict(self.solver),
            "stop": dataclasses.asdict(self.stop),
        }

    def with_numbers_of(self, stored: dict[str, Any]) -> "Request":
        """A number that is a store's own but for rounding becomes the store's."""
        axes = {axis: distinct(values, stored["grid"].get(axis, [])) for axis, values in self.axes.items()}
        fixed = {name: distinct([value], [stored["scenario"].get(name)])[0] for name, value in self.fixed.items()}
        if (axes, fixed) == (self.axes, self.fixed):
            return self
        return dataclasses.replace(self, axes=axes, fixed=fixed, points=_points(fixed, axes))

    def with_solver_of(self, stored: dict[str, Any]) -> "Request":
        """A store goes on with its own solver, but for what the command line says of it."""
        if self.typed & {"solver", "solver.name"}:
            return self
        budgets = dataclasses.asdict(self.solver)
        typed = {name: value for name, value in budgets.items() if f"solver.{name}" in self.typed}
        return dataclasses.replace(self, solver=resolve_solver(stored["solver"] | typed))


def unknown_setting(name: str) -> InputError:
    """Points to the same word in another group, as `alpha=3` means `scenario.alpha=3`."""
    namesakes = [known for known in ALL_SPECS if known.split(".")[-1] == name.split(".")[-1]]
    cure = suggest(name, ALL_SPECS if "." in name else [*GROUPS, *ALL_SPECS])
    if namesakes or cure.startswith("choose"):
        cure = f"did you mean {namesakes[0]}?" if namesakes else "--help lists them all"
    return InputError(f"there is no setting {name}; {cure}")


def no_axis(name: str) -> InputError:
    return InputError(
        f"{name} cannot be an axis, as only scenario settings can; run a sweep for each value, each with its own out="
    )


def check_groups(config: dict[str, Any]) -> None:
    for key, value in config.items():
        if key not in GROUPS and key not in ALL_SPECS:
            raise unknown_setting(str(key))
        if key in GROUPS and not isinstance(value, Mapping | None):
            raise InputError(f"{key} is a group of settings, not {value!r}; --help lists them")


def resolve_request(config: dict[str, Any], name: str) -> Request:
    """`name` is the chosen file's, and names the store unless `out` does."""
    scenario, grid, stop, solver, cluster = (config[group] for group in GROUPS)
    general = General._from_mapping({key: value for key, value in config.items() if key not in GROUPS})
    for key, value in scenario.items():
        if isinstance(value, list):
            raise InputError(f"scenario.{key} takes one value; to try several, give them as grid.{key}")
    axes = {axis: _axis_values(axis, values) for axis, values in grid.items()}
    size = math.prod(map(len, axes.values()))
    if size > MAX_POINTS:
        raise InputError(
            f"the grid has {size:,} points, over the limit of {MAX_POINTS:,}; split it into several sweeps"
        )
    points = _points(scenario, axes)
    with stage("checking the grid"):
        check_study(general.study, "study" in config, axes, points.values())
        _check_none_is_always_idle(scenario, axes, points)
    fixed = _fixed(scenario, axes, next(iter(points.values())))
    out = Path(general.out or f"results/{name}.zarr").expanduser()
    if "://" in general.out or out.name in ("", ".."):
        raise InputError(f"out={general.out} cannot be a store; give a local path such as results/mine.zarr")
    rule = Stop._from_mapping(stop)
    if "min_trials" in stop and rule.min_trials > rule.max_trials:
        raise InputError(f"stop.min_trials={rule.min_trials} is over stop.max_trials={rule.max_trials}; raise that too")
    request = Request(general, out, fixed, axes, points, rule, resolve_solver(solver), Cluster._from_mapping(cluster))
    check_stored(general.study, request.stored_settings())
    _warn_of_idle_settings(request)
    return request


def _points(scenario: dict[str, Any], axes: dict[str, list[Any]]) -> dict[tuple[Any, ...], Scenario]:
    return {
        values: scenario_at({**scenario, **dict(zip(axes, values, strict=True))})
        for values in steps("laying out the grid", list(itertools.product(*axes.values())))
    }


def _check_none_is_always_idle(
    scenario: dict[str, Any], axes: dict[str, list[Any]], points: dict[tuple[Any, ...], Scenario]
) -> None:
    """A setting may be idle at some points, as tilt is at those with no sectors, but not at all of them."""
    for name in sorted({*scenario, *axes}.intersection(MAY_BE_IDLE)):
        in_force = {getattr(one, name) for one in points.values()}
        for value in axes.get(name) or [SCENARIO_SPECS[name].clean(f"scenario.{name}", scenario[name])]:
            if value not in in_force:
                check_needs(next(iter(points.values())), name, value, SCENARIO_SPECS[name])


def _fixed(scenario: dict[str, Any], axes: dict[str, list[Any]], first: Scenario) -> dict[str, Any]:
    """What all points share. The first one may have dropped a setting, or have its own model's shadowing."""
    fixed = dataclasses.asdict(first)
    fixed |= {name: SCENARIO_SPECS[name].clean(name, scenario[name]) for name in MAY_BE_IDLE if name in scenario}
    if "propagation" in axes and scenario.get("shadowing_db") is None:
        fixed["shadowing_db"] = None
    return {name: value for name, value in fixed.items() if name not in axes}


def _warn_of_idle_settings(request: Request) -> None:
    """These are not refused, as a store that holds one can go on only with it."""
    scenarios, preset = request.points.values(), PRESETS[request.solver.name]
    idle = {}
    for name, spec in SCENARIO_SPECS.items():
        for need in (need for need in spec.needs if need.otherwise == "warn"):
            is_set = any(getattr(one, name) != getattr(Scenario, name) for one in scenarios)
            if is_set and not any(map(need.is_met, scenarios)):
                idle[f"scenario.{name}"] = need.text
    if not any(one.interference == "aggregate" for one in scenarios):
        for name in ("aggregate_steps", "aggregate_total"):
            if getattr(request.solver, name) != getattr(preset, name):
                idle[f"solver.{name}"] = "scenario.interference=aggregate"
    if request.stop.floor != Stop.floor and not STUDIES[request.general.study].tally.has_floor:
        idle["stop.floor"] = " or ".join(f"study={name}" for name, study in STUDIES.items() if study.tally.has_floor)
    if request.solver.name in ("paper", "tight") and all(one.channels for one in scenarios):
        idle[f"solver={request.solver.name}"] = "study=channels"
    if request.solver.packing_moves != preset.packing_moves and not any(one.policy == "packing" for one in scenarios):
        idle["solver.packing_moves"] = "scenario.policy=packing"
    if not request.solver.recolor_steps and request.solver.recolor_work not in (0, preset.recolor_work):
        idle["solver.recolor_work"] = "solver.recolor_steps above 0"
    if not os.path.exists(request.out):  # A store may bring tight with it.
        idle |= _idle_without_tight(request.solver)
    if warning := sectors_warning(request.axes, scenarios):
        warnings.warn(warning, stacklevel=2)
    for name, needed in idle.items():
        warnings.warn(f"{name} has no effect without {needed}", stacklevel=2)


def _idle_without_tight(solver: Solver) -> dict[str, str]:
    if solver.column_rounds:
        return {} if solver.column_work else {"solver.column_rounds": "solver=tight, or solver.column_work above 0"}
    preset = PRESETS[solver.name]
    changed = (name for name in ("column_work", "proof_work") if getattr(solver, name) != getattr(preset, name))
    return {f"solver.{name}": "solver=tight" for name in changed}


def _axis_values(axis: str, values: Any) -> list[Any]:
    if axis == "scenario" and isinstance(values, dict):
        raise InputError(f"an axis needs no 'scenario.'; write grid.{next(iter(values), 'alpha')}")
    if axis not in SCENARIO_SPECS:
        name = f"{axis}.{next(iter(values))}" if isinstance(values, dict) and values else axis
        if axis in GROUPS or any(known.split(".")[-1] == axis for known in ALL_SPECS):
            raise no_axis(name)
        raise InputError(f"there is no axis grid.{axis}; {suggest(axis, SCENARIO_SPECS)}")
    spec = dataclasses.replace(SCENARIO_SPECS[axis], optional=False)
    if values is None or values == []:
        example = as_text(getattr(Scenario(), axis) or 1)
        raise InputError(f"grid.{axis} is empty; list its values, as in 'grid.{axis}=[{example}]'")
    if spec.kind in (int, float) and isinstance(values, str) and "," in values:
        raise InputError(f"the values of grid.{axis} need brackets; write [{values}]")
    listed = values if isinstance(values, list) else [values]
    return distinct([spec.clean(f"each value of grid.{axis}", value) for value in listed])
