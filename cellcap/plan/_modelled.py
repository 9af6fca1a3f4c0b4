"""Plans from a scenario's model of the radio, checked on fresh calls."""

import dataclasses
import functools
import math
import warnings

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.number_text import percent_text
from cellcap._base.progress import steps
from cellcap._files.tables.table import shortened
from cellcap._scenario.derived import missing_load, threshold_db, torus_warning
from cellcap._scenario.inputs import Inputs
from cellcap._scenario.notes import give_notes
from cellcap._scenario.resolved import ResolvedScenario, resolve
from cellcap._studies.blocking.estimator import BlockingTally
from cellcap._studies.calls import counts
from cellcap._studies.calls.cells import blocking_by_cell
from cellcap._studies.stopping import Stop
from cellcap._trials.call_run import Calls, as_policy_knows, count_calls, usual_calls
from cellcap._trials.fixed_plan import carriers_for, erlang_figures, modelled_problem, separations_of
from cellcap._trials.horizon import horizon_of
from cellcap._trials.plan_sample import PlanSample
from cellcap._trials.served_ground import warn_of_unserving
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver
from cellcap.plan._basis import Assessment, Basis, Places, mean_by, with_some
from cellcap.plan._request import Request
from cellcap.planning.planner import Answer, Planner
from cellcap.planning.problem import Assignment, Problem
from cellcap.traffic.planned import OutageCounts

