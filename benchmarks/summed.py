"""An experiment: what a lower bound that knows of summed interference would give, on a core of mobiles.

It is the fractional bound of `tight`, over the sets in which every link meets the SIR with its interferers summed. The
programme's value is an estimate. What a finished pass of the exact search leaves of it is proven.
"""

from typing import Any

import numba
import numpy as np

import cellcap
from benchmarks.common import heading, row, timed
from cellcap._jit import bitset
from cellcap.graph.bit_matrix import subgraph
from cellcap.graph.fractional.columns import Columns, from_bitsets, take, weigh
from cellcap.graph.fractional.primal_dual import ONE
from cellcap.graph.fractional.programme import Programme, from_plan
from cellcap.radio.sir import powers_of

# Sets just over the limit count too, so that rounding can only weaken the bound.
FULL = 1 + 1e-6
LIMIT = ONE + ONE // 500
PASSES = 6
STEPS_A_PASS = 2_000_000_000


def loads_in(trial: cellcap.Trial) -> np.ndarray:
    """By source, victim and direction, the share that the source takes of what the victim can bear."""
    gain, site, sent, sensitivity = powers_of(trial._links)
    loads = np.stack([gain[:, site], gain[:, site].T], axis=2) * sent[:, None] * sensitivity[None]
    loads[site[:, None] == site] = 2
    loads[np.diag_indices(len(site))] = 0
    return np.ascontiguousarray(loads)


def harm_of(loads: np.ndarray) -> np.ndarray:
    """By pair, from 0 for two that do not hear each other to 1 for a conflict."""
    worst = loads.max(axis=2)
    return np.minimum(np.maximum(worst, worst.T), 1)


@numba.njit
def can_join(loads: np.ndarray, members: np.ndarray, borne: np.ndarray, v: int) -> bool:
    """`borne` is what each mobile would bear from the members."""
    if borne[v, 0] > FULL or borne[v, 1] > FULL:
        return False
    for u in members:
        if u == v or borne[u, 0] + loads[v, u, 0] > FULL or borne[u, 1] + loads[v, u, 1] > FULL:
            return False
    return True


@numba.njit
def refill(loads: np.ndarray, worth: np.ndarray, starts: Columns, found: np.ndarray, seed: int) -> None:
    """Heavy sets: keep part of a start, and fill it up greedily by what each mobile is worth, with noise."""
    np.random.seed(seed)
    for chosen in found:
        j, share = np.random.randint(len(starts.sizes)), np.random.random()
        kept = starts.members[j, : starts.sizes[j]][np.random.random(starts.sizes[j]) < share]
        members, borne = np.empty(0, np.int64), np.zeros((len(worth), 2))
        for v in np.append(kept, np.argsort(-worth * (0.5 + np.random.random(len(worth))))):
            if can_join(loads, members, borne, v):
                members, borne = np.append(members, v), borne + loads[v]
        chosen[members] = True
        worth[members] *= 0.99


@numba.njit
def unpaid_after_cliques(
    loads: np.ndarray, weights: np.ndarray, others: np.ndarray, borne: np.ndarray, room: int
) -> tuple[np.ndarray, int]:
    """As in the pairwise search, but two candidates also conflict through what they already bear."""
    unpaid, clique, steps = weights[others], np.empty(len(others), np.int64), 0
    while room > 0 and unpaid.any():
        size, price = 0, room
        for i in range(len(others)):
            fits, u = unpaid[i] > 0, others[i]
            for j in clique[: size if fits else 0]:
                v, steps = others[j], steps + 1
                up = max(borne[u, 0] + loads[v, u, 0], borne[v, 0] + loads[u, v, 0])
                down = max(borne[u, 1] + loads[v, u, 1], borne[v, 1] + loads[u, v, 1])
                if max(up, down) <= FULL:
                    fits = False
                    break
            if fits:
                clique[size], size, price = i, size + 1, min(price, unpaid[i])
        for i in clique[:size]:
            unpaid[i] -= price
        room -= price
    return unpaid, steps


