"""Whether a sweep's settings suit its study."""

import warnings
from collections.abc import Collection
from typing import Any

from cellcap._base.errors import InputError
from cellcap._scenario.scenario import Scenario
from cellcap._studies.registry import STUDIES


def check_study(name: str, is_chosen: bool, axes: Collection[str], scenarios: Collection[Scenario]) -> None:
    """`is_chosen` says that the user named the study. If not, a setting of another study shows that they forgot to."""
    study, first = STUDIES[name], next(iter(scenarios))
    if missing := [f"scenario.{key}={value}" for key, value in study.needs.items() if getattr(first, key) is None]:
        raise InputError(f"study={name} needs more settings; add, for example, {' '.join(missing)}")
    for key in study.ignores(first):
        is_set = key in axes or getattr(first, key) != getattr(Scenario, key)
        if not is_set or not all(key in study.ignores(one) for one in scenarios):
            continue
        users = " or ".join(other for other, one in STUDIES.items() if key not in one.ignores(first))
        problem = f"{'grid' if key in axes else 'scenario'}.{key} has no effect with study={name}"
        if key in axes or not is_chosen:
            raise InputError(f"{problem}; drop it, or set study={users}")
        warnings.warn(f"{problem}; it is for study={users}", stacklevel=2)


def check_stored(name: str, settings: dict[str, Any]) -> None:
    """A flag that asks for more variables must get some."""
    variables = STUDIES[name].per_trial.values()
    for flag in ("sir_distribution", "coverage_distribution"):
        if settings[flag] and all(one.is_kept(settings | {flag: False}) == one.is_kept(settings) for one in variables):
            raise InputError(f"study={name} stores no such distribution; drop {flag}")
