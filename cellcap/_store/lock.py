"""One driver at a time, on any file system.

flock is quick and ends with its owner, but some cluster file systems lack it, or keep it to one node. So the driver
also holds a lease: a file that names it, and that it touches every second. A lease that nobody touches lapses.
"""

import contextlib
import errno
import json
import logging
import os
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cellcap._base.errors import InputError, RunError
from cellcap._files.write import make_folder
from cellcap._store.disk import explaining_disk_errors
from cellcap._store.folder import beside, finish_replacing

log = logging.getLogger("cellcap")

_TOUCH_SECONDS = 1.0
_LAPSE_SECONDS = 15.0


@contextlib.contextmanager
def sole_driver(path: Path) -> Iterator[Callable[[], None]]:
    """Yields a function to call before each write. It raises if another driver has taken over."""
    with contextlib.ExitStack() as stack:
        with explaining_disk_errors(path):
            make_folder(path.parent)
            has_flock = stack.enter_context(_flock(path))
            confirm = stack.enter_context(_lease(path, has_flock))
            finish_replacing(path)
        yield confirm


@contextlib.contextmanager
def _flock(path: Path) -> Iterator[bool]:
    """Yields whether the file system can lock."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    lock = beside(path, "lock")
    try:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise InputError(f"cannot open the lock {lock}: {error.strerror}; choose an out= you can write") from None
        raise
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            has_flock = True
        except (BlockingIOError, PermissionError):
            raise _taken(path, lock) from None
        except OSError:  # "Not supported" has many numbers: 37, 38, 95 and 524 at least.
            has_flock = False
        yield has_flock
    finally:
        with contextlib.suppress(OSError):  # Closing alone would leave it locked by any child forked since.
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


@contextlib.contextmanager
def _lease(path: Path, has_flock: bool) -> Iterator[Callable[[], None]]:
    lease = _lease_of(path)
    me = {"host": socket.gethostname(), "pid": os.getpid(), "flock": has_flock, "run": uuid.uuid4().hex}
    while not _create(lease, json.dumps(me)):
        _outwait(path, me)
    released = threading.Event()

    def keep_touching() -> None:
        while not released.wait(_TOUCH_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(lease)

    def confirm() -> None:
        if _owner(lease) != me:
            raise RunError(
                f"lost the lock {lease}: it was deleted, or another sweep took over while this one stood still. "
                "What was saved is safe; run this again"
            )

    threading.Thread(target=keep_touching, daemon=True).start()
    try:
        yield confirm
    finally:
        released.set()
        with contextlib.suppress(OSError):
            if _owner(lease) == me:
                lease.unlink()


def _lease_of(path: Path) -> Path:
    return beside(path, "lock.owner")


def _create(lease: Path, text: str) -> bool:
    try:
        with open(lease, "x") as file:
            file.write(text)
    except FileExistsError:
        return False
    except OSError:
        lease.unlink(missing_ok=True)
        raise
    return True


def _outwait(path: Path, me: dict[str, Any]) -> None:
    """Remove a dead driver's lease, or refuse if it is touched. No clocks are compared, as nodes' clocks differ."""
    lease = _lease_of(path)
    owner, touched = _owner(lease), _last_touch(lease)
    if not _is_surely_dead(owner, me):
        start, has_told = time.monotonic(), False
        while (waited := time.monotonic() - start) < _LAPSE_SECONDS:
            time.sleep(_TOUCH_SECONDS / 5)
            if (latest := _last_touch(lease)) is None:
                return
            if latest != touched:
                raise _taken(path, lease)
            if waited > 2 * _TOUCH_SECONDS and not has_told:
                log.warning(f"The lock {lease} of {_name(owner)} looks dead; it lapses in {_LAPSE_SECONDS:g} s.")
                has_told = True
    if _owner(lease) == owner:
        lease.unlink(missing_ok=True)


def _is_surely_dead(owner: dict[str, Any], me: dict[str, Any]) -> bool:
    if owner.get("host") != me["host"]:
        return False
    if owner.get("flock") and me["flock"]:
        return True
    import psutil

    return not psutil.pid_exists(owner["pid"])


def _owner(lease: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(lease.read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _last_touch(lease: Path) -> int | None:
    try:
        with open(lease, "rb") as file:  # Opening it makes NFS ask the server, where a plain stat may be stale.
            return os.fstat(file.fileno()).st_mtime_ns
    except FileNotFoundError:
        return None


def _name(owner: dict[str, Any]) -> str:
    return f"process {owner.get('pid')} on {owner['host']}" if "host" in owner else "an unknown process"


def _taken(path: Path, lock: Path) -> InputError:
    holder = _name(_owner(_lease_of(path)))
    return InputError(
        f"another sweep is writing to {path} ({holder} holds {lock.name}); wait for it, or choose another out="
    )