# The check's runs are settled beforehand, by their cost, so that its intervals owe nothing to a lucky stop.
_FEWEST_RUNS, _MOST_RUNS, _LOSSES = 8, 30, 4 * 10**7
_CONFIDENCE = 0.95
_FIGURES = ("blocking", "outage")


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
        needed = with_some(carriers_for(self._sample.most_load, scenario), carriers)
        return dataclasses.replace(modelled_problem(resolved, self._sample, needed)[0], separations=separations)

    def solve(self, planner: Planner, problem: Problem, is_fewest: bool) -> Answer:
        if not is_fewest:
            return planner.least_cost(is_rough=True)
        scenario = self._resolved.scenario
        busy = erlang_figures(self._sample.covered_load, problem.carriers, scenario)[1]
        return planner.fewest_channels(functools.partial(self._sample.outage, busy), scenario.target_outage)

    def _run(self, plan: Assignment) -> list[Calls]:
        """These are the first trials of `study=blocking` with `policy=planned`."""
        resolved = ResolvedScenario(self._resolved.scenario, self._resolved.inputs._replace(plan=plan))
        calls = resolved.scenario.calls_per_trial or usual_calls(resolved.erlangs)
        runs = min(max(_LOSSES // (calls * resolved.cells), _FEWEST_RUNS), _MOST_RUNS)
        trials = steps("checking on fresh calls", range(runs))
        return [count_calls(resolved, RandomStreams(self._seed, trial), Solver()) for trial in trials]

    def assess(self, problem: Problem, plan: Assignment) -> Assessment:
        runs, scenario = self._run(plan), self._resolved.scenario
        tally, outage = BlockingTally(Stop(confidence=_CONFIDENCE)), OutageCounts(len(plan))
        for run in runs:
            tally.add(dataclasses.asdict(run) | {"by_erlang_b": 0, "outage_share": run.outage})
            assert run._by_cell.outage is not None
            outage.add(run._by_cell.outage)
        estimates = tally.estimates()
        names = [*_FIGURES, *(["dropping"] if scenario.speed else []), *(["uncovered_share"] if scenario.noise else [])]
        figures = {name + end: float(estimates[name + end]) for name in names for end in ("", "_ci_low", "_ci_high")}
        found = Assessment(
            figures, {}, [f"Checked on {sum(run.calls for run in runs):,} fresh calls, with 95% intervals:"]
        )
        for name in names:
            value, low, high = (percent_text(figures[name + end]) for end in ("", "_ci_low", "_ci_high"))
            found.lines.append(f"  {name.removesuffix('_share'):10}{value} ({low} to {high})")
        self._add_cells(found, runs, plan, outage)
        self._add_outage(found, outage)
        return found

    def _add_cells(self, found: Assessment, runs: list[Calls], plan: Assignment, outage: OutageCounts) -> None:
        resolved, scenario = self._resolved, self._resolved.scenario
        calls, blocked = np.array([[run._by_cell.calls, run._by_cell.blocked] for run in runs]).transpose(1, 0, 2)
        if scenario.traffic_column and resolved.ground is resolved:
            load = resolved.traffic * (resolved.erlangs / math.fsum(resolved.traffic))
        elif "_sample" in vars(self):
            load = self._sample.load
        else:
            load = calls.sum(axis=0) * (resolved.erlangs / sum(run.calls for run in runs))
        by_erlang_b = erlang_figures(load, np.array(list(map(len, plan))), scenario)[0]
        share, low, high = blocking_by_cell(calls, blocked, _CONFIDENCE)
        worst = np.full(len(plan), -1)
        for (cell, culprit), _ in sorted(outage.blamed.items(), key=lambda item: (item[1], item[0])):
            worst[cell] = culprit
        columns = {
            "load": load,
            "erlang_b": by_erlang_b,
            "blocking": share,
            "blocking_ci_low": low,
            "blocking_ci_high": high,
        }
        found.columns |= {name: values.tolist() for name, values in columns.items()}
        found.columns |= {"outage": outage.by_cell.tolist(), "worst_interferer": self.worst_interferers(worst)}
        found.figures["erlang_b"] = mean_by(by_erlang_b, load)
        found.lines.append(
            f"Erlang B gives {percent_text(found.figures['erlang_b'])} blocking, and {percent_text(by_erlang_b.max())} "
            f"in the worst cell, {self.names[by_erlang_b.argmax()]}."
        )
        # Among many cells some are over by chance, so this interval holds for all at once.
        surely = blocking_by_cell(calls, blocked, 1 - (1 - _CONFIDENCE) / len(plan))[1] > scenario.target_blocking
        is_known = scenario.traffic_column and not scenario.noise and not scenario.speed
        if over := np.flatnonzero(
            surely | (bool(is_known) & (load > 0) & (by_erlang_b > scenario.target_blocking))
        ).tolist():
            names = shortened([self.names[cell] for cell in over], 6)
            found.misses.append(f"{len(over):,} cell(s) block more than the target: {names}.")
        elif found.figures["blocking_ci_low"] > scenario.target_blocking:
            found.misses.append(f"The blocking is over the target of {percent_text(scenario.target_blocking)}.")
        if found.misses and scenario.hot_spots:
            found.misses.append("Hot spots move from run to run, and a fixed plan cannot follow them.")

    def _add_outage(self, found: Assessment, outage: OutageCounts) -> None:
        scenario, figures = self._resolved.scenario, found.figures
        if scenario.interference == "single":
            figures["summed_outage"] = outage.share(is_summed=True)
            found.lines.append(
                f"That outage is against each interferer alone. With all summed it is "
                f"{percent_text(figures['summed_outage'])}; scenario.interference=aggregate plans for that."
            )
        if (horizon := horizon_of(self._resolved)).far_chance:
            far = percent_text(math.fsum(outage.from_afar) / max(outage.watched.sum(), 1))
            found.lines.append(
                f"Each call hears its nearest {horizon.tiles.sectors.shape[1]:,} sectors. The outage includes {far} "
                "for those beyond, which is estimated from a sample, and whose error the interval leaves out."
            )
        target = percent_text(scenario.target_outage)
        if figures["outage_ci_low"] > scenario.target_outage:
            found.misses.append(f"The outage is over the target of {target}.")
        elif figures["outage"] > scenario.target_outage:
            found.lines.append(
                f"The outage came out over the target of {target}, though by no more than chance allows."
            )
