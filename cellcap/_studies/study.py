"""What a study declares. The store and the sweep work from this alone."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._studies.stopping import Tally
from cellcap._trials.runner import Runner

# As a store holds them: the general ones, and the groups scenario (without the axes), grid, solver and stop.
Settings = Mapping[str, Any]
Record = dict[str, Any]


class Dimension(NamedTuple):
    """One that a variable runs along within each trial."""

    name: str
    long_name: str
    units: str
    values: np.ndarray


class Variable(NamedTuple):
    long_name: str
    units: str = ""
    dtype: Any = float
    along: Dimension | None = None
    # Whether a store with these settings has it.
    is_kept: Callable[[Settings], bool] = lambda settings: True
    # A scenario setting, and those of its values at which this is NaN. Any other NaN in a trial is a lost value.
    blank_at: tuple[str, tuple[Any, ...]] | None = None
    # What some settings add to the long name.
    addition: Callable[[Settings], str] = lambda settings: ""

    @property
    def attributes(self) -> dict[str, Any]:
        return {"long_name": self.long_name} | ({"units": self.units} if self.units else {})


@dataclasses.dataclass(frozen=True)
class Study:
    # `seconds` is among them, and the sweep measures it.
    per_trial: dict[str, Variable]
    # What the stopping rule watches, and the summaries that follow from it.
    tally: type[Tally]
    # The tally's summaries and the references. `trials` must come last, so that it is written after all that it counts.
    per_point: dict[str, Variable]
    # Values that follow from the scenario alone.
    references: dict[str, Callable[[Scenario], float]]
    run: Callable[[Settings, ResolvedScenario, Runner], Record]
    # The scenario settings that it cannot do without, each with an example; and those that it would ignore.
    needs: dict[str, Any] = dataclasses.field(default_factory=dict)
    ignores: Callable[[Scenario], Sequence[str]] = lambda scenario: ()
    # Before any trial: raises InputError if a point cannot be run, and may give notes.
    check: Callable[[Sequence[ResolvedScenario]], None] = lambda points: None

    @property
    def array_names(self) -> set[str]:
        return {*self.per_trial, *self.per_point, *(one.along.name for one in self.per_trial.values() if one.along)}


def values_of(settings: Settings, name: str) -> list[Any]:
    """Those that a scenario setting takes in a store. One that the store's cellcap did not have was at its default."""
    return settings["grid"].get(name) or [settings["scenario"].get(name, getattr(Scenario, name))]
