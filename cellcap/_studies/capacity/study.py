"""A trial makes a run of calls at each of three loads around the capacity. All of a point's trials share those."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.number_text import number_text
from cellcap._base.progress import stage, steps
from cellcap._scenario.derived import (
    has_even_demand,
    has_new_ground_each_trial,
    has_worst_case,
    interference_radius,
    is_planned,
    missing_channels,
)
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._scenario.validation import most_erlangs_per_cell
from cellcap._studies.baseline import endless_groups
from cellcap._studies.calls import counts
from cellcap._studies.calls.baseline import erlang_b_baseline
from cellcap._studies.calls.cells import cell_record, cell_variables
from cellcap._studies.calls.table import calls_table
from cellcap._studies.capacity.estimator import CapacityTally, rounded
from cellcap._studies.study import (
    PROGRESS,
    SECONDS,
    UNCOVERED_INTERVAL,
    Answer,
    Dimension,
    Record,
    Settings,
    Study,
    Variable,
)
from cellcap._trials.runner import Runner
from cellcap.traffic.erlang import equal_shares_capacity, erlang_b
from cellcap.traffic.policies.registry import entry_of

RUNG = Dimension("rung", "which of a trial's three loads", "", np.arange(3.0))
PER_TRIAL = {
    **{name: variable._replace(along=RUNG) for name, variable in counts.COUNTS.items()},
    "load": Variable("traffic offered to a cell", "Erlangs", along=RUNG),
    # xarray has a method `load`, which hides that variable as an attribute.
    "offered_erlangs": Variable("traffic offered to a cell", "Erlangs", along=RUNG, since=3, copy_of="load"),
    "outage_share": counts.OUTAGE_SHARE["outage_share"]._replace(along=RUNG),
    "target": Variable("the blocking that is aimed at"),
    "by_erlang_b": Variable("the capacity of fixed allocation by Erlang B, or 0 where that does not apply", "Erlangs"),
    **SECONDS,
}
PER_POINT = {
    "erlangs": Variable("traffic offered to a cell at the target blocking", "Erlangs"),
    "erlangs_ci_low": Variable("lower end of its interval", "Erlangs"),
    "erlangs_ci_high": Variable("upper end of its interval", "Erlangs"),
    "precision": Variable("the interval's longer side, relative to the capacity"),
    "served_erlangs": Variable("the part of that traffic that is covered and not blocked", "Erlangs"),
    "erlang_b": Variable("the capacity of fixed allocation, by Erlang B", "Erlangs"),
    **counts.OUTAGE,
    **counts.RATES,
    **UNCOVERED_INTERVAL,
    **PROGRESS,
}

# A run counts enough calls to block about so many.
_FEWEST_BLOCKED = 100
_FEW_CHANNELS = 300


def _run(settings: Settings, resolved: ResolvedScenario, runner: Runner) -> Record:
    from cellcap._studies.capacity.load_search import find_loads  # Here, so that the driver need not load numba.
    from cellcap._trials.call_run import usual_calls

    target = resolved.scenario.target_blocking
    with stage("finding loads near the capacity"):
        loads = find_loads(resolved, runner.streams.seed, runner.solver)
    usual = max(usual_calls(loads[1] * resolved.ground.cells), math.ceil(_FEWEST_BLOCKED / target))
    calls = resolved.scenario.calls_per_trial or usual
    runs = [
        runner.run_calls(resolved.replace(calls_per_trial=calls, erlangs_per_cell=load))
        for load in steps("three loads", loads)
    ]
    record: Record = {name: np.array([getattr(one, name) for one in runs], float) for name in counts.COUNTS}
    measured = [runner.measure(one) for one in runs]
    record |= {name: np.array([one[name] for one in measured]) for name in runner.metrics}
    record |= dict.fromkeys(("load", "offered_erlangs"), np.array(loads))
    record |= {"outage_share": np.array([one.outage for one in runs])} | cell_record(settings, runs[1])
    return record | {"target": target, "by_erlang_b": _fixed_capacity(resolved)}


def _rehearse(resolved: ResolvedScenario, runner: Runner) -> Any:
    """Finding the loads takes long, so only a metric gets them."""
    from cellcap._studies.capacity.load_search import find_loads

    load = min(resolved.channels / 3, most_erlangs_per_cell(resolved.scenario, resolved.cells) / 2)
    if runner.metrics:
        load = find_loads(resolved, runner.streams.seed, runner.solver)[0]
    return counts.rehearse(resolved.replace(erlangs_per_cell=load), runner)


def _fixed_capacity(resolved: ResolvedScenario) -> float:
    from scipy.optimize import brentq

    from cellcap._trials.fixed_allocation import fixed_blocking

    target = resolved.scenario.target_blocking
    most = (resolved.scenario.channels or 0) / (1 - target)
    if math.isnan(fixed_blocking(resolved, most)):
        return 0.0
    return rounded(brentq(lambda load: fixed_blocking(resolved, load) - target, 0, most))


def _check(points: Sequence[ResolvedScenario]) -> None:
    for resolved in points:
        scenario = resolved.scenario
        if is_planned(scenario):
            if not scenario.plan:
                raise InputError("a plan is made for a load, which study=capacity varies; give one as scenario.plan")
            continue
        cells, channels = resolved.cells, scenario.channels or 0
        most = most_erlangs_per_cell(scenario, cells)
        # Under the paper's rule, a channel carries about half an Erlang in each cell.
        if channels > 4 * most or _carries_more(resolved, most):
            raise InputError(
                f"scenario.channels={channels} in {cells:,} cells may carry over the limit of {most * cells:,.0f} "
                "Erlangs in all; lower it, or use fewer sites"
            )
    counts.check_points(points)


def _carries_more(resolved: ResolvedScenario, load: float) -> bool:
    """Whether it is quickly seen that the capacity is over this load. Finding it in a trial would take minutes."""
    scenario = resolved.scenario
    channels = scenario.channels or 0
    if channels <= max(load, 2 * _FEW_CHANNELS):
        return False
    if has_worst_case(scenario) and has_even_demand(scenario) and not scenario.wraparound and not scenario.speed:
        groups = endless_groups(interference_radius(scenario))
        if scenario.interference == "single" and erlang_b(channels // groups, load) < scenario.target_blocking:
            return True  # Even fixed allocation does.
    entry = entry_of(scenario.policy)
    if entry.has_shares or not entry.module or has_new_ground_each_trial(scenario):
        return False
    from cellcap._studies.capacity.load_search import short_run_blocking

    # Fewer channels carry less each, and no other policy that shares them does worse than first fit by much.
    smaller = resolved.replace(channels=_FEW_CHANNELS, policy="first_fit")
    return short_run_blocking(smaller, load * _FEW_CHANNELS / channels) < scenario.target_blocking


def _with_groups(scenario: Scenario, groups: int) -> float:
    return equal_shares_capacity(scenario.channels or 0, groups, scenario.target_blocking)


def _erlangs_text(erlangs: float) -> str:
    if erlangs >= 100:
        return number_text(erlangs, ".1f")
    return number_text(erlangs, ".2f" if erlangs >= 1 else "#.3g")


_ANSWER = Answer(
    "erlangs",
    "Erlangs offered per cell at the target",
    "is the traffic offered to a cell at which the blocking meets its target.",
    _erlangs_text,
)
CAPACITY = Study(
    question="How many Erlangs a cell do so many channels carry at the target blocking?",
    method=(
        f"{counts.METHOD} Each trial runs three loads. The capacity is where a parabola through their mean blocking, "
        "in log load against log odds, meets the target. Its interval is by the delta method."
    ),
    run=_run,
    rehearse=_rehearse,
    per_trial=PER_TRIAL,
    more_per_trial=cell_variables,
    tally=CapacityTally,
    per_point=PER_POINT,
    answer=_ANSWER,
    comparable=("served_erlangs", "outage", *counts.RATES),
    metrics_along=RUNG,
    table=calls_table(_ANSWER),
    baseline=erlang_b_baseline(_with_groups),
    needs=missing_channels,
    ignores=lambda scenario: ("erlangs_per_cell", *counts.of_drops(scenario)),
    check=_check,
)
