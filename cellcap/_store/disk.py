"""Writes that outlast a power cut, and what to say when the disk refuses one."""

import contextlib
import errno
import logging
import os
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from cellcap._base.errors import RunError

log = logging.getLogger("cellcap")

_IS_WINDOWS = sys.platform == "win32"
_TELL_SECONDS, _PATIENCE_SECONDS = 3, 600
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
    _rename_when_free(source, target)
    sync_folder(target.parent)


def _rename_when_free(source: Path, target: Path) -> None:
    """Windows replaces no file that is open, and renames no folder with one in it. A reader soon lets go."""
    start, has_told = time.monotonic(), False
    while True:
        try:
            return os.replace(source, target)
        except PermissionError:
            waited, is_read_only = time.monotonic() - start, target.exists() and not os.access(target, os.W_OK)
            if not _IS_WINDOWS or is_read_only or waited > _PATIENCE_SECONDS:
                raise
        if waited > _TELL_SECONDS and not has_told:
            held = source if source.is_dir() else target
            log.warning(f"warning: another program has {held} open. The sweep saves and goes on once that closes it.")
            has_told = True
        time.sleep(min(0.002 + waited / 10, 0.5))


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
    if sys.platform == "darwin":  # There, fsync leaves the data in the disk's own cache.
        import fcntl

        with contextlib.suppress(OSError):  # Some network folders lack it.
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
