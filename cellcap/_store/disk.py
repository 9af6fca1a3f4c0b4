"""Writes that outlast a power cut, and what to say when the disk refuses one."""

import contextlib
import errno
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from cellcap._base.errors import RunError

# What some network and shared folders answer when asked to sync.
_CANNOT_SYNC = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP)


@contextlib.contextmanager
def explaining_disk_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "mend that"
        raise RunError(
            f"cannot write to {path}: {error.strerror or error}. What was saved is safe; {cure} and run this again"
        ) from None


def write_durably(path: Path, content: bytes) -> None:
    """The file is the old one or the new one at any moment, and the new one for good once this returns."""
    _make_folder(path.parent)
    partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
    try:
        with open(partial, "wb") as file:
            file.write(content)
            file.flush()
            _sync(file.fileno())
        rename_durably(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def rename_durably(source: Path, target: Path) -> None:
    os.replace(source, target)
    sync_folder(target.parent)


def sync_folder(folder: Path) -> None:
    with contextlib.suppress(PermissionError):  # Windows opens no folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
