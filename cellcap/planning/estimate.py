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
    samples: list[tuple[Sampled, np.ndarray]], column: np.ndarray, rule: Rule, plan: Assignment, far_chance: float
) -> float:
    """Each sample comes with the share of the time for which each cell's timeslots hold a call.

    Each other call on a channel also breaks a link with the `far_chance`, by a path that the samples do not have.
    """
    cell, channel = np.repeat(np.arange(len(plan)), list(map(len, plan))), np.concatenate(plan).astype(np.int64)
    order, reach = channel.argsort(kind="stable"), int(rule.rejection_db is not None)
    cell, channel = cell[order], channel[order]
    first, end = np.searchsorted(channel, channel - reach), np.searchsorted(channel, channel + reach, side="right")
    snapshots = max(min(_MOST_VICTIMS // len(cell), _MOST_PAIRS // int((end - first).sum())) // len(samples), 20)
    counts, levels = (
        np.zeros((len(samples), 2), np.int64),
        (rule.threshold_db, rule.rejection_db or 0.0, rule.is_summed),
    )
    random, sharing = stream(0, "snapshots"), 0.0
    for (sampled, busy), own in zip(samples, counts, strict=True):
        chance = (busy * (np.diff(sampled.first) > 0))[cell]
        carriers = _Carriers(cell, channel, (chance * _CERTAIN).astype(np.int64), first, end, np.zeros_like(cell))
        _count_outage(sampled, column, carriers, *levels, snapshots, random, own)
        sharing += snapshots * math.fsum(np.bincount(np.searchsorted(channel, channel), chance) ** 2)
    (calls, broken), pool = counts.sum(axis=0).tolist(), sum(len(sampled.by_cell) for sampled, _ in samples)
    if not calls:
        return 0.0
    share = broken / calls
    between = math.fsum((counts[:, 1] - share * counts[:, 0]) ** 2) / calls**2
    return share + far_chance * sharing / calls + _MARGIN * math.sqrt(max(share * (1 / calls + 1 / pool), between))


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
