"""The search's own estimates of a plan's outage.

The annealing's sum counts a call once for each interferer that breaks it, and knows nothing of their sum. So where
there is a model, a plan is judged by snapshots of sampled calls, which had no part in its costs.
"""

import math
from typing import NamedTuple

import numpy as np

from cellcap._jit import kernel
from cellcap._jit.random import Random, below, stream
from cellcap.planning.chances import Rule, Sampled, loss_to
from cellcap.planning.problem import Assignment, Interference

_MOST_VICTIMS, _MOST_PAIRS = 10**6, 2 * 10**7
# The estimate is raised by so many standard errors, so that the check seldom finds the plan over its target.
_MARGIN = 2
_CERTAIN = 2**30


class _Carriers(NamedTuple):
    """In the order of their channels"""

    cell: np.ndarray
    channel: np.ndarray
    busy: np.ndarray  # the chance, in parts of _CERTAIN
    first: np.ndarray  # of those that can disturb it
    end: np.ndarray
    call: np.ndarray  # its row in the sample, or -1 while it is idle


def summed_outage(costs: Interference, calls: float, plan: Assignment) -> float:
    """The annealing's own sum, as a share of the `calls` in progress. It can only overstate the outage."""
    from scipy import sparse

    cell, channel = np.repeat(np.arange(len(plan)), list(map(len, plan))), np.concatenate(plan).astype(np.int64)
    shape = len(plan), int(channel.max()) + 2
    here, above = (sparse.csr_array((np.ones(len(cell), np.int64), (cell, channel + step)), shape) for step in (0, 1))
    victims, total = here[costs.victim], 0.0
    for weight, one, other in (
        (costs.co_channel, victims, here),
        (costs.adjacent, victims, above),
        (costs.adjacent, above[costs.victim], here),
    ):
        if weight.any():
            total += math.fsum(weight * one.multiply(other[costs.source]).sum(axis=1))
    return total / calls


def cautious_outage(
    sampled: Sampled, column: np.ndarray, rule: Rule, busy: np.ndarray, plan: Assignment, far_chance: float
) -> float:
    """`busy` is by cell, the share of the time for which each of its timeslots holds a call.

    Each other call on a channel also breaks a link with the `far_chance`, by a path that the sample does not have.
    """
    busy = busy * (np.diff(sampled.first) > 0)
    cell, channel = np.repeat(np.arange(len(plan)), list(map(len, plan))), np.concatenate(plan).astype(np.int64)
    order, reach = channel.argsort(kind="stable"), int(rule.rejection_db is not None)
    cell, channel = cell[order], channel[order]
    first, end = np.searchsorted(channel, channel - reach), np.searchsorted(channel, channel + reach, side="right")
    carriers = _Carriers(cell, channel, (busy[cell] * _CERTAIN).astype(np.int64), first, end, np.zeros_like(cell))
    snapshots = max(min(_MOST_VICTIMS // len(cell), _MOST_PAIRS // int((end - first).sum())), 20)
    counts, levels = np.zeros(2, np.int64), (rule.threshold_db, rule.rejection_db or 0.0, rule.is_summed)
    _count_outage(sampled, column, carriers, *levels, snapshots, stream(0, "snapshots"), counts)
    calls, broken = counts.tolist()
    if not calls:
        return 0.0
    on_channel = np.bincount(np.unique(channel, return_inverse=True)[1], busy[cell])
    far = far_chance * math.fsum(on_channel**2) / math.fsum(on_channel)
    return broken / calls + far + _MARGIN * math.sqrt(broken / calls * (1 / calls + 1 / len(sampled.by_cell)))


@kernel
def _count_outage(
    sampled: Sampled,
    column: np.ndarray,
    carriers: _Carriers,
    threshold_db: float,
    rejection_db: float,
    is_summed: bool,
    snapshots: int,
    random: Random,
    counts: np.ndarray,
) -> None:
    links, by_cell, first = sampled
    cell, call = carriers.cell, carriers.call
    for _ in range(snapshots):
        for one in range(len(cell)):
            start, end = first[cell[one]], first[cell[one] + 1]
            call[one] = (
                by_cell[start + below(random, end - start)] if below(random, _CERTAIN) < carriers.busy[one] else -1
            )
        for one in range(len(cell)):
            if call[one] < 0:
                continue
            up, down, least = 0.0, 0.0, np.inf
            for other in range(carriers.first[one], carriers.end[one]):
                if other == one or call[other] < 0:
                    continue
                needed = threshold_db - (rejection_db if carriers.channel[other] != carriers.channel[one] else 0)
                at_site = loss_to(links, column, call[other], cell[one]) - links.sent_db[call[other], 0]
                at_mobile = loss_to(links, column, call[one], cell[other]) - links.sent_db[call[other], 1]
                margin_up = at_site - links.needs_db[call[one], 0] - needed
                margin_down = at_mobile - links.needs_db[call[one], 1] - needed
                least = min(least, margin_up, margin_down)
                if is_summed:
                    up, down = up + 10 ** (-margin_up / 10), down + 10 ** (-margin_down / 10)
            counts[0] += 1
            counts[1] += least < 0 or max(up, down) > 1
