"""Compiled kernels on disk, without the traps of numba's own cache.

The folder is keyed by all of cellcap's source, the CPU and the compiler, so nothing in it goes stale. Each entry is one
checksummed file that appears by rename, so there is no index to race on. Any failure only means compiling again.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

from cellcap._base.progress import COMPILING, Stage, current_meter
from cellcap._base.version import source_digest


def _candidate_roots() -> list[Callable[[], Path]]:
    return [
        lambda: Path(os.environ["CELLCAP_CACHE_DIR"]),
        lambda: Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cellcap",
        lambda: Path(tempfile.gettempdir()) / f"cellcap-{os.getuid()}",
    ]


def _is_private(folder: Path) -> bool:
    """Entries are code, so nobody else may be able to write them."""
    status = folder.stat()
    return sys.platform == "win32" or status.st_uid == os.getuid() and not status.st_mode & 0o002


@functools.cache
def cache_folder() -> Path | None:
    machine = cpu_target.target_context.codegen().magic_tuple()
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


class KernelCache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def _path(self, signature: Any) -> Path:
        folder = cache_folder()
        if folder is None:
            raise FileNotFoundError("no folder can hold the cache")
        return folder / f"{self._name}-{hashlib.sha256(str(signature).encode()).hexdigest()[:16]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(Exception):
            entry = self._path(sig).read_bytes()
            checksum, payload = entry[:32], entry[32:]
            if hashlib.sha256(payload).digest() == checksum:
                target_context.refresh()
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        current_meter().stages.append(Stage(COMPILING))  # numba now compiles the kernel, and then saves it.
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        del current_meter().stages[-1:]
        with contextlib.suppress(Exception):
            path, payload = self._path(sig), dumps(cres._reduce())
            partial = path.with_name(f"{uuid.uuid4().hex}.partial")
            try:
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
