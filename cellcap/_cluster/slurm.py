"""SLURM's commands, as they concern one sweep's worker jobs. These share a name, by which they are found."""

import contextlib
import logging
import os
import re
import shlex
import signal
import subprocess
import threading
import uuid
from pathlib import Path
from typing import Any, NamedTuple

from cellcap._base.errors import InputError
from cellcap._cluster.directives import directed
from cellcap._cluster.job_script import job_script, sbatch_options
from cellcap._cluster.launch import Launch, require_program
from cellcap._cluster.settings import Cluster

log = logging.getLogger("cellcap")

_ANSWER_SECONDS = 60
_CANCEL_SECONDS = 20
# These would hide the jobs, divert their logs, multiply them, or pass the driver's own job's memory on to them.
_DROPPED_VARIABLES = re.compile(r"SQUEUE_.*|SCANCEL_.*|SBATCH_(ARRAY_INX|WAIT|ERROR|INPUT)|SLURM_MEM_PER_.*")
# Its input ends when the driver and its sbatch calls have, however they end. A driver that ends in good order first
# writes how long a job may still take to show up. If SLURM does not answer, it tries again for an hour.
_WATCHDOG = """
trap '' HUP TERM
cancel() {
    for attempt in $(seq 720); do
        failed=
        %s
        [ -n "$failed" ] || return 0
        sleep 5
    done
}
read -r delay
cancel
cat >/dev/null
sleep "${delay:-3}"
cancel
"""


class SlurmError(Exception):
    """A command failed. The message is SLURM's."""


class Job(NamedTuple):
    id: str
    state: str
    reason: str


def _all_clusters() -> str:
    """By name, as `scancel --clusters=all` reaches only the first."""
    command = ["sacctmgr", "--noheader", "--parsable2", "show", "clusters", "format=cluster"]
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=_ANSWER_SECONDS)
        if names := done.stdout.split():
            return ",".join(names)
    raise InputError("sacctmgr does not list the clusters, so jobs sent to all could not be cancelled; name them")


class Slurm:
    """Closing it cancels the jobs, and so does the end of this process."""

    def __init__(self, settings: Cluster, launch: Launch) -> None:
        for program in ("sbatch", "squeue", "scancel"):
            require_program(program)
        given = directed(settings.directives)
        self.name = f"{given.get('name', 'cellcap').replace(',', '-')}-{uuid.uuid4().hex[:8]}"
        output = given.get("output") or f"{str(launch.logs).replace('%', '%%')}/worker-%j.log"
        self._log = given.get("error") or output
        self._script = job_script(settings, launch)
        self._sbatch = [
            "sbatch",
            "--parsable",
            *sbatch_options(settings),
            f"--job-name={self.name}",
            f"--output={output}",
        ]
        self._environment = {name: text for name, text in os.environ.items() if not _DROPPED_VARIABLES.fullmatch(name)}
        clusters = given.get("clusters") or os.environ.get("SLURM_CLUSTERS") or os.environ.get("SBATCH_CLUSTERS")
        if clusters and clusters.lower() == "all":
            clusters = _all_clusters()
        ours = [f"--user={os.getuid()}", f"--name={self.name}"]
        self._squeue = ["squeue", "--noheader", "--all", "--format=%i|%T|%r", *ours]
        self._scancels = [["scancel", *ours]]
        if clusters:
            self._squeue.append(f"--clusters={clusters}")
            self._scancels = [["scancel", *ours, f"--clusters={cluster}"] for cluster in clusters.split(",")]
        self._lock = threading.Lock()
        self._is_closed = self._is_in_doubt = False
        self._watchdog: Any = subprocess.Popen(
            ["sh", "-c", _WATCHDOG % "; ".join(f"{shlex.join(command)} || failed=1" for command in self._scancels)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=self._environment,
            start_new_session=True,
        )

    def submit(self) -> str:
        """The new job's id. After an error, the job may have been accepted all the same."""
        was_in_doubt, self._is_in_doubt = self._is_in_doubt, True
        ids = re.findall(r"^([0-9]+)(?:;\S+)?$", answer := self._run(self._sbatch, self._script), re.MULTILINE)
        if not ids:
            raise SlurmError(f"sbatch gave no job's id, but {answer.strip()!r}")
        self._is_in_doubt = was_in_doubt
        return ids[-1]

    def jobs(self) -> list[Job]:
        """Those that are queued or running."""
        rows = [line.strip().split("|") for line in self._run(self._squeue).splitlines()]
        return [Job(*row) for row in rows if len(row) == 3 and row[1] != "COMPLETING"]

    def cancel(self, ids: list[str]) -> None:
        for command in self._scancels:
            with contextlib.suppress(SlurmError):
                self._run([*command, *ids])

    def log_of(self, job: str) -> Path:
        fields = {"%%": "%", "%j": job, "%J": job, "%A": job, "%x": self.name}
        return Path(re.sub(r"%.", lambda field: fields.get(field[0], field[0]), self._log))

    def close(self) -> None:
        with self._lock, contextlib.suppress(OSError):
            self._is_closed = True
            self._watchdog.stdin.write(b"3\n" if self._is_in_doubt else b"0\n")
            self._watchdog.stdin.close()
        try:
            self._watchdog.wait(_CANCEL_SECONDS)
        except subprocess.TimeoutExpired:
            command = shlex.join(self._scancels[0])
            log.warning(f"SLURM is slow to cancel the worker jobs. A process keeps trying; to be sure, run: {command}")

    def _run(self, command: list[str], script: str = "") -> str:
        with self._lock:
            if self._is_closed:
                raise SlurmError("the sweep has ended")
            try:
                process = subprocess.Popen(
                    command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    text=True,
                    errors="replace",
                    env=self._environment,
                    pass_fds=[self._watchdog.stdin.fileno()] if script else [],
                    start_new_session=True,
                )
            except OSError as error:
                raise SlurmError(f"cannot run {command[0]}: {error.strerror}") from None
        with process:
            try:
                answer, complaint = process.communicate(script, _ANSWER_SECONDS)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                raise SlurmError(f"{command[0]} timed out") from None
        if process.returncode:
            raise SlurmError("; ".join(complaint.strip().splitlines()) or f"{command[0]} failed")
        return answer
