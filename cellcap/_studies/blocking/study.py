"""A trial is one run of calls at the scenario's load."""

import dataclasses

import numpy as np

from cellcap._base.number_text import percent_text
from cellcap._scenario.derived import is_planned, missing_channels, missing_load
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._studies.blocking.estimator import BlockingTally
from cellcap._studies.calls import counts
from cellcap._studies.calls.baseline import erlang_b_baseline
from cellcap._studies.calls.cells import cell_record, cell_variables
from cellcap._studies.calls.table import calls_table
from cellcap._studies.study import PROGRESS, SECONDS, UNCOVERED_INTERVAL, Answer, Record, Settings, Study, Variable
from cellcap._trials.runner import Runner
from cellcap.traffic.erlang import equal_shares_blocking

PER_TRIAL = {
    **counts.COUNTS,
    **counts.OUTAGE_SHARE,
    "by_erlang_b": Variable("the blocking of fixed allocation by Erlang B, or 0 where that does not apply"),
    **SECONDS,
}
PER_POINT = {
    "blocking": Variable("share of the covered calls that are blocked"),
    "blocking_ci_low": Variable("lower end of its interval"),
    "blocking_ci_high": Variable("upper end of its interval"),
    "precision": Variable("the interval's longer side, relative to the blocking"),
    "erlang_b": Variable("the blocking of fixed allocation, by Erlang B"),
    **counts.OUTAGE,
    **counts.RATES,
    "dropping_ci_low": Variable("lower end of the interval of dropping"),
    "dropping_ci_high": Variable("upper end of the interval of dropping"),
    **UNCOVERED_INTERVAL,
    **PROGRESS,
}


def _run(settings: Settings, resolved: ResolvedScenario, runner: Runner) -> Record:
    from cellcap._trials.fixed_allocation import fixed_blocking  # Here, so that the driver need not load numba.

    calls = runner.run_calls(resolved)
    reference = fixed_blocking(resolved, resolved.scenario.erlangs_per_cell or 0)
    record = dataclasses.asdict(calls) | {"by_erlang_b": float(np.nan_to_num(reference)), "outage_share": calls.outage}
    return record | cell_record(settings, calls) | runner.measure(calls)


def _ignores(scenario: Scenario) -> tuple[str, ...]:
    makes_a_plan = is_planned(scenario) and not scenario.plan
    return counts.of_drops(scenario) if makes_a_plan else ("target_blocking", *counts.of_drops(scenario))


def _with_groups(scenario: Scenario, groups: int) -> float:
    return equal_shares_blocking(scenario.channels or 0, groups, scenario.erlangs_per_cell or 0)


_ANSWER = Answer(
    "blocking",
    "share of calls blocked",
    "is the share of the covered calls that get no channel.",
    percent_text,
    is_share=True,
)
BLOCKING = Study(
    question="What share of calls do so many channels turn away?",
    method=f"{counts.METHOD} The blocking is the mean over independent runs, with a score interval.",
    run=_run,
    rehearse=counts.rehearse,
    per_trial=PER_TRIAL,
    more_per_trial=cell_variables,
    tally=BlockingTally,
    per_point=PER_POINT,
    answer=_ANSWER,
    comparable=("outage", *counts.RATES),
    table=calls_table(_ANSWER),
    baseline=erlang_b_baseline(_with_groups),
    needs=lambda scenario: missing_channels(scenario) | missing_load(scenario),
    ignores=_ignores,
    check=counts.check_points,
)
