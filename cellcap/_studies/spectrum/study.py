"""A trial runs the same calls on four numbers of channels. Under a plan, it runs them once, on the plan's."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from cellcap._base.bisection import least_true
from cellcap._base.limits import MAX_CHANNELS
from cellcap._base.number_text import number_text, percent_text
from cellcap._base.progress import stage, steps
from cellcap._scenario.derived import is_planned, missing_load
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._studies.calls import counts
from cellcap._studies.calls.baseline import erlang_b_baseline
from cellcap._studies.calls.cells import cell_record, cell_variables
from cellcap._studies.calls.table import calls_table
from cellcap._studies.spectrum.estimator import CENTRE, RUNGS, SpectrumTally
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
    variable_column,
)
from cellcap._trials.runner import Runner
from cellcap.traffic.erlang import equal_shares_blocking, servers_needed

if TYPE_CHECKING:
    import xarray as xr

RUNG = Dimension("rung", "which of a trial's four numbers of channels", "", np.array(RUNGS, float))
PER_TRIAL = {
    **{name: variable._replace(along=RUNG) for name, variable in counts.COUNTS.items()},
    "channels_run": Variable("channels that the run had", along=RUNG),
    "fewest_possible": Variable("the fewest channels that the policy can run on"),
    "target": Variable("the blocking that is aimed at"),
    "outage_target": Variable("the outage that a plan may have"),
    **counts.OUTAGE_SHARE,
    "by_erlang_b": Variable("the channels of fixed allocation by Erlang B, or 0 where that does not apply"),
    **SECONDS,
}
PER_POINT = {
    "channels_needed": Variable("fewest channels that meet the target blocking"),
    "channels_needed_ci_low": Variable("lower end of its interval"),
    "channels_needed_ci_high": Variable("upper end of its interval"),
    "precision": Variable("the interval's longer side, relative to the channels"),
    "blocking": Variable("share of the covered calls that are blocked on so many"),
    **counts.OUTAGE,
    "erlang_b": Variable("the channels of fixed allocation, by Erlang B"),
    **counts.RATES,
    **UNCOVERED_INTERVAL,
    **PROGRESS,
}
_FEWEST_BLOCKED = 100


def _run(settings: Settings, resolved: ResolvedScenario, runner: Runner) -> Record:
    # Here, so that the driver need not load numba.
    from cellcap._studies.spectrum.channel_search import fewest_possible, find_channels
    from cellcap._trials.call_run import usual_calls
    from cellcap._trials.fixed_plan import channels_of_plan

    scenario, resolved = resolved.scenario, _without_channels(resolved)
    usual = max(usual_calls(resolved.erlangs), math.ceil(_FEWEST_BLOCKED / scenario.target_blocking))
    each = resolved.replace(calls_per_trial=scenario.calls_per_trial or usual)
    if is_planned(scenario):
        channels, runs = (
            [channels_of_plan(resolved, runner.streams.seed)] * len(RUNGS),
            [runner.run_calls(each)] * len(RUNGS),
        )
    else:
        with stage("finding channels near those needed"):
            channels = list(find_channels(resolved, runner.streams.seed, runner.solver))
        runs = [runner.run_calls(each.replace(channels=count)) for count in steps("four numbers of channels", channels)]
    record: Record = {name: np.array([getattr(one, name) for one in runs], float) for name in counts.COUNTS}
    record |= {"channels_run": np.array(channels, float), "fewest_possible": fewest_possible(resolved)}
    record |= {"target": scenario.target_blocking, "outage_target": scenario.target_outage}
    record |= {"outage_share": runs[CENTRE].outage, "by_erlang_b": _fixed_channels(resolved)}
    return record | cell_record(settings, runs[CENTRE]) | runner.measure(runs[CENTRE])


def _without_channels(resolved: ResolvedScenario) -> ResolvedScenario:
    """It has a load, so that it is still one for calls."""
    load = resolved.scenario.erlangs_per_cell or resolved.erlangs / resolved.ground.cells
    return resolved.replace(channels=None, erlangs_per_cell=load) if resolved.scenario.channels else resolved


def _rehearse(resolved: ResolvedScenario, runner: Runner) -> Any:
    """Finding the channels takes long, so only a metric gets them."""
    from cellcap._studies.spectrum.channel_search import fewest_possible, find_channels

    resolved = _without_channels(resolved)
    if is_planned(resolved.scenario):
        return counts.rehearse(resolved, runner)
    each = servers_needed(resolved.erlangs / resolved.cells, resolved.scenario.target_blocking)
    channels = min(max(fewest_possible(resolved), 2) * each, MAX_CHANNELS)
    if runner.metrics:
        channels = find_channels(resolved, runner.streams.seed, runner.solver)[CENTRE]
    return counts.rehearse(resolved.replace(channels=channels), runner)


def _fixed_channels(resolved: ResolvedScenario) -> float:
    from cellcap._trials.fixed_allocation import fixed_blocking

    def blocking(channels: int) -> float:
        return fixed_blocking(
            resolved.replace(channels=channels, channel_numbers=""), resolved.scenario.erlangs_per_cell or 0
        )

    if not (most := blocking(MAX_CHANNELS)) <= resolved.scenario.target_blocking or math.isnan(most):
        return 0.0
    return least_true(lambda channels: blocking(channels) <= resolved.scenario.target_blocking, 1, MAX_CHANNELS, 32, 32)


def _with_groups(scenario: Scenario, groups: int) -> float:
    def is_enough(channels: int) -> bool:
        return equal_shares_blocking(channels, groups, scenario.erlangs_per_cell or 0) <= scenario.target_blocking

    return least_true(is_enough, groups, MAX_CHANNELS, groups, groups)


def _note(data: "xr.Dataset", settings: Settings) -> str:
    if not counts.has_planned(settings):
        return ""
    note = (
        "A plan's number is that of the one plan that was found or given, so it has no interval of its own. A plan "
        "that is made meets the blocking in every cell, and has some outage; the other policies meet it overall, and "
        "have none."
    )
    is_plan = data["mean_channels_run"].min("rung") == data["mean_channels_run"].max("rung")
    if failing := int((is_plan & data["channels_needed"].isnull()).sum()):
        note += f" At {failing:,} point(s), the plan is shown to miss a target, and so has no number."
    return note


_ANSWER = Answer(
    "channels_needed",
    "channels needed at the target",
    "is the fewest channels on which the blocking meets its target.",
    lambda channels: number_text(channels, ".0f"),
)
_BLOCKING = variable_column("blocking", "is the share of the covered calls that get none.", "blocking", percent_text)
SPECTRUM = Study(
    question="How few channels carry this traffic at the target blocking?",
    method=(
        f"{counts.METHOD} Each trial runs the same calls on four numbers of channels. The answer is the first whole "
        "number at which the mean blocking, interpolated in logarithms, meets the target; the ends of the blocking's "
        "intervals give its interval. Under policy=planned it is the number that the plan takes."
    ),
    run=_run,
    rehearse=_rehearse,
    per_trial=PER_TRIAL,
    more_per_trial=cell_variables,
    tally=SpectrumTally,
    per_point=PER_POINT,
    answer=_ANSWER,
    comparable=("outage", *counts.RATES),
    table=calls_table(_ANSWER, [_BLOCKING], _note),
    baseline=erlang_b_baseline(_with_groups),
    needs=missing_load,
    ignores=lambda scenario: ("channels", *counts.of_drops(scenario)),
    check=lambda points: counts.check_points(list(map(_without_channels, points))),
)
