"""Run a trial's calls again under audit, and write them and their map."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._base.display import progress_display
from cellcap._base.signals import interruptibly
from cellcap._files.write import write_columns
from cellcap._scenario.derived import threshold_db
from cellcap._scenario.resolved import Setup, set_up
from cellcap._scenario.scenario import describe, scenario_at
from cellcap._store.header import Header
from cellcap._studies.study import Record
from cellcap._views.lost_calls import lost_calls_figure
from cellcap._views.style import save_figure
from cellcap.radio.links import Links
from cellcap.replay._audit import Audit
from cellcap.replay._export import write_points
from cellcap.traffic.event_loop import Batch, EventLoop
from cellcap.traffic.events import Events

_COLUMNS = ("call", "time", "x", "y", "site", "outcome", "channel")


def replay_calls(
    run: Callable[..., Record], header: Header, place: dict[str, Any], number: int, folder: Path
) -> Record:
    """`run` is the study's. If it makes several runs of calls, all are checked, and the middle one is written."""
    scenario = scenario_at(header.settings["scenario"] | place)
    given = header.inputs.given(scenario)
    setup, summed = set_up(scenario, given), scenario.interference == "aggregate"
    rule = threshold_db(scenario), scenario.power_control, setup.radio.sectors.power_dbm, setup.noise
    audits: list[Audit] = []

    def serve(event_loop: EventLoop, batch: Batch, events: Events, links: Links, counted: slice) -> None:
        if not audits or audits[-1].event_loop is not event_loop:
            audits.append(Audit(event_loop, len(setup.radio.sectors.site), rule, summed))
        audits[-1].follow(batch, events, links, counted)

    with progress_display():
        record = interruptibly(lambda: run(header.settings, scenario, given, number, serve))
    loads, name = record.get("load", [scenario.erlangs_per_cell]), describe(place | {"trial": number})
    titles = [f"{name}: {_describe(record, rung, load)}" for rung, load in enumerate(loads)]
    print("\n".join(titles))
    against = f"{'noise and ' * scenario.noise}{'all its interferers summed' if summed else 'each interferer alone'}"
    print(
        f"Verified from the losses, after each of {sum(audit.events for audit in audits):,} events: no two calls in "
        f"progress conflicted, and every link met the SIR against {against}."
    )
    if cliques := sum(audit.cliques for audit in audits):
        print(
            f"Verified from the losses: {cliques:,} blocked calls, warm-up included, were each in a clique of "
            f"{(scenario.channels or 0) + 1:,}, so no search could have served them."
        )
    _write_files(setup, audits[len(audits) // 2], titles[len(audits) // 2], folder)
    return record


def _describe(record: Record, rung: int, load: float) -> str:
    names = ("calls", "uncovered_calls", "blocked_calls", "dropped_calls")
    calls, uncovered, blocked, dropped = (int(np.atleast_1d(record[name])[rung]) for name in names)
    text = f"at {load:g} Erlangs a cell, {blocked:,} of {calls - uncovered:,} calls are blocked"
    text += f" ({blocked / max(calls - uncovered, 1):.2%})"
    return text + f", {dropped:,} dropped" * bool(dropped) + f", and {uncovered:,} more uncovered" * bool(uncovered)


def _write_files(setup: Setup, audit: Audit, title: str, folder: Path) -> None:
    table, picture = folder / "calls.csv", folder / "map.png"
    calls = {name: list(column) for name, column in zip(_COLUMNS, zip(*audit.rows, strict=True), strict=True)}
    points, cell, outcome = (
        np.column_stack([calls["x"], calls["y"]]),
        np.array(calls["site"]),
        np.array(calls["outcome"]),
    )
    calls["site"] = [setup.radio.sectors.names[site] for site in calls["site"]]
    write_columns(table, calls)
    save_figure(lambda: lost_calls_figure(setup.radio, points, cell, outcome, title), picture)
    print(f"Calls: {table}\nMap:   {picture}")
    lost = {name: [column[row] for row in np.flatnonzero(outcome != "served")] for name, column in calls.items()}
    del lost["channel"]
    for layer in write_points(setup, {folder / "lost.geojson": lost}):
        print(f"GIS:   {layer}")
