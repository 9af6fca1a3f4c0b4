"""Whether a sweep's settings suit its study."""

import warnings
from collections.abc import Collection
from typing import Any

from cellcap._base.errors import InputError
from cellcap._scenario.cases import CASE
from cellcap._scenario.scenario import SCENARIO_SPECS, Scenario
from cellcap._studies.registry import STUDIES
from cellcap._studies.study import metric_variables

# What a dataset, a table or a comparison has beside a study's own variables
_DERIVED = ("trial", "study", "solver", "settings_digest", "fixed", "fixed_line", "reuse", "difference", "ratio")
_BY_CELL = ("cell", "cell_name", "cell_calls", "cell_blocked_calls")


def check_study(name: str, is_chosen: bool, axes: Collection[str], scenarios: Collection[Scenario]) -> None:
    """`is_chosen` says that the user named the study. If not, a setting of another study shows that they forgot to."""
    study, first = STUDIES[name], next(iter(scenarios))
    unset = {key: example for one in scenarios for key, example in study.needs(one).items()}
    if missing := [f"scenario.{key}={example}" for key, example in unset.items()]:
        raise InputError(f"study={name} needs more settings; add, for example, {' '.join(missing)}")
    for key in study.ignores(first):
        is_set = key in axes or any(getattr(one, key) != getattr(Scenario, key) for one in scenarios)
        if not is_set or not all(key in study.ignores(one) for one in scenarios):
            continue
        users = " or ".join(other for other, one in STUDIES.items() if key not in one.ignores(first))
        problem = f"{'grid' if key in axes else 'scenario'}.{key} has no effect with study={name}"
        if key in axes or not is_chosen:
            raise InputError(f"{problem}; drop it, or set study={users}")
        warnings.warn(f"{problem}; it is for study={users}", stacklevel=2)


def check_names(name: str, axes: Collection[str], metrics: Collection[str], by_cell: bool) -> None:
    """A plug-in's axis and a metric become arrays of the store, and so need names of their own."""
    taken = {*STUDIES[name].array_names, *STUDIES[name].table.counted, *STUDIES[name].table.derived, *_DERIVED}
    taken.update(_BY_CELL if by_cell else ())
    for axis in axes:
        if axis not in SCENARIO_SPECS and (axis in taken or axis.startswith("mean_")):
            raise InputError(
                f"{axis} cannot be an axis, as the results have a variable of that name; rename the argument"
            )
    taken |= {*SCENARIO_SPECS, *axes, CASE}
    for metric in metrics:
        if clashes := taken & (own := {metric, *metric_variables(metric)}):
            raise InputError(
                f"the metric {metric} would take the name {min(clashes)}, which is in use; give it another, as in "
                f"metrics={{my_{metric}: ...}}"
            )
        taken |= own


def check_stored(name: str, settings: dict[str, Any]) -> None:
    """A flag that asks for more variables must get some."""
    variables = STUDIES[name].per_trial.values()
    for flag in ("sir_distribution", "coverage_distribution"):
        if settings[flag] and all(one.is_kept(settings | {flag: False}) == one.is_kept(settings) for one in variables):
            raise InputError(f"study={name} stores no such distribution; drop {flag}")
    if settings.get("by_cell") and not STUDIES[name].more_per_trial(settings):
        raise InputError(f"study={name} has no calls to count by cell; drop by_cell, or set study=blocking")
