"""Workers inside the driver's own SLURM allocation, one on each core of its tasks. No node needs to run sbatch."""

import contextlib
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

from cellcap._base.errors import InputError
from cellcap._cluster.launch import Launch, died_at_start, last_line, last_trouble, may_pass, require_program
from cellcap._cluster.rendezvous import Supply
from cellcap._cluster.settings import Cluster
from cellcap._cluster.watch import View

_MOST_DUDS = 3
# A controller that does not answer gets half an hour.
_MOST_BUSY_DUDS, _BUSY_PAUSE = 120, 15.0
_LATE_SECONDS = 30


@contextlib.contextmanager
def allocation_workers(settings: Cluster, launch: Launch, view: Callable[[], View]) -> Iterator[Supply]:
    if "SLURM_JOB_ID" not in os.environ:
        raise InputError("cluster=allocation runs inside a SLURM job; submit jobs/allocation.sbatch, or use salloc")
    require_program("srun")
    cores = int(os.environ.get("SLURM_CPUS_PER_TASK", "1"))
    expected = cores * int(os.environ.get("SLURM_NTASKS") or os.environ.get("SLURM_JOB_NUM_NODES") or 1)
    # Inside an interactive srun, the shell's own step holds every core, and its binding does not fit a new step.
    command = ["srun", "--overlap", "--kill-on-bad-exit=0", "--wait=0", f"--cpus-per-task={cores}"]
    command += launch.command(sys.executable, cores, settings.interface)
    environment = dict(os.environ)
    if "SLURM_STEP_ID" in environment:
        environment = {name: text for name, text in environment.items() if not name.startswith("SLURM_CPU_BIND")}
    log = launch.logs / f"workers-{os.environ['SLURM_JOB_ID']}.log"

    def start() -> subprocess.Popen[bytes]:
        with open(log, "ab") as output:
            return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=environment)

    step, duds, started = start(), 0, time.monotonic()
    most, has_warned = 0, False

    def tend() -> str:
        nonlocal step, duds, started, most, has_warned
        most = max(most, view().slots)
        if 0 < most < expected and not has_warned and time.monotonic() > started + _LATE_SECONDS:
            has_warned = True
            logging.getLogger("cellcap").warning(
                f"warning: only {most} of the job's {expected} workers have connected; see {log} ({last_trouble(log)})"
            )
        if view().slots:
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
        yield Supply(tend, expected)
    finally:
        step.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            step.wait(timeout=3)
