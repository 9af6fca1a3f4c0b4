"""Channel plans in which every link meets the minimum SIR with all its interferers summed.

First fit gives a valid plan. The eviction search then takes channels away: a newcomer evicts those it conflicts with,
and then as few more as bring every load in the channel back under 1.
"""

from typing import NamedTuple

import numpy as np

from cellcap._base import progress
from cellcap._base.errors import RunError
from cellcap._jit import bitset, helper, kernel
from cellcap.graph import Graph
from cellcap.graph.colorings.classes import NONE, Classes, empty_classes, join
from cellcap.graph.colorings.eviction import (
    Evictions,
    admit,
    draw_noise,
    evict,
    next_waiting,
    save_colors,
    weigh_neighbors,
    with_noise,
)
from cellcap.radio.links import TOLERANCE_DB, Links
from cellcap.radio.sir import Powers, load, powers_of, sir_db

# Within the tolerance of the check, with room for rounding.
FULL = 1 + 1e-10
_ROUNDING = 1e-9
# NumPy's last bit differs between CPUs, so it must never break a tie.
CLEARLY_MORE = 1 + _ROUNDING
_TOO_HEAVY = 1 << 62


class Work(NamedTuple):
    loads: np.ndarray  # by mobile and direction, in its present channel
    stay: np.ndarray  # who would stay in the channel that is being tried
    go: np.ndarray
    victims: np.ndarray  # who the newcomer would overload there, and the newcomer itself
    trial: np.ndarray  # their loads, by place among the victims


def empty_work(mobiles: int) -> Work:
    loads, trial = np.zeros((2, mobiles + 1, 2))
    stay, go, victims = np.empty((3, mobiles + 1), np.int64)
    return Work(loads, stay, go, victims, trial)


def plan_aggregate(links: Links, graph: Graph, enough: int, steps: int, seed: int) -> np.ndarray:
    """One channel per mobile. `graph` holds the pairwise conflicts, and `enough` is a lower bound."""
    plan = _search(links, graph, enough, steps, seed)
    if (sir_db(links, plan) < links.sir_min_db - TOLERANCE_DB).any():
        raise RunError("the aggregate plan leaves a link under the minimum SIR; this is a bug in cellcap")
    return plan


