"""One run of calls, and its counts. Given its inputs, it reads and writes nothing."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.progress import stage
from cellcap._plugins.plugin import Plugin
from cellcap._scenario.derived import (
    adaptive_range_db,
    has_worst_case,
    is_planned,
    missing_channels,
    missing_load,
    threshold_db,
)
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._trials.fixed_allocation import groups_of, shares_of
from cellcap._trials.offered_calls import offered_calls
from cellcap._trials.request import checked_request
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver, resolve_solver
from cellcap.traffic.call_table import CallTable
from cellcap.traffic.cell_counts import CellCounts
from cellcap.traffic.event_loop import EventLoop, Rules
from cellcap.traffic.events import Events, Outcome
from cellcap.traffic.groups import Groups
from cellcap.traffic.hosting.network import Surroundings
from cellcap.traffic.policies.registry import entry_of

if TYPE_CHECKING:
    import pandas as pd

_USUAL_CALLS = 20_000
# A trial of a large network counts at least so many mean calls' worth, or most of its time would go on the warm-up.
_SHORTEST_COUNT = 20

# Takes an event loop, its batch, the events, their links and those that are counted, and serves up to their end in
# place of the run itself. `replay` does so one by one.
Server = Callable[[Any, Any, Events, Any, slice], None]


class _WithCells:
    """The counts by cell have a slot, so that `vars` of a Calls still gives the totals alone."""

    __slots__ = ("_by_cell",)
    _by_cell: CellCounts

    def __getstate__(self) -> tuple[dict[str, Any], CellCounts | None]:
        return vars(self), getattr(self, "_by_cell", None)

    def __setstate__(self, state: Any) -> None:
        """A released one was pickled as its totals."""
        totals, cells = state if isinstance(state, tuple) else (state, None)
        vars(self).update(totals)
        object.__setattr__(self, "_by_cell", cells)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Calls(_WithCells):
    """The counts of one run of calls after its warm-up, as `run_calls` returns them.

    - `calls`: The new calls that were counted.
    - `uncovered_calls`: Those of them that noise left with no link.
    - `blocked_calls`: Those that had a link, but got no channel.
    - `proven_calls`: The blocked calls for which a clique proves that no search could have served them.
    - `handovers`: The times that a moving call changed its cell.
    - `reassignments`: The times that a moving call had to change its channel.
    - `moved_calls`: The times that a call was given another channel, to make room.
    - `dropped_calls`: The calls in progress that were lost.
    """

    calls: int
    uncovered_calls: int
    blocked_calls: int
    proven_calls: int
    handovers: int
    reassignments: int
    moved_calls: int
    dropped_calls: int

    @property
    def _details(self) -> tuple[Scenario, CallTable]:
        """They are no fields, so that `dataclasses.asdict` gives the counts alone."""
        if "_kept" not in vars(self):
            raise InputError("this run kept only its counts; call run_calls with table=True")
        return vars(self)["_kept"]

    def _copy(self) -> "Calls":
        """For a metric, which may change the table that it is given."""
        twin = dataclasses.replace(self)
        vars(twin)["_kept"] = self._details
        object.__setattr__(twin, "_by_cell", self._by_cell)
        return twin

    @property
    def scenario(self) -> Scenario:
        """The Scenario that was run. It is kept with the table."""
        return self._details[0]

    @functools.cached_property
    def table(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each counted call, if `run_calls` had `table=True`; a metric always has
        it. `call` is its number, and `time`, `x`, `y`, `site` and `channel` are as it began. `outcome` is served,
        blocked, uncovered or dropped. `end_time` is when it ended or was dropped, and NaN if it was turned away or
        outlasted the run. `handovers` and `reassignments` count its changes of cell and of channel as it moved.
        The run's own counts of those and of dropped calls also have the calls that were left from the warm-up.
        """
        return self._details[1].to_frame()

    @property
    def by_cell(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each cell, by its name: the covered `calls` that began there, the
        `blocked_calls` among them, and their share as `blocking`. Under `policy=planned` it has the `outage` too.
        """
        return self._by_cell.to_frame()

    @property
    def outage(self) -> float:
        """The share of the calls in progress that had a link under the minimum SIR. Only `policy=planned` has any, as
        the other policies measure before they give a channel.
        """
        counts = self._by_cell.outage
        return counts.share() if counts else 0.0

    @property
    def blocking(self) -> float:
        """The share of the covered calls that were blocked; NaN if none was covered."""
        covered = self.calls - self.uncovered_calls
        return self.blocked_calls / covered if covered else math.nan


def run_calls(
    scenario: Scenario,
    *,
    seed: int = 0,
    trial: int = 0,
    solver: str | Mapping[str, Any] | Solver = "refined",
    table: bool = False,
) -> Calls:
    """Simulate calls that come and go, and count those that are lost. Returns a Calls.

    - `scenario`: a Scenario that sets `channels`, unless it has a plan, and `erlangs_per_cell` or `traffic_column`.
    - `seed`, `trial`: whole numbers that fix all that is random. A sweep of `study=blocking` with this seed
      makes the same run under this number.
    - `solver`: as for `run_trial`. Only its `packing_moves` matters here.
    - `table`: whether to keep every call, as the result's `table`.
    """
    if isinstance(scenario, Scenario) and (missing_channels(scenario) or missing_load(scenario)):
        raise InputError("a run of calls needs channels and a load, as in Scenario(channels=30, erlangs_per_cell=12)")
    resolved, streams = checked_request(scenario, seed, trial)
    return count_calls(resolved, streams, resolve_solver(solver), has_table=table)


def usual_calls(erlangs: float) -> int:
    return max(_USUAL_CALLS, math.ceil(_SHORTEST_COUNT * erlangs))


def as_policy_knows(resolved: ResolvedScenario) -> ResolvedScenario:
    scenario = resolved.scenario
    if is_planned(scenario):  # It asks nothing of a call, and is judged by the true losses.
        return resolved.replace(knowledge="exact")
    if entry_of(scenario.policy).has_groups and has_worst_case(scenario) and scenario.knowledge == "subcell":
        # Such a plan holds wherever a call is in its cell, and a subcell would only blur which cell that is.
        return resolved.replace(knowledge="cell")
    return resolved


def count_calls(
    resolved: ResolvedScenario,
    streams: RandomStreams,
    solver: Solver,
    server: Server | None = None,
    has_table: bool = False,
) -> Calls:
    scenario, resolved = resolved.scenario, as_policy_knows(resolved.with_sites_from(streams.stream("sites")))
    erlangs = resolved.erlangs
    # Both are in calls, not in time: the first call after a fixed time finds the network a little emptier than most.
    first = math.ceil(scenario.warm_up * max(erlangs, 1))
    end = first + (scenario.calls_per_trial or usual_calls(erlangs))
    outcomes, handovers, moved, begun = np.zeros(len(Outcome), np.int64), 0, 0, 0
    table = CallTable(first, end) if has_table else None
    event_loop, offered = _loop_and_calls(resolved, streams, solver, range(first, end))
    cells = CellCounts(resolved.radio.sectors.names, event_loop.counts if is_planned(scenario) else None)
    with stage("calls", end) as progress:
        for events, links in offered:
            so_far = begun + np.cumsum(events.is_new)
            counted, begun = slice(*np.searchsorted(so_far, [first, end], side="right").tolist()), so_far[-1]
            batch = event_loop.prepare(events, links)
            if server:
                server(event_loop, batch, events, links, counted)
            else:
                event_loop.serve(batch, 0, counted.stop)
            outcomes += np.bincount(batch.outcomes.outcome[counted], minlength=len(Outcome))
            handovers += int(batch.outcomes.is_handover[counted].sum())
            moved += int(batch.outcomes.moved[counted].sum())
            cells.add(links.site[counted], batch.outcomes.outcome[counted])
            if table:
                table.add(events, links.site, batch.outcomes, counted.stop)
            progress.done = int(begun)
            if begun > end:
                break
    calls = Calls(
        calls=end - first,
        uncovered_calls=int(outcomes[Outcome.UNCOVERED]),
        blocked_calls=int(outcomes[Outcome.BLOCKED] + outcomes[Outcome.PROVEN_BLOCKED]),
        proven_calls=int(outcomes[Outcome.PROVEN_BLOCKED]),
        handovers=handovers,
        reassignments=int(outcomes[Outcome.REASSIGNED]),
        moved_calls=moved,
        dropped_calls=int(outcomes[Outcome.DROPPED]),
    )
    object.__setattr__(calls, "_by_cell", cells)
    if table:
        vars(calls)["_kept"] = scenario, table
    return calls


def _loop_and_calls(
    resolved: ResolvedScenario, streams: RandomStreams, solver: Solver, counted: range
) -> tuple[Any, Iterator[tuple[Events, Any]]]:
    if is_planned(resolved.scenario):
        from cellcap._trials.planned_run import planned_calls  # Here, as no other policy needs the planner.

        return planned_calls(resolved, streams, counted)
    event_loop = EventLoop(_rules(resolved, streams, solver), resolved.erlangs)
    return event_loop, offered_calls(resolved, streams, resolved.erlangs)


def _rules(resolved: ResolvedScenario, streams: RandomStreams, solver: Solver) -> Rules:
    scenario, entry, channels = resolved.scenario, entry_of(resolved.scenario.policy), resolved.scenario.channels or 0

    @functools.cache
    def fixed_plan() -> tuple[Groups, np.ndarray]:
        groups = groups_of(resolved)
        return groups, shares_of(groups, channels)

    built_in = Plugin(f"policy={scenario.policy}", code=entry.policy).bind({}) if entry.policy else None
    return Rules(
        policy=entry,
        hosted=built_in or resolved.plugin("policy"),
        surroundings=Surroundings(resolved.radio, streams.stream("policy"), fixed_plan),
        channels=channels,
        shares=fixed_plan()[1] if entry.has_shares else np.tile([0, channels], (resolved.cells, 1)),
        sir_min_db=threshold_db(scenario),
        is_summed=scenario.interference == "aggregate",
        has_noise=scenario.noise,
        adaptive_range_db=adaptive_range_db(scenario),
        moves=solver.packing_moves,
        seed=streams.solver_seed,
    )
