"""A slow, obvious event loop: a dictionary of calls, and every rule worked out afresh from their losses."""

import collections
import dataclasses
import itertools

import numpy as np

from cellcap._scenario.resolved import resolve
from cellcap._trials.call_run import as_policy_knows
from cellcap._trials.fixed_allocation import groups_of, shares_of
from cellcap._trials.offered_calls import offered_calls
from cellcap._trials.streams import RandomStreams
from cellcap.replay._verify import Drop, _sent_dbm, plan_holds
from tests import twin_powers


def happenings(scenario, trial=0):
    """Each event as (the calls that have just ended, the call, whether it is new, its links, its row in them)."""
    resolved = as_policy_knows(resolve(scenario))
    erlangs = scenario.erlangs_per_cell * resolved.cells
    for events, links in offered_calls(resolved, RandomStreams(0, trial), erlangs):
        for row, ended in enumerate(np.split(events.ending, events.ended)[:-1]):
            yield ended.tolist(), events.mobiles.number[row], events.is_new[row], links, row


def drop_of(calls):
    links = calls[0][0]
    losses, sites = zip(*((one.loss_db[row], one.site[row]) for one, row in calls), strict=True)
    rule = links.sir_min_db, links.power_control, links.site_power_dbm, links.noise
    return Drop(np.array(losses), np.array(sites), *rule)


def links_of(calls):
    drop = drop_of(calls)
    return dataclasses.replace(calls[0][0], loss_db=drop.loss_db, site=drop.site)


def can_share(calls, summed):
    if calls[0][0].is_adaptive:
        return twin_powers.can_share(links_of(calls), np.arange(len(calls)))
    return plan_holds(drop_of(calls), np.zeros(len(calls)), summed)


def loudness(call, others):
    """The interference at the worse of the call's two links, as a share of what that link can bear."""
    if call[0].is_adaptive:
        return twin_powers.loudness(links_of([call, *others]))
    drop = drop_of([call, *others])
    up, down = (10 ** (sent / 10) for sent in _sent_dbm(drop, np.arange(len(drop.site))))
    gain, noise = 10 ** (-drop.loss_db[:, drop.site] / 10), 10 ** (drop.noise[0] / 10) if drop.noise else 0
    bearable = [sent[0] * gain[0, 0] / 10 ** (drop.sir_min_db / 10) - noise for sent in (up, down)]
    return max(up[1:] @ gain[1:, 0] / bearable[0], down[1:] @ gain[0, 1:] / bearable[1])


def count_calls(scenario):
    """With no warm-up, and for any policy but packing."""
    on_air, counts, summed = {}, collections.Counter(), scenario.interference == "aggregate"
    if scenario.policy == "fixed":
        shares = shares_of(groups_of(resolve(scenario)), scenario.channels)

    def on(channel):
        return [call for call, held in on_air.values() if held == channel]

    for ended, number, is_new, links, row in happenings(scenario):
        if is_new and counts["calls"] == scenario.calls_per_trial:
            return counts
        for gone in ended:
            on_air.pop(gone, None)
        if not is_new and number not in on_air:
            continue
        call, (before, channel) = (links, row), on_air.pop(number, (None, None))
        counts["calls"] += is_new
        counts["handovers"] += not is_new and before[0].site[before[1]] != links.site[row]
        allowed = range(*shares[links.site[row]]) if scenario.policy == "fixed" else range(scenario.channels)
        if channel not in allowed or not can_share([call, *on(channel)], summed):
            free = [one for one in allowed if can_share([call, *on(one)], summed)]
            if not free:
                refusal = "blocked_calls" if can_share([call], summed) else "uncovered_calls"
                counts[refusal if is_new else "dropped_calls"] += 1
                continue
            is_choosy = scenario.policy == "least_interfered"
            channel = min(free, key=lambda one: loudness(call, on(one))) if is_choosy else free[0]
            counts["reassignments"] += not is_new
        on_air[number] = call, channel


def conflicts_among(calls):
    adjacency = np.zeros((len(calls), len(calls)), bool)
    for i, j in itertools.combinations(range(len(calls)), 2):
        adjacency[i, j] = adjacency[j, i] = not can_share([calls[i], calls[j]], summed=False)
    return adjacency


def can_color(adjacency, colors, given=()):
    v = len(given)
    if v == len(adjacency):
        return True
    unused = max(given, default=-1) + 1
    options = set(range(min(colors, unused + 1))) - {given[u] for u in range(v) if adjacency[v, u]}
    return any(can_color(adjacency, colors, (*given, color)) for color in options)
