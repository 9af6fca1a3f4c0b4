"""Verify a drop's bounds, and write its plan, graph and map."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._base.errors import RunError
from cellcap._files.write import replacing, write_columns
from cellcap._scenario.derived import is_adaptive
from cellcap._trials.trial import Trial
from cellcap._views.maps import map_figure, map_title
from cellcap._views.style import save_figure
from cellcap.graph import write_dimacs
from cellcap.radio.plans import (
    OUT_OF_BUDGET,
    describe_powers,
    describe_reach,
    describe_uncovered,
    describe_weights,
    power_columns,
)
from cellcap.replay._export import plan_table, write_layers
from cellcap.replay._verify import (
    Drop,
    are_uncovered,
    clique_holds,
    describe_interference,
    plan_holds,
    powers_hold,
    rule_of,
    weights_hold,
)


def show_drops(trials: list[Trial], place: dict[str, Any], number: int, folder: Path) -> None:
    """If a study solves several drops in a trial, all are verified, and the middle one is written."""
    titles = [map_title(trial, place, number) for trial in trials]
    for trial, title in zip(trials, titles, strict=True):
        print(f"{title} ({len(trial.graph):,} mobiles, {trial.graph.n_edges:,} conflicts)")
        _verify(trial)
    _write_files(trials[len(trials) // 2], titles[len(trials) // 2], folder)


def _verify(trial: Trial) -> None:
    scenario, bounds, resolved, everyone = trial.scenario, trial.bounds, trial._resolved, trial._drop._links
    rule = rule_of(resolved)
    drop = Drop(trial.loss_db, trial.site, *rule)
    left_out = Drop(everyone.loss_db[len(trial.site) :], everyone.site[len(trial.site) :], *rule)
    summed = scenario.interference == "aggregate"
    if is_adaptive(scenario):
        has_plan = powers_hold(drop, bounds.coloring, trial.power_db)
    else:
        has_plan = plan_holds(drop, bounds.coloring, summed)
    if not (has_plan and clique_holds(drop, bounds.clique) and are_uncovered(left_out)):
        raise RunError("a witness does not hold against the losses; this is a bug in cellcap")
    maximum = " No larger clique exists." if bounds.clique_is_maximum else ""
    against = describe_interference(scenario)
    members = len(bounds.clique)
    powers = describe_reach(trial._links)
    print(f"Verified from the losses: no two of the clique's {members:,} mobiles can share a channel{powers}.{maximum}")
    if bounds.weights is not None and bounds.heaviest is not None:
        if not weights_hold(drop, bounds.weights, bounds.heaviest):
            raise RunError("a second search found a set heavier than the proof allows; this is a bug in cellcap")
        print(f"Verified from the losses, by a second search: {describe_weights(bounds, 'channel')}.")
    if bounds.out_of_budget:
        print(OUT_OF_BUDGET)
    if not is_adaptive(scenario):  # That is said once the powers have been written.
        print(f"Verified from the losses: on {bounds.upper:,} channels, every link meets the SIR against {against}.")
    if scenario.noise:
        print(f"Verified from the losses: {describe_uncovered(everyone.holds)}")
    if trial.scale != 1:
        print(f"Each of these stands for {trial.scale:.4g} mobiles, as knowledge={scenario.knowledge}.")


def _verify_written(trial: Trial, plan: Path) -> None:
    with open(plan, encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["channel"]]
    channels = np.array([int(row["channel"]) for row in rows], int)
    power_db = np.array([[float(row[name]) for row in rows] for name in power_columns(trial._links)])
    if not powers_hold(Drop(trial.loss_db, trial.site, *rule_of(trial._resolved)), channels, power_db):
        raise RunError(f"the powers in {plan} do not hold against the losses; this is a bug in cellcap")
    print(
        f"Verified from the losses and the powers in {plan.name}: on {len(set(channels)):,} channels, every link "
        f"meets the SIR against {describe_interference(trial.scenario)}."
    )
    print(f"Powers: {describe_powers(trial._links, 'scenario.max_power_range_db')}")


def _write_files(trial: Trial, title: str, folder: Path) -> None:
    plan, graph, picture = folder / "plan.csv", folder / "graph.col", folder / "map.png"
    table = plan_table(trial)
    write_columns(plan, table)
    if is_adaptive(trial.scenario):
        _verify_written(trial, plan)
    with replacing(graph) as partial:
        write_dimacs(trial.graph, partial)
    save_figure(lambda: map_figure(trial, title), picture)
    print(f"Plan:  {plan}\nGraph: {graph}\nMap:   {picture}")
    for layer in write_layers(trial, table, folder):
        print(f"GIS:   {layer}")
