"""A scenario's plan, by its traffic and its rules. It is the same in every trial, as a real one is made once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cellcap._base.limits import MAX_CHANNELS
from cellcap._base.progress import stage
from cellcap._base.value_cache import cached_by_value
from cellcap._files.plans.channels import channel_numbers
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._trials.cell_sizes import carriers_for, check_carriers, erlang_figures, never_idle
from cellcap._trials.plan_sample import PlanSample
from cellcap.planning.planner import Answer, Planner
from cellcap.planning.problem import Assignment, NoPlanError, Problem, Separations

# These change only how a plan is checked.
_OF_THE_CHECK = ("speed", "hop_length", "warm_up", "calls_per_trial", "conflict_share")


def listed_channels(scenario: Scenario) -> np.ndarray:
    """Those that a plan may take, from the lowest."""
    listed = channel_numbers(scenario.channel_numbers, "scenario.channel_numbers") or range(1, MAX_CHANNELS + 1)
    return np.unique(listed)[: scenario.channels]


def separations_of(scenario: Scenario, mast: Sequence[Any], neighbors: Sequence[tuple[int, int]]) -> Separations:
    """`mast` is by cell."""
    first, second = np.array(neighbors, np.int64).reshape(-1, 2).T
    on_masts = Separations.on_masts(mast if scenario.mast_separation else [], scenario.mast_separation)
    between = Separations.of(first, second, scenario.neighbor_separation)
    return Separations.within(len(mast), scenario.cell_separation).joined(on_masts, between)


def modelled_problem(resolved: ResolvedScenario, sample: PlanSample, carriers: np.ndarray) -> Problem:
    """Its costs are the calls that are expected to be in outage."""
    check_carriers(carriers)
    sectors, busy = resolved.radio.sectors, erlang_figures(sample.covered_load, carriers, resolved.scenario)[1]
    separations = separations_of(resolved.scenario, sectors.site.tolist(), sample.neighbors)
    return Problem(list(sectors.names), carriers, separations, sample.chances.weighted(never_idle(busy)))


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
    problem = modelled_problem(resolved, sample, carriers_for(sample.likely_loads, scenario))
    try:
        planner = Planner(problem, listed_channels(scenario), scenario.plan_effort, seed)
        if scenario.channels:
            return planner.least_cost(is_rough=True)
        return planner.fewest_channels(sample.outage, scenario.target_outage)
    except NoPlanError as error:
        return str(error)
