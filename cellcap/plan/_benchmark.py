"""Plans for a file that states the whole problem: a COST 259 scenario, or a `p band` graph."""

import dataclasses
import math

import numpy as np

from cellcap._files.plans.band import read_band
from cellcap._files.plans.columns import open_file
from cellcap._files.plans.cost259 import Cell, read_cost259
from cellcap._trials.fixed_plan import separations_of
from cellcap.plan._basis import Assessment, Basis, Places, refuse_other_settings, with_some
from cellcap.plan._request import Request
from cellcap.planning.benchmarks import band_problem, cost259_problem
from cellcap.planning.planner import Answer, Planner
from cellcap.planning.problem import Assignment, Problem
from cellcap.planning.verify import costs_by_cell


class Benchmark(Basis):
    has_own_demand = True

    def __init__(self, request: Request) -> None:
        assert request.file is not None
        self._scenario, self.source, self.masts = request.scenario, request.file.name, []
        refuse_other_settings(request.scenario, (), f"{request.file}, which states its own problem")
        text = open_file(request.file, request.scenario.plan_columns).text
        if request.kind == "band":
            self._problem = band_problem(read_band(text, request.file))
        else:
            scenario = read_cost259(text, request.file)
            self._problem, self.channels = cost259_problem(scenario), np.array(scenario.channels)
            self.masts, self.places = [cell.site for cell in scenario.cells], _places(scenario.cells)
        self.names = self._problem.names

    def problem(self, carriers: dict[int, int], is_searched: bool) -> Problem:
        own = self._problem
        separations = own.separations.joined(separations_of(self._scenario, self.masts or self.names, []))
        return dataclasses.replace(own, carriers=with_some(own.carriers, carriers), separations=separations)

    def solve(self, planner: Planner, problem: Problem, is_fewest: bool) -> Answer:
        return planner.least_span() if is_fewest and not len(problem.interference.victim) else planner.least_cost()

    def assess(self, problem: Problem, plan: Assignment) -> Assessment:
        if not len(problem.interference.victim):
            return Assessment({}, {}, [])
        costs, worst = costs_by_cell(problem.interference, plan)
        cost = float(f"{math.fsum(costs):.12g}")
        columns = {"cost": costs.tolist(), "worst_interferer": self.worst_interferers(worst)}
        return Assessment({"cost": cost}, columns, [f"Cost: {cost:.6g}, the interference over all pairs of carriers."])


def _places(cells: list[Cell]) -> Places | None:
    """The format has no azimuths, so a site's cells are only fanned out."""
    if any(cell.position is None for cell in cells):
        return None
    return Places(np.array([cell.position for cell in cells]), np.full(len(cells), np.nan), "the file's units")
