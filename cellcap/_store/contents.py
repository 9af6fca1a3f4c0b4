"""A store's trials in memory, and the summaries that follow from them."""

import contextlib
import dataclasses
import functools
from typing import Any, Self

import numpy as np

from cellcap._base.errors import InputError
from cellcap._store.arrays import coordinates, layouts, trial_variables
from cellcap._store.header import Header
from cellcap._studies.stopping import Tally
from cellcap._studies.study import values_of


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
        return absent & ~self._is_blank(name)[..., None]

    def is_whole(self) -> np.ndarray:
        """By point and trial."""
        return ~functools.reduce(np.logical_or, map(self.is_absent, self.trials))

    def lost(self) -> np.ndarray:
        """By point and trial: those that count, but lack a value."""
        return self.counted & ~self.is_whole()

    def _is_blank(self, name: str) -> np.ndarray:
        """By point: whether the variable is meant to be NaN there."""
        blank_at = trial_variables(self.header)[name].blank_at
        if blank_at is None:
            return np.array(False)
        setting, blanks = blank_at
        along_axes = [-1 if axis == setting else 1 for axis in self.header.axes]
        return np.reshape([value in blanks for value in values_of(self.header.settings, setting)], along_axes)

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
        stop, tally, axes = self.header.stop, self.header.study.tally, self.counts.ndim
        watched = [self.trials[name].reshape(-1, *self.trials[name].shape[axes:]) for name in tally.watched]
        counts = enumerate(self.counts.ravel().tolist())
        return [tally.of(stop, *(values[point, :count] for values in watched)) for point, count in counts]

    def summaries(self) -> dict[str, np.ndarray]:
        rows = [tally.summary() for tally in self.tallies()]
        columns: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]} | self._references
        variables = self.header.study.per_point.items()
        return {name: np.array(columns[name], kind.dtype).reshape(self.header.shape) for name, kind in variables}

    @functools.cached_property
    def _references(self) -> dict[str, Any]:
        references = self.header.study.references
        columns = {name: np.full(self.counts.size, np.nan) for name in references}
        for point in range(self.counts.size):
            with contextlib.suppress(InputError):  # Values from two sweeps can combine into a point with no meaning.
                scenario = self.header.scenario(point)
                for name, reference in references.items():
                    columns[name][point] = reference(scenario)
        return columns

    def arrays(self) -> dict[str, np.ndarray]:
        """The values of every array of the store."""
        return coordinates(self.header, self.length) | self.trials | self.summaries()
