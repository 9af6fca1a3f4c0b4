"""The workers as the driver sees them: submit a task, collect answers, and hear of what is overdue."""

import asyncio
import contextlib
import dataclasses
import logging
import pickle
import queue
import re
import time
import uuid
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from distributed import Client, Future, KilledWorker

from cellcap._base.errors import InputError, RunError
from cellcap._base.progress import COMPILING, Reading, duration
from cellcap._base.version import source_digest
from cellcap._cluster.rendezvous import LEAVING, Supply, origin_of
from cellcap._cluster.task import OTHER_CELLCAP, Answer, run_task
from cellcap._cluster.watch import SILENT_SECONDS, Stopwatch, View, Watch

log = logging.getLogger("cellcap")

_SCHEDULER_PATIENCE_SECONDS = 5 * 60
# A trial that holds the interpreter's lock silences each worker that takes it.
_MOST_COPIES = 3
# Times that a task's worker may end through no fault of the task, as far as is known.
_MOST_INTERRUPTIONS = 10
_MOST_NAMED = 3


class Label(NamedTuple):
    group: str  # Dask's dashboard gives each a bar and a colour, and its scheduler never forgets one.
    text: str


class WorkerDiedError(Exception):
    """It may have been the task's fault, or the host's."""


@dataclasses.dataclass(eq=False)
class _Task:
    tag: Any
    label: Label
    call: bytes
    avoided: Collection[str]  # hosts
    copies: list["_Copy"] = dataclasses.field(default_factory=list)
    interruptions: int = 0


@dataclasses.dataclass(eq=False)
class _Copy:
    """A task as Dask has it. A second one runs if the first is on a silent worker, and the first answer counts."""

    task: _Task
    future: Future
    allowed: set[str] | None  # workers
    first_report: float | None = None
    reading: Reading = Reading("")


