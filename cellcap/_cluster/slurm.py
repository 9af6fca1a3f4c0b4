"""Worker jobs. dask-jobqueue writes their script; they are submitted and watched here.

Left to itself, dask-jobqueue only logs a rejected sbatch, and waits for ever for a worker that died at start.
"""

import contextlib
import shlex
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

from cellcap._cluster.launch import DEATH_TIMEOUT, Rendezvous, died_at_start, logs_folder, require_program
from cellcap._cluster.settings import Cluster
from cellcap._errors import RunError, import_extra
from cellcap._signals import deferring_signals

_POLL_SECONDS = 3.0
_SLURM_TIMEOUT = 120


def job_script(settings: Cluster, rendezvous: Rendezvous, name: str) -> str:
    with deferring_signals():  # Importing it replaces the handler of Ctrl-C.
        jobqueue = import_extra("dask_jobqueue", "slurm")
    job = jobqueue.slurm.SLURMJob(
        rendezvous.address,
        name='"$SLURM_JOB_ID"',
        job_name=name,
        queue=settings.partition or None,
        account=settings.account or None,
        cores=settings.cores,
        processes=1,
        nanny=False,
        memory=settings.memory,
        walltime=settings.walltime,
        interface=settings.interface or None,
        death_timeout=DEATH_TIMEOUT,
        python=shlex.quote(settings.python or sys.executable),
        job_script_prologue=list(settings.prologue),
        job_extra_directives=list(settings.directives),
        worker_extra_args=[shlex.quote(argument) for argument in rendezvous.worker_arguments],
    )
    return job.job_script()


def example_script(settings: Cluster, out: Path) -> str:
    logs = logs_folder(out)
    address = f"{'tls' if settings.tls else 'tcp'}://SCHEDULER:PORT"
    return job_script(settings, Rendezvous(address, logs / "keys" if settings.tls else None, logs), "cellcap")


@contextlib.contextmanager
def worker_jobs(
    settings: Cluster, rendezvous: Rendezvous, connected: Callable[[], set[str]]
) -> Iterator[Callable[[], str]]:
    require_program("sbatch")
    name = f"cellcap-{uuid.uuid4().hex[:8]}"
    jobs = _Jobs(name, job_script(settings, rendezvous, name), settings.jobs, rendezvous.logs, connected)
    # The watchdog's input closes when the driver ends, however it ends, and that cancels the jobs.
    watchdog = subprocess.Popen(
        [
            "sh",
            "-c",
            'trap "" TERM HUP; read -r line; scancel --name="$0"; sleep "${line:-2}"; scancel --name="$0"',
            name,
        ],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        yield jobs.tend
    finally:
        with contextlib.suppress(subprocess.TimeoutExpired):
            watchdog.communicate(b"0\n", timeout=_SLURM_TIMEOUT)


class _Jobs:
    def __init__(self, name: str, script: str, wanted: int, logs: Path, connected: Callable[[], set[str]]) -> None:
        self._name, self._script, self._wanted, self._logs, self._connected = name, script, wanted, logs, connected
        self._submitted: set[str] = set()
        self._have_connected: set[str] = set()
        self._duds = 0  # jobs in a row that ended without ever connecting
        self._next_poll, self._status = 0.0, ""

    def tend(self) -> str:
        newcomers = self._connected() - self._have_connected
        if newcomers:
            self._have_connected |= newcomers
            self._duds = 0
        if time.monotonic() >= self._next_poll:
            self._poll()
            self._next_poll = time.monotonic() + _POLL_SECONDS
        return self._status

    def _poll(self) -> None:
        listing = _slurm("squeue", "--noheader", "--all", f"--name={self._name}", "--format=%i|%T|%r")
        if listing.returncode and self._submitted:
            self._status = "squeue does not answer"
            return
        rows = [row for line in listing.stdout.splitlines() if len(row := line.strip().split("|")) == 3]
        for job in sorted(self._submitted - {job for job, state, _ in rows if state != "COMPLETING"}):
            self._submitted.remove(job)
            self._duds += job not in self._have_connected
            if self._duds >= self._wanted + 2:
                raise died_at_start(self._logs / f"worker-{job}.log")
        reasons = [reason for _, state, reason in rows if state == "PENDING"]
        self._status = f"{len(reasons)} job(s) queued ({', '.join(sorted(set(reasons)))})" if reasons else ""
        # A few at a time, so that results keep flowing while thousands are submitted.
        for _ in range(min(self._wanted - len(self._submitted), 100)):
            self._submit()

    def _submit(self) -> None:
        log = f"{str(self._logs).replace('%', '%%')}/worker-%j.log"
        with deferring_signals():  # The job must exist before the watchdog looks for it.
            answer = _slurm("sbatch", "--parsable", f"--job-name={self._name}", f"--output={log}", script=self._script)
        if answer.returncode:
            raise RunError(f"SLURM refused the worker job: {'; '.join(answer.stderr.strip().splitlines())}")
        self._submitted.add(answer.stdout.strip().splitlines()[-1].split(";")[0])


def _slurm(*command: str, script: str = "") -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, input=script, capture_output=True, text=True, timeout=_SLURM_TIMEOUT)
    except subprocess.TimeoutExpired:
        return subprocess.CompletedProcess(command, 1, "", f"{command[0]} did not answer")
