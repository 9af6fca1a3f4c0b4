"""Workers inside the driver's own SLURM allocation, one for each of its tasks. No node needs to run sbatch."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator

from cellcap._cluster.launch import DEATH_TIMEOUT, Rendezvous, died_at_start, require_program
from cellcap._cluster.settings import Cluster
from cellcap._errors import InputError

_MOST_DUDS = 3


@contextlib.contextmanager
def allocation_workers(
    settings: Cluster, rendezvous: Rendezvous, connected: Callable[[], set[str]]
) -> Iterator[Callable[[], str]]:
    if "SLURM_JOB_ID" not in os.environ:
        raise InputError("cluster=allocation runs inside a SLURM job; submit jobs/allocation.sbatch, or use salloc")
    require_program("srun")
    cores = os.environ.get("SLURM_CPUS_PER_TASK", "1")
    command = ["srun", "--kill-on-bad-exit=0", "--wait=0", f"--cpus-per-task={cores}", sys.executable]
    command += ["-m", "distributed.cli.dask_worker", rendezvous.address, f"--nthreads={cores}", "--memory-limit=0"]
    command += [f"--death-timeout={DEATH_TIMEOUT}", *rendezvous.worker_arguments]
    command += ["--interface", settings.interface] if settings.interface else []
    log = rendezvous.logs / f"workers-{os.environ['SLURM_JOB_ID']}.log"

    def start() -> subprocess.Popen[bytes]:
        with open(log, "ab") as output:
            return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)

    step, duds = start(), 0

    def tend() -> str:
        nonlocal step, duds
        if connected():
            duds = 0
        if step.poll() is not None:
            duds += 1
            if duds >= _MOST_DUDS:
                raise died_at_start(log)
            step = start()
        return ""

    try:
        yield tend
    finally:
        step.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            step.wait(timeout=10)
