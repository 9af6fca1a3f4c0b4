"""Starting or joining the Dask cluster that the settings ask for."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path

from distributed import Client, LocalCluster

from cellcap._cluster.existing import join, version_clash
from cellcap._cluster.local import LocalWorkers
from cellcap._cluster.pool import Pool
from cellcap._cluster.quiet import quiet_dask
from cellcap._cluster.rendezvous import Rendezvous, Supply
from cellcap._cluster.scheduler import start_scheduler
from cellcap._cluster.settings import Cluster
from cellcap._cluster.watch import Watch

log = logging.getLogger("cellcap")

_CLOSE_SECONDS = 2


@contextlib.contextmanager
def connect(settings: Cluster, out: Path, client: Client | None, local: LocalWorkers | None) -> Iterator[Pool]:
    with contextlib.ExitStack() as stack:
        rendezvous, clash = None, ""
        if client is None:
            stack.enter_context(quiet_dask())
            if settings.kind == "existing":
                client = join(settings)
            else:
                with warnings.catch_warnings(action="ignore"):  # If its usual port is taken, the dashboard has another.
                    cluster, rendezvous = start_scheduler(settings)
                stack.callback(_close, cluster)
                client = Client(cluster, set_as_default=False)
            stack.callback(_close, client)
        if rendezvous is None and (clash := version_clash(client.scheduler.address, client.connection_args)):
            warnings.warn(f"if the sweep fails or stalls, note that {clash}", stacklevel=2)
        if settings.dashboard:
            _show_dashboard(client, is_own=rendezvous is not None)
        watch = stack.enter_context(contextlib.closing(Watch(client, clash)))
        supply = Supply()
        if rendezvous and local:
            supply = local.supply(rendezvous, lambda: watch.view().slots)
            stack.callback(local.close)  # before the scheduler, which would wait for them
        elif rendezvous:
            supply = stack.enter_context(_slurm_workers(settings, out, rendezvous, watch))
        yield stack.enter_context(contextlib.closing(Pool(client, watch, supply)))


@contextlib.contextmanager
def _slurm_workers(settings: Cluster, out: Path, rendezvous: Rendezvous, watch: Watch) -> Iterator[Supply]:
    from cellcap._cluster.allocation import allocation_workers
    from cellcap._cluster.jobs import worker_jobs
    from cellcap._cluster.launch import shared_folders

    start = worker_jobs if settings.kind == "slurm" else allocation_workers
    with shared_folders(out, rendezvous) as launch, start(settings, launch, watch.view) as supply:
        yield supply


def _show_dashboard(client: Client, is_own: bool) -> None:
    if is_own:
        link = f"http://127.0.0.1:{client.scheduler_info()['services']['dashboard']}/status"
    else:
        link = client.dashboard_link
    log.warning(f"Dashboard: {link}")  # It was asked for, so a script shows it too.


def _close(part: Client | LocalCluster) -> None:
    """A scheduler or a worker that has stopped must not hold up the end."""
    with contextlib.suppress(OSError):
        part.close(timeout=_CLOSE_SECONDS)
