"""Plans from a scenario's model of the radio."""

import dataclasses
import functools
import warnings

import numpy as np

from cellcap._base.errors import InputError
from cellcap._scenario.derived import missing_load, threshold_db, torus_warning
from cellcap._scenario.inputs import Inputs
from cellcap._scenario.notes import give_notes
from cellcap._scenario.resolved import resolve
from cellcap._studies.calls import counts
from cellcap._trials.call_run import as_policy_knows
from cellcap._trials.cell_sizes import carriers_for
from cellcap._trials.fixed_plan import modelled_problem, separations_of
from cellcap._trials.plan_sample import PlanSample
from cellcap._trials.served_ground import warn_of_unserving
from cellcap.plan._basis import Assessment, Basis, Places, with_some
from cellcap.plan._check import check_on_calls
from cellcap.plan._request import Request
from cellcap.planning.planner import Answer, Planner
from cellcap.planning.problem import Assignment, Problem


class Modelled(Basis):
    def __init__(self, request: Request) -> None:
        scenario, self._seed = request.scenario, request.seed
        if missing_load(scenario):
            raise InputError(
                "a plan needs traffic; set scenario.erlangs_per_cell, such as 8, or scenario.traffic_column"
            )
        if warning := torus_warning(scenario):
            warnings.warn(warning, stacklevel=2)
        resolved = resolve(dataclasses.replace(scenario, plan=""), Inputs(plugins=request.plugins))
        self._resolved, self._has_neighbors = as_policy_knows(resolved), request.neighbors is not None
        give_notes([resolved])
        counts.check_points([resolved])
        sectors = resolved.radio.sectors
        self.names, self.masts = list(sectors.names), [resolved.network.names[site] for site in sectors.site]
        self.places = Places.of(resolved)
        self.source = f"propagation={scenario.propagation} and a minimum SIR of {threshold_db(scenario):.3g} dB"

    @functools.cached_property
    def _sample(self) -> PlanSample:
        if self._resolved.scenario.traffic_column:
            warn_of_unserving(self._resolved)
        return PlanSample(self._resolved, self._seed)

    def problem(self, carriers: dict[int, int], is_searched: bool) -> Problem:
        resolved, scenario = self._resolved, self._resolved.scenario
        neighbors = self._sample.neighbors if scenario.neighbor_separation and not self._has_neighbors else []
        separations = separations_of(scenario, resolved.radio.sectors.site.tolist(), neighbors)
        if not is_searched and len(carriers) == len(self.names):
            return Problem(self.names, with_some(np.zeros(len(self.names)), carriers), separations)
        needed = with_some(carriers_for(self._sample.likely_loads, scenario), carriers)
        return dataclasses.replace(modelled_problem(resolved, self._sample, needed), separations=separations)

    def solve(self, planner: Planner, problem: Problem, is_fewest: bool) -> Answer:
        if not is_fewest:
            return planner.least_cost(is_rough=True)
        return planner.fewest_channels(self._sample.outage, self._resolved.scenario.target_outage)

    def assess(self, problem: Problem, plan: Assignment) -> Assessment:
        load = self._resolved.erlangs_by_cell if self._resolved.has_own_traffic else self._sample.load
        return check_on_calls(self._resolved, plan, load, self._seed)
