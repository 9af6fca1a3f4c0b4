"""Compiled kernels on disk, without the traps of numba's own cache.

The folder is keyed by all of cellcap's source, the CPU and the compiler, so nothing in it goes stale. Each entry is one
checksummed file that appears by rename, so there is no index to race on. Any failure only means compiling again.
"""

import contextlib
import functools
import hashlib
import os
import stat
import sys
import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

from cellcap._base.version import source_digest


class Entry(NamedTuple):
    kernel: str
    signature: str
    machine: tuple[str, ...]  # what it was compiled for


def _candidate_roots() -> list[Callable[[], Path]]:
    return [
        lambda: Path(os.environ["CELLCAP_CACHE_DIR"]),
        lambda: Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cellcap",
        lambda: Path(tempfile.gettempdir()) / f"cellcap-{os.getuid()}",
    ]


def _is_private(folder: Path) -> bool:
    """Entries are code, so nobody else may be able to write them."""
    status = folder.stat()
    return sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & stat.S_IWOTH)


@functools.cache
def cache_folder(machine: tuple[str, ...]) -> Path | None:
    options = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    key = (source_digest(), machine, sys.version, numba.__version__, np.__version__, options)
    for find_root in _candidate_roots():
        with contextlib.suppress(KeyError, OSError, RuntimeError, AttributeError):
            root = find_root()
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _is_private(root):
                folder = root / hashlib.sha256(repr(key).encode()).hexdigest()[:16]
                folder.mkdir(mode=0o700, exist_ok=True)
                if _is_private(folder):
                    return folder
    return None


def _path(entry: Entry) -> Path:
    folder = cache_folder(entry.machine)
    if folder is None:
        raise FileNotFoundError("no folder can hold the cache")
    return folder / f"{entry.kernel}-{hashlib.sha256(entry.signature.encode()).hexdigest()[:16]}"


def read(entry: Entry) -> bytes:
    """Raises OSError if it is missing or damaged."""
    content = _path(entry).read_bytes()
    checksum, payload = content[:32], content[32:]
    if hashlib.sha256(payload).digest() != checksum:
        raise OSError(f"the cached {entry.kernel} is damaged")
    return payload


def write(entry: Entry, payload: bytes) -> None:
    path = _path(entry)
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(hashlib.sha256(payload).digest() + payload)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
