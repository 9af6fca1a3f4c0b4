"""A scenario's plan, by its traffic and its rules. It is the same in every trial, as a real one is made once."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_CARRIERS, MAX_CHANNELS
from cellcap._base.progress import stage
from cellcap._base.value_cache import cached_by_value
from cellcap._files.plans.channels import channel_numbers
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._trials.plan_sample import PlanSample
from cellcap.planning.planner import Answer, Planner
from cellcap.planning.problem import Assignment, NoPlanError, Problem, Separations
from cellcap.traffic.erlang import erlang_b, servers_needed

# These change only how a plan is checked.
_OF_THE_CHECK = ("speed", "hop_length", "warm_up", "calls_per_trial", "conflict_share")


def listed_channels(scenario: Scenario) -> np.ndarray:
    """Those that a plan may take, from the lowest."""
    listed = channel_numbers(scenario.channel_numbers, "scenario.channel_numbers") or range(1, MAX_CHANNELS + 1)
    return np.unique(listed)[: scenario.channels]


def carriers_for(load: np.ndarray, scenario: Scenario) -> np.ndarray:
    """By Erlang B. A cell with no traffic has one too, as it is on the air."""
    calls = np.array([servers_needed(erlangs, scenario.target_blocking) for erlangs in load.tolist()])
    return -(-(np.maximum(calls, 1) + scenario.control_timeslots) // scenario.timeslots)


def erlang_figures(load: np.ndarray, carriers: np.ndarray, scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """By cell: its blocking, and the share of the time for which each of its timeslots is busy."""
    slots = np.maximum(carriers * scenario.timeslots - scenario.control_timeslots, 0)
    blocking = np.array([erlang_b(*cell) for cell in zip(slots.tolist(), load.tolist(), strict=True)])
    return blocking, load * (1 - blocking) / np.maximum(slots, 1)


def separations_of(scenario: Scenario, mast: Sequence[Any], neighbors: Sequence[tuple[int, int]]) -> Separations:
    """`mast` is by cell."""
    first, second = np.array(neighbors, np.int64).reshape(-1, 2).T
    on_masts = Separations.on_masts(mast if scenario.mast_separation else [], scenario.mast_separation)
    between = Separations.of(first, second, scenario.neighbor_separation)
    return Separations.within(len(mast), scenario.cell_separation).joined(on_masts, between)


def check_carriers(carriers: np.ndarray) -> None:
    if carriers.sum() > MAX_CARRIERS:
        raise InputError(f"{carriers.sum():,} carriers are over the limit of {MAX_CARRIERS:,}; plan fewer cells")


def modelled_problem(
    resolved: ResolvedScenario, sample: PlanSample, carriers: np.ndarray
) -> tuple[Problem, np.ndarray]:
    """Its costs are the calls that are expected to be in outage. Also gives how busy each cell's timeslots are."""
    check_carriers(carriers)
    sectors, busy = resolved.radio.sectors, erlang_figures(sample.covered_load, carriers, resolved.scenario)[1]
    separations = separations_of(resolved.scenario, sectors.site.tolist(), sample.neighbors)
    return Problem(list(sectors.names), carriers, separations, sample.chances.weighted(busy, busy)), busy


def plan_of(resolved: ResolvedScenario, seed: int) -> Assignment:
    """The one in `scenario.plan`, or else one that is made."""
    return _answer(resolved, seed).plan if resolved.inputs.plan is None else resolved.inputs.plan


def channels_of_plan(resolved: ResolvedScenario, seed: int) -> int:
    return len(_answer(resolved, seed).channels) if resolved.inputs.plan is None else resolved.channels


def _answer(resolved: ResolvedScenario, seed: int) -> Answer:
    with stage("making a plan"):
        made = _made(
            resolved.replace(knowledge="exact", **{name: getattr(Scenario, name) for name in _OF_THE_CHECK}), seed
        )
    if isinstance(made, str):
        raise NoPlanError(made)
    return made


@cached_by_value
def _made(resolved: ResolvedScenario, seed: int) -> Answer | str:
    """Or why there is none, which is as costly to find."""
    scenario, sample = resolved.scenario, PlanSample(resolved, seed)
    problem, busy = modelled_problem(resolved, sample, carriers_for(sample.most_load, scenario))
    try:
        planner = Planner(problem, listed_channels(scenario), scenario.plan_effort, seed)
        if scenario.channels:
            return planner.least_cost(is_rough=True)
        return planner.fewest_channels(functools.partial(sample.outage, busy), scenario.target_outage)
    except NoPlanError as error:
        return str(error)