def _search(links: Links, graph: Graph, enough: int, steps: int, seed: int) -> np.ndarray:
    size, powers = len(graph), powers_of(links)
    work, classes = empty_work(size), empty_classes(size)
    weakest_first = np.argsort(-links.own_db.round(6), kind="stable")
    for some in progress.steps("first fit", np.array_split(weakest_first, 1 + size // 1000)):
        _first_fit(graph._rows, powers, some, classes, work)
    return save_colors(
        classes.color.copy(), enough, steps, seed, lambda state, left: settle(graph._rows, powers, state, work, left)
    )


@kernel
def _first_fit(rows: np.ndarray, powers: Powers, order: np.ndarray, classes: Classes, work: Work) -> None:
    for v in order:
        for channel in range(len(rows)):
            u = classes.first[channel]
            while u != NONE and not bitset.has(rows[v], u):
                u = classes.next[u]
            if u == NONE:
                staying, _, victims = _try_joining(rows, powers, classes, work, v, channel)
                if _most_loaded(work, victims) == NONE:
                    join(classes, v, channel)
                    _update_loads(powers, work, v, staying, 0)
                    break


@kernel
def settle(rows: np.ndarray, powers: Powers, state: Evictions, work: Work, steps: int) -> int:
    for step in range(steps):
        v = next_waiting(state)
        if v == NONE:
            return step
        # The pairwise conflicts' weight is a floor under a channel's cost, so many channels need no closer look.
        floor = weigh_neighbors(state, v, rows[v])
        chosen, least = 0, np.inf
        for lowest_only in (True, False):
            for channel in range(len(state.cost)):
                if (state.cost[channel] == floor) == lowest_only and state.cost[channel] < least:
                    noise = draw_noise(state)
                    if state.cost[channel] < least / noise:
                        cost = with_noise(_make_room(rows, powers, state, work, v, channel, least / noise)[0], noise)
                        if cost < least:
                            chosen, least = channel, cost
        _, staying, going = _make_room(rows, powers, state, work, v, chosen, np.inf)
        for u in work.go[:going]:
            evict(state, u)
        admit(state, v, chosen)
        _update_loads(powers, work, v, staying, going)
    return steps


@helper
def _make_room(
    rows: np.ndarray, powers: Powers, state: Evictions, work: Work, v: int, channel: int, limit: float
) -> tuple[int, int, int]:
    """Pick whom v would evict, unless they must weigh `limit`. Returns their weight, and how many stay and go."""
    staying, going, victims = _try_joining(rows, powers, state.classes, work, v, channel)
    weight = int(state.cost[channel])
    for _ in range(staying):
        worst = _most_loaded(work, victims)
        if worst == NONE:
            break
        victim, direction = work.victims[worst // 2], worst % 2
        excess = work.trial[worst // 2, direction] - 1
        chosen, rate = _best_relief(powers, state.weight, work.stay[:staying], victim, direction, excess)
        if excess - _ROUNDING > rate * (limit - weight):  # Even at that rate, it would take too much weight.
            return _TOO_HEAVY, staying, going
        u = work.stay[chosen]
        staying -= 1
        work.stay[chosen] = work.stay[staying]
        work.go[going] = u
        going += 1
        weight += state.weight[u]
        _relieve(powers, work, victims, u)
    return weight, staying, going


@helper
def _best_relief(
    powers: Powers, weight: np.ndarray, stay: np.ndarray, victim: int, direction: int, excess: float
) -> tuple[int, float]:
    """The place of whoever takes most off the victim's excess for their weight, and a rate that none of them beats."""
    chosen, best = 0, -1.0
    for i, u in enumerate(stay):
        up, down = load(powers, victim, u)
        relief = excess if u == victim else min(down if direction else up, excess)
        if relief > best * weight[np.uint64(u)]:
            chosen, best = i, relief / weight[np.uint64(u)] * CLEARLY_MORE
    return chosen, best


@helper
def _try_joining(
    rows: np.ndarray, powers: Powers, classes: Classes, work: Work, v: int, channel: int
) -> tuple[int, int, int]:
    """What if v joined and only its pairwise conflicts left? Returns how many stay, go, and are victims.

    Evictions only lower loads, so those who bear the newcomer as things stand need no further thought.
    """
    staying, going, victims = 0, 0, 1
    own_up = own_down = 0.0
    u = classes.first[channel]
    while u != NONE:
        if bitset.has(rows[v], u):
            work.go[np.uint64(going)] = u
            going += 1
        else:
            work.stay[np.uint64(staying)] = u
            staying += 1
            up, down = load(powers, v, u)
            own_up, own_down = own_up + up, own_down + down
            up, down = load(powers, u, v)
            up, down = up + work.loads[np.uint64(u), 0], down + work.loads[np.uint64(u), 1]
            place = np.uint64(victims)  # Each is written there, as a branch could not be predicted.
            work.victims[place], work.trial[place, 0], work.trial[place, 1] = u, up, down
            victims += max(up, down) > FULL
        u = classes.next[np.uint64(u)]
    work.victims[0] = v
    for gone in work.go[:going]:
        _relieve(powers, work, victims, gone)
    work.trial[0, 0], work.trial[0, 1] = own_up, own_down  # These never held the conflicts.
    return staying, going, victims


@helper
def _relieve(powers: Powers, work: Work, victims: int, gone: int) -> None:
    for i in range(victims):
        up, down = (np.inf, np.inf) if work.victims[i] == gone else load(powers, work.victims[i], gone)
        work.trial[i, 0] -= up
        work.trial[i, 1] -= down


@helper
def _most_loaded(work: Work, victims: int) -> int:
    """The worst overloaded link, as twice its place among the victims plus its direction; or NONE."""
    worst, most = NONE, FULL
    for i in range(victims):
        for direction in range(2):
            if work.trial[i, direction] > most:
                worst, most = 2 * i + direction, work.trial[i, direction] * CLEARLY_MORE
    return worst


@helper
def _update_loads(powers: Powers, work: Work, v: int, staying: int, going: int) -> None:
    work.loads[v, :] = 0
    for u in work.stay[:staying]:
        add_load(powers, work, u, v, 1.0)
        add_load(powers, work, v, u, 1.0)
        for gone in work.go[:going]:
            add_load(powers, work, u, gone, -1.0)


@helper
def add_load(powers: Powers, work: Work, victim: int, source: int, sign: float) -> None:
    up, down = load(powers, victim, source)
    work.loads[victim, 0] += sign * up
    work.loads[victim, 1] += sign * down
