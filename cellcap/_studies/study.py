"""What a study declares. The sweep, the store, the tables, the figures and replay all work from this alone."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cellcap._base.number_text import number_text, share_text
from cellcap._scenario.cases import CASE
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._studies.baseline import Baseline
from cellcap._studies.stopping import Tally
from cellcap._trials.runner import Runner

if TYPE_CHECKING:
    import xarray as xr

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
    # The format that brought it. An older store lacks it, so it must follow from the trials, or be a copy of another.
    since: int = 1
    copy_of: str = ""

    @property
    def attributes(self) -> dict[str, Any]:
        return {"long_name": self.long_name} | ({"units": self.units} if self.units else {})


# Every study has these. The sweep measures the seconds.
SECONDS = {"seconds": Variable("time that the trial took", "s")}
PROGRESS = {
    "converged": Variable("whether the point has reached the precision", dtype=bool),
    "trials": Variable("trials counted", dtype=np.int64),
}


def may_have(settings: Settings, name: str, value: Any) -> bool:
    """An axis may gain values later, and the store's variables cannot change then."""
    return name in settings["grid"] or CASE in settings["grid"] or values_of(settings, name)[0] == value


def has_noise(settings: Settings) -> bool:
    return may_have(settings, "noise", True)


UNCOVERED_INTERVAL = {
    "uncovered_share_ci_low": Variable("lower end of the interval of the uncovered share", is_kept=has_noise, since=3),
    "uncovered_share_ci_high": Variable("upper end of the interval of the uncovered share", is_kept=has_noise, since=3),
}


def metric_variables(name: str) -> dict[str, Variable]:
    """Those by point."""
    return {
        f"{name}_mean": Variable(f"mean of {name}"),
        f"{name}_ci_low": Variable("lower end of its interval"),
        f"{name}_ci_high": Variable("upper end of its interval"),
    }


class Answer(NamedTuple):
    """A study's main variable, which its figure shows. Its interval's ends are NAME_ci_low and NAME_ci_high."""

    name: str
    label: str  # of the figure's axis
    meaning: str  # a sentence that follows its name
    text: Callable[[float], str]
    # The format of both ends of an interval, by its estimate. Without it, each end is written by `text`.
    interval_format: Callable[[float], str] | None = None
    is_share: bool = False  # A share is drawn in logarithms.
    bounds: tuple[str, str] | None = None  # the variables of a trial's lower and upper bound, if it has such


class Column(NamedTuple):
    """Of the table that people read."""

    heading: str
    meaning: str
    cell: Callable[[Mapping[str, Any]], str]  # of a point's settings and variables


def variable_column(heading: str, meaning: str, variable: str, text: Callable[[float], str]) -> Column:
    return Column(heading, meaning, lambda point: text(point[variable]))


def number_column(heading: str, meaning: str, variable: str, style: str) -> Column:
    return variable_column(heading, meaning, variable, lambda value: number_text(value, style))


REUSE = number_column("reuse", "is the number of groups of cells in this layout's fixed plan.", "reuse", ".0f")
UNCOVERED_RANGE = Column(
    "its interval",
    "holds the true mean of the column before it, with the sweep's confidence.",
    lambda point: " to ".join(share_text(point[name]) for name in UNCOVERED_INTERVAL).replace("- to -", "-"),
)
TRIALS = number_column("trials", "is the number of trials that were run.", "trials", ".0f")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Table:
    """Its functions take the variables by point: the stored ones, `fixed`, `reuse`, and each trial's as mean_NAME."""

    # Those that follow the answer and its interval
    columns: Callable[["xr.Dataset", Settings], list[Column]] = lambda data, settings: [TRIALS]
    # Each gives a paragraph to go under the table, or nothing.
    notes: Sequence[Callable[["xr.Dataset", Settings], str]] = ()
    # Further variables by point: a number of trials for which something holds, or one worked out from the others
    counted: dict[str, Callable[[Mapping[str, np.ndarray]], np.ndarray]] = dataclasses.field(default_factory=dict)
    derived: dict[str, Callable[["xr.Dataset"], Any]] = dataclasses.field(default_factory=dict)
    # The variables of the CSV, as far as a store has them. By default they are the stored ones and the baseline.
    exported: Sequence[str] = ()


@dataclasses.dataclass(frozen=True, kw_only=True)
class Study:
    question: str
    method: str = ""  # a few sentences for a report
    run: Callable[[Settings, ResolvedScenario, Runner], Record]
    # A quick run of the user's own code, with a result that can be compared with another's. It calls `runner.measure`.
    rehearse: Callable[[ResolvedScenario, Runner], Any]
    # What `run` returns, and SECONDS
    per_trial: dict[str, Variable]
    more_per_trial: Callable[[Settings], dict[str, Variable]] = lambda settings: {}  # that some settings ask for
    # What the stopping rule watches, and the estimates that follow from it
    tally: type[Tally]
    # Those estimates, `precision`, the references, and PROGRESS. That comes last, to be written after what it counts.
    per_point: dict[str, Variable]
    answer: Answer
    # The other estimates that its tally has a `sample` of
    comparable: Sequence[str] = ()
    metrics_along: Dimension | None = None  # if a trial measures each metric several times
    table: Table = Table()
    baseline: Baseline | None = None
    # Values that follow from the scenario alone
    references: dict[str, Callable[[Scenario], float]] = dataclasses.field(default_factory=dict)
    # The settings that a scenario still needs for it, each with an example; and those that it would ignore.
    needs: Callable[[Scenario], dict[str, int]] = lambda scenario: {}
    ignores: Callable[[Scenario], Sequence[str]] = lambda scenario: ()
    # Before any trial: raises InputError if a point cannot be run, and may give notes.
    check: Callable[[Sequence[ResolvedScenario]], None] = lambda points: None
    maps_drops: bool = False  # whether a report maps a real network's first drop

    @property
    def array_names(self) -> set[str]:
        return {*self.per_trial, *self.per_point, *(one.along.name for one in self.per_trial.values() if one.along)}

    def as_stored(self, settings: Settings) -> "Study":
        """With the variables that a store of these settings has, the user's metrics among them."""
        per_trial = {
            name: one._replace(long_name=one.long_name + one.addition(settings))
            for name, one in (self.per_trial | self.more_per_trial(settings)).items()
            if one.is_kept(settings)
        }
        per_point = {
            name: one for name, one in self.per_point.items() if one.is_kept(settings) and name not in PROGRESS
        }
        for name, plugin in settings.get("metrics", {}).items():
            per_trial[name] = Variable(f"your metric {plugin}", along=self.metrics_along)
            per_point |= metric_variables(name)
        return dataclasses.replace(
            self, per_trial=per_trial, more_per_trial=Study.more_per_trial, per_point=per_point | PROGRESS
        )


def values_of(settings: Settings, name: str) -> list[Any]:
    """Those that a scenario setting takes in a store. One that the store's cellcap did not have was at its default."""
    if of_cases := [case[name] for case in settings.get("cases", {}).values() if name in case]:
        return list(dict.fromkeys(of_cases))
    return settings["grid"].get(name) or [settings["scenario"].get(name, getattr(Scenario, name))]
