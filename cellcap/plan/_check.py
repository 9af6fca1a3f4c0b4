"""A plan under fresh calls, and what may be said of it from those."""

import dataclasses
import math

import numpy as np

from cellcap._base.number_text import percent_text
from cellcap._base.progress import steps
from cellcap._files.tables.table import shortened
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._studies.blocking.estimator import BlockingTally
from cellcap._studies.calls.cells import shares_by_cell
from cellcap._studies.stopping import Stop
from cellcap._trials.call_run import count_calls, usual_calls
from cellcap._trials.cell_sizes import erlang_figures
from cellcap._trials.horizon import horizon_of
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver
from cellcap.plan._basis import Assessment, mean_by
from cellcap.planning.problem import Assignment
from cellcap.traffic.planned import OutageCounts

# The runs are settled beforehand, by their cost, so that the intervals owe nothing to a lucky stop.
_FEWEST_RUNS, _MOST_RUNS, _LOSSES = 8, 30, 4 * 10**7
_CONFIDENCE = 0.95
_ENDS = ("", "_ci_low", "_ci_high")


def check_on_calls(resolved: ResolvedScenario, plan: Assignment, load: np.ndarray, seed: int) -> Assessment:
    """The runs are the first trials of `study=blocking` with `policy=planned`. `load` is by cell."""
    check = _Check(ResolvedScenario(resolved.scenario, resolved.inputs._replace(plan=plan)), seed)
    check.add_whole_network()
    check.add_blocking(load, np.array(list(map(len, plan))))
    check.add_outage()
    return check.found


class _Check:
    def __init__(self, resolved: ResolvedScenario, seed: int) -> None:
        self._resolved, self._scenario, self._names = resolved, resolved.scenario, resolved.radio.sectors.names
        calls = resolved.scenario.calls_per_trial or usual_calls(resolved.erlangs)
        count = min(max(_LOSSES // (calls * resolved.cells), _FEWEST_RUNS), _MOST_RUNS)
        trials = steps("checking on fresh calls", range(count))
        self._runs = [count_calls(resolved, RandomStreams(seed, trial), Solver()) for trial in trials]
        self.found = Assessment({}, {}, [f"Checked on {count * calls:,} fresh calls, with 95% intervals:"])

    def add_whole_network(self) -> None:
        tally, scenario = BlockingTally(Stop(confidence=_CONFIDENCE)), self._scenario
        for run in self._runs:
            tally.add(dataclasses.asdict(run) | {"by_erlang_b": 0, "outage_share": run.outage})
        estimates = tally.estimates()
        applies = {"blocking": True, "outage": True, "dropping": scenario.speed, "uncovered_share": scenario.noise}
        for name in filter(applies.get, applies):
            self.found.figures |= {name + end: float(estimates[name + end]) for end in _ENDS}
            value, low, high = (percent_text(estimates[name + end]) for end in _ENDS)
            self.found.lines.append(f"  {name.removesuffix('_share'):10}{value} ({low} to {high})")

    def _add_columns(self, name: str, calls: np.ndarray, lost: np.ndarray) -> None:
        for end, values in zip(_ENDS, shares_by_cell(calls, lost, _CONFIDENCE), strict=True):
            self.found.columns[name + end] = values.tolist()

    def add_blocking(self, load: np.ndarray, carriers: np.ndarray) -> None:
        found, scenario, target = self.found, self._scenario, self._scenario.target_blocking
        calls = np.array([run._by_cell.calls for run in self._runs])
        blocked = np.array([run._by_cell.blocked for run in self._runs])
        by_erlang_b = erlang_figures(load, carriers, scenario)[0]
        found.columns |= {"load": load.tolist(), "erlang_b": by_erlang_b.tolist()}
        self._add_columns("blocking", calls, blocked)
        found.figures["erlang_b"] = mean_by(by_erlang_b, load)
        found.lines.append(
            f"At the mean loads, Erlang B gives {percent_text(found.figures['erlang_b'])} blocking, and "
            f"{percent_text(by_erlang_b.max())} in the worst cell, {self._names[by_erlang_b.argmax()]}."
        )
        # Among many cells some are over by chance, so these intervals hold for all at once.
        is_over = shares_by_cell(calls, blocked, 1 - (1 - _CONFIDENCE) / len(load))[1] > target
        if self._resolved.has_own_traffic and not scenario.noise and not scenario.speed:  # Erlang B is then exact.
            is_over = by_erlang_b > target
        if over := [self._names[cell] for cell in np.flatnonzero(is_over)]:
            found.misses.append(f"{len(over):,} cell(s) block more than the target: {shortened(over, 6)}.")
        elif found.figures["blocking_ci_low"] > target:
            found.misses.append(f"The blocking is over the target of {percent_text(target)}.")

    def add_outage(self) -> None:
        found, scenario, total = self.found, self._scenario, OutageCounts(len(self._names))
        runs = [run._by_cell.outage for run in self._runs if run._by_cell.outage]
        for run in runs:
            total.add(run)
        watched = np.array([run.watched for run in runs])
        self._add_columns("outage", watched, np.array([run.in_outage + run.from_afar for run in runs]))
        rising = sorted(total.blamed, key=lambda pair: (total.blamed[pair], pair))
        worst = {cell: self._names[culprit] for cell, culprit in rising}
        found.columns["worst_interferer"] = [worst.get(cell) for cell in range(len(self._names))]
        if scenario.interference == "single":
            found.figures["summed_outage"] = summed = total.share(is_summed=True)
            found.lines.append(
                f"With all interferers summed the outage is {percent_text(summed)}; scenario.interference=aggregate "
                "plans for that."
            )
        if (horizon := horizon_of(self._resolved)).far_chance:
            far = percent_text(math.fsum(total.from_afar) / max(watched.sum(), 1))
            found.lines.append(
                f"Each call hears its nearest {horizon.tiles.sectors.shape[1]:,} sectors. The outage includes {far} "
                "for those beyond, which is estimated from a sample, and whose error the interval leaves out."
            )
        target = percent_text(scenario.target_outage)
        if found.figures["outage_ci_low"] > scenario.target_outage:
            found.misses.append(f"The outage is over the target of {target}.")
        elif found.figures["outage"] > scenario.target_outage:
            found.lines.append(f"The outage came out over the target of {target}, but by no more than chance allows.")
