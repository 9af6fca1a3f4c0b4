"""Proving that no search could serve a call: it conflicts with a clique of as many calls as there are channels.

Calls on one channel never conflict, so such a clique has exactly one call of each channel. That leaves few choices.
"""

from typing import NamedTuple

import numpy as np

from cellcap._jit import bitset, helper
from cellcap._jit.intrinsics import lowest_bit
from cellcap.graph.colorings.classes import NONE
from cellcap.traffic.active_calls import ActiveCalls

_STEPS = 1000


class Proof(NamedTuple):
    candidates: np.ndarray  # a bitset for each guess that stands; after a success, the first is the clique
    choices: np.ndarray  # by channel, how many candidates it has
    one: np.ndarray  # by channel, one of them


def empty_proof(active: ActiveCalls) -> Proof:
    choices, one = np.empty((2, len(active.is_barred)), np.int64)
    return Proof(np.empty((min(len(choices), _STEPS) + 1, len(active.occupied)), np.int64), choices, one)


@helper
def find_clique(active: ActiveCalls, proof: Proof) -> bool:
    """Among the conflicts of the call that was last located."""
    level = 0
    bitset.copy(proof.candidates[0], active.conflicts)
    for _ in range(_STEPS):
        candidates = proof.candidates[level]
        if not _narrow(active, proof, candidates):
            if level == 0:
                return False
            level -= 1
            continue
        guess = _next_guess(proof)
        if guess == NONE:
            bitset.copy(proof.candidates[0], candidates)
            return True
        level += 1
        bitset.copy(proof.candidates[level], candidates)
        _choose(active, proof.candidates[level], guess)
        bitset.discard(candidates, guess)
    return False


@helper
def _choose(active: ActiveCalls, candidates: bitset.Bits, call: int) -> None:
    bitset.intersect(candidates, active.graph[call])
    bitset.add(candidates, call)


@helper
def _narrow(active: ActiveCalls, proof: Proof, candidates: bitset.Bits) -> bool:
    """Choose each channel's only candidate, until nothing changes. Returns whether every channel still has one."""
    before, left = -1, bitset.count_common(candidates, candidates)
    while left != before:
        _count_choices(active, proof, candidates)
        for channel in range(len(proof.choices)):
            if proof.choices[channel] == 0:
                return False
            if proof.choices[channel] == 1 and bitset.has(candidates, proof.one[channel]):
                _choose(active, candidates, proof.one[channel])
        before, left = left, bitset.count_common(candidates, candidates)
    return True


@helper
def _count_choices(active: ActiveCalls, proof: Proof, candidates: bitset.Bits) -> None:
    proof.choices[:] = 0
    for w in range(len(candidates)):
        word = candidates[w]
        while word:
            call = 64 * w + lowest_bit(word)
            channel = np.uint64(active.classes.color[np.uint64(call)])
            proof.choices[channel] += 1
            proof.one[channel] = call
            word &= word - 1


@helper
def _next_guess(proof: Proof) -> int:
    """A candidate of the channel with fewest, if any has more than one."""
    guess, fewest = NONE, 1 << 30
    for channel in range(len(proof.choices)):
        if 1 < proof.choices[channel] < fewest:
            guess, fewest = proof.one[channel], proof.choices[channel]
    return guess
