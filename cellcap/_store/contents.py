"""A store's trials in memory, and the summaries that follow from them."""

import contextlib
import dataclasses
import functools
from typing import Any, Self

import numpy as np

from cellcap._base.errors import InputError
from cellcap._scenario import fixed_channels
from cellcap._stopping import Stop, Tally
from cellcap._store.arrays import coordinates, layouts, trial_variables
from cellcap._store.header import Header
from cellcap._store.schema import NEED_POSITIONS, PER_POINT


@dataclasses.dataclass(frozen=True, eq=False)
class Contents:
    header: Header
    counts: np.ndarray  # by point, the trials that count
    trials: dict[str, np.ndarray]  # by variable; NaN beyond the counts, and where a value is lost

    @classmethod
    def empty(cls, header: Header, length: int = 1) -> Self:
        laid_out = layouts(header, length)
        trials = {name: np.full(laid_out[name].shape, np.nan) for name in trial_variables(header)}
        return cls(header, np.zeros(header.shape, np.int64), trials)

    @property
    def length(self) -> int:
        """Of the trial dimension."""
        return self.trials["seconds"].shape[-1]

    @property
    def counted(self) -> np.ndarray:
        """By point and trial."""
        return np.arange(self.length) < self.counts[..., None]

    def is_absent(self, name: str) -> np.ndarray:
        """By point and trial: whether there is no value where a finished trial has one."""
        absent = np.isnan(self.trials[name])
        if absent.ndim > self.counts.ndim + 1:
            absent = absent.any(axis=-1)
        return absent & self._has_positions[..., None] if name in NEED_POSITIONS else absent

    def is_whole(self) -> np.ndarray:
        """By point and trial."""
        return ~functools.reduce(np.logical_or, map(self.is_absent, self.trials))

    def lost(self) -> np.ndarray:
        """By point and trial: those that count, but lack a value."""
        return self.counted & ~self.is_whole()

    @functools.cached_property
    def _has_positions(self) -> np.ndarray:
        axes = self.header.axes
        knowledge = axes.get("knowledge") or [self.header.settings["scenario"]["knowledge"]]
        along_axes = [-1 if axis == "knowledge" else 1 for axis in axes]
        return np.reshape([kind not in ("subcell", "cell") for kind in knowledge], along_axes)

    def under(self, header: Header) -> "Contents":
        """The same trials in a store with another stopping rule, or more values along its axes."""
        if header.axes == self.header.axes:
            return Contents(header, self.counts, self.trials)
        places = []
        for axis, values in self.header.axes.items():
            position = {value: i for i, value in enumerate(header.axes[axis])}
            places.append([position[value] for value in values])
        larger, block = Contents.empty(header, self.length), np.ix_(*places)
        larger.counts[block] = self.counts
        for name, trials in self.trials.items():
            larger.trials[name][block] = trials
        return larger

    def tallies(self) -> list[Tally]:
        """By point, along the flattened grid."""
        stop = Stop(**self.header.settings["stop"])
        lower, upper = (self.trials[name].reshape(-1, self.length) for name in ("channels_lower", "channels_upper"))
        counts = self.counts.ravel().tolist()
        return [Tally.of(stop, lower[point, :count], upper[point, :count]) for point, count in enumerate(counts)]

    def summaries(self) -> dict[str, np.ndarray]:
        rows = [tally.summary() for tally in self.tallies()]
        columns: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
        columns["fca_channels"] = self._fixed_channels
        shape = self.header.shape
        return {name: np.array(columns[name], kind.dtype).reshape(shape) for name, kind in PER_POINT.items()}

    @functools.cached_property
    def _fixed_channels(self) -> np.ndarray:
        channels = np.full(self.counts.size, np.nan)
        for point in range(len(channels)):
            with contextlib.suppress(InputError):  # Values from two sweeps can combine into a point with no meaning.
                channels[point] = fixed_channels(self.header.scenario(point))
        return channels

    def arrays(self) -> dict[str, np.ndarray]:
        """The values of every array of the store."""
        return coordinates(self.header, self.length) | self.trials | self.summaries()
