"""A store as an xarray dataset."""

import os
import time
from pathlib import Path

import xarray as xr

from cellcap._errors import InputError
from cellcap._store.folder import readable_path
from cellcap._store.header import read_header

_ATTEMPTS = 4


def open_results(path: str | os.PathLike[str]) -> xr.Dataset:
    """Load a store into memory. A sweep may be writing to it, or have been killed: only whole trials show."""
    path = Path(path).expanduser()
    for attempt in range(_ATTEMPTS):
        time.sleep(0.1 * attempt)
        source = readable_path(path)
        read_header(source)
        try:
            return _snapshot(source)
        except (OSError, ValueError, KeyError, RuntimeError) as error:
            problem = error
    raise InputError(f"cannot read {path} ({problem}); if no sweep is writing to it, restore it from a copy")


def _snapshot(path: Path) -> xr.Dataset:
    identity = path.stat().st_ino
    dataset = xr.open_zarr(path, chunks=None, decode_timedelta=False)
    # The counts go first: every trial that they cover was written before them.
    counts = dataset["trials"].load()
    dataset.load()
    if counts.max() > dataset.sizes["trial"] or path.stat().st_ino != identity:
        raise ValueError("it changed shape while it was read")
    for name, variable in dataset.data_vars.items():
        if "trial" in variable.dims:
            dataset[name] = variable.copy(data=variable.where(dataset["trial"] < counts).transpose(*variable.dims).data)
    for name, axis in list(dataset.coords.items()):
        # zarr's variable-length strings are a dtype that xarray cannot plot.
        if axis.dtype.kind in "TO":
            dataset.coords[name] = (name, [str(value) for value in axis.values], axis.attrs)
    return dataset.drop_encoding()
