"""Making, checking or improving a plan."""

import dataclasses
import logging
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from cellcap._base.display import progress_display
from cellcap._base.errors import InputError
from cellcap._base.progress import stage
from cellcap._base.signals import interruptibly
from cellcap._files.plans.cells import CellTable, read_cells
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
from cellcap.plan._start import Start, read_start
from cellcap.planning.planner import Answer, Planner
from cellcap.planning.problem import Assignment, Problem, Separations
from cellcap.planning.verify import new_channels, violations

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
        start, neighbors = read_start(request, basis.names), _neighbors(request, basis)
    channels = _channels(scenario, basis, start)
    problem = _problem(request, basis, cells, start, neighbors)
    before = [start.channels.get(cell, []) for cell in range(len(basis.names))]

    def faults(plan: Assignment) -> list[str]:
        return [fault.text for fault in violations(problem, plan, channels)]

    if start.is_only_checked:
        return Plan(basis, Answer(before, start.numbers), basis.assess(problem, before), faults(before), None, False)
    # An existing plan, or a file that has costs, brings its own number of channels.
    has_costs = basis.channels is not None and len(problem.interference.victim) > 0
    is_given = scenario.channels or has_costs or (start.channels and not scenario.channel_numbers)
    is_fewest = not is_given and request.changes is None
    planner, existing = Planner(problem, channels, scenario.plan_effort, request.seed), None
    if request.changes is None:
        found = basis.solve(planner, problem, is_fewest)
    else:
        found = planner.improved(before, request.changes)
    if start.channels:
        if not problem.separations.tell_control_apart:
            found = found._replace(plan=list(map(_in_old_order, before, found.plan)))
        changes = new_channels(problem, found.plan, before), new_channels(problem, before, found.plan)
        is_whole = len(start.channels) == len(before)
        existing = Existing(*changes, len(faults(before)), basis.assess(problem, before) if is_whole else None)
    return Plan(basis, found, basis.assess(problem, found.plan), faults(found.plan), existing, is_fewest)


def _in_old_order(old: list[int], new: list[int]) -> list[int]:
    """A channel that stays keeps its place in its cell's list, which may tell the control channel."""
    added = [channel for channel in new if channel not in old]
    listed = [channel if channel in new else added.pop(0) if added else None for channel in old]
    return [channel for channel in listed if channel is not None] + added


def _problem(
    request: Request, basis: Basis, cells: CellTable | None, start: Start, neighbors: list[Separations]
) -> Problem:
    """A cell has as many carriers as it had, unless it is planned anew, or a file says how many it needs."""
    staying = start.kept if start.kept and request.changes is None else start.channels
    carriers = {} if basis.has_own_demand else {cell: len(own) for cell, own in staying.items()}
    barred = list(start.barred.items())
    if cells:
        places = cells.places(basis.names)
        carriers |= {place: cells.carriers[name] for name, place in places.items() if name in cells.carriers}
        barred += [(place, cells.barred.get(name, [])) for name, place in places.items()]
    problem = basis.problem(carriers, is_searched=not start.is_only_checked)
    check_carriers(problem.carriers)
    for cell, own in start.kept.items():
        if len(own) != (needed := problem.carriers[cell]):
            raise InputError(
                f"{basis.names[cell]} needs {needed} carrier(s), so it cannot keep its {len(own)}; free it"
            )
    all_barred = dict(problem.barred)
    for cell, own in barred:
        if own:
            all_barred[cell] = all_barred.get(cell, frozenset()).union(own)
    separations = problem.separations.joined(*neighbors)
    return dataclasses.replace(problem, separations=separations, barred=all_barred, kept=start.kept)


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
        if unknown := len(basis.names) - sum(map(bool, by_place.values())):
            warnings.warn(f"{cells.path} gives no mast for {unknown:,} cell(s), so each stands alone", stacklevel=2)
        basis.masts = [by_place.get(place) or name for place, name in enumerate(basis.names)]
    if request.scenario.mast_separation and not basis.masts:
        raise InputError("scenario.mast_separation needs each cell's mast; give --cells, with a column mast")
    if request.scenario.neighbor_separation and basis.has_own_demand and not request.neighbors:
        raise InputError("scenario.neighbor_separation needs the neighbours; give their pairs as --neighbors")
    is_by_share = request.scenario.neighbor_separation and not request.neighbors
    if request.scenario.neighbor_share != Scenario.neighbor_share and not is_by_share:
        raise InputError("scenario.neighbor_share has an effect only with neighbor_separation, and no --neighbors")
    return basis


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
    distance = np.fmax(distance, request.scenario.neighbor_separation)
    return [Separations.of(first[is_known], second[is_known], distance[is_known])]


def _channels(scenario: Scenario, basis: Basis, start: Start) -> np.ndarray:
    """Those of the settings, or else of the file, or else of the existing plan."""
    known = start.numbers if basis.channels is None else basis.channels
    counts_from_1 = basis.channels is None and all(1 <= number <= (scenario.channels or 0) for number in known)
    if scenario.channel_numbers and basis.channels is not None:  # They narrow the file's own.
        known = np.intersect1d(known, listed_channels(dataclasses.replace(scenario, channels=None)))
        if len(known) < (scenario.channels or 1):
            raise InputError(f"{basis.source} allows only {len(known):,} of scenario.channel_numbers; list others")
    elif scenario.channel_numbers or counts_from_1:
        return listed_channels(scenario)
    if scenario.channels and scenario.channels > len(known):
        raise InputError(f"only {len(known):,} channels are known; name the others with scenario.channel_numbers")
    if basis.channels is None and not scenario.channels and not start.is_only_checked:
        log.info(f"The plan stays on the {len(known):,} channels that it has; scenario.channel_numbers names others.")
    return known[: scenario.channels]
