"""Workers inside the driver's own SLURM allocation, one for each of its tasks. No node needs to run sbatch."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

from cellcap._base.errors import InputError
from cellcap._cluster.launch import Rendezvous, died_at_start, last_line, may_pass, require_program, worker_command
from cellcap._cluster.settings import Cluster

_MOST_DUDS = 3
# A controller that does not answer gets half an hour.
_MOST_BUSY_DUDS, _BUSY_PAUSE = 120, 15.0


@contextlib.contextmanager
def allocation_workers(
    settings: Cluster, rendezvous: Rendezvous, connected: Callable[[], set[str]]
) -> Iterator[Callable[[], str]]:
    if "SLURM_JOB_ID" not in os.environ:
        raise InputError("cluster=allocation runs inside a SLURM job; submit jobs/allocation.sbatch, or use salloc")
    require_program("srun")
    cores = int(os.environ.get("SLURM_CPUS_PER_TASK", "1"))
    # Inside an interactive srun, the shell's own step holds every core, and its binding does not fit a new step.
    command = ["srun", "--overlap", "--kill-on-bad-exit=0", "--wait=0", f"--cpus-per-task={cores}"]
    command += worker_command(sys.executable, rendezvous, cores, settings.interface)
    environment = dict(os.environ)
    if "SLURM_STEP_ID" in environment:
        environment = {name: text for name, text in environment.items() if not name.startswith("SLURM_CPU_BIND")}
    log = rendezvous.logs / f"workers-{os.environ['SLURM_JOB_ID']}.log"

    def start() -> subprocess.Popen[bytes]:
        with open(log, "ab") as output:
            return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=environment)

    step, duds, started = start(), 0, time.monotonic()

    def tend() -> str:
        nonlocal step, duds, started
        if connected():
            duds = 0
            return ""
        line = last_line(log)
        sruns_word = line if line.startswith("srun:") else ""
        is_busy = may_pass(sruns_word)
        if step.poll() is not None and (not is_busy or time.monotonic() > started + _BUSY_PAUSE):
            duds += 1
            if duds >= (_MOST_BUSY_DUDS if is_busy else _MOST_DUDS):
                raise died_at_start(log)
            step, started = start(), time.monotonic()
        return sruns_word

    try:
        yield tend
    finally:
        step.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            step.wait(timeout=10)
