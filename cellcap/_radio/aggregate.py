"""Channel plans in which every link meets the minimum SIR with all its interferers summed.

First fit gives a valid plan. The eviction search then takes channels away: a newcomer evicts those it conflicts with,
and then as few more as bring every load in the channel back under 1.
"""

from typing import NamedTuple

import numpy as np

from cellcap._errors import RunError
from cellcap._jit import bitset, helper, kernel
from cellcap._radio.links import TOLERANCE_DB, Links
from cellcap._radio.sir import Powers, load, powers_of, sir_db
from cellcap.graph import Graph
from cellcap.graph._classes import NONE, Classes, empty_classes, join
from cellcap.graph._eviction import (
    Evictions,
    admit,
    evict,
    next_waiting,
    save_colors,
    weigh_neighbors,
    with_noise,
)

# Within the tolerance of the check, with room for rounding.
_FULL = 1 + 1e-10
# NumPy's last bit differs between CPUs, so it must never break a tie.
_CLEARLY_MORE = 1 + 1e-9


class _Work(NamedTuple):
    loads: np.ndarray  # by mobile and direction, in its present channel
    trial: np.ndarray  # the same, in the channel that is being tried
    kept: np.ndarray  # who would stay there, the newcomer first
    evicted: np.ndarray


def plan_aggregate(links: Links, graph: Graph, enough: int, steps: int, seed: int) -> np.ndarray:
    """One channel per mobile. `graph` holds the pairwise conflicts, and `enough` is a lower bound."""
    plan = _search(links, graph, enough, steps, seed)
    if (sir_db(links, plan) < links.sir_min_db - TOLERANCE_DB).any():
        raise RunError("the aggregate plan leaves a link under the minimum SIR; this is a bug in cellcap")
    return plan


def _search(links: Links, graph: Graph, enough: int, steps: int, seed: int) -> np.ndarray:
    size, powers = len(graph), powers_of(links)
    loads, trial = np.zeros((2, size, 2))
    work = _Work(loads, trial, *np.empty((2, size + 1), np.int64))
    classes = empty_classes(size)
    weakest_first = np.argsort(-links.own_db.round(6), kind="stable")
    _first_fit(graph._rows, powers, weakest_first, classes, work)
    return save_colors(
        classes.color.copy(), enough, steps, seed, lambda state, left: _settle(graph._rows, powers, state, work, left)
    )


@kernel
def _first_fit(rows: np.ndarray, powers: Powers, order: np.ndarray, classes: Classes, work: _Work) -> None:
    for v in order:
        channel = -1
        kept = 0
        while kept == 0:
            channel += 1
            u = classes.first[channel]
            while u != NONE and not bitset.has(rows[v], u):
                u = classes.next[u]
            if u == NONE:
                kept, _ = _try_joining(rows, powers, classes, work, v, channel)
                if _most_loaded(work, kept) != NONE:
                    kept = 0
        join(classes, v, channel)
        _keep_loads(work, kept)


@kernel
def _settle(rows: np.ndarray, powers: Powers, state: Evictions, work: _Work, steps: int) -> int:
    for step in range(steps):
        v = next_waiting(state)
        if v == NONE:
            return step
        # The pairwise conflicts' weight is a floor under a channel's cost, so most channels need no closer look.
        floor = weigh_neighbors(state, rows[v])
        chosen, least = 0, np.inf
        for lowest_only in (True, False):
            for channel in range(len(state.cost)):
                if (state.cost[channel] == floor) == lowest_only and state.cost[channel] < least:
                    weight, _, _ = _make_room(rows, powers, state, work, v, channel, least)
                    cost = with_noise(state, weight)
                    if cost < least:
                        chosen, least = channel, cost
        _, kept, evicted = _make_room(rows, powers, state, work, v, chosen, np.inf)
        for i in range(evicted):
            evict(state, work.evicted[i])
        admit(state, v, chosen)
        _keep_loads(work, kept)
    return steps


@helper
def _make_room(
    rows: np.ndarray, powers: Powers, state: Evictions, work: _Work, v: int, channel: int, limit: float
) -> tuple[int, int, int]:
    """Pick whom v would evict, giving up once they weigh `limit`. Returns their weight, and how many stay and go."""
    kept, evicted = _try_joining(rows, powers, state.classes, work, v, channel)
    weight = state.cost[channel]
    while weight < limit:
        worst = _most_loaded(work, kept)
        if worst == NONE:
            break
        victim, direction = work.kept[worst // 2], worst % 2
        excess = work.trial[victim, direction] - 1
        chosen, best = 1, -1.0
        for i in range(1, kept):
            u = work.kept[i]
            relief = 1.0 if u == victim else min(load(powers, victim, u)[direction] / excess, 1.0)
            if relief / state.weight[u] > best * _CLEARLY_MORE:
                chosen, best = i, relief / state.weight[u]
        u = work.kept[chosen]
        kept -= 1
        work.kept[chosen] = work.kept[kept]
        work.evicted[evicted] = u
        evicted += 1
        weight += state.weight[u]
        for i in range(kept):
            _add_load(powers, work, work.kept[i], u, -1.0)
    return weight, kept, evicted


@helper
def _try_joining(
    rows: np.ndarray, powers: Powers, classes: Classes, work: _Work, v: int, channel: int
) -> tuple[int, int]:
    """Work out the loads if v joined and only its pairwise conflicts left. Returns how many stay and how many go."""
    work.kept[0], work.trial[v, 0], work.trial[v, 1] = v, 0.0, 0.0
    kept, evicted = 1, 0
    u = classes.first[channel]
    while u != NONE:
        if bitset.has(rows[v], u):
            work.evicted[evicted] = u
            evicted += 1
        else:
            work.kept[kept] = u
            kept += 1
        u = classes.next[u]
    for u in work.kept[1:kept]:
        work.trial[u, 0], work.trial[u, 1] = work.loads[u, 0], work.loads[u, 1]
        _add_load(powers, work, u, v, 1.0)
        _add_load(powers, work, v, u, 1.0)
        for gone in work.evicted[:evicted]:
            _add_load(powers, work, u, gone, -1.0)
    return kept, evicted


@helper
def _add_load(powers: Powers, work: _Work, victim: int, source: int, sign: float) -> None:
    up, down = load(powers, victim, source)
    work.trial[victim, 0] += sign * up
    work.trial[victim, 1] += sign * down


@helper
def _most_loaded(work: _Work, kept: int) -> int:
    """The worst overloaded link, as twice its place among the kept plus its direction; or NONE."""
    worst, most = NONE, _FULL
    for i in range(kept):
        for direction in range(2):
            if work.trial[work.kept[i], direction] > most:
                worst, most = 2 * i + direction, work.trial[work.kept[i], direction] * _CLEARLY_MORE
    return worst


@helper
def _keep_loads(work: _Work, kept: int) -> None:
    for u in work.kept[:kept]:
        work.loads[u, 0], work.loads[u, 1] = work.trial[u, 0], work.trial[u, 1]
