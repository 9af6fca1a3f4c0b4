"""Making, checking or improving a plan."""

import dataclasses
import fnmatch
import logging
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from cellcap._base.display import progress_display
from cellcap._base.errors import InputError
from cellcap._base.progress import stage
from cellcap._base.signals import interruptibly
from cellcap._files.plans.cells import CellTable, read_cells, read_plan
from cellcap._files.plans.pairs import read_pairs
from cellcap._scenario.scenario import Scenario, chosen_settings
from cellcap._trials.cell_sizes import check_carriers
from cellcap._trials.fixed_plan import listed_channels
from cellcap.plan._basis import Basis
from cellcap.plan._benchmark import Benchmark
from cellcap.plan._measured import Measured, known_pairs
from cellcap.plan._modelled import Modelled
from cellcap.plan._plan import Existing, Plan
from cellcap.plan._request import Request, make_request
from cellcap.planning.planner import Answer, Planner
from cellcap.planning.problem import Problem, Separations
from cellcap.planning.verify import violations

log = logging.getLogger("cellcap")

AnyPath = str | os.PathLike[str]


def make_plan(
    source: Scenario | AnyPath,
    *,
    cells: AnyPath | None = None,
    neighbors: AnyPath | None = None,
    changes: int | None = None,
    keep: str | Iterable[str] | None = None,
    seed: int = 0,
    **settings: object,
) -> Plan:
    """Find which channels go on which cell, or check or improve a plan, as `cellcap plan` does. Returns a Plan.

    - `source`: a Scenario; or the path of a sector sheet, a table of pairs, a COST 259 scenario or a `p band` graph.
    - `settings`: those of a Scenario, as in `make_plan("sectors.csv", propagation="uma", timeslots=8)`. With
      `channels` it finds the least outage on so many, and otherwise the fewest that meet the targets. With `plan` it
      checks and scores that file.
    - `cells`: a table with each cell's traffic, carriers, mast or barred channels.
    - `neighbors`: a table of the pairs that `neighbor_separation` is for.
    - `changes`: improves the `plan`, giving at most so many carriers a new channel.
    - `keep`: the cells of the `plan` that stay as they are, as names or patterns such as "B*". The rest are planned.
    - `seed`: fixes all that is random.

    If it finds no plan, it raises NoPlanError.
    """
    if not isinstance(source, Scenario | str | os.PathLike):
        raise InputError(f"expected a Scenario or a file's path, not {type(source).__name__}")
    if isinstance(source, Scenario):
        settings = chosen_settings(source) | settings
    file, cells, neighbors = (
        Path(one) if isinstance(one, str | os.PathLike) else None for one in (source, cells, neighbors)
    )
    request = make_request(file, settings, cells=cells, neighbors=neighbors, changes=changes, keep=keep, seed=seed)
    with progress_display():
        return interruptibly(lambda: answer(request))


def answer(request: Request) -> Plan:
    scenario = request.scenario
    with stage("reading the files"):
        cells = _read_cells(request)
        basis = _basis(request, cells)
        table = read_plan(Path(scenario.plan), scenario.plan_columns) if scenario.plan else None
        places = table.places(basis.names) if table else {}
        old = {place: table.channels[name] for name, place in places.items()} if table else {}
        kept = {places[name]: old[places[name]] for name in _kept(request, table) if name in places}
        more = _neighbors(request, basis)
    is_checked = table is not None and request.changes is None and not kept
    if is_checked and len(old) < len(basis.names):
        assert table is not None
        table.whole_plan(basis.names)
    # A cell has as many carriers as it had, unless it is planned anew, or its file says how many it needs.
    staying = kept if kept and request.changes is None else old
    counts = {} if basis.has_own_demand else {cell: len(own) for cell, own in staying.items()}
    own = cells.places(basis.names) if cells else {}
    counts |= {place: cells.carriers[name] for name, place in own.items() if cells and name in cells.carriers}
    problem = basis.problem(counts | {cell: len(own) for cell, own in kept.items()}, not is_checked)
    check_carriers(problem.carriers)
    barred = _barred(problem, [(cells, own), (table, places)])
    problem = dataclasses.replace(problem, separations=problem.separations.joined(*more), barred=barred, kept=kept)
    has_own_band = bool(scenario.channels or scenario.channel_numbers) or basis.channels is not None
    channels = _channels(scenario, basis, old, is_checked)
    before = [old.get(cell, []) for cell in range(len(basis.names))]
    if is_checked:
        found, is_fewest = Answer(before, np.unique(np.concatenate(before)).astype(int)), False
    else:
        planner = Planner(problem, channels, scenario.plan_effort, request.seed)
        is_fewest = not scenario.channels and request.changes is None and (scenario.channel_numbers != "" or not old)
        is_fewest &= basis.channels is None or not len(problem.interference.victim)
        found = (
            basis.solve(planner, problem, is_fewest)
            if request.changes is None
            else planner.improved(before, request.changes)
        )
    allowed = channels if has_own_band or not is_checked else None
    existing = None
    if table and not is_checked:
        is_whole = len(old) == len(before)
        faults = len(list(violations(dataclasses.replace(problem, kept={}), before, allowed)))
        existing = Existing(before, faults, basis.assess(problem, before) if is_whole else None)
    broken = [fault.text for fault in violations(problem, found.plan, allowed)]
    return Plan(basis, found, basis.assess(problem, found.plan), broken, existing, is_fewest)


