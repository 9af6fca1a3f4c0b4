"""A store as an xarray dataset."""

import contextlib
import math
import os
import time
import uuid
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from zarr.storage import LocalStore

from cellcap._base.errors import InputError
from cellcap._scenario.inputs import cell_names
from cellcap._store.arrays import layouts
from cellcap._store.contents import Contents
from cellcap._store.fixed_settings import as_coordinate, fixed_settings
from cellcap._store.folder import readable_path
from cellcap._store.header import Header, read_header
from cellcap._store.survey import Survey, survey

# With more NaN than this after the shorter points' trials, the variables over the trials are lazy.
_MOST_PADDING_BYTES = 400_000_000
_LAZY_CHUNK_BYTES = 16_000_000
_LOOKS, _PAUSE_SECONDS = 3, 0.05


def open_results(path: str | os.PathLike[str]) -> xr.Dataset:
    """Load the store at `path` into memory, as an xarray Dataset.

    A sweep may be writing to the store, or may have been killed: only whole trials show. If files are damaged,
    the result is the undamaged one, with a warning. If trials are lost, it raises InputError.

    The settings that all its points share are scalar coordinates, so xarray refuses to merge unlike stores.

    A variable over `trial` has NaN after each point's last trial. If those NaN would take over 400 MB, such
    variables are Dask arrays, which are made from the trials in memory only as far as they are computed.
    """
    path = Path(path).expanduser()
    found = read_store(path)
    contents = found.contents
    row_bytes = sum(8 * math.prod(values.shape[1:]) for values in contents.trials.values())
    is_lazy = (contents.length - contents.counts).sum() * row_bytes > _MOST_PADDING_BYTES
    whole = (slice(None),) * (len(contents.header.shape) + 1)
    trials = {name: _lazily(contents, name) if is_lazy else contents.padded(name, whole) for name in contents.trials}
    fixed = fixed_settings(contents.header, found.root)
    dataset = as_dataset(found, found.expected | trials)
    dataset = dataset.assign_coords({name: as_coordinate(name, value) for name, value in fixed.items()})
    if contents.header.settings.get("by_cell"):
        dataset = dataset.assign_coords(cell_name=_cell_names(contents.header))
    has_others = found.root.arrays.keys() - dataset.variables.keys()
    return _with_users_arrays(dataset, path, is_lazy) if has_others else dataset


def _cell_names(header: Header) -> xr.Variable:
    """They run along the axes too, if the points' networks differ."""
    names = np.full((math.prod(header.shape), header.settings["cells"]), "", object)
    for point, row in enumerate(names):
        with contextlib.suppress(InputError):  # The point may have no meaning.
            if resolved := header.resolved_if_held(header.scenario(point)):
                row[: resolved.cells] = cell_names(resolved.network, resolved.scenario.sectors)
    if (names == names[0]).all():
        return xr.Variable("cell", names[0].astype(str))
    return xr.Variable([*header.axes, "cell"], names.reshape(*header.shape, -1).astype(str))


def read_store(path: Path) -> Survey:
    """With the errors and warnings of `open_results`."""
    found = _steady_survey(path)
    if lost := int(found.contents.lost().sum()):
        raise InputError(
            f"{path} is damaged: {found.damage}, so {lost:,} trial(s) lack values; run its sweep again to repair it"
        )
    if found.damaged:
        warnings.warn(
            f"in {path}, {found.damage}. These results are whole, but plain xarray would misread the store; "
            "run its sweep again to repair it",
            stacklevel=3,
        )
    found.contents.header.outdated().warn()
    return found


def as_dataset(found: Survey, values: dict[str, Any]) -> xr.Dataset:
    """Of those of the store's arrays that `values` has."""
    laid_out = layouts(found.contents.header, found.contents.length)
    variables = {
        name: (list(laid_out[name].sizes), values[name], laid_out[name].variable.attributes) for name in sorted(values)
    }
    attributes = {name: value for name, value in found.root.attributes.items() if name != "coordinates"}
    return xr.Dataset(variables, attrs=attributes)


def point_dataset(found: Survey, place: dict[str, Any]) -> xr.Dataset:
    """The point with these values along the axes, with its own trials and no padding."""
    contents, header = found.contents, found.contents.header
    indices = [values.index(place[axis]) for axis, values in header.axes.items()]
    point = int(np.ravel_multi_index(indices, header.shape)) if indices else 0
    dataset = as_dataset(found, found.expected).sel(place).isel(trial=slice(contents.counts[point]))
    for name, layout in layouts(header, contents.length).items():
        if name in contents.trials:
            dataset[name] = list(layout.sizes)[len(indices) :], contents.of_point(name, point)
    return dataset


def _lazily(contents: Contents, name: str) -> Any:
    import dask.array

    axes = len(contents.header.shape)
    shape = (*contents.header.shape, contents.length, *contents.trials[name].shape[1:])

    def pad(block_info: Any) -> np.ndarray:
        return contents.padded(name, tuple(slice(*ends) for ends in block_info[None]["array-location"][: axes + 1]))

    # A point's trials stay together, as most questions are about them.
    sizes = ("auto",) * axes + shape[axes:]
    chunks = dask.array.core.normalize_chunks(sizes, shape, limit=_LAZY_CHUNK_BYTES, dtype=float)
    empty = np.empty((0,) * len(shape))
    return dask.array.map_blocks(pad, name=f"{name}-{uuid.uuid4().hex}", chunks=chunks, meta=empty, dtype=float)


def _steady_survey(path: Path) -> Survey:
    """What looks like damage may be a running sweep that has just replaced the store or a file, so look again."""
    for _ in range(_LOOKS - 1):
        with contextlib.suppress(InputError):
            if not (found := _survey_once(path)).damaged:
                return found
        time.sleep(_PAUSE_SECONDS)
    return _survey_once(path)


def _survey_once(path: Path) -> Survey:
    source = readable_path(path)
    try:
        read_header(source)
        identity = source.stat().st_ino
        found = survey(source)
        if source.stat().st_ino != identity:
            raise InputError(f"a sweep replaced {path} while it was read; try again")
    except OSError as error:
        raise InputError(f"cannot read {path} ({error}); check its permissions and its disk") from None
    return found


def _with_users_arrays(dataset: xr.Dataset, path: Path, is_lazy: bool) -> xr.Dataset:
    """Those that were added with `to_zarr(mode="a")`."""
    try:
        store = LocalStore(path, read_only=True)
        others = xr.open_zarr(store, decode_timedelta=False, drop_variables=list(dataset.variables))
        return dataset.merge((others if is_lazy else others.load()).drop_encoding())
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        warnings.warn(f"the arrays that were added to {path} are left out ({error})", stacklevel=3)
        return dataset
