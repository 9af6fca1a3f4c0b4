"""A city's trial takes gigabytes, so a worker on every core may not fit."""

import dataclasses
import logging
import re
import warnings

from cellcap._cluster.settings import Cluster
from cellcap._scenario.derived import is_for_calls, is_planned
from cellcap._scenario.resolved import ResolvedScenario

log = logging.getLogger("cellcap")

_GB = 10**9
_WORKER = 0.3 * _GB
# Smaller trials are left alone.
_LARGE = 1 * _GB


def worker_bytes(resolved: ResolvedScenario) -> float:
    """About the most that it needs: the losses, the same as gains if they are summed, and the graph twice."""
    scenario = resolved.scenario
    if is_planned(scenario):
        return _WORKER
    mobiles = resolved.erlangs if is_for_calls(scenario) else resolved.mobiles
    tables = 2 if scenario.interference == "aggregate" else 1
    return _WORKER + 8 * tables * mobiles * resolved.cells + mobiles**2 / 4


def within_memory(cluster: Cluster, points: list[ResolvedScenario]) -> Cluster:
    """Fewer local workers if need be, unless the user has said how many. Too small a SLURM job gets a warning."""
    need = max(map(worker_bytes, points))
    if need < _LARGE:
        return cluster
    each = f"each worker needs about {need / _GB:.1f} GB"
    if cluster.kind == "slurm" and 0 < _job_bytes(cluster.memory) < need * cluster.cores:
        warnings.warn(
            f"{each}, and a job has cluster.memory={cluster.memory} for {cluster.cores}; raise that, or lower "
            "cluster.cores",
            stacklevel=2,
        )
    if cluster.kind != "local" or cluster.workers is not None:
        return cluster
    import psutil
    from dask.system import cpu_count

    free = psutil.virtual_memory().available
    workers = max(int(free // need), 1)
    if workers >= cpu_count() and need <= free:
        return cluster
    log.info(f"Using {workers} worker(s), as {each} and {free / _GB:.1f} GB are free; cluster.workers overrules this.")
    return dataclasses.replace(cluster, workers=workers)


def _job_bytes(memory: str) -> float:
    """0 if it is not known."""
    size = re.match(r"([0-9.]+) ?([MGT])", memory.upper())
    return float(size[1]) * {"M": 2**20, "G": 2**30, "T": 2**40}[size[2]] if size else 0
