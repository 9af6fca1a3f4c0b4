"""A store's attributes: what it is a study of, and whether another may extend it. Quick, as it needs no zarr."""

import contextlib
import dataclasses
import functools
import itertools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.fields import as_text
from cellcap._base.limits import MAX_POINTS
from cellcap._base.progress import steps
from cellcap._scenario.in_force import Standards, shared_standards, standards_over
from cellcap._scenario.inputs import Inputs
from cellcap._scenario.outdated import Outdated, find_outdated
from cellcap._scenario.resolved import ResolvedScenario, resolve
from cellcap._scenario.scenario import SCENARIO_SPECS, Scenario, scenario_at
from cellcap._store.root import Root, read_root
from cellcap._store.schema import FORMAT_VERSION
from cellcap._studies.registry import study_name, study_of
from cellcap._studies.stopping import Stop
from cellcap._studies.study import Study
from cellcap.graph.budgets import resolve_solver

_NESTED = ("settings", "standards", "versions", "networks", "patterns", "densities", "digests")
_ELSEWHERE = "choose another out=, or delete that store"


@dataclasses.dataclass(frozen=True)
class Header:
    settings: dict[str, Any]  # the general ones, scenario (as it was set, and without the axes), grid, solver and stop
    inputs: Inputs
    versions: list[dict[str, str]]  # of each set-up that has made the store or added trials

    @property
    def study(self) -> Study:
        return study_of(self.settings)

    @property
    def stop(self) -> Stop:
        return Stop(**self.settings["stop"])

    @property
    def axes(self) -> dict[str, list[Any]]:
        return self.settings["grid"]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def place(self, point: int) -> dict[str, Any]:
        """A point's value along each axis. Points are numbered along the flattened grid."""
        indices = zip(self.axes.items(), np.unravel_index(point, self.shape), strict=True)
        return {axis: values[i] for (axis, values), i in indices}

    def scenario(self, point: int) -> Scenario:
        return scenario_at(self.settings["scenario"] | self.place(point))

    def resolved(self, point: int) -> ResolvedScenario:
        return resolve(self.scenario(point), self.inputs)

    def points(self) -> Iterator[tuple[tuple[Any, ...], Scenario]]:
        """Each with its values along the axes. Those with no meaning, which a grown axis may have, are left out."""
        for place in itertools.product(*self.axes.values()):
            with contextlib.suppress(InputError):
                yield place, scenario_at(self.settings["scenario"] | dict(zip(self.axes, place, strict=True)))

    def scenarios(self) -> Iterator[Scenario]:
        return (scenario for _, scenario in self.points())

    def outdated(self) -> Outdated:
        return find_outdated(self.inputs, self.scenarios())

    @functools.cached_property
    def standards(self) -> Standards:
        points = steps("working out the standard values", range(math.prod(self.shape)))
        return standards_over(self.axes, map(self._resolved_at, points))

    def _resolved_at(self, point: int) -> ResolvedScenario | None:
        with contextlib.suppress(InputError):  # The point may have no meaning.
            return self.resolved_if_held(self.scenario(point))
        return None

    def resolved_if_held(self, scenario: Scenario) -> ResolvedScenario | None:
        """An axis that has grown may have points whose files no sweep has read, or which do not fit those files."""
        with contextlib.suppress(InputError):
            if self.inputs.holds(scenario):
                return resolve(scenario, self.inputs)
        return None

    def to_attributes(self) -> dict[str, Any]:
        """Nested values are JSON text, which survives `to_netcdf`. The scenario there has the values in force."""
        settings = self.settings | {"scenario": self.settings["scenario"] | shared_standards(self.standards)}
        nested = {"settings": settings, "standards": self.standards, "versions": self.versions}
        nested |= self.inputs.to_records()
        return {"format_version": FORMAT_VERSION, **{name: json.dumps(value) for name, value in nested.items()}}

    @classmethod
    def from_attributes(cls, attributes: dict[str, Any]) -> Self:
        nested = {name: json.loads(attributes[name]) for name in _NESTED if name in attributes}
        # Unset again, as a point that is added later may have other standard values.
        nested["settings"]["scenario"] |= dict.fromkeys(shared_standards(nested.get("standards", {})))
        return cls(nested["settings"], Inputs.from_records(nested), nested["versions"])


def read_header(path: Path) -> Header:
    return header_of(read_root(path), path)


def header_of(root: Root, path: Path) -> Header:
    try:
        version = root.attributes["format_version"]
        if version <= FORMAT_VERSION:
            return Header.from_attributes(root.attributes)
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} holds something other than a cellcap store; choose another path") from None
    raise InputError(f"{path} has format_version {version}, and this cellcap knows up to {FORMAT_VERSION}; upgrade it")


def existing_header(path: Path) -> Header | None:
    """None if the path is free for a new store."""
    try:
        is_free = not path.exists() or (path.is_dir() and not any(path.iterdir()))
    except OSError as error:
        raise InputError(f"cannot use out={path}: {error.strerror}; choose another path") from None
    return None if is_free else read_header(path)


def extended(old: Header | None, new: Header, path: Path) -> Header:
    """The header of a store that holds both sweeps. Whatever would change the stored trials' meaning is refused."""
    if old:
        old, new = _spelled_out(old, new), _spelled_out(new, old)
        _check_same_meaning(old, new, path)
    before = old or new
    axes = {name: _in_order([*values, *new.axes[name]]) for name, values in before.axes.items()}
    inputs = before.inputs | new.inputs | before.inputs  # The store's own copies stay, in their order.
    header = Header(new.settings | {"grid": axes}, inputs, before.versions)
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
    return distinct if isinstance(values[0], str) else sorted(distinct)


def _meaning(settings: dict[str, Any]) -> dict[str, Any]:
    nested = {f"{group}.{name}": value for group in ("solver", "scenario") for name, value in settings[group].items()}
    return {name: settings.get(name, False) for name in ("seed", "sir_distribution", "coverage_distribution")} | nested


def _check_same_meaning(old: Header, new: Header, path: Path) -> None:
    if old.study is not new.study:
        had, has = (study_name(header.settings) for header in (old, new))
        raise InputError(f"{path} holds study={had}, but this sweep is study={has}; {_ELSEWHERE}")
    if set(old.axes) != set(new.axes):
        had, has = (", ".join(header.axes) or "none" for header in (old, new))
        raise InputError(f"{path} has the axes {had}, but this sweep has {has}; {_ELSEWHERE}")
    # A setting that the store's cellcap did not have was at its default.
    defaults = {f"scenario.{name}": getattr(Scenario, name) for name in SCENARIO_SPECS}
    defaults |= {
        f"solver.{name}": value for name, value in dataclasses.asdict(resolve_solver(old.settings["solver"])).items()
    }
    before, now = defaults | _meaning(old.settings), _meaning(new.settings)
    changed = [name for name in now if before.get(name) != now[name]]
    if "solver.name" in changed:
        changed = [name for name in changed if name == "solver.name" or not name.startswith("solver.")]
    if changed:
        changes = ", ".join(f"{name}={as_text(before.get(name))} (now {as_text(now[name])})" for name in changed)
        raise InputError(f"{path} was run with {changes}; keep those settings, {_ELSEWHERE}")
    if edited := new.inputs.changed_since(old.inputs):
        raise InputError(f"{edited} have changed since {path} was run; restore them, {_ELSEWHERE}")
