"""Whether a sweep may add to a store. Whatever would change the meaning of the stored trials is refused."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.fields import as_text
from cellcap._base.limits import MAX_POINTS
from cellcap._scenario.cases import as_stored, factored
from cellcap._scenario.in_force import shared_standards
from cellcap._scenario.scenario import ROLES, SCENARIO_SPECS, Scenario, arguments_in
from cellcap._store.header import Header
from cellcap._studies.registry import study_name
from cellcap.graph.budgets import resolve_solver

_ELSEWHERE = "choose another out=, or delete that store"


def extended(old: Header | None, new: Header, path: Path) -> Header:
    """The header of a store that holds both sweeps."""
    if old is None:
        old = new
    else:
        old, new = _spelled_out(old, new), _spelled_out(new, old)
        _check_same_meaning(old, new, path)
    axes = {name: _in_order([*values, *new.axes[name]]) for name, values in old.axes.items()}
    # The store's own copies stay, in their order, but only this sweep has the plug-ins' code.
    inputs = old.inputs | new.inputs | dataclasses.replace(old.inputs, plugins={})
    whole = {
        case: old.whole_cases.get(case, {}) | new.whole_cases.get(case, {})
        for case in old.whole_cases | new.whole_cases
    }
    scenario, cases = factored(whole)
    settings = new.settings | {"scenario": scenario, "grid": axes} | ({"cases": cases} if new.cases else {})
    if "cells" in settings:
        settings["cells"] = max(new.settings["cells"], old.settings["cells"])
    header = Header(settings, inputs, old.versions)
    if np.prod(header.shape, dtype=float) > MAX_POINTS:
        raise InputError(f"these values would grow {path} beyond the limit of {MAX_POINTS:,} points; {_ELSEWHERE}")
    return header


def _spelled_out(header: Header, other: Header) -> Header:
    """With those of its standard values filled in that the other sets outright, as a file from --cfg job does."""
    own, theirs = header.settings["scenario"], other.settings["scenario"]
    if not (names := [name for name, value in theirs.items() if value is not None and own.get(name) is None]):
        return header
    standards = shared_standards(header.standards)
    same = {name: theirs[name] for name in names if standards.get(name) == theirs[name]}
    return dataclasses.replace(header, settings=header.settings | {"scenario": own | same})


def _in_order(values: list[Any]) -> list[Any]:
    distinct = list(dict.fromkeys(values))
    if len({isinstance(value, str) for value in distinct}) > 1:
        raise InputError(f"an axis of the store would have both numbers and text; {_ELSEWHERE}")
    return distinct if isinstance(values[0], str) else sorted(distinct)


def _check_same_meaning(old: Header, new: Header, path: Path) -> None:
    had, has = (study_name(header.settings) for header in (old, new))
    if had != has:
        raise InputError(f"{path} holds study={had}, but this sweep is study={has}; {_ELSEWHERE}")
    if set(old.axes) != set(new.axes):
        had, has = (", ".join(header.axes) or "none" for header in (old, new))
        raise InputError(f"{path} has the axes {had}, but this sweep has {has}; {_ELSEWHERE}")
    if old.metrics != new.metrics:
        had, has = (", ".join(map("=".join, header.metrics.items())) or "none" for header in (old, new))
        raise InputError(f"{path} has the metrics {had}, but this sweep has {has}; {_ELSEWHERE}")
    if edited := new.inputs.changed_code_since(old.inputs):
        raise InputError(
            f"{edited}, or a value that it refers to, has changed since {path} was run; restore it, {_ELSEWHERE}"
        )
    changes = {"": _changes(_general(old.settings), _general(new.settings))}
    for case in filter(new.whole_cases.__contains__, old.whole_cases):
        changes[case] = changes.get(case, []) + _changes(*_scenarios(old, new, case))
    for case, changed in changes.items():
        if changed:
            which = f"the case {case} of {path}" if case else path
            raise InputError(f"{which} was run with {', '.join(changed)}; keep those settings, {_ELSEWHERE}")
    if edited := new.inputs.changed_since(old.inputs):
        raise InputError(f"{edited} have changed since {path} was run; restore them, {_ELSEWHERE}")


def _changes(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    changed = [name for name in now if before.get(name) != now[name]]
    if "solver.name" in changed:
        changed = [name for name in changed if name == "solver.name" or not name.startswith("solver.")]
    return [f"{name}={as_text(before.get(name))} (now {as_text(now[name])})" for name in changed]


def _general(settings: dict[str, Any]) -> dict[str, Any]:
    budgets = dataclasses.asdict(resolve_solver(settings["solver"]))
    flags = {
        name: settings.get(name, False) for name in ("seed", "sir_distribution", "coverage_distribution", "by_cell")
    }
    return flags | {f"solver.{name}": value for name, value in budgets.items()}


def _scenarios(old: Header, new: Header, case: str) -> list[dict[str, Any]]:
    """A case's settings before and now. One that the store's cellcap did not have was at its default."""
    stored, given = old.whole_cases[case], new.whole_cases[case]
    before = {name: stored.get(name, getattr(Scenario, name)) for name in given if name in SCENARIO_SPECS}
    now = {name: given[name] for name in before}
    # The store keeps one value of each argument, which must suit the plug-ins of both sweeps.
    joined = arguments_in(stored) | arguments_in(given)
    for header, settings in ((old, stored), (new, given)):
        names = [
            *header.metrics.values(),
            *(name for role in ROLES for name in header.axes.get(role) or [settings.get(role)]),
        ]
        for plugin in filter(None, map(header.inputs.plugins.get, names)):
            own, kept = as_stored([plugin.values(settings), plugin.values(joined)])
            for name in (name for name in own if own[name] != kept[name]):
                before[name], now[name] = (own[name], kept[name]) if header is old else (kept[name], own[name])
    return [{f"scenario.{name}": value for name, value in settings.items()} for settings in (before, now)]
