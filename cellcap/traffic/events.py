"""What happens to calls, in order of time. It does not depend on who is served, so all policies meet the same calls."""

import enum
import math
from typing import NamedTuple

import numpy as np

from cellcap.radio.mobiles import Mobiles

# One call in 10^27 lasts so many mean calls.
_LONGEST_CALL = 64


class Events(NamedTuple):
    """A row for each time that a call starts or moves. Calls are numbered in the order in which they start."""

    time: np.ndarray
    mobiles: Mobiles
    is_new: np.ndarray
    ending: np.ndarray  # the calls that end among these events, in order
    ending_time: np.ndarray
    ended: np.ndarray  # by event, how many of those come before it

    def part(self, start: int, stop: int) -> "Events":
        rows, first = slice(start, stop), self.ended[start - 1] if start else 0
        ended = self.ended[rows]
        endings = self.ending[first : ended[-1]], self.ending_time[first : ended[-1]]
        return Events(self.time[rows], self.mobiles.take(rows), self.is_new[rows], *endings, ended - first)


class Outcome(enum.IntEnum):
    # Of a new call
    SERVED = 0
    UNCOVERED = 1
    BLOCKED = 2
    PROVEN_BLOCKED = 3
    # Of a move
    KEPT = 4
    REASSIGNED = 5
    DROPPED = 6
    LOST_BEFORE = 7


class Outcomes(NamedTuple):
    """By event."""

    outcome: np.ndarray
    channel: np.ndarray  # that the call has after it, or NONE
    is_handover: np.ndarray
    moved: np.ndarray  # other calls that were given another channel, to make room


def ring_of_calls(erlangs: float) -> np.ndarray:
    """Room for a number of each call in progress, at the call's own modulo its length. That is a power of two."""
    return np.full(1 << math.ceil(math.log2(_LONGEST_CALL * (erlangs + 10))), -1, np.int32)
