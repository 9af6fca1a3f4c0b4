"""An endless stream of calls: when each starts and ends, and where it goes. Time is in mean calls."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cellcap._base.sorting import stable_order
from cellcap.radio.mobiles import Mobiles, joined
from cellcap.radio.networks.network import Network
from cellcap.traffic.events import Events

# Drawn at once, whatever the load and the speed, so that neither changes a call's place or length.
_BATCH = 2048


class Motion(NamedTuple):
    """Calls move in hops of `step`, in the network's units, so many to a mean call."""

    network: Network
    step: float
    hops: float
    random: np.random.Generator


class _Hops(NamedTuple):
    time: np.ndarray
    call: np.ndarray
    position: np.ndarray

    def take(self, which: np.ndarray) -> "_Hops":
        return _Hops(*(values.take(which, axis=0) for values in self))


def call_stream(
    erlangs: float, draw: Callable[[int], Mobiles], random: np.random.Generator, motion: Motion | None
) -> Iterator[Events]:
    """`erlangs` is the whole network's, and `draw` gives so many new mobiles."""
    now, numbers = 0.0, np.arange(_BATCH)
    going_on, ends = np.empty(0, np.int64), np.empty(0)
    moving = _MovingCalls(motion) if motion else None
    while True:
        gaps, lengths = random.standard_exponential((2, _BATCH))
        starts = now + np.cumsum(gaps) / erlangs
        now = starts[-1]
        time, mobiles, is_new = starts, draw(_BATCH)._replace(number=numbers), np.ones(_BATCH, bool)
        if moving:
            time, mobiles, is_new = moving.with_hops(starts, mobiles, lengths)
        going_on, ends = np.append(going_on, numbers), np.append(ends, starts + lengths)
        order = ends.argsort(kind="stable")
        going_on, ends = going_on[order], ends[order]
        ended = np.searchsorted(ends, time)
        yield Events(time, mobiles, is_new, going_on[: ended[-1]], ends[: ended[-1]], ended)
        going_on, ends, numbers = going_on[ended[-1] :], ends[ended[-1] :], numbers + _BATCH


class _MovingCalls:
    """Keeps the hops that are still to come, and the mobiles of all calls since the oldest that has any."""

    def __init__(self, motion: Motion) -> None:
        self._motion, self._to_come = motion, _Hops(np.empty(0), np.empty(0, np.int64), np.empty((0, 2)))
        self._earlier: list[Mobiles] = []

    def with_hops(
        self, starts: np.ndarray, new: Mobiles, lengths: np.ndarray
    ) -> tuple[np.ndarray, Mobiles, np.ndarray]:
        """These arrivals and all hops up to the last of them, in order: their times, mobiles, and which are new."""
        arrivals, callers = _Hops(starts, new.number, new.positions), joined([*self._earlier, new])
        parts = zip(arrivals, self._to_come, _moves(arrivals, lengths, self._motion), strict=True)
        known = _Hops(*map(np.concatenate, parts))
        due, later = np.flatnonzero(known.time <= starts[-1]), np.flatnonzero(known.time > starts[-1])
        due = due[stable_order(known.time[due])]
        seen, self._to_come = known.take(due), known.take(later)
        oldest = self._to_come.call.min(initial=new.number[-1])
        self._earlier = [callers.take(slice(oldest - callers.number[0], None))]
        mobiles, is_new = callers.take(seen.call - callers.number[0]), due < len(starts)
        home = np.where(is_new, mobiles.home, -1)  # A call that has moved takes the sector that it hears best.
        return seen.time, mobiles._replace(positions=seen.position, home=home), is_new


def _moves(new: _Hops, lengths: np.ndarray, motion: Motion) -> _Hops:
    """Every hop of these calls. The first comes after a random part of the usual wait, so the mean speed is exact."""
    turns, phase = motion.random.random((2, len(lengths)))
    strides = motion.step * np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
    counts = np.ceil(lengths * motion.hops - phase).astype(np.int64)
    first = np.cumsum(counts) - counts
    call = np.repeat(np.arange(len(counts)), counts)
    earlier = np.arange(len(call)) - first[call]
    # With the longest calls first, those that make a hop are always the first few.
    order, positions = np.argsort(-counts), np.empty((len(call), 2))
    here, strides, rows = new.position[order], strides[order], first[order]
    for hop, moving in enumerate(len(counts) - np.cumsum(np.bincount(counts))[:-1]):
        here, strides = _hop(motion.network, here[:moving], strides[:moving])
        positions[rows[:moving] + hop] = here
    time = new.time[call] + (phase[call] + earlier) / motion.hops
    return _Hops(time, new.call[call], positions)


def _hop(network: Network, points: np.ndarray, strides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At the area's edge a call turns back along its line, which keeps even demand even. It changes `strides`."""
    ahead = points + strides
    if network.periods is not None:
        return network.folded(ahead), strides
    turning = np.flatnonzero(~network.contains(ahead))
    ahead[turning] = points[turning]
    strides[turning] *= -1
    return ahead, strides
