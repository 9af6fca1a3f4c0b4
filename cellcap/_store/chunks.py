"""An array chunk by chunk: which files hold what, and reading whatever is left of them."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

Block = tuple[int, ...]  # a chunk's number along each dimension


class Cells(NamedTuple):
    """Some trials' values of one variable. Points are numbered along the flattened grid."""

    point: np.ndarray
    trial: np.ndarray
    values: np.ndarray


def is_undecodable(error: Exception) -> bool:
    """Whether a chunk's bytes are at fault, and not the machine that reads them."""
    return type(error) is ValueError or (type(error) is RuntimeError and "zstd" in str(error).lower())


def file_of(array: Any, block: Block) -> str:
    return f"{array.path}/{array.metadata.encode_chunk_key(block)}"


def region_of(array: Any, block: Block) -> tuple[slice, ...]:
    return tuple(slice(i * size, (i + 1) * size) for i, size in zip(block, _file_shape(array), strict=True))


def blocks_of(array: Any, places: np.ndarray) -> list[Block]:
    """Those that hold these places, one to a row. Places may lack the last dimension, if one chunk spans it."""
    if array.ndim == 0:
        return [()]
    blocks = np.unique(places // _file_shape(array)[: places.shape[1]], axis=0)
    spanned = (0,) * (array.ndim - places.shape[1])
    return [(*block, *spanned) for block in blocks.tolist()]


def places_of(grid: tuple[int, ...], point: Any, trial: Any) -> np.ndarray:
    """A row for each trial, with its index along each axis, and its number."""
    return np.column_stack([*(np.unravel_index(point, grid) if grid else ()), trial])


def read_whole(array: Any, folder: Path, undecodable: list[str]) -> np.ndarray:
    """With the fill value in place of each chunk that cannot be decoded, whose file is added to `undecodable`."""
    values = np.full(array.shape, array.fill_value, array.dtype)
    for region, chunk in _stored_chunks(array, folder, array.ndim, undecodable):
        values[region] = chunk
    return values


def read_cells(array: Any, folder: Path, grid: tuple[int, ...], undecodable: list[str]) -> list[Cells]:
    """Of a variable over the trials, each chunk's that have any value."""
    numbers, axes, found = np.arange(np.prod(grid, dtype=int)).reshape(grid), len(grid), []
    for region, chunk in _stored_chunks(array, folder, axes + 1, undecodable):
        points = np.ravel(numbers[region[:axes]])
        by_point = chunk.reshape(len(points), *chunk.shape[axes:])
        is_empty = np.isnan(by_point).reshape(*by_point.shape[:2], -1).all(axis=2)
        row, column = np.nonzero(~is_empty)
        trials = region[axes].start + column
        found.append(Cells(points[row].astype(np.int32), trials.astype(np.int32), by_point[row, column]))
    return found


def _file_shape(array: Any) -> tuple[int, ...]:
    return array.shards or array.chunks


def _stored_chunks(
    array: Any, folder: Path, dimensions: int, undecodable: list[str]
) -> Iterator[tuple[tuple[slice, ...], np.ndarray]]:
    """Only those that have a file. Of a store with one long point, most have none.

    Each comes with its region in the first so many `dimensions`, and is whole along any other.
    """
    for block in sorted(_stored_blocks(array, folder)):
        region = region_of(array, block)[:dimensions]
        try:
            chunk = np.asarray(array[region])
        except Exception as error:
            if not is_undecodable(error):
                raise
            undecodable.append(file_of(array, block))
        else:
            yield region, chunk


def _stored_blocks(array: Any, folder: Path) -> Iterator[Block]:
    def fail(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError | NotADirectoryError):
            raise error

    for parent, _, names in os.walk(folder, onerror=fail, followlinks=True):
        for key in (Path(parent, name).relative_to(folder).as_posix() for name in names):
            block = tuple(map(int, re.findall("[0-9]+", key)))
            if len(block) != array.ndim or array.metadata.encode_chunk_key(block) != key:
                continue
            # A running sweep may have made the array longer since it was opened.
            if all(part.start < size for part, size in zip(region_of(array, block), array.shape, strict=True)):
                yield block
