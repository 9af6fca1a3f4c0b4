"""Where trials run: Dask's workers, on this machine or elsewhere. The driver sees them as a pool."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from cellcap._cluster.local import LocalWorkers
from cellcap._cluster.settings import Cluster

if TYPE_CHECKING:
    from distributed import Client

    from cellcap._cluster.pool import Pool


@contextlib.contextmanager
def open_pool(settings: Cluster, out: Path, client: "Client | None") -> Iterator["Pool"]:
    """A client that is passed in is used as it is, and left open."""
    with contextlib.ExitStack() as stack:
        local = None
        if client is None and settings.kind == "local":  # They load their libraries while this process loads Dask.
            local = stack.enter_context(contextlib.closing(LocalWorkers(settings.workers)))
        from cellcap._cluster.connect import connect

        yield stack.enter_context(connect(settings, out, client, local))
