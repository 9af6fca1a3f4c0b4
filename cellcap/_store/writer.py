"""The driver's side of a store. Only the driver writes, and a trial counts once `trials` covers it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._errors import RunError
from cellcap._store import arrays
from cellcap._store.folder import explaining_disk_errors, replacing_store
from cellcap._store.header import Header
from cellcap._store.schema import PER_POINT


class StoreWriter:
    """Points are numbered along the flattened grid. The caller must be the store's `sole_driver`."""

    def __init__(self, path: Path, old: Header | None, header: Header) -> None:
        self._path, self._shape = path, header.shape
        self._waiting: list[tuple[int, int, dict[str, Any]]] = []
        with explaining_disk_errors(path):
            for leftover in path.rglob("*.partial"):
                leftover.unlink()
            if old is None or old.axes != header.axes:
                with replacing_store(path) as building:
                    if old is None:
                        arrays.create(building, header, trials=1)
                    else:
                        arrays.create_from(path, old, building, header)
                    arrays.publish(building)
            try:
                self._open(header)
            except (FileNotFoundError, ValueError, RuntimeError) as error:
                raise RunError(f"{path} is damaged ({error}); restore it from a copy, or choose another out=") from None

    def _open(self, header: Header) -> None:
        self._per_trial = arrays.open_arrays(self._path, list(arrays.trial_variables(header)))
        self._per_point = arrays.open_arrays(self._path, list(PER_POINT))
        self._trial = arrays.open_arrays(self._path, ["trial"])["trial"]
        self._saved = {name: np.ravel(array[...]) for name, array in self._per_point.items()}
        self._summary = {name: values.copy() for name, values in self._saved.items()}
        self._clear_uncounted()
        self._fit_trials()
        arrays.write_header(self._path, header)

    def _clear_uncounted(self) -> None:
        """Erase what a killed driver wrote but never came to count."""
        counts = self._saved["trials"].reshape(self._shape)
        for array in self._per_trial.values():
            for block in np.ndindex(array.cdata_shape):
                region = tuple(slice(i * size, (i + 1) * size) for i, size in zip(block, array.chunks, strict=True))
                values = array[region]
                trials = region[counts.ndim].start + np.arange(values.shape[counts.ndim])
                uncounted = trials >= counts[region[: counts.ndim]][..., None]
                if not np.isnan(values[uncounted]).all():
                    values[uncounted] = np.nan
                    array[region] = values

    def _fit_trials(self) -> None:
        """Make the trial dimension as long as the longest point."""
        length, axis = max(1, int(self._summary["trials"].max())), len(self._shape)
        wrong = [array for array in self._per_trial.values() if array.shape[axis] != length]
        published = arrays.published_trials(self._path)
        if wrong or length != published or length != self._trial.shape[0]:
            for array in wrong:
                array.resize((*self._shape, length, *array.shape[axis + 1 :]))
            self._trial.resize((length,))
            self._trial[:] = np.arange(length)
            arrays.publish(self._path)

    def stored_bounds(self) -> Iterator[tuple[int, list[float], list[float]]]:
        """Runs of a point's lower and upper bounds, each point's in the order of its trials."""
        counts = self._saved["trials"]
        for slab in arrays.trial_slabs(int(counts.max())):
            lower, upper = (
                self._per_trial[name][..., slab].reshape(len(counts), -1)
                for name in ("channels_lower", "channels_upper")
            )
            for point in np.flatnonzero(counts > slab.start).tolist():
                end = counts[point] - slab.start
                if np.isnan(lower[point, :end] + upper[point, :end]).any():
                    raise RunError(f"{self._path} has lost trials; restore it from a copy, or choose another out=")
                yield point, lower[point, :end].tolist(), upper[point, :end].tolist()

    def add_trial(self, point: int, trial: int, record: dict[str, Any]) -> None:
        self._waiting.append((point, trial, record))

    def summarize(self, point: int, values: dict[str, Any]) -> None:
        for name, value in values.items():
            self._summary[name][point] = value

    def flush(self) -> None:
        with explaining_disk_errors(self._path):
            if self._waiting:
                self._fit_trials()
                self._write_trials()
            for name, values in self._summary.items():
                if not np.array_equal(values, self._saved[name], equal_nan=True):
                    self._per_point[name][...] = values.reshape(self._shape)
                    self._saved[name] = values.copy()
        self._waiting.clear()

    def _write_trials(self) -> None:
        points, trials, records = zip(*self._waiting, strict=True)
        places: tuple[Any, ...] = (*(np.unravel_index(points, self._shape) if self._shape else ()), np.array(trials))
        for name, array in self._per_trial.items():
            values = np.array([record[name] for record in records], float)
            if values.ndim == 1:
                array.vindex[places] = values
            else:
                array.vindex[(*(place[:, None] for place in places), np.arange(values.shape[1]))] = values
