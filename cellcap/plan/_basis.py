"""What a plan is made from and judged by: a model, measurements, or a benchmark's file."""

import abc
import dataclasses
import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario, chosen_settings
from cellcap.planning.planner import Answer, Planner
from cellcap.planning.problem import Assignment, Problem

# The settings that every kind of plan heeds
_OF_ANY_PLAN = {"policy", "plan", "plan_columns", "plan_effort", "channels", "channel_numbers", "cell_separation"}
_OF_ANY_PLAN |= {"mast_separation", "neighbor_separation"}


class Places(NamedTuple):
    """Where the cells are, for the map."""

    positions: np.ndarray  # by cell
    azimuth_deg: np.ndarray  # NaN for all directions
    units: str
    resolved: ResolvedScenario | None = None  # if they have a place on the Earth, this knows it

    @classmethod
    def of(cls, resolved: ResolvedScenario) -> "Places":
        return cls(
            resolved.radio.sector_positions, resolved.radio.sectors.azimuth_deg, resolved.network.units, resolved
        )


@dataclasses.dataclass
class Assessment:
    figures: dict[str, float]  # of the whole plan
    columns: dict[str, list[Any]]  # by cell
    lines: list[str]  # that say what was found
    misses: list[str] = dataclasses.field(default_factory=list)  # the targets that it is shown not to meet


class Basis(abc.ABC):
    names: list[str]
    masts: list[str]  # by cell; empty if they are not known
    places: Places | None = None
    channels: np.ndarray | None = None  # if its file lists them
    has_own_demand = False  # whether its file says how many carriers each cell must have
    source = ""  # what the plan was made from, in a few words

    @abc.abstractmethod
    def problem(self, carriers: dict[int, int], is_searched: bool) -> Problem:
        """With these numbers of carriers for some cells. One that is not searched need not have its costs."""

    @abc.abstractmethod
    def solve(self, planner: Planner, problem: Problem, is_fewest: bool) -> Answer:
        """On the fewest of the planner's channels, or the best on all."""

    @abc.abstractmethod
    def assess(self, problem: Problem, plan: Assignment) -> Assessment:
        """By code that shares nothing with the search."""

    def worst_interferers(self, cells: np.ndarray) -> list[str | None]:
        return [None if cell < 0 else self.names[cell] for cell in cells.tolist()]


def with_some(numbers: np.ndarray, given: dict[int, int]) -> np.ndarray:
    return np.array([given.get(cell, number) for cell, number in enumerate(numbers.tolist())], np.int64)


def refuse_other_settings(scenario: Scenario, heeded: Collection[str], what: str) -> None:
    for name in chosen_settings(scenario).keys() - _OF_ANY_PLAN - set(heeded):
        raise InputError(f"scenario.{name} has no effect on a plan from {what}; drop it")


def mean_by(values: np.ndarray, weights: np.ndarray) -> float:
    return math.fsum(values * weights) / math.fsum(weights) if weights.any() else math.nan
