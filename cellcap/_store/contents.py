"""A store's trials in memory, and the summaries that follow from them.

Adaptive stopping may give one point a thousand times the trials of the others. So each trial is a row here, with one
point's rows after another's, and only a part at a time is ever padded to the store's own shape.
"""

import contextlib
import dataclasses
import functools
import math
from typing import Any, Self

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.progress import steps
from cellcap._scenario.cases import CASE
from cellcap._store.arrays import coordinates
from cellcap._store.header import Header
from cellcap._studies.stopping import Tally
from cellcap._studies.study import values_of


@dataclasses.dataclass(frozen=True, eq=False)
class Contents:
    """Points are numbered along the flattened grid."""

    header: Header
    counts: np.ndarray  # by point, the trials that count
    trials: dict[str, np.ndarray]  # by variable, and then by row; NaN where a value is lost

    @classmethod
    def blank(cls, header: Header, counts: np.ndarray | None = None) -> Self:
        """With no trials, or with rows of NaN for so many."""
        counts = np.zeros(math.prod(header.shape), np.int64) if counts is None else counts
        trials = {}
        for name, variable in header.study.per_trial.items():
            width = variable.along.values.shape if variable.along else ()
            trials[name] = np.full((counts.sum(), *width), np.nan)
        return cls(header, counts, trials)

    @property
    def length(self) -> int:
        """Of the trial dimension."""
        return max(1, int(self.counts.max()))

    @functools.cached_property
    def first_row(self) -> np.ndarray:
        """By point."""
        return np.cumsum(self.counts) - self.counts

    @functools.cached_property
    def point(self) -> np.ndarray:
        """By row."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @functools.cached_property
    def trial(self) -> np.ndarray:
        """By row, its number."""
        return np.arange(len(self.point)) - self.first_row[self.point]

    def of_point(self, name: str, point: int) -> np.ndarray:
        return self.trials[name][self.first_row[point] : self.first_row[point] + self.counts[point]]

    def trials_of(self, point: int, count: int | None = None) -> dict[str, np.ndarray]:
        """All of them, or the first so many."""
        first = self.first_row[point]
        rows = slice(first, first + (self.counts[point] if count is None else count))
        return {name: values[rows] for name, values in self.trials.items()}

    def means(self, name: str) -> np.ndarray:
        """Over each point's trials, in the grid's shape. NaN for a point with none."""
        values, has_trials = self.trials[name], self.counts > 0
        means = np.full((len(self.counts), *values.shape[1:]), np.nan)
        sums = np.add.reduceat(values, self.first_row[has_trials])
        means[has_trials] = (sums.T / self.counts[has_trials]).T
        return means.reshape(self.header.shape + values.shape[1:])

    def padded(self, name: str, region: tuple[slice, ...]) -> np.ndarray:
        """A region of the store's array: a slice for each axis, and one for the trials."""
        points = np.asarray(np.arange(len(self.counts)).reshape(self.header.shape)[region[:-1]])
        numbers = np.arange(*region[-1].indices(self.length))
        exists = numbers < self.counts[points][..., None]
        values = np.full(exists.shape + self.trials[name].shape[1:], np.nan)
        values[exists] = self.trials[name][(self.first_row[points][..., None] + numbers)[exists]]
        return values

    def is_absent(self, name: str) -> np.ndarray:
        """By row: whether there is no value where a finished trial has one."""
        absent = np.isnan(self.trials[name])
        return (absent.any(axis=1) if absent.ndim > 1 else absent) & ~self._is_blank(name)[self.point]

    def lost(self) -> np.ndarray:
        """By row: whether it lacks any value."""
        return functools.reduce(np.logical_or, map(self.is_absent, self.trials))

    def _is_blank(self, name: str) -> np.ndarray:
        """By point: whether the variable is meant to be NaN there."""
        blank_at = self.header.study.per_trial[name].blank_at
        if blank_at is None:
            return np.zeros(len(self.counts), bool)
        setting, blanks = blank_at
        settings = self.header.settings
        varies_along, values = setting, values_of(settings, setting)
        if self.header.cases and setting not in self.header.axes:
            varies_along, values = CASE, [self.header.whole_cases[case][setting] for case in self.header.axes[CASE]]
        along_axes = [-1 if axis == varies_along else 1 for axis in self.header.axes]
        is_blank = np.reshape([value in blanks for value in values], along_axes)
        return np.broadcast_to(is_blank, self.header.shape).ravel()

    def cut_to(self, counts: np.ndarray) -> "Contents":
        """With only the first so many trials of each point."""
        if np.array_equal(counts, self.counts):
            return self
        is_kept = self.trial < counts[self.point]
        return Contents(self.header, counts, {name: values[is_kept] for name, values in self.trials.items()})

    def under(self, header: Header) -> "Contents":
        """The same trials in a store with another stopping rule, or more values along its axes."""
        if header.axes == self.header.axes:
            return Contents(header, self.counts, self.trials)
        places = []
        for axis, values in self.header.axes.items():
            position = {value: i for i, value in enumerate(header.axes[axis])}
            places.append([position[value] for value in values])
        new_point = np.ravel_multi_index(np.ix_(*places), header.shape).ravel()
        counts = np.zeros(math.prod(header.shape), np.int64)
        counts[new_point] = self.counts
        order = np.argsort(new_point[self.point], kind="stable")
        grown = Contents.blank(header, counts)
        for name, rows in grown.trials.items():
            # The new points may bring outage, which the old had none of, or more cells than they had.
            rows[...] = 0
            if (old := self.trials.get(name)) is not None:
                rows[tuple(map(slice, old.shape))] = old[order]
        return grown

    def tallies(self) -> list[Tally]:
        """By point."""
        stop, tally, metrics = self.header.stop, self.header.study.tally, list(self.header.metrics)
        points = steps("summing up the trials", range(len(self.counts)))
        return [tally.of(stop, self.trials_of(point), metrics) for point in points]

    def summaries(self) -> dict[str, np.ndarray]:
        rows = [tally.summary() for tally in self.tallies()]
        variables = self.header.study.per_point.items()
        columns = {name: [row[name] for row in rows] for name, _ in variables if name in rows[0]} | self._references
        return {name: np.array(columns[name], kind.dtype).reshape(self.header.shape) for name, kind in variables}

    @functools.cached_property
    def _references(self) -> dict[str, Any]:
        references = self.header.study.references
        columns = {name: np.full(self.counts.size, np.nan) for name in references}
        for point in steps("working out the baselines", range(self.counts.size if references else 0)):
            with contextlib.suppress(InputError):  # Values from two sweeps can combine into a point with no meaning.
                scenario = self.header.scenario(point)
                for name, reference in references.items():
                    columns[name][point] = reference(scenario)
        return columns

    def small_arrays(self) -> dict[str, np.ndarray]:
        """The values of the store's coordinates and summaries."""
        return coordinates(self.header, self.length) | self.summaries()