def _read_cells(request: Request) -> CellTable | None:
    if not request.cells:
        return None
    scenario = request.scenario
    is_the_layout = os.fspath(request.cells) == scenario.layout
    roles = ["traffic"] if request.kind == "pairs" and not scenario.traffic_column and not is_the_layout else []
    if request.kind in ("pairs", "band") and "layout" not in chosen_settings(scenario):
        roles.append("mast")
    return read_cells(request.cells, scenario.plan_columns, roles, scenario.site_filter if is_the_layout else None)


def _basis(request: Request, cells: CellTable | None) -> Basis:
    basis: Basis
    if request.kind == "pairs":
        basis = Measured(request, cells)
    else:
        basis = Modelled(request) if request.kind == "model" else Benchmark(request)
    if cells and cells.mast:
        by_place = {place: cells.mast.get(name) for name, place in cells.places(basis.names).items()}
        basis.masts = [by_place.get(place) or name for place, name in enumerate(basis.names)]
    if request.scenario.mast_separation and not basis.masts:
        raise InputError("scenario.mast_separation needs each cell's mast; give --cells, with a column mast")
    if request.scenario.neighbor_separation and basis.has_own_demand and not request.neighbors:
        raise InputError("scenario.neighbor_separation needs the neighbours; give their pairs as --neighbors")
    return basis


def _kept(request: Request, table: CellTable | None) -> list[str]:
    if table is None:
        return []
    names = list(table.keeps)
    for pattern in request.keep:
        matches = [
            name for name in table.names if name == pattern or fnmatch.fnmatchcase(name.casefold(), pattern.casefold())
        ]
        if not matches:
            raise InputError(
                f"no cell of {table.path} is called {pattern}; keep one of its names, or a pattern such as A*"
            )
        names += matches
    return names


def _neighbors(request: Request, basis: Basis) -> list[Separations]:
    if not request.neighbors:
        return []
    pairs = read_pairs(request.neighbors, request.scenario.plan_columns, has_values=False)
    first, second, is_known = known_pairs(pairs, basis.names)
    distance = pairs.values.get("separation", np.full(len(first), np.nan))
    if np.isnan(distance).any() and not request.scenario.neighbor_separation:
        raise InputError(
            f"{request.neighbors} does not say how far apart all its pairs must be; set scenario.neighbor_separation"
        )
    distance = np.where(np.isnan(distance), request.scenario.neighbor_separation, distance)
    return [Separations.of(first[is_known], second[is_known], distance[is_known])]


def _barred(problem: Problem, tables: list[tuple[CellTable | None, dict[str, int]]]) -> dict[int, frozenset[int]]:
    """Each table comes with its cells' places."""
    barred = dict(problem.barred)
    for table, places in tables:
        for name, place in places.items():
            if table and table.barred.get(name):
                barred[place] = barred.get(place, frozenset()).union(table.barred[name])
    return barred


def _channels(scenario: Scenario, basis: Basis, old: dict[int, list[int]], is_checked: bool) -> np.ndarray:
    """Those of the settings, or else of the file, or else of the existing plan."""
    if scenario.channel_numbers or (basis.channels is None and not old):
        return listed_channels(scenario)
    known = (
        np.unique([channel for own in old.values() for channel in own]) if basis.channels is None else basis.channels
    )
    if not len(known):
        raise InputError(f"{scenario.plan} gives no cell a channel; fill it in, or drop it")
    if scenario.channels and basis.channels is None and known[0] >= 1 and known[-1] <= scenario.channels:
        return listed_channels(scenario)
    if scenario.channels and scenario.channels > len(known):
        raise InputError(
            f"only {len(known):,} channels are known; say which the others are with scenario.channel_numbers"
        )
    if basis.channels is None and not scenario.channels and not is_checked:
        log.info(f"The plan stays on the {len(known):,} channels that it has; scenario.channel_numbers names others.")
    return known[: scenario.channels]
