"""The event loop of `policy=planned`, and the calls that it is offered."""

import itertools
from collections.abc import Iterator

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_COPIED_LOSSES
from cellcap._scenario.derived import threshold_db
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._trials.fixed_plan import plan_of
from cellcap._trials.horizon import horizon_of
from cellcap._trials.offered_calls import call_events
from cellcap._trials.served_ground import candidates_for_calls
from cellcap._trials.streams import RandomStreams
from cellcap.radio.local_links import LocalLinks, Tiles, local_linker
from cellcap.radio.mobiles import joined
from cellcap.traffic.events import Events
from cellcap.traffic.planned import PlannedLoop, PlanRules

# The calls in progress are looked at twice in a mean call's time, but no more often than this in one run.
_MOST_LOOKS = 1000
_CALLS_PER_TILE = 200


def planned_calls(
    resolved: ResolvedScenario, streams: RandomStreams, counted: range
) -> tuple[PlannedLoop, Iterator[tuple[Events, LocalLinks]]]:
    scenario, erlangs, plan = resolved.scenario, resolved.erlangs, plan_of(resolved, streams.seed)
    tiles, far_chance = horizon_of(resolved)
    slots, heard = scenario.timeslots * sum(map(len, plan)), tiles.sectors.shape[1]
    if slots * heard > 8 * MAX_COPIED_LOSSES:
        raise InputError(f"{slots:,} timeslots that each hear {heard:,} sectors are too many to run; use fewer sites")
    rules = PlanRules(
        plan=plan,
        timeslots=scenario.timeslots,
        control_timeslots=scenario.control_timeslots,
        sir_min_db=threshold_db(scenario),
        rejection_db=scenario.adjacent_rejection_db,
        is_summed=scenario.interference == "aggregate",
        far_chance=far_chance,
    )
    watched = counted[:: max(int(erlangs / 2), len(counted) // _MOST_LOOKS, 1)]
    return PlannedLoop(rules, tiles.column, erlangs, watched, streams.solver_seed), _offered(resolved, streams, tiles)


def _offered(resolved: ResolvedScenario, streams: RandomStreams, tiles: Tiles) -> Iterator[tuple[Events, LocalLinks]]:
    """Each tile works out its losses by itself, so many tiles need many calls at once."""
    link = local_linker(resolved.radio, tiles, streams.stream, resolved.links)
    candidates = None
    if resolved.has_own_traffic and not resolved.scenario.speed:
        candidates = candidates_for_calls(resolved, streams)
        link = candidates.linker(link, tiles.sectors.shape[1])
    stream = call_events(resolved, streams, resolved.erlangs, candidates)
    while True:
        parts = [next(stream)]
        parts += itertools.islice(stream, _CALLS_PER_TILE * len(tiles.sectors) // len(parts[0].time))
        links, start = link(joined(events.mobiles for events in parts)), 0
        for events in parts:
            yield events, links.take(slice(start, start + len(events.time)))
            start += len(events.time)
