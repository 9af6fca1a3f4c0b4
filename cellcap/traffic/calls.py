"""An endless stream of calls: when each starts and ends, and where it goes. Time is in mean calls."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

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
            is_due = known.time <= now
            due = np.flatnonzero(is_due)
            seen, to_come = known.take(due[known.time[due].argsort(kind="stable")]), [known.take(~is_due)]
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
    positions, here = np.empty((len(call), 2)), new.mobiles.positions.copy()
    for hop in range(counts.max()):
        who = np.flatnonzero(counts > hop)
        here[who], strides[who] = _hop(motion.network, here[who], strides[who])
        positions[first[who] + hop] = here[who]
    time = new.time[call] + (phase[call] + earlier) / motion.hops
    return _CallPositions(time, new.mobiles.take(call).moved_to(positions), np.zeros(len(call), bool))


def _hop(network: Network, points: np.ndarray, strides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At the area's edge a call turns back along its line, which keeps even demand even."""
    if network.periods is not None:
        return network.folded(points + strides), strides
    stays_in = network.contains(points + strides)[:, None]
    return np.where(stays_in, points + strides, points), np.where(stays_in, strides, -strides)
