"""Laying out a store's zarr arrays, and carrying trials over into a larger grid."""

import contextlib
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from cellcap._limits import MAX_TRIALS
from cellcap._scenario import SCENARIO_SPECS
from cellcap._store.header import Header
from cellcap._store.schema import MARGIN, PER_POINT, PER_TRIAL, PER_TRIAL_AND_MARGIN, SIR_MARGINS_DB, Variable

# A chunk is rewritten whole for one new trial, yet a large sweep must not make many files.
_POINTS_PER_CHUNK = 256
TRIALS_PER_CHUNK = 128


def open_arrays(path: Path, names: list[str]) -> dict[str, Any]:
    """By their own metadata, which a kill may have left ahead of the consolidated copy."""
    return {name: zarr.open_array(path / name, mode="r+") for name in names}


def trial_variables(header: Header) -> dict[str, Variable]:
    return PER_TRIAL | (PER_TRIAL_AND_MARGIN if header.settings["sir_distribution"] else {})


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Consolidated metadata")
        yield


def publish(path: Path) -> None:
    """Readers see the arrays' shapes change all at once, in this one write."""
    with _quietly():
        zarr.consolidate_metadata(path)


def write_header(path: Path, header: Header) -> None:
    group = zarr.open_group(path, mode="r+")
    if dict(group.attrs) != dict(group.attrs) | header.to_attributes():
        group.update_attributes(header.to_attributes())


def create(path: Path, header: Header, trials: int) -> None:
    group = zarr.create_group(path, zarr_format=3, attributes=header.to_attributes())

    def add(name: str, variable: Variable, sizes: dict[str, int], chunks: Any) -> Any:
        return group.create_array(
            name,
            shape=tuple(sizes.values()),
            chunks=tuple(chunks),
            dtype=variable.dtype,
            fill_value=np.nan if variable.dtype is float else None,
            dimension_names=list(sizes),
            attributes=variable.attributes,
        )

    def add_coordinate(name: str, variable: Variable, values: Any, chunk: int = 0) -> None:
        add(name, variable, {name: len(values)}, [chunk or len(values)])[:] = np.array(values)

    for name, values in header.axes.items():
        spec = SCENARIO_SPECS[name]
        add_coordinate(name, Variable(spec.label or name, spec.units, spec.kind), values)
    add_coordinate("trial", Variable("trial number", dtype=np.int64), range(trials), chunk=MAX_TRIALS // 100)
    points = dict(zip(header.axes, header.shape, strict=True))
    for name, variable in PER_POINT.items():
        add(name, variable, points, header.shape)
    for name, variable in PER_TRIAL.items():
        add(name, variable, points | {"trial": trials}, [*_block(header.shape, _POINTS_PER_CHUNK), TRIALS_PER_CHUNK])
    if header.settings["sir_distribution"]:
        margins = len(SIR_MARGINS_DB)
        add_coordinate(MARGIN, Variable("SIR less the minimum", "dB"), SIR_MARGINS_DB)
        for name, variable in PER_TRIAL_AND_MARGIN.items():
            chunks = [*_block(header.shape, _POINTS_PER_CHUNK // 16), TRIALS_PER_CHUNK, margins]
            add(name, variable, points | {"trial": trials, MARGIN: margins}, chunks)


def _block(shape: tuple[int, ...], most: int) -> list[int]:
    """A block of at most so many points, filled from the last axis, along which points are numbered."""
    sizes: list[int] = []
    for length in reversed(shape):
        sizes.insert(0, max(1, min(length, most // math.prod(sizes))))
    return sizes


def trial_slabs(trials: int) -> list[slice]:
    return [slice(start, min(start + TRIALS_PER_CHUNK, trials)) for start in range(0, trials, TRIALS_PER_CHUNK)]


def create_from(source: Path, old: Header, path: Path, header: Header) -> None:
    """Make a store with the axes of `header`, and copy every result in `source` to its new place."""
    names = [*trial_variables(header), *PER_POINT]
    before = open_arrays(source, names)
    trials = max(1, int(before["trials"][...].max()))
    create(path, header, trials)
    places = [np.array([header.axes[axis].index(value) for value in values]) for axis, values in old.axes.items()]
    for name, array in open_arrays(path, names).items():
        for slab in [()] if name in PER_POINT else [(part,) for part in trial_slabs(trials)]:
            array.oindex[(*places, *slab)] = before[name][(*[slice(None)] * len(places), *slab)]


def published_trials(path: Path) -> int:
    """The length of the trial dimension, as readers see it."""
    trial: Any = zarr.open_group(path, mode="r")["trial"]
    return trial.shape[0]
