"""A store's attributes: what it is a study of. Quick, as it needs no zarr."""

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
from cellcap._base.progress import steps
from cellcap._scenario.cases import Cases, settings_at
from cellcap._scenario.in_force import Standards, shared_standards, standards_over
from cellcap._scenario.inputs import Inputs
from cellcap._scenario.outdated import Outdated, find_outdated
from cellcap._scenario.resolved import ResolvedScenario, resolve
from cellcap._scenario.scenario import Scenario, scenario_at
from cellcap._store.root import Root, read_root
from cellcap._store.schema import FORMAT_VERSION
from cellcap._studies.registry import study_of
from cellcap._studies.stopping import Stop
from cellcap._studies.study import Study

_NESTED = ("settings", "standards", "versions", "networks", "patterns", "densities", "digests", "plugins", "plans")


@dataclasses.dataclass(frozen=True)
class Header:
    settings: dict[str, Any]  # the general ones, scenario (as it was set, and without the axes), grid, solver and stop
    inputs: Inputs
    versions: list[dict[str, str]]  # of each set-up that has made the store or added trials
    variables_of: "Header | None" = None  # the whole store, if this is of a selection from it

    @functools.cached_property
    def study(self) -> Study:
        """With this store's own variables."""
        return study_of(self.settings).as_stored((self.variables_of or self).settings)

    @property
    def metrics(self) -> dict[str, str]:
        return self.settings.get("metrics", {})

    @property
    def cases(self) -> Cases:
        return self.settings.get("cases", {})

    @functools.cached_property
    def whole_cases(self) -> dict[str, dict[str, Any]]:
        """Each case with the settings that all share. A store with no cases has one with no name."""
        return {case: self.settings["scenario"] | dict(own) for case, own in (self.cases or {"": {}}).items()}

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
        return self.scenario_at(self.place(point))

    def scenario_at(self, place: dict[str, Any]) -> Scenario:
        return scenario_at(settings_at(self.settings["scenario"], self.cases, place))

    def resolved(self, point: int) -> ResolvedScenario:
        return resolve(self.scenario(point), self.inputs)

    def points(self) -> Iterator[tuple[tuple[Any, ...], Scenario]]:
        """Each with its values along the axes. Those with no meaning, which a grown axis may have, are left out."""
        for place in itertools.product(*self.axes.values()):
            with contextlib.suppress(InputError):
                yield place, self.scenario_at(dict(zip(self.axes, place, strict=True)))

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