class Pool:
    """No method waits for a worker or the scheduler, so that the driver is always free to save."""

    def __init__(self, client: Client, watch: Watch, supply: Supply) -> None:
        self._client, self._watch, self._supply = client, watch, supply
        self._tasks: set[_Task] = set()
        self._copies: dict[str, _Copy] = {}
        self._messages: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()  # from the client's thread
        self._answers: list[tuple[Any, Answer]] = []
        self._view, self._awaited = View({}, {}, {}), ""
        self._stopwatch, self._last_view, self._scheduler_silence = Stopwatch(longest_gap=2), 0.0, 0.0
        self._leaving: set[str] = set()
        self._told: set[str] = set()
        self._topic = f"cellcap-{uuid.uuid4().hex}"
        client.subscribe_topic(self._topic, lambda event: self._messages.put(lambda: self._note_report(event[1])))
        if supply.expected:
            client.subscribe_topic(LEAVING, lambda event: self._leaving.add(event[1]["worker"]))
        self.slots = 0
        self.hosts: set[str] = set()

    def __len__(self) -> int:
        """Tasks that were submitted and have not been collected."""
        return len(self._tasks)

    @property
    def expects_more(self) -> bool:
        """Whether workers are still to come, perhaps on other hosts."""
        return self.slots < self._supply.expected

    @property
    def is_working(self) -> bool:
        return self.slots > 0 and self._scheduler_silence <= SILENT_SECONDS / 2

    @property
    def status(self) -> str:
        if self._scheduler_silence > SILENT_SECONDS / 2:
            return "the scheduler does not answer"
        total = max(self.slots, self._supply.expected)
        workers = f"{self.slots:,}{f' of {total:,}' if self.expects_more else ''} worker{'s' if total > 1 else ''}"
        parts = [workers if self.slots else "waiting for workers", self._awaited]
        if silent := self._view.silent:
            parts.append(f"{len(silent):,} silent on {_some([worker.host for worker in silent.values()])}")
        return ", ".join(filter(None, parts))

    def longest_task(self) -> Reading | None:
        """The progress of the task that has run longest, if any has run for a second or so."""
        running = [copy for key, copy in self._copies.items() if copy.reading.text and key not in self._view.stuck]
        if not running:
            return None
        copy = min(running, key=lambda copy: copy.first_report or 0)
        return copy.reading._replace(text=f"{copy.task.label.text}: {copy.reading.text}")

    def check(self) -> None:
        """Look after the workers, and raise whatever has made it pointless to go on."""
        view, now = self._watch.view(), self._stopwatch.read()
        self._awaited = self._supply.tend()
        if view is not self._view:
            newly_silent = view.silent.keys() - self._view.silent.keys()
            self._view, self._last_view, self.slots = view, now, view.slots
            self.hosts = {worker.host for worker in view.answering.values()}
            self._warn_of_silence(newly_silent)
            self._copy_stranded_tasks()
        self._note_scheduler_silence(now - self._last_view)

    def submit(
        self, tag: Any, label: Label, avoided: Collection[str], function: Callable[..., Any], *arguments: Any
    ) -> None:
        """The task runs on none of the `avoided` hosts, if there is another."""
        task = _Task(tag, label, pickle.dumps((function, arguments)), avoided)
        self._tasks.add(task)
        self._start(task)

    def collect(self) -> list[tuple[Any, Answer]]:
        """Each finished task's tag and answer. It waits a moment for the first."""
        with contextlib.suppress(queue.Empty):
            self._messages.get(timeout=0.2 if self.slots else 0.03)()
            while True:
                self._messages.get_nowait()()
        answers, self._answers = self._answers, []
        return answers

    def forget(self) -> None:
        """Drop the tasks that are left. Dask does so when a future is released, and this does not wait for it."""
        for copy in list(self._copies.values()):
            self._drop(copy)
        self._tasks.clear()

    def close(self) -> None:
        self.forget()
        with contextlib.suppress(Exception):  # Dask raises a bare one if the client has closed.
            self._client.unsubscribe_topic(self._topic)

    def _start(self, task: _Task) -> None:
        answering = self._view.answering
        elsewhere = {address for address, worker in answering.items() if worker.host not in task.avoided}
        allowed = elsewhere or set(answering)
        is_free = not allowed or len(allowed) == len(answering) and not self._view.silent
        # Dask takes a key's first word for its group.
        group = re.sub(r"[^\w=.,/+− ]", "_", task.label.group.replace("-", "−"))
        key = f"{group}-{task.label.text.removeprefix(task.label.group).strip()}-{uuid.uuid4().hex[:12]}"
        arguments = task.call, source_digest(), self._topic, key, 1 + self.slots / 100, task.interruptions > 0
        future = self._client.submit(run_task, *arguments, key=key, workers=None if is_free else sorted(allowed))
        self._copies[key] = _Copy(task, future, None if is_free else allowed)
        task.copies.append(self._copies[key])

        async def fetch() -> None:  # On the client's loop, so that a lost result blocks nothing else.
            try:
                outcome = await self._client.gather(future, asynchronous=True)
            except (Exception, asyncio.CancelledError) as error:
                outcome = error
            self._messages.put(lambda: self._finish(key, outcome))

        loop: Any = self._client.loop
        loop.add_callback(fetch)

    def _drop(self, copy: _Copy) -> None:
        del self._copies[str(copy.future.key)]
        copy.task.copies.remove(copy)
        copy.future.release()

    def _note_report(self, report: dict[str, Any]) -> None:
        if copy := self._copies.get(report["task"]):
            copy.first_report = copy.first_report or time.monotonic()
            copy.reading = Reading(report["text"], report["share"])
            if report["text"] == COMPILING and COMPILING not in self._told:
                self._told.add(COMPILING)
                log.info("Compiling kernels, which takes some seconds; later runs reuse them.")

    def _finish(self, key: str, outcome: Answer | BaseException) -> None:
        if (copy := self._copies.get(key)) is None:
            return
        task = copy.task
        self._drop(copy)
        if isinstance(outcome, BaseException) and task.copies:
            return
        answer = self._after_error(copy, outcome) if isinstance(outcome, BaseException) else outcome
        if answer is None:
            task.interruptions += 1
            self._start(task)
            return
        for other in list(task.copies):
            self._drop(other)
        self._tasks.remove(task)
        self._answers.append((task.tag, answer))

    def _after_error(self, copy: _Copy, error: BaseException) -> Answer | None:
        """None if the task was only interrupted: it may have been waiting its turn, or its worker was told to end."""
        if not isinstance(error, KilledWorker):
            self._watch.view()  # A lost scheduler cancels every task.
            if isinstance(error, ImportError) or "deserializ" in str(error):
                error = InputError(f"the Dask scheduler or a worker lacks this cellcap; {OTHER_CELLCAP}")
            return Answer("", error)
        worker = error.last_worker
        host, was_told = origin_of(worker.name, worker.address).host, worker.address in self._leaving
        if (was_told or copy.first_report is None) and copy.task.interruptions < _MOST_INTERRUPTIONS:
            return None
        if was_told:
            return Answer(host, WorkerDiedError("its job keeps ending first; a trial must fit into the time limit"))
        return Answer(host, WorkerDiedError("its worker died, perhaps for lack of memory"))

    def _copy_stranded_tasks(self) -> None:
        answering, stuck = self._view.answering, self._view.stuck
        for task in self._tasks if answering else ():
            for copy in list(task.copies):
                has_no_worker = copy.allowed and copy.allowed.isdisjoint(answering)
                if has_no_worker and copy.future.key not in stuck and copy.future.status == "pending":
                    self._drop(copy)
            if len(task.copies) < _MOST_COPIES and all(copy.future.key in stuck for copy in task.copies):
                self._start(task)

    def _warn_of_silence(self, addresses: Collection[str]) -> None:
        for host in sorted({self._view.silent[address].host for address in addresses}):
            there = {address: worker for address, worker in self._view.silent.items() if worker.host == host}
            keys = (key for key, address in self._view.stuck.items() if address in there and key in self._copies)
            message = f"warning: {len(there)} worker(s) on {host} have not answered for "
            message += f"{duration(max(worker.silence for worker in there.values()))}."
            if overdue := [self._copies[key].task.label.text for key in keys]:
                when = "now" if self.slots else "as soon as there is another worker"
                message += f" Overdue there, and run elsewhere {when}: {_some(overdue)}."
            log.warning(message)

    def _note_scheduler_silence(self, seconds: float) -> None:
        scheduler = f"the Dask scheduler at {self._client.scheduler.address} has not answered for {duration(seconds)}"
        if seconds > _SCHEDULER_PATIENCE_SECONDS:
            raise RunError(f"{scheduler}; restart it, and run this again to resume")
        if seconds > SILENT_SECONDS >= self._scheduler_silence:
            overdue = f", so {len(self):,} task(s) are overdue" if len(self) else ""
            log.warning(f"warning: {scheduler}{overdue}. Waiting up to {duration(_SCHEDULER_PATIENCE_SECONDS)} for it.")
        self._scheduler_silence = seconds


def _some(names: list[str]) -> str:
    distinct = sorted(set(names))
    more = len(distinct) - _MOST_NAMED
    return "; ".join(distinct[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
