"""Where trials run: processes on this machine, or Dask's workers. The driver sees either as a pool."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING

from cellcap._cluster.pool import Pool
from cellcap._cluster.settings import Cluster

if TYPE_CHECKING:
    from distributed import Client

SHARED_MODULES = ["job_script", "pool", "settings"]


def open_pool(settings: Cluster, out: Path, client: "Client | None") -> contextlib.AbstractContextManager[Pool]:
    """A client that is passed in is used as it is, and left open."""
    if client is None and settings.kind == "local":
        from cellcap._cluster.local import LocalPool

        return contextlib.closing(LocalPool(settings.workers))
    from cellcap._cluster.connect import dask_pool

    return dask_pool(settings, out, client)
