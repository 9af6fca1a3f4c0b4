"""What a run of calls counts, and the rates that follow. All the studies of calls share these."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cellcap._scenario.derived import has_worst_case
from cellcap._scenario.grid_points import with_their_points
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._studies.baseline import reuse_of
from cellcap._studies.stopping import Sample
from cellcap._studies.study import Settings, Variable, values_of
from cellcap._trials.runner import Runner
from cellcap.traffic.policies.registry import entry_of

# The network is then within 0.03% of full.
_LEAST_WARM_UP = 8
_MOST_WARNINGS = 3
_FOR_MAKING_PLANS = ("channel_numbers", "cell_separation", "mast_separation", "neighbor_separation")
_SHORT_REHEARSAL, _LONG_REHEARSAL, _REHEARSED_EFFORT = 1000, 20_000, 0.05


METHOD = "Calls arrive as a Poisson stream and last an exponential time. One that gets no channel is lost."
COUNTS = {
    "calls": Variable("new calls counted"),
    "uncovered_calls": Variable("those that noise leaves with no link"),
    "blocked_calls": Variable("those that have a link, but get no channel"),
    "proven_calls": Variable("blocked calls that a clique proves could not be served"),
    "handovers": Variable("times that a moving call changed cell"),
    "reassignments": Variable("times that a moving call had to change channel"),
    "moved_calls": Variable("times that a call was given another channel, to make room"),
    "dropped_calls": Variable("calls in progress that were lost"),
}
RATES = {
    "dropping": Variable("share of the calls served that are dropped"),
    "handovers_per_call": Variable("changes of cell per call served"),
    "reassignments_per_call": Variable("changes of channel that motion forces, per call served"),
    "moves_per_call": Variable("calls moved to make room, per call served"),
    "proven_share": Variable("share of the blocked calls that a clique proves could not be served"),
    "uncovered_share": Variable("share of all calls that noise leaves with no link"),
}


def has_planned(settings: Settings) -> bool:
    return "planned" in values_of(settings, "policy")


OUTAGE_SHARE = {"outage_share": Variable("share of the calls in progress that were in outage", is_kept=has_planned)}
OUTAGE = {
    "outage": Variable("share of the calls in progress that have a link under the minimum SIR", is_kept=has_planned),
    "outage_ci_low": Variable("lower end of the interval of the outage", is_kept=has_planned),
    "outage_ci_high": Variable("upper end of the interval of the outage", is_kept=has_planned),
}


def blocked_share(counts: Mapping[str, Any]) -> Any:
    return counts["blocked_calls"] / np.maximum(counts["calls"] - counts["uncovered_calls"], 1)


def fractions(counts: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Each of the rates, as what it counts and what that is out of."""
    served = counts["calls"] - counts["uncovered_calls"] - counts["blocked_calls"]
    return {
        "dropping": (counts["dropped_calls"], served),
        "handovers_per_call": (counts["handovers"], served),
        "reassignments_per_call": (counts["reassignments"], served),
        "moves_per_call": (counts["moved_calls"], served),
        "proven_share": (counts["proven_calls"], counts["blocked_calls"]),
        "uncovered_share": (counts["uncovered_calls"], counts["calls"]),
    }


def rates(counts: Mapping[str, float]) -> dict[str, float]:
    return {name: count / total if total > 0 else math.nan for name, (count, total) in fractions(counts).items()}


def rate_sample(name: str, trials: Mapping[str, np.ndarray]) -> Sample:
    """A ratio of two means, made linear in each trial's counts."""
    count, total = fractions(trials)[name]
    mean_total = total.mean() or math.nan
    rate = count.mean() / mean_total
    values = rate + (count - rate * total) / mean_total
    return Sample(values, values, step=1 / mean_total)


def rehearse(resolved: ResolvedScenario, runner: Runner) -> Any:
    """A metric gets a trial of the usual length, as a short one may lack what it looks for."""
    scenario = resolved.scenario
    calls = min(scenario.calls_per_trial or _LONG_REHEARSAL, _LONG_REHEARSAL if runner.metrics else _SHORT_REHEARSAL)
    warm_up = scenario.warm_up if runner.metrics else min(scenario.warm_up, 2)
    effort = min(scenario.plan_effort, _REHEARSED_EFFORT)
    counts = runner.run_calls(resolved.replace(calls_per_trial=calls, warm_up=warm_up, plan_effort=effort))
    return counts, runner.measure(counts)


def of_drops(scenario: Scenario) -> tuple[str, ...]:
    """The settings that calls have no use for."""
    return () if scenario.placement == "grid" else ("mobiles_per_cell", "mobiles_per_site")


def check_points(points: Sequence[ResolvedScenario]) -> None:
    scenarios = [resolved.scenario for resolved in points]
    if (shortest := min(scenario.warm_up for scenario in scenarios)) < _LEAST_WARM_UP:
        warnings.warn(
            f"after scenario.warm_up={shortest:g} the network is still filling, so blocking comes out too low, by more "
            f"than its interval shows; use {_LEAST_WARM_UP} or more",
            stacklevel=2,
        )
    _warn_of_weak_baselines(scenarios)
    _warn_of_given_plans(points)
    if fixed := [resolved for resolved in points if entry_of(resolved.scenario.policy).has_groups]:
        # Here, so that other sweeps' drivers need not load numba.
        from cellcap._trials.fixed_allocation import check_plans

        check_plans(fixed)


def _warn_of_given_plans(points: Sequence[ResolvedScenario]) -> None:
    found = []
    for resolved in (one for one in points if one.inputs.plan is not None):
        scenario = resolved.scenario
        if scenario.channels not in (None, resolved.channels):
            found.append(
                (vars(scenario), f"{scenario.plan} has {resolved.channels:,} channels, whatever scenario.channels says")
            )
        if rules := [name for name in _FOR_MAKING_PLANS if getattr(scenario, name) != getattr(Scenario, name)]:
            found.append(
                (
                    vars(scenario),
                    f"{scenario.plan} is run as it is; cellcap plan checks it against {' and '.join(rules)}",
                )
            )
    for warning in with_their_points(found, [vars(resolved.scenario) for resolved in points], _MOST_WARNINGS):
        warnings.warn(warning, stacklevel=3)


def _warn_of_weak_baselines(scenarios: list[Scenario]) -> None:
    weak = []
    for scenario in scenarios:
        if scenario.wraparound and has_worst_case(scenario) and (reuse := reuse_of(scenario)).own > reuse.endless:
            warning = (
                f"fixed allocation takes {reuse.own} reuse groups on the {scenario.layout} torus, and {reuse.endless} "
                "on an endless network, so a gain over policy=fixed or the stored erlang_b is partly owed to the layout"
            )
            weak.append((vars(scenario), warning))
    for warning in with_their_points(weak, list(map(vars, scenarios)), _MOST_WARNINGS):
        warnings.warn(warning, stacklevel=3)
