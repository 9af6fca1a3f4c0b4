"""One run of calls, and its counts. Given its inputs, it reads and writes nothing."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.progress import stage
from cellcap._scenario.derived import has_worst_case, threshold_db
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._trials.fixed_allocation import groups_of, shares_of
from cellcap._trials.offered_calls import offered_calls
from cellcap._trials.streams import RandomStreams
from cellcap._trials.trial import checked_request
from cellcap.graph.budgets import Solver, resolve_solver
from cellcap.radio.links import Links
from cellcap.traffic.event_loop import Batch, EventLoop, Rules
from cellcap.traffic.events import Events, Outcome
from cellcap.traffic.policies.registry import POLICIES

_USUAL_CALLS = 20_000
# A trial of a large network counts at least so many mean calls' worth, or most of its time would go on the warm-up.
_SHORTEST_COUNT = 20

# Serves a batch's events up to the end of `counted`, in place of the run itself. `replay` does so one by one.
Server = Callable[[EventLoop, Batch, Events, Links, slice], None]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Calls:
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
    def blocking(self) -> float:
        """The share of the covered calls that were blocked; NaN if none was covered."""
        covered = self.calls - self.uncovered_calls
        return self.blocked_calls / covered if covered else math.nan


def run_calls(
    scenario: Scenario, *, seed: int = 0, trial: int = 0, solver: str | Mapping[str, Any] | Solver = "refined"
) -> Calls:
    """Simulate calls that come and go, and count those that are lost. Returns a Calls.

    - `scenario`: a Scenario that sets `channels` and `erlangs_per_cell`.
    - `seed`, `trial`: whole numbers that fix all that is random. A sweep of `study=blocking` with this seed
      makes the same run under this number.
    - `solver`: as for `run_trial`. Only its `packing_moves` matters here.
    """
    if isinstance(scenario, Scenario) and None in (scenario.channels, scenario.erlangs_per_cell):
        raise InputError("a run of calls needs channels and a load, as in Scenario(channels=30, erlangs_per_cell=12)")
    resolved, streams = checked_request(scenario, seed, trial)
    return count_calls(resolved, streams, resolve_solver(solver))


def usual_calls(erlangs: float) -> int:
    return max(_USUAL_CALLS, math.ceil(_SHORTEST_COUNT * erlangs))


def as_policy_knows(resolved: ResolvedScenario) -> ResolvedScenario:
    scenario = resolved.scenario
    if POLICIES[scenario.policy].has_shares and has_worst_case(scenario) and scenario.knowledge == "subcell":
        # Such a plan holds wherever a call is in its cell, and a subcell would only blur which cell that is.
        return resolved.replace(knowledge="cell")
    return resolved


def count_calls(
    resolved: ResolvedScenario, streams: RandomStreams, solver: Solver, server: Server | None = None
) -> Calls:
    resolved = as_policy_knows(resolved)
    scenario = resolved.scenario
    erlangs = (scenario.erlangs_per_cell or 0) * resolved.cells
    event_loop = EventLoop(_rules(resolved, streams, solver), erlangs)
    # Both are in calls, not in time: the first call after a fixed time finds the network a little emptier than most.
    first = math.ceil(scenario.warm_up * max(erlangs, 1))
    end = first + (scenario.calls_per_trial or usual_calls(erlangs))
    outcomes, handovers, moved, begun = np.zeros(len(Outcome), np.int64), 0, 0, 0
    with stage("calls", end) as progress:
        for events, links in offered_calls(resolved, streams, erlangs):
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
            progress.done = int(begun)
            if begun > end:
                break
    return Calls(
        calls=end - first,
        uncovered_calls=int(outcomes[Outcome.UNCOVERED]),
        blocked_calls=int(outcomes[Outcome.BLOCKED] + outcomes[Outcome.PROVEN_BLOCKED]),
        proven_calls=int(outcomes[Outcome.PROVEN_BLOCKED]),
        handovers=handovers,
        reassignments=int(outcomes[Outcome.REASSIGNED]),
        moved_calls=moved,
        dropped_calls=int(outcomes[Outcome.DROPPED]),
    )


def _rules(resolved: ResolvedScenario, streams: RandomStreams, solver: Solver) -> Rules:
    scenario, policy, channels = resolved.scenario, POLICIES[resolved.scenario.policy], resolved.scenario.channels or 0
    if policy.has_shares:
        shares = shares_of(groups_of(resolved), channels)
    else:
        shares = np.tile([0, channels], (resolved.cells, 1))
    is_summed = scenario.interference == "aggregate"
    return Rules(policy, channels, shares, threshold_db(scenario), is_summed, solver.packing_moves, streams.solver_seed)
