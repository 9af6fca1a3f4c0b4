"""Starting or joining the Dask cluster that the settings ask for."""

import concurrent.futures
import contextlib
import os
import socket
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import dask
import distributed.utils
from distributed import Client, LocalCluster, Security

from cellcap._base.errors import InputError, import_extra
from cellcap._cluster.allocation import allocation_workers
from cellcap._cluster.dask_pool import DaskPool
from cellcap._cluster.existing import join, version_clash
from cellcap._cluster.jobs import worker_jobs
from cellcap._cluster.launch import Rendezvous, key_folder, logs_folder
from cellcap._cluster.quiet import quiet_dask
from cellcap._cluster.settings import Cluster

# Dask opens an HTTP port even with no dashboard.
_NO_DASHBOARD: dict[str, Any] = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}


def _renew_dasks_thread() -> None:
    """A fork leaves its thread behind, and a scheduler in the child would wait for it for ever."""
    distributed.utils._offload_executor = concurrent.futures.ThreadPoolExecutor(1, "Dask-Offload")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_dasks_thread)


@contextlib.contextmanager
def dask_pool(settings: Cluster, out: Path, client: Client | None) -> Iterator[DaskPool]:
    with contextlib.ExitStack() as stack:
        awaited: Callable[[], str] = str
        if client is None:
            stack.enter_context(quiet_dask())
            if settings.kind == "existing":
                client = join(settings)
            else:
                cluster, awaited = stack.enter_context(_slurm_cluster(settings, out))
                client = Client(cluster, set_as_default=False)
            stack.callback(client.close)
        clash = version_clash(client.scheduler.address, client.connection_args)
        yield stack.enter_context(contextlib.closing(DaskPool(client, awaited, clash)))


@contextlib.contextmanager
def _slurm_cluster(settings: Cluster, out: Path) -> Iterator[tuple[LocalCluster, Callable[[], str]]]:
    """A scheduler in this process, and workers that SLURM starts."""
    if settings.tls:
        import_extra("cryptography", "slurm")
    elif dask.config.get("distributed.comm.require-encryption"):
        raise InputError("your Dask configuration has require-encryption; leave cluster.tls on")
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
