"""Starting or joining the cluster that the settings ask for."""

import contextlib
import logging
import socket
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster, Security

from cellcap._cluster.allocation import allocation_workers
from cellcap._cluster.dask_pool import DaskPool
from cellcap._cluster.launch import Rendezvous, key_folder, logs_folder
from cellcap._cluster.settings import Cluster
from cellcap._cluster.slurm import worker_jobs
from cellcap._errors import InputError, import_extra

# Dask opens an HTTP port even with no dashboard.
_NO_DASHBOARD: dict[str, Any] = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
# Dask's monitoring feeds a dashboard that is not there, and would take some percent of a core.
_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.scheduler.active-memory-manager.start": False,
}
_CONNECT_SECONDS = 10


@contextlib.contextmanager
def dask_pool(settings: Cluster, out: Path, client: Client | None) -> Iterator[DaskPool]:
    """A client that is passed in is used as it is, and left open."""
    with contextlib.ExitStack() as stack:
        tend: Callable[[], str] = str
        if client is None:
            stack.enter_context(dask.config.set(_QUIET))
            stack.enter_context(_silenced("distributed", "tornado", "asyncio"))
            if settings.kind == "existing":
                client = _join(settings)
            else:
                cluster, tend = stack.enter_context(_slurm_cluster(settings, out))
                client = Client(cluster, set_as_default=False)
            stack.callback(client.close)
        pool = DaskPool(client, tend)
        stack.callback(pool.close)
        yield pool


@contextlib.contextmanager
def _silenced(*names: str) -> Iterator[None]:
    """Dask logs a traceback for each worker that leaves. The driver reports what matters in its own words."""
    children = [name for name in list(logging.root.manager.loggerDict) if name.partition(".")[0] in names]
    levels = {logger: logger.level for logger in map(logging.getLogger, [*names, *children])}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextlib.contextmanager
def _slurm_cluster(settings: Cluster, out: Path) -> Iterator[tuple[LocalCluster, Callable[[], str]]]:
    """A scheduler in this process, and workers that SLURM starts."""
    if settings.tls:
        import_extra("cryptography", "slurm")
    security: Any = Security.temporary() if settings.tls else None
    place = {"interface": settings.interface} if settings.interface else {"host": settings.host or socket.gethostname()}
    try:
        cluster = LocalCluster(
            n_workers=0,
            protocol="tls://" if security else "tcp://",
            security=security,
            silence_logs=False,
            **place,
            **_NO_DASHBOARD,
        )
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(f"cannot start a scheduler ({error}); check cluster.interface or cluster.host") from None

    def connected() -> set[str]:
        return {str(worker.name) for worker in list(cluster.scheduler.workers.values())}

    logs = logs_folder(out)
    with cluster, key_folder(logs, security) as keys:
        launch = worker_jobs if settings.kind == "slurm" else allocation_workers
        with launch(settings, Rendezvous(cluster.scheduler_address, keys, logs), connected) as tend:
            yield cluster, tend


def _join(settings: Cluster) -> Client:
    where = settings.address or settings.scheduler_file
    if settings.scheduler_file and not Path(where).is_file():
        raise InputError(f"there is no scheduler file {where}; start the scheduler first, or check the path")
    try:
        return Client(
            settings.address or None,
            scheduler_file=settings.scheduler_file or None,
            timeout=_CONNECT_SECONDS,
            set_as_default=False,
        )
    except (OSError, ValueError, TypeError, KeyError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {where} ({error}); check that it runs there") from None
