"""Going through a large table a few rows at a time, so that the work on it needs little more memory."""

from collections.abc import Iterator

_BLOCK_BYTES = 30 << 20


def slabs(rows: int, columns: int, cells: int = 1 << 20) -> Iterator[slice]:
    """Each has about so many cells, and at least a row. Even a table with no rows has one."""
    step = max(cells // max(columns, 1), 1)
    return (slice(start, min(start + step, rows)) for start in range(0, max(rows, 1), step))


def _keep_freed_memory() -> None:
    """glibc would give each slab's work arrays back to the system, and the next slab would fault their pages in again.

    It keeps up to twice the largest block that it has freed, of those under 32 MB; see mallopt(3). This one's pages are
    never touched.
    """
    bytes(_BLOCK_BYTES)


_keep_freed_memory()
