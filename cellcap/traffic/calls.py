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


class _CallPositions(NamedTuple):
    time: np.ndarray
    mobiles: Mobiles
    is_new: np.ndarray

    def take(self, which: np.ndarray) -> "_CallPositions":
        return _CallPositions(self.time[which], self.mobiles.take(which), self.is_new[which])


def call_stream(
    erlangs: float, draw: Callable[[int], Mobiles], random: np.random.Generator, motion: Motion | None
) -> Iterator[Events]:
    """`erlangs` is the whole network's, and `draw` gives so many new mobiles."""
    now, numbers = 0.0, np.arange(_BATCH)
    going_on, ends = np.empty(0, np.int64), np.empty(0)
    to_come: list[_CallPositions] = []
    while True:
        gaps, lengths = random.standard_exponential((2, _BATCH))
        starts = now + np.cumsum(gaps) / erlangs
        now = starts[-1]
        seen = _CallPositions(starts, draw(_BATCH)._replace(number=numbers), np.ones(_BATCH, bool))
        if motion:
            known = _joined([seen, *to_come, _moves(seen, lengths, motion)])
            due, later = np.flatnonzero(known.time <= now), np.flatnonzero(known.time > now)
            seen, to_come = known.take(due[stable_order(known.time[due])]), [known.take(later)]
        going_on, ends = np.append(going_on, numbers), np.append(ends, starts + lengths)
        order = ends.argsort(kind="stable")
        going_on, ends = going_on[order], ends[order]
        ended = np.searchsorted(ends, seen.time)
        yield Events(*seen, going_on[: ended[-1]], ends[: ended[-1]], ended)
        going_on, ends, numbers = going_on[ended[-1] :], ends[ended[-1] :], numbers + _BATCH


def _joined(parts: list[_CallPositions]) -> _CallPositions:
    times, mobiles, flags = zip(*parts, strict=True)
    return _CallPositions(np.concatenate(times), joined(mobiles), np.concatenate(flags))


def _moves(new: _CallPositions, lengths: np.ndarray, motion: Motion) -> _CallPositions:
    """Every hop of these calls. The first comes after a random part of the usual wait, so the mean speed is exact."""
    turns, phase = motion.random.random((2, len(lengths)))
    strides = motion.step * np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
    counts = np.ceil(lengths * motion.hops - phase).astype(np.int64)
    first = np.cumsum(counts) - counts
    call = np.repeat(np.arange(len(counts)), counts)
    earlier = np.arange(len(call)) - first[call]
    # With the longest calls first, those that make a hop are always the first few.
    order, positions = np.argsort(-counts), np.empty((len(call), 2))
    here, strides, rows = new.mobiles.positions[order], strides[order], first[order]
    for hop, moving in enumerate(len(counts) - np.cumsum(np.bincount(counts))[:-1]):
        here, strides = _hop(motion.network, here[:moving], strides[:moving])
        positions[rows[:moving] + hop] = here
    time = new.time[call] + (phase[call] + earlier) / motion.hops
    return _CallPositions(time, new.mobiles.take(call).moved_to(positions), np.zeros(len(call), bool))


def _hop(network: Network, points: np.ndarray, strides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At the area's edge a call turns back along its line, which keeps even demand even. It changes `strides`."""
    ahead = points + strides
    if network.periods is not None:
        return network.folded(ahead), strides
    turning = np.flatnonzero(~network.contains(ahead))
    ahead[turning] = points[turning]
    strides[turning] *= -1
    return ahead, strides
