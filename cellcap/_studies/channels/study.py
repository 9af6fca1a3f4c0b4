"""A trial solves one drop, and keeps its two bounds and the SIR of its plan."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cellcap._scenario.declaration import Group
from cellcap._scenario.derived import fixed_channels
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import settings_in
from cellcap._studies.channels.baseline import BASELINE
from cellcap._studies.channels.estimator import BoundsTally
from cellcap._studies.channels.table import ANSWER, TABLE
from cellcap._studies.study import (
    PROGRESS,
    SECONDS,
    UNCOVERED_INTERVAL,
    Dimension,
    Record,
    Settings,
    Study,
    Variable,
    has_noise,
    may_have,
)
from cellcap._trials.runner import Runner
from cellcap.radio.links import TOLERANCE_DB

if TYPE_CHECKING:
    from cellcap._trials.trial import Trial

MARGIN = Dimension("sir_margin_db", "SIR less the minimum", "dB", np.arange(-40, 81) / 2)
COUPLING = Dimension("coupling_loss_db", "loss to the best sector", "dB", np.arange(-80, 481) / 2)
FULL_LOAD = Dimension("full_load_db", "downlink SIR or SINR at full load", "dB", np.arange(-220, 161) / 2)
# There, a vertex stands for a whole subcell or cell.
_NO_POSITIONS = ("knowledge", ("subcell", "cell"))


def _of_sir(long_name: str) -> Variable:
    return Variable(
        long_name, along=MARGIN, is_kept=lambda settings: settings["sir_distribution"], blank_at=_NO_POSITIONS
    )


def _of_coverage(long_name: str, along: Dimension) -> Variable:
    return Variable(long_name, along=along, is_kept=has_coverage, blank_at=_NO_POSITIONS)


def _of_power(long_name: str) -> Variable:
    return Variable(
        long_name,
        "mW",
        is_kept=lambda settings: may_adapt(settings) and has_noise(settings),
        blank_at=("noise", (False,)),
    )


def may_adapt(settings: Settings) -> bool:
    return may_have(settings, "power_rule", "adaptive")


def has_coverage(settings: Settings) -> bool:
    return settings.get("coverage_distribution", False)


def has_weights(settings: Settings) -> bool:
    """Whether a lower bound may be above its clique."""
    return settings["solver"].get("column_rounds", 0) > 0


PER_TRIAL = {
    "channels_lower": Variable(
        "lower bound, from the largest clique found",
        "channels",
        addition=lambda settings: " or from proven weights" if has_weights(settings) else "",
    ),
    "channels_upper": Variable("upper bound, from the best plan found", "channels"),
    "rmax_clique": Variable("lower bound from RMAX alone", "channels"),
    "sli_colors": Variable("upper bound from SLI alone, against single interferers", "channels"),
    "clique_is_maximum": Variable("1 if no larger clique exists, 0 if that is not known"),
    "mobiles": Variable("vertices of the conflict graph"),
    "edges": Variable("pairs that cannot share a channel"),
    "uplink_below_min": Variable(
        "share of uplinks under the minimum SIR, all interferers summed", blank_at=_NO_POSITIONS
    ),
    "downlink_below_min": Variable(
        "share of downlinks under the minimum SIR, all interferers summed", blank_at=_NO_POSITIONS
    ),
    "worst_sir_margin_db": Variable("the worst link's SIR less the minimum", "dB", blank_at=_NO_POSITIONS),
    "uncovered": Variable("mobiles that noise leaves with no link", is_kept=has_noise),
    "uncovered_share": Variable("share of all mobiles that noise leaves with no link", is_kept=has_noise),
    "power_range_db": Variable("range of the links' powers, in the wider direction", "dB", is_kept=may_adapt),
    "uplink_power_mw": _of_power("mean power that a mobile sends"),
    "downlink_power_mw": _of_power("mean power that a site sends to one mobile"),
    **SECONDS,
    "uplink_sir_cdf": _of_sir("share of uplinks under the minimum SIR plus the margin"),
    "downlink_sir_cdf": _of_sir("share of downlinks under the minimum SIR plus the margin"),
    "coupling_loss_cdf": _of_coverage("share of mobiles with less loss than this to their best sector", COUPLING),
    "full_load_sir_cdf": _of_coverage("share of mobiles under this SIR when all sectors send", FULL_LOAD),
    "full_load_sinr_cdf": _of_coverage("share of mobiles under this SINR when all sectors send", FULL_LOAD),
}
PER_POINT = {
    "channels": Variable("mean upper bound", "channels"),
    "channels_ci_low": Variable("mean lower bound less its half-width", "channels"),
    "channels_ci_high": Variable("mean upper bound plus its half-width", "channels"),
    "precision": Variable("the larger relative half-width of the two bounds"),
    "gap": Variable("mean of (upper - lower) / upper"),
    "fca_channels": Variable("fixed allocation, by eq. 9", "channels"),
    "uncovered_share_mean": Variable("mean share of the mobiles that have no link", is_kept=has_noise, since=3),
    **UNCOVERED_INTERVAL,
    **PROGRESS,
}


def _run(settings: Settings, resolved: ResolvedScenario, runner: Runner) -> Record:
    trial = runner.solve_drop(resolved)
    return measure(trial, settings) | runner.measure(trial)


def _rehearse(resolved: ResolvedScenario, runner: Runner) -> Any:
    from cellcap._trials.drop import make_drop  # Here, so that other sweeps' drivers need not load numba.

    links = make_drop(resolved, runner.streams)._links
    measured = runner.measure(runner.solve_drop(resolved)) if runner.metrics else {}
    return links.own_db.tolist(), links.sent_db.tolist(), measured


def measure(trial: "Trial", settings: Settings) -> Record:
    """The numbers that a store may keep of a trial, `seconds` aside."""
    bounds, margins = trial.bounds, trial.sir_db - trial._links.sir_min_db
    has_positions = trial.scenario.knowledge not in _NO_POSITIONS[1]

    def shares_below(values: np.ndarray, limits: Any) -> Any:
        below = np.searchsorted(np.sort(values), limits - TOLERANCE_DB) / max(len(values), 1)
        return below if has_positions else np.full(np.shape(below), np.nan)

    record: Record = {
        "channels_lower": trial.scale * bounds.lower,
        "channels_upper": trial.scale * bounds.upper,
        "rmax_clique": trial.scale * bounds.rmax_clique,
        "sli_colors": trial.scale * bounds.sli_colors,
        "clique_is_maximum": float(bounds.clique_is_maximum),
        "mobiles": len(trial.graph),
        "edges": trial.graph.n_edges,
        "uplink_below_min": float(shares_below(margins[0], 0)),
        "downlink_below_min": float(shares_below(margins[1], 0)),
        # Rounded, as the last bits differ between CPUs.
        "worst_sir_margin_db": float(margins.min(initial=np.inf).round(4)),
        "uncovered": trial.uncovered,
        "uncovered_share": trial.uncovered / (trial.uncovered + len(trial.graph)),
    }
    record["power_range_db"] = float(trial._links.used_range_db.max().round(4))
    powers = trial._links.mean_power_mw if trial.scenario.noise else (np.nan, np.nan)
    record["uplink_power_mw"], record["downlink_power_mw"] = (float(f"{power:.6g}") for power in powers)
    if settings["sir_distribution"]:
        record["uplink_sir_cdf"], record["downlink_sir_cdf"] = (shares_below(row, MARGIN.values) for row in margins)
    if has_coverage(settings):
        load = trial._full_load
        record["coupling_loss_cdf"] = shares_below(load.coupling_loss_db, COUPLING.values)
        record["full_load_sir_cdf"] = shares_below(load.sir_db, FULL_LOAD.values)
        record["full_load_sinr_cdf"] = shares_below(load.sinr_db, FULL_LOAD.values)
    return record


CHANNELS = Study(
    question="How few channels serve these mobiles?",
    method=(
        "Each trial drops mobiles at random, and builds the graph of the pairs that cannot share a channel. A "
        "colouring bounds the channels from above, and a clique, or with solver=tight a fractional bound, from below. "
        "The searches start from the paper's SLI and RMAX. The interval joins a t interval for each bound's mean, "
        "with Chow and Robbins's correction."
    ),
    run=_run,
    rehearse=_rehearse,
    per_trial=PER_TRIAL,
    tally=BoundsTally,
    per_point=PER_POINT,
    answer=ANSWER,
    comparable=("gap",),
    table=TABLE,
    baseline=BASELINE,
    references={"fca_channels": fixed_channels},
    ignores=lambda scenario: list(settings_in(Group.CALLS, Group.PLAN)),
    maps_drops=True,
)
