"""Run a trial's calls again under audit, and write them and their map."""

import collections
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cellcap._files.write import write_columns
from cellcap._scenario.derived import is_adaptive, is_planned
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import describe
from cellcap._trials.call_run import Calls, count_calls
from cellcap._trials.streams import RandomStreams
from cellcap._views.geojson import write_points
from cellcap._views.lost_calls import lost_calls_figure
from cellcap._views.style import save_figure
from cellcap.graph.budgets import Solver
from cellcap.replay._audit import Audit
from cellcap.replay._planned_audit import PlannedAudit
from cellcap.replay._verify import describe_interference, rule_of
from cellcap.traffic.events import Events

_COLUMNS = ("call", "time", "x", "y", "site", "outcome", "channel")


class AuditedRun(NamedTuple):
    resolved: ResolvedScenario
    calls: Calls
    audit: Audit | PlannedAudit


def run_audited(
    resolved: ResolvedScenario, streams: RandomStreams, solver: Solver, has_table: bool = False
) -> AuditedRun:
    audits: list[Audit | PlannedAudit] = []

    def serve(event_loop: Any, batch: Any, events: Events, links: Any, counted: slice) -> None:
        if not audits and is_planned(resolved.scenario):
            audits.append(PlannedAudit(event_loop))
        elif not audits:
            audits.append(
                Audit(event_loop, resolved.cells, rule_of(resolved), resolved.scenario.interference == "aggregate")
            )
        audits[0].follow(batch, events, links, counted)

    calls = count_calls(resolved, streams, solver, serve, has_table)
    return AuditedRun(resolved.with_sites_from(streams.stream("sites")), calls, audits[0])


def show_runs(runs: list[AuditedRun], place: dict[str, Any], number: int, folder: Path) -> None:
    """If a study makes several runs of calls in a trial, all have been audited, and the middle one is written."""
    differ = len({run.resolved.scenario.channels for run in runs}) > 1
    channels = [f"on {run.resolved.channels:,} channels, " if differ else "" for run in runs]
    titles = [
        f"{describe(place | {'trial': number})}: {on}{_describe(run)}" for on, run in zip(channels, runs, strict=True)
    ]
    print("\n".join(titles))
    middle = len(runs) // 2
    scenario = runs[middle].resolved.scenario
    against = describe_interference(scenario)
    held = f"no two calls in progress conflicted, and every link met the SIR against {against}"
    if is_adaptive(scenario):
        held = f"each channel had powers within their limits at which every link met the SIR against {against}"
    if is_planned(scenario):
        held = f"each call had an idle channel of its cell if there was one; and the outage, against {against}"
    print(f"Verified from the losses, after each of {sum(run.audit.events for run in runs):,} events: {held}.")
    cliques = collections.Counter[int]()
    for run in runs:
        cliques[(run.resolved.scenario.channels or 0) + 1] += run.audit.cliques
    for size, count in cliques.items():
        if count:
            print(
                f"Verified from the losses: {count:,} blocked calls, warm-up included, were each in a clique of "
                f"{size:,}, so no search could have served them."
            )
    _write_files(runs[middle].resolved, runs[middle].audit, titles[middle], folder)


def _describe(run: AuditedRun) -> str:
    calls, load = run.calls, run.resolved.erlangs / run.resolved.ground.cells
    covered = calls.calls - calls.uncovered_calls
    text = f"at {load:g} Erlangs a cell, {calls.blocked_calls:,} of {covered:,} calls are blocked"
    text += f" ({calls.blocked_calls / max(covered, 1):.2%})"
    if is_planned(run.resolved.scenario):
        text += f", {calls.outage:.2%} in outage"
    if calls.dropped_calls:
        text += f", {calls.dropped_calls:,} dropped"
    if calls.uncovered_calls:
        text += f", and {calls.uncovered_calls:,} more uncovered"
    return text


def _write_files(resolved: ResolvedScenario, audit: Audit | PlannedAudit, title: str, folder: Path) -> None:
    table, picture = folder / "calls.csv", folder / "map.png"
    calls = {name: list(column) for name, column in zip(_COLUMNS, zip(*audit.rows, strict=True), strict=True)}
    points, cell, outcome = (
        np.column_stack([calls["x"], calls["y"]]),
        np.array(calls["site"]),
        np.array(calls["outcome"]),
    )
    calls["site"] = [resolved.radio.sectors.names[site] for site in calls["site"]]
    write_columns(table, calls)
    save_figure(lambda: lost_calls_figure(resolved.radio, points, cell, outcome, title), picture)
    print(f"Calls: {table}\nMap:   {picture}")
    lost = {name: [column[row] for row in np.flatnonzero(outcome != "served")] for name, column in calls.items()}
    del lost["channel"]
    for layer in write_points(resolved, {folder / "lost.geojson": lost}):
        print(f"GIS:   {layer}")
