"""Going through a large table a few rows at a time, so that the work on it needs little more memory."""

from collections.abc import Iterator


def slabs(rows: int, columns: int, cells: int = 1 << 20) -> Iterator[slice]:
    """Each has about so many cells, and at least a row. Even a table with no rows has one."""
    step = max(cells // max(columns, 1), 1)
    return (slice(start, min(start + step, rows)) for start in range(0, max(rows, 1), step))
