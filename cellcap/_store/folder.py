"""The store as a folder: one driver at a time, and replacement that a kill at any moment cannot tear."""

import contextlib
import errno
import shutil
from collections.abc import Iterator
from pathlib import Path

import filelock

from cellcap._errors import InputError, RunError
from cellcap._files.write import make_folder


def _beside(path: Path, role: str) -> Path:
    return path.with_name(f".{path.name}.{role}")


@contextlib.contextmanager
def explaining_disk_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "mend that"
        raise RunError(
            f"cannot write to {path}: {error.strerror or error}. What was saved is safe; {cure} and run this again"
        ) from None


@contextlib.contextmanager
def sole_driver(path: Path) -> Iterator[None]:
    """The operating system holds the lock, so it ends with its owner."""
    lock = filelock.FileLock(_beside(path, "lock"))
    with explaining_disk_errors(path):
        make_folder(path.parent)
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            raise InputError(f"another sweep is writing to {path}; wait for it, or choose another out=") from None
        except (PermissionError, NotImplementedError) as error:
            raise InputError(f"cannot lock {path} ({error}); choose an out= that you can write and lock") from None
    try:
        with explaining_disk_errors(path):
            _finish_replacing(path)
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def replacing_store(path: Path) -> Iterator[Path]:
    """Yield a folder to build a store in, which then takes the place of `path`."""
    building = _beside(path, "building")
    try:
        yield building
        building.rename(_beside(path, "ready"))
    finally:
        _finish_replacing(path)


def _finish_replacing(path: Path) -> None:
    """Safe to repeat from any point at which it, or the building before it, was cut off."""
    ready, old = _beside(path, "ready"), _beside(path, "old")
    if ready.exists():
        if path.exists():
            path.rename(old)
        ready.rename(path)
    for leftover in (old, _beside(path, "building")):
        shutil.rmtree(leftover, ignore_errors=True)


def readable_path(path: Path) -> Path:
    """Where the store is, also in the instant between the two renames of a replacement."""
    if not path.exists() and (ready := _beside(path.resolve(), "ready")).exists():
        return ready
    return path
