"""Reading a store without believing it.

zarr reads a missing chunk as its fill value. So each array is held against what it must contain: the axes follow from
the settings, the summaries from the trials, and a trial that counts has a value in each of its variables.
"""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._base.errors import InputError
from cellcap._store import arrays
from cellcap._store.contents import Contents
from cellcap._store.header import Header, header_of
from cellcap._store.root import Root, read_json, read_root

_FILES_NAMED = 3


@dataclasses.dataclass(frozen=True)
class Survey:
    root: Root
    contents: Contents
    arrays: dict[str, np.ndarray]  # as they should be, but for lost trials
    stored: dict[str, np.ndarray]  # the coordinates and summaries, as they are
    damaged: list[str]  # files
    is_tidy: bool  # no damage, and nothing left of a save that was cut off

    @property
    def damage(self) -> str:
        more = len(self.damaged) - _FILES_NAMED
        names = ", ".join(self.damaged[:_FILES_NAMED]) + (f" and {more:,} more files" if more > 0 else "")
        return f"{names} {'is' if len(self.damaged) == 1 else 'are'} missing or unreadable"


def survey(path: Path) -> Survey:
    root = read_root(path)
    header = header_of(root, path)
    files = _Files(path, root, header)
    # The counts go first: a running sweep wrote every trial that they cover before them.
    stored = {"trials": files.read("trials")}
    found = {name: files.read(name) for name in arrays.trial_variables(header)}
    stored |= {name: files.read(name) for name in files.layouts if name not in (*stored, *found)}
    contents = _count(header, stored, found, bool(files.damaged))
    is_tidy = True
    for name, values in found.items():
        is_tidy &= values.shape == contents.trials[name].shape and _filled(values) == _filled(contents.trials[name])
        files.blame(name, contents.counted & contents.is_absent(name))
    expected = contents.arrays()
    for name, values in stored.items():
        files.compare(name, values, expected[name], can_be_stale=name not in header.axes)
    is_tidy &= np.array_equal(stored["trial"], expected["trial"]) and files.are_published and not files.damaged
    return Survey(root, contents, expected, stored, list(dict.fromkeys(files.damaged)), is_tidy)


def _filled(values: np.ndarray) -> int:
    return values.size - int(np.isnan(values).sum())


def _count(header: Header, stored: dict[str, np.ndarray], found: dict[str, np.ndarray], is_damaged: bool) -> Contents:
    """The trials that `trials` covers, and the whole ones right after them, which are as good as any."""
    axis, counts = len(header.shape), stored["trials"]
    length = max(1, int(counts.max()), *(values.shape[axis] for values in found.values()))
    everything = Contents(header, counts, {name: _fit(values, axis, length) for name, values in found.items()})
    study = header.study
    means = [name for name, one in study.per_point.items() if one.dtype is float and name not in study.references]
    summed_up = np.any([stored[name] > 0 for name in means], axis=0)
    if not counts.any() and (summed_up.any() or is_damaged):
        # The counts are lost, not yet to come. Any value is then the trace of a trial, whose others may be lost too.
        traces = [~np.isnan(values) for values in everything.trials.values() if values.ndim == axis + 1]
        counts = np.maximum(summed_up, (np.any(traces, axis=0) * np.arange(1, length + 1)).max(axis=-1))
    is_good = everything.is_whole() | (np.arange(length) < counts[..., None])
    counts = np.asarray(np.logical_and.accumulate(is_good, axis=-1).sum(axis=-1))
    length = max(1, int(counts.max()))
    contents = Contents(header, counts, {name: _fit(values, axis, length).copy() for name, values in found.items()})
    uncounted = ~contents.counted
    for values in contents.trials.values():
        values[uncounted] = np.nan
    return contents


def _fit(values: np.ndarray, axis: int, length: int) -> np.ndarray:
    """Cut to so many trials, or padded with NaN."""
    if values.shape[axis] >= length:
        return values[(slice(None),) * axis + (slice(length),)]
    padding = [(0, length - size if dimension == axis else 0) for dimension, size in enumerate(values.shape)]
    return np.pad(values, padding, constant_values=np.nan)


class _Files:
    """A store's arrays, and the files among theirs that turn out to be damaged."""

    def __init__(self, path: Path, root: Root, header: Header) -> None:
        self._path, self._published = path, root.arrays
        self._opened: dict[str, Any] = {}
        self.layouts = arrays.layouts(header, trials=1)
        self.damaged = ["zarr.json"] if root.is_damaged else []
        self.are_published = True  # whether plain xarray sees each array as it is

    def read(self, name: str) -> np.ndarray:
        layout, own = self.layouts[name], read_json(self._path / name / "zarr.json")
        if not own:
            self.damaged.append(f"{name}/zarr.json")
        self.are_published &= own.get("shape") == self._published.get(name, {}).get("shape")
        metadata = own or self._published.get(name)
        if not metadata:
            return np.full(layout.shape, np.nan) if layout.variable.dtype is float else np.zeros(layout.shape, int)
        try:
            array = self._opened[name] = arrays.open_array(self._path, name, metadata)
            sizes = dict(zip(array.metadata.dimension_names or (), array.shape, strict=True))
        except (ValueError, KeyError, TypeError):
            raise self._altered(name) from None
        if list(sizes) != list(layout.sizes) or sizes | {"trial": 1} != layout.sizes | {"trial": 1}:
            raise self._altered(name)
        values, undecodable = arrays.read_array(array)
        self.damaged += undecodable
        return values

    def blame(self, name: str, cells: np.ndarray) -> None:
        if name in self._opened:
            self.damaged += arrays.chunk_files(self._opened[name], cells)

    def compare(self, name: str, values: np.ndarray, expected: np.ndarray, can_be_stale: bool) -> None:
        """zarr leaves out a chunk that holds only fill values, so a missing file is damage only where it differs."""
        if name not in self._opened:
            return
        if name == "trial":
            values, expected = values[: len(expected)], expected[: len(values)]
        differs = np.asarray((values != expected) & ((values == values) | (expected == expected)))  # NaN equals NaN.
        for file in arrays.chunk_files(self._opened[name], differs):
            if not (self._path / file).exists():
                self.damaged.append(file)
            elif not can_be_stale and file not in self.damaged:
                raise self._altered(name)

    def _altered(self, name: str) -> InputError:
        return InputError(
            f"{self._path} is damaged, or another program has rewritten it: {name} does not fit the store's settings. "
            "Restore it from a copy, or open it with xarray.open_zarr"
        )
