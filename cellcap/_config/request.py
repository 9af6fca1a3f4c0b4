"""A sweep's settings, resolved and validated."""

import dataclasses
from pathlib import Path
from typing import Any

from cellcap._base.errors import InputError
from cellcap._base.fields import distinct
from cellcap._base.progress import stage
from cellcap._cluster.settings import Cluster
from cellcap._config.design import Design, resolve_design
from cellcap._config.own_code import OwnCode, load_own_code
from cellcap._config.settings import GROUPS, General
from cellcap._config.study_checks import check_names, check_stored, check_study
from cellcap._scenario.cases import as_stored
from cellcap._scenario.derived import is_poisson
from cellcap._studies.stopping import Stop
from cellcap.graph.budgets import Solver, resolve_solver


@dataclasses.dataclass(frozen=True)
class Request:
    general: General
    out: Path
    design: Design
    own_code: OwnCode
    stop: Stop
    solver: Solver
    cluster: Cluster
    typed: frozenset[str] = frozenset()  # the keys that the command line gives

    def stored_settings(self) -> dict[str, Any]:
        settings = {
            "study": self.general.study,
            "seed": self.general.seed,
            "sir_distribution": self.general.sir_distribution,
            "coverage_distribution": self.general.coverage_distribution,
            "scenario": self.design.fixed,
            "grid": self.design.axes,
            "solver": dataclasses.asdict(self.solver),
            "stop": dataclasses.asdict(self.stop),
        }
        optional = {"cases": self.design.cases, "metrics": self.own_code.metrics, "by_cell": self.general.by_cell}
        return as_stored(settings | {name: value for name, value in optional.items() if value})

    def with_numbers_of(self, stored: dict[str, Any]) -> "Request":
        """A number that is a store's own but for rounding becomes the store's."""
        design = self.design
        axes = {axis: distinct(values, stored["grid"].get(axis, [])) for axis, values in design.axes.items()}
        fixed = {name: distinct([value], [stored["scenario"].get(name)])[0] for name, value in design.fixed.items()}
        if (axes, fixed) == (design.axes, design.fixed):
            return self
        return dataclasses.replace(self, design=Design.of(fixed, design.cases, axes))

    def with_solver_of(self, stored: dict[str, Any]) -> "Request":
        """A store goes on with its own solver, but for what the command line says of it."""
        if self.typed & {"solver", "solver.name"}:
            return self
        budgets = dataclasses.asdict(self.solver)
        typed = {name: value for name, value in budgets.items() if f"solver.{name}" in self.typed}
        return dataclasses.replace(self, solver=resolve_solver(stored["solver"] | typed))


def resolve_request(config: dict[str, Any], name: str, folder: Path | None = None) -> Request:
    """`name` is the chosen file's, and names the store unless `out` does. `folder` has the user's config files."""
    general = General._from_mapping({key: config[key] for key in config if key not in (*GROUPS, "metrics")})
    own_code = load_own_code(config, folder)
    design = resolve_design(config, own_code)
    with stage("checking the grid"):
        check_study(general.study, "study" in config, design.axes, design.points.values())
        check_names(general.study, design.axes, own_code.metrics, general.by_cell)
    if general.by_cell and any(map(is_poisson, design.points.values())):
        raise InputError("layout=poisson has other cells in each trial, so none can be followed; drop by_cell")
    out = Path(general.out or f"results/{name}.zarr").expanduser()
    if "://" in general.out or out.name in ("", ".."):
        raise InputError(f"out={general.out} cannot be a store; give a local path such as results/mine.zarr")
    stop = Stop._from_mapping(config["stop"])
    if "min_trials" in config["stop"] and stop.min_trials > stop.max_trials:
        raise InputError(f"stop.min_trials={stop.min_trials} is over stop.max_trials={stop.max_trials}; raise that too")
    if stop.metric and stop.metric not in own_code.metrics:
        known = f"choose from {', '.join(own_code.metrics)}" if own_code.metrics else "give it in metrics too"
        raise InputError(f"stop.metric={stop.metric} is none of this sweep's metrics; {known}")
    solver, cluster = resolve_solver(config["solver"]), Cluster._from_mapping(config["cluster"])
    request = Request(general, out, design, own_code, stop, solver, cluster)
    check_stored(general.study, request.stored_settings())
    return request