@numba.njit
def fit(
    loads: np.ndarray, weights: np.ndarray, members: np.ndarray, others: np.ndarray, met: np.ndarray, counts: np.ndarray
) -> None:
    """Lower `weights` until no set of `members` and some `others` is over the limit. `counts` are sets and steps."""
    excess = weights[members].sum() - LIMIT
    if excess > 0:
        met[counts[0] % len(met)] = False
        met[counts[0] % len(met)][members] = True
        counts[0] += 1
        weights[members[np.argmax(weights[members] >= excess)]] -= excess
    borne = np.zeros((len(weights), 2))
    for u in members:
        borne += loads[u]
    others = np.array([v for v in others if weights[v] and can_join(loads, members, borne, v)], np.int64)
    unpaid, steps = unpaid_after_cliques(loads, weights, others, borne, LIMIT - weights[members].sum())
    counts[1] += steps + borne.size
    is_open = np.ones(len(others), np.bool_)
    for i in np.flatnonzero(unpaid)[::-1]:
        if counts[1] > STEPS_A_PASS:
            return
        is_open[i] = False
        fit(loads, weights, np.append(members, others[i]), others[is_open], met, counts)


def improve(programme: Programme, loads: np.ndarray, rounds: int) -> None:
    harm = harm_of(loads)
    for seed in range(rounds):
        # From round to round, more or less heed goes to the weight that a mobile would shut out.
        worth = programme.weights / (harm @ programme.weights + 1) ** (seed % 4)
        found = np.zeros((3 * len(programme), len(programme)), bool)
        refill(loads, worth, take(programme.columns, np.flatnonzero(programme.shares)), found, seed)
        columns = from_bitsets(bitset.pack(found))
        programme.add(take(columns, np.flatnonzero(weigh(columns, programme.weights) > ONE)))
        programme.solve(200)


def proven(programme: Programme, loads: np.ndarray) -> float:
    """0 if no pass finished."""
    best = 0.0
    for _ in range(PASSES):
        weights, counts = programme.weights.copy(), np.zeros(2, np.int64)
        met = np.zeros((8 * len(programme), len(programme)), bool)
        fit(loads, weights, np.empty(0, np.int64), np.argsort(weights, kind="stable"), met, counts)
        if counts[1] > STEPS_A_PASS:
            break
        best = max(best, weights.sum() / LIMIT)
        programme.add(from_bitsets(bitset.pack(met[: counts[0]])))
        programme.solve(1000)
        improve(programme, loads, 3)
    return best


def on_cores(title: str, trial: cellcap.Trial, sizes: tuple[int, ...]) -> None:
    """A core is the mobiles that carry the pairwise bound, and then those that interfere most with them."""
    bounds, every_load = trial.bounds, loads_in(trial)
    weights = np.isin(np.arange(len(every_load)), bounds.clique) if bounds.weights is None else bounds.weights
    ranked = np.argsort(-(harm_of(every_load) @ weights + weights * weights.sum() / weights.max()), kind="stable")
    for size in sizes:
        core = ranked[:size]
        programme = from_plan(subgraph(trial.graph._rows, core), bounds.coloring[core])
        loads = np.ascontiguousarray(every_load[np.ix_(core, core)])
        improve(programme, loads, 60)
        lower, seconds = timed(proven, programme, loads)
        assert lower <= bounds.upper
        outcome = f"{lower:.1f}" if lower else "out of budget"
        pairwise = f"{len(bounds.clique)}, {bounds.lower}"
        row(title, pairwise, bounds.upper, size, f"{programme.value / ONE:.1f}", outcome, f"{seconds:.0f} s")


def main() -> None:
    heading("Summed interference", "Scenario", "Clique, tight", "Plan", "Core", "Estimate", "Proven", "Proof's time")
    scenarios: dict[str, Any] = {"α = 2": {}, "α = 5, shadowed": {"alpha": 5, "shadowing_db": 8}}
    for title, settings in scenarios.items():
        scenario = cellcap.Scenario(interference="aggregate", mobiles_per_cell=30, **settings)
        on_cores(title, cellcap.run_trial(scenario, solver="tight"), (200, 300, 400, 500, 700))


if __name__ == "__main__":
    main()
