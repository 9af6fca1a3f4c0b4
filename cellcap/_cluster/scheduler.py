"""A Dask scheduler in the driver's own process."""

import threading
from typing import Any

import dask
from distributed import LocalCluster, Security

from cellcap._base.errors import InputError
from cellcap._cluster.address import scheduler_host
from cellcap._cluster.dask_internals import renew_thread_after_forks
from cellcap._cluster.quiet import NO_MONITORING
from cellcap._cluster.rendezvous import Rendezvous
from cellcap._cluster.settings import Cluster

_SETTINGS = NO_MONITORING | {
    "distributed.scheduler.active-memory-manager.start": False,
    # The driver chooses where a task goes after its worker has died, and when a silent worker's tasks run elsewhere.
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.worker-ttl": None,
    # Jobs may be queued for days.
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.no-workers-timeout": None,
    # A task that waits behind a long trial moves to an idle worker.
    "distributed.scheduler.work-stealing": True,
    "distributed.scheduler.work-stealing-interval": "100ms",
}
# Dask opens an HTTP port even with no dashboard.
_NO_PAGES: dict[str, Any] = {"distributed.scheduler.http.routes": []}
_DASHBOARD_PORT = 8787

_configuring = threading.Lock()  # Dask's settings belong to the whole process.


renew_thread_after_forks()


def start_scheduler(settings: Cluster) -> tuple[LocalCluster, Rendezvous]:
    """Whoever reaches a scheduler runs code as its owner, so even on loopback it takes only those with its key."""
    if not settings.tls and dask.config.get("distributed.comm.require-encryption"):
        raise InputError("your Dask configuration has require-encryption; leave cluster.tls on")
    security: Any = Security.temporary() if settings.tls else None
    place: dict[str, Any] = (
        {"interface": settings.interface} if settings.interface else {"host": scheduler_host(settings)}
    )
    try:
        with _configuring, dask.config.set(_SETTINGS if settings.dashboard else _SETTINGS | _NO_PAGES):
            cluster = LocalCluster(
                n_workers=0,
                protocol="tls://" if security else "tcp://",
                security=security,
                silence_logs=False,
                dashboard_address=f"127.0.0.1:{_DASHBOARD_PORT if settings.dashboard else 0}",
                scheduler_kwargs={"dashboard": settings.dashboard},
                **place,
            )
    except (RuntimeError, ValueError, OSError) as error:
        cure = "check that 127.0.0.1 is up" if settings.kind == "local" else "check cluster.interface or cluster.host"
        raise InputError(f"cannot start a scheduler ({error}); {cure}") from None
    keys = (security.tls_worker_cert, security.tls_worker_key) if security else ()
    return cluster, Rendezvous(cluster.scheduler_address, *keys)
