"""Keeping so many worker jobs alive, through a controller's bad days."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator

from cellcap._base.errors import RunError
from cellcap._cluster.launch import Launch, died_at_start, may_pass
from cellcap._cluster.poller import Poller
from cellcap._cluster.rendezvous import Supply
from cellcap._cluster.settings import Cluster
from cellcap._cluster.slurm import Slurm, SlurmError
from cellcap._cluster.watch import View

log = logging.getLogger("cellcap")

# The pause between calls to SLURM doubles while nothing changes, or while they fail.
_SHORTEST_PAUSE, _LONGEST_PAUSE = 2.0, 60.0
# With no job at all for this long, a failure is not going to pass.
_PATIENCE_SECONDS = 30 * 60
_MOST_SUBMITTED_AT_ONCE = 100
# A job whose workers have been gone or silent for this long gets a stand-in. SLURM takes minutes to give up its node.
_ABSENT_SECONDS = 10


@contextlib.contextmanager
def worker_jobs(settings: Cluster, launch: Launch, view: Callable[[], View]) -> Iterator[Supply]:
    def connected() -> set[str]:
        return {worker.job for worker in view().answering.values()}

    with contextlib.closing(Slurm(settings, launch)) as slurm:
        jobs = Jobs(slurm, settings.jobs, connected)
        with contextlib.closing(Poller(jobs.tend, lambda: 0.2, "")) as tending:
            yield Supply(tending.latest, settings.jobs * settings.cores)


class Jobs:
    """`connected` gives the ids of the jobs that have a worker which answers."""

    def __init__(
        self, slurm: Slurm, wanted: int, connected: Callable[[], set[str]], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._slurm, self._wanted, self._connected, self._clock = slurm, wanted, connected, clock
        self._live: set[str] = set()
        self._queued: dict[str, str] = {}  # with SLURM's reasons
        self._working: set[str] = set()
        self._last_worked: dict[str, float] = {}
        self._duds = 0  # jobs in a row that ended without ever connecting
        self._has_submitted = False
        self._trouble = ""
        self._told: set[str] = set()
        self._pause, self._next_round, self._last_had_job = _SHORTEST_PAUSE, 0.0, clock()

    def tend(self) -> str:
        """Returns a word on the jobs that are awaited."""
        self._note_workers()
        if self._clock() >= self._next_round:
            self._round()
        reasons = [reason for job, reason in self._queued.items() if job not in self._last_worked]
        queued = f"{len(reasons)} job(s) queued ({', '.join(sorted(set(reasons)))})" if reasons else ""
        return ", ".join(filter(None, [queued, self._trouble]))

    def _note_workers(self) -> None:
        working = self._connected()
        if working - self._last_worked.keys():
            self._duds = 0
        if self._working - working:
            self._pause = _SHORTEST_PAUSE
            self._next_round = min(self._next_round, self._clock() + _SHORTEST_PAUSE)
        self._working = working
        self._last_worked |= dict.fromkeys(working, self._clock())

    def _round(self) -> None:
        """Jobs are added only once squeue has answered, as it alone knows what became of an sbatch that timed out."""
        self._trouble, has_submitted = "", False
        try:
            if self._has_submitted:
                self._take_stock()
        except SlurmError as error:
            self._bear(f"squeue does not answer ({error})", "squeue does not answer", can_pass=True)
        else:
            has_submitted = self._top_up()
        is_going_well = has_submitted and not self._trouble and self._duds <= self._wanted + 2
        self._pause = _SHORTEST_PAUSE if is_going_well else min(2 * self._pause, _LONGEST_PAUSE)
        self._next_round = self._clock() + self._pause

    def _take_stock(self) -> None:
        jobs = self._slurm.jobs()
        self._note_workers()
        before, self._live = self._live, {job.id for job in jobs}
        self._queued = {job.id: job.reason for job in jobs if job.state == "PENDING"}
        if jobs:
            self._last_had_job = self._clock()
        for job in sorted(before - self._live - self._last_worked.keys()):
            self._duds += 1
            error = died_at_start(self._slurm.log_of(job))
            if self._duds >= self._wanted + 2 and not self._working:
                raise error
            self._tell(str(error), "some jobs end before they connect")
        by_use = sorted(self._present(), key=lambda job: (job not in self._working, job in self._queued, job))
        if spare := by_use[self._wanted :]:
            self._slurm.cancel(spare)
            self._live -= set(spare)

    def _present(self) -> set[str]:
        """The live jobs, less those that need a stand-in. Those are not cancelled, as they may be in a long trial."""
        running = sorted((self._live - self._queued.keys()) & self._last_worked.keys())
        absent = [job for job in running if self._clock() - self._last_worked[job] > _ABSENT_SECONDS]
        return self._live - set(absent[: self._wanted])

    def _top_up(self) -> bool:
        """Returns whether any job was wanted."""
        missing = min(self._wanted - len(self._present()), _MOST_SUBMITTED_AT_ONCE)
        try:
            for _ in range(missing):
                self._has_submitted = True
                self._live.add(self._slurm.submit())
                self._last_had_job = self._clock()
                self._note_workers()
        except SlurmError as error:
            self._bear(f"SLURM refused the worker job: {error}", "trying sbatch again", may_pass(str(error)))
        return missing > 0

    def _bear(self, message: str, status: str, can_pass: bool) -> None:
        """Any failure is borne while there are jobs. With none, only one that can pass is, and not for ever."""
        if self._working:
            self._last_had_job = self._clock()
        if not can_pass and not self._live and not self._working:
            raise RunError(message)
        if self._clock() - self._last_had_job > _PATIENCE_SECONDS:
            raise RunError(f"{message}. That has lasted {_PATIENCE_SECONDS // 60} minutes; run this again to resume")
        self._tell(message, status)

    def _tell(self, message: str, status: str) -> None:
        self._trouble = status
        if status not in self._told:
            self._told.add(status)
            log.warning(f"warning: {message}. Going on with the workers that there are, and trying again.")
