"""A second, plain search for an independent set that weighs too much. It shares no code with the one that it checks."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel


class _Stack(NamedTuple):
    """A row for each member of the set that is being built."""

    total: np.ndarray  # the set's weight so far
    length: np.ndarray
    candidates: np.ndarray  # the first `length` could join it
    unpaid: np.ndarray  # by candidate; only those with something unpaid need trying


def has_heavier_set(conflicts: np.ndarray, weights: np.ndarray, limit: int) -> bool:
    """Whether some vertices, no two of which conflict, weigh more than `limit`. It has no budget, and always ends."""
    size = len(weights)
    total, count, listed, clique = np.zeros((4, size + 1), np.int64)
    stack = _Stack(total, count, *np.empty((2, size + 1, size), np.int32))
    # The two orders only make it quicker.
    order = np.argsort(conflicts.sum(axis=1))
    for place, last in enumerate(order):
        earlier = order[:place][~conflicts[last, order[:place]]]
        earlier = earlier[np.argsort(weights[earlier] / (~conflicts[earlier][:, earlier]).sum(axis=1) ** 2)]
        stack.total[0], stack.length[0], stack.candidates[0, : len(earlier)] = weights[last], len(earlier), earlier
        if _search(conflicts, weights, limit, stack, listed, clique):
            return True
    return False


@kernel
def _search(
    conflicts: np.ndarray, weights: np.ndarray, limit: int, stack: _Stack, listed: np.ndarray, clique: np.ndarray
) -> bool:
    total, count, candidates, unpaid = stack
    level = 0
    while total[level] <= limit:
        for i in range(count[level]):
            unpaid[level, i] = weights[candidates[level, i]]
        _pay(conflicts, candidates[level, : count[level]], unpaid[level], limit - total[level], listed, clique)
        chosen = _last_unpaid(unpaid[level, : count[level]])
        while chosen < 0:
            if level == 0:
                return False
            level -= 1
            chosen = _last_unpaid(unpaid[level, : count[level]])
        v = candidates[level, chosen]
        unpaid[level, chosen] = -1  # Every set with it will have been tried.
        total[level + 1], count[level + 1] = total[level] + weights[v], 0
        for i in range(count[level]):
            if unpaid[level, i] >= 0 and not conflicts[v, candidates[level, i]]:
                candidates[level + 1, count[level + 1]] = candidates[level, i]
                count[level + 1] += 1
        level += 1
    return True


@helper
def _last_unpaid(unpaid: np.ndarray) -> int:
    for i in range(len(unpaid) - 1, -1, -1):
        if unpaid[i] > 0:
            return i
    return -1


@helper
def _pay(
    conflicts: np.ndarray, candidates: np.ndarray, unpaid: np.ndarray, room: int, listed: np.ndarray, clique: np.ndarray
) -> None:
    """A set has one member of a clique at most, so one price pays that much off all their weights.

    The prices add up to `room` at most. So candidates that are paid in full cannot alone make the set too heavy.
    """
    while room > 0:
        left = 0
        for i in range(len(candidates)):
            listed[left] = i
            left += unpaid[i] > 0
        if left == 0:
            return
        size, price = 0, room
        while left:
            member, others, left = listed[0], listed[1:left], 0
            clique[size] = member
            size, price = size + 1, min(price, unpaid[member])
            for i in others:
                listed[left] = i
                left += conflicts[candidates[member], candidates[i]]
        for i in clique[:size]:
            unpaid[i] -= price
        room -= price
