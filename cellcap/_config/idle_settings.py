"""Warnings of settings that have no effect in this sweep."""

import os
import warnings

from cellcap._config.request import Request
from cellcap._scenario.derived import is_for_calls
from cellcap._scenario.notes import sectors_warning
from cellcap._scenario.scenario import SCENARIO_SPECS, Scenario
from cellcap._studies.registry import STUDIES
from cellcap._studies.stopping import Stop
from cellcap.graph.budgets import PRESETS, Solver


def warn_of_idle_settings(request: Request) -> None:
    """These are not refused, as a store that holds one can go on only with it."""
    scenarios, preset = request.design.points.values(), PRESETS[request.solver.name]
    idle = {}
    for name, spec in SCENARIO_SPECS.items():
        for need in (need for need in spec.needs if need.otherwise == "warn"):
            is_set = any(getattr(one, name) != getattr(Scenario, name) for one in scenarios)
            if is_set and not any(map(need.is_met, scenarios)):
                idle[f"scenario.{name}"] = need.text
    if not any(one.interference == "aggregate" for one in scenarios):
        for name in ("aggregate_steps", "aggregate_total"):
            if getattr(request.solver, name) != getattr(preset, name):
                idle[f"solver.{name}"] = "scenario.interference=aggregate"
    if request.stop.floor != Stop.floor and not STUDIES[request.general.study].tally.has_floor:
        idle["stop.floor"] = " or ".join(f"study={name}" for name, study in STUDIES.items() if study.tally.has_floor)
    if request.solver.name in ("paper", "tight") and all(map(is_for_calls, scenarios)):
        idle[f"solver={request.solver.name}"] = "study=channels"
    if request.solver.packing_moves != preset.packing_moves and not any(one.policy == "packing" for one in scenarios):
        idle["solver.packing_moves"] = "scenario.policy=packing"
    if not request.solver.recolor_steps and request.solver.recolor_work not in (0, preset.recolor_work):
        idle["solver.recolor_work"] = "solver.recolor_steps above 0"
    if not os.path.exists(request.out):  # A store may bring tight with it.
        idle |= _idle_without_tight(request.solver)
    if warning := sectors_warning(request.design.axes, scenarios):
        warnings.warn(warning, stacklevel=2)
    for name, needed in idle.items():
        warnings.warn(f"{name} has no effect without {needed}", stacklevel=2)


def _idle_without_tight(solver: Solver) -> dict[str, str]:
    if solver.column_rounds:
        return {} if solver.column_work else {"solver.column_rounds": "solver=tight, or solver.column_work above 0"}
    preset = PRESETS[solver.name]
    changed = (name for name in ("column_work", "proof_work") if getattr(solver, name) != getattr(preset, name))
    return {f"solver.{name}": "solver=tight" for name in changed}
