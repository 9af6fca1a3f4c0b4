"""A colouring from the programme: merge the pairs that its solution keeps together most, solve again, and repeat.

Fixing whole sets as colours commits their light members too early, and ends about one colour higher.
"""

import numpy as np

from cellcap._base.progress import stage
from cellcap._base.sorting import stable_order
from cellcap._jit import kernel
from cellcap._jit.random import Random
from cellcap.graph.bit_matrix import make_symmetric, subgraph
from cellcap.graph.fractional.columns import PADDING, Columns, from_members, holders_of, renamed, take
from cellcap.graph.fractional.primal_dual import ONE
from cellcap.graph.fractional.programme import Programme

_MERGED_PERCENT = 4
_ROUNDS = 3
# A pair that is always together costs nothing to merge, so it does not count towards that percentage.
_ALWAYS = 98 * ONE // 100


def dive(programme: Programme, to_beat: int, random: Random) -> np.ndarray | None:
    """A colouring with fewer colours than `to_beat`, or None."""
    coloring = np.arange(len(programme))
    with stage("merging into a plan", max(len(programme) - to_beat, 0)) as progress:
        # Merging only raises the value. The half allows for its error.
        while programme.value < to_beat * ONE - ONE // 2:
            pairs = _pairs_to_merge(programme)
            if len(pairs) == 0:
                break
            programme, names = merged(programme, pairs)
            coloring = names[coloring]
            programme.improve(_ROUNDS, random)
            progress.done = len(coloring) - len(programme)
    return coloring if len(programme) < to_beat else None


def merged(programme: Programme, pairs: np.ndarray) -> tuple[Programme, np.ndarray]:
    """The programme in which each of the disjoint pairs is one vertex, and the new name of each old vertex."""
    vertices = np.arange(len(programme))
    names = vertices.copy()
    names[pairs[:, 1]] = pairs[:, 0]
    kept, names, parts = np.unique(names, return_inverse=True, return_counts=True)
    rows = programme.rows.copy()
    for _ in range(2):  # The second round joins two pairs whose second vertices alone were adjacent.
        rows[pairs[:, 0]] |= rows[pairs[:, 1]]
        make_symmetric(rows)
    weights = np.zeros(len(parts), np.int64)
    np.add.at(weights, names, programme.weights)
    # A set that held both of a pair now has their name twice in a row. One that held only one of them loses it.
    members = renamed(programme.columns, vertices, names).members
    is_single = np.ones(PADDING + 1, bool)
    is_single[: len(parts)] = parts == 1
    stays = is_single.take(members)
    stays[:, 1:] |= members[:, 1:] == members[:, :-1]
    members[~stays] = PADDING
    return Programme(subgraph(rows, kept), from_members(members), programme.shares, weights), names


def _pairs_to_merge(programme: Programme) -> np.ndarray:
    size, in_use = len(programme), np.flatnonzero(programme.shares)
    columns = take(programme.columns, in_use)
    partner, score, together = found = np.zeros((3, size), np.int64)
    holders, ends = holders_of(columns, size)
    common, met = np.zeros((2, size + 1), np.int64)
    _find_partners(columns, programme.shares[in_use], programme.smoothed, holders, ends, common, met, found)
    wanted = max((size - programme.value // ONE) * _MERGED_PERCENT // 100, 1)
    pairs: list[tuple[int, int]] = []
    is_taken = np.zeros(size, bool)
    for v in stable_order(-score)[: np.count_nonzero(score)].tolist():
        if len(pairs) >= wanted and together[v] < _ALWAYS:
            break
        if not is_taken[v] and not is_taken[partner[v]]:
            is_taken[v] = is_taken[partner[v]] = True
            pairs.append((v, partner[v]))
    return np.array(pairs, np.int64)


@kernel
def _find_partners(
    columns: Columns,
    shares: np.ndarray,
    weights: np.ndarray,
    holders: np.ndarray,
    ends: np.ndarray,
    common: np.ndarray,
    met: np.ndarray,
    found: np.ndarray,
) -> None:
    """Each vertex's best partner. Heavy pairs go first, as light vertices still find a place later."""
    partner, score, together = found[0], found[1], found[2]
    for v in range(len(ends)):
        count = 0
        for j in holders[ends[v - 1] if v else 0 : ends[v]]:
            share = shares[np.uint64(j)]
            for u in columns.members[j, : columns.sizes[j]]:
                met[np.uint64(count)] = u  # It stays only if it is new; a branch could not be predicted.
                count += common[u] == 0
                common[u] += share
        common[v] = best = 0
        for u in met[:count]:
            share, common[u] = min(common[u], ONE), 0
            merit = share * share * (min(weights[u], weights[v]) + ONE // 100)
            if merit >= max(best, 1) and (merit > best or u < partner[v]):
                partner[v], best, together[v] = u, merit, share
        score[v] = best
