"""The workers as the driver sees them: submit a task, and collect its answer from wherever it can still run."""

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

from cellcap._base.errors import InputError
from cellcap._base.progress import COMPILING, Reading
from cellcap._base.version import source_digest
from cellcap._cluster.overdue import SchedulerSilence, describe_silent_workers, warn_of_silent_workers
from cellcap._cluster.rendezvous import LEAVING, Supply, origin_of
from cellcap._cluster.task import OTHER_CELLCAP, Answer, run_task
from cellcap._cluster.watch import View, Watch

log = logging.getLogger("cellcap")

# A trial that holds the interpreter's lock silences each worker that takes it.
_MOST_COPIES = 3
# Times that a task's worker may end through no fault of the task, as far as is known.
_MOST_INTERRUPTIONS = 10


class Label(NamedTuple):
    group: str  # Dask's dashboard gives each a bar and a colour, and its scheduler never forgets one.
    text: str

    def new_key(self) -> str:
        """Dask takes what comes before a key's first hyphen for its group."""
        group = re.sub(r"[^\w=.,/+− ]", "_", self.group.replace("-", "−"))
        return f"{group}-{self.text.removeprefix(self.group).strip()}-{uuid.uuid4().hex[:12]}"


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
        self._silence = SchedulerSilence(client.scheduler.address)
        self._leaving: set[str] = set()
        self._has_told_of_compiling = False
        self._topic = f"cellcap-{uuid.uuid4().hex}"
        client.subscribe_topic(self._topic, lambda event: self._messages.put(lambda: self._note_report(event[1])))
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
        return self.slots > 0 and not self._silence.is_long

    @property
    def status(self) -> str:
        if self._silence.is_long:
            return "the scheduler does not answer"
        total = max(self.slots, self._supply.expected)
        count = f"{self.slots:,} of {total:,}" if self.expects_more else f"{total:,}"
        workers = f"{count} workers" if total > 1 else "1 worker"
        parts = [workers if self.slots else "waiting for workers", self._awaited, describe_silent_workers(self._view)]
        return ", ".join(filter(None, parts))

    def longest_task(self) -> tuple[Any, Reading] | None:
        """The tag and progress of the task that has run longest, if any has run for a second or so."""
        running = [copy for key, copy in self._copies.items() if copy.reading.text and key not in self._view.stuck]
        if not running:
            return None
        copy = min(running, key=lambda copy: copy.first_report or 0)
        return copy.task.tag, copy.reading._replace(text=f"{copy.task.label.text}: {copy.reading.text}")

    def check(self) -> None:
        """Look after the workers, and raise whatever has made it pointless to go on."""
        before, self._view = self._view, self._watch.view()
        self._awaited = self._supply.tend()
        self._silence.update(self._view is not before, len(self))
        if self._view is not before:
            self.slots, self.hosts = self._view.slots, {worker.host for worker in self._view.answering.values()}
            labels = {key: copy.task.label.text for key, copy in self._copies.items()}
            warn_of_silent_workers(self._view, before, labels)
            self._copy_stranded_tasks()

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
            for topic in (self._topic, LEAVING):
                self._client.unsubscribe_topic(topic)

    def _start(self, task: _Task) -> None:
        key, allowed = task.label.new_key(), self._allowed_workers(task)
        arguments = task.call, source_digest(), self._topic, key, 1 + self.slots / 100, task.interruptions > 0
        try:
            future = self._client.submit(run_task, *arguments, key=key, workers=allowed)
        except Exception:
            self._watch.view()  # If the scheduler has just been lost, this says so.
            raise
        self._copies[key] = _Copy(task, future, allowed)
        task.copies.append(self._copies[key])

        async def fetch() -> None:  # On the client's loop, so that a lost result blocks nothing else.
            try:
                outcome = await self._client.gather(future, asynchronous=True)
            except (Exception, asyncio.CancelledError) as error:
                outcome = error
            self._messages.put(lambda: self._finish(key, outcome))

        loop: Any = self._client.loop
        loop.add_callback(fetch)

    def _allowed_workers(self, task: _Task) -> set[str] | None:
        """None leaves the choice to Dask."""
        if not task.avoided and not self._view.silent:
            return None
        answering = self._view.answering
        elsewhere = {address for address, worker in answering.items() if worker.host not in task.avoided}
        return elsewhere or set(answering) or None

    def _drop(self, copy: _Copy) -> None:
        del self._copies[str(copy.future.key)]
        copy.task.copies.remove(copy)
        copy.future.release()

    def _note_report(self, report: dict[str, Any]) -> None:
        if copy := self._copies.get(report["task"]):
            copy.first_report = copy.first_report or time.monotonic()
            copy.reading = Reading(report["text"], report["share"])
            if report["text"] == COMPILING and not self._has_told_of_compiling:
                self._has_told_of_compiling = True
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
        if answering:
            for task in self._tasks:
                for copy in list(task.copies):
                    has_no_worker = copy.allowed and copy.allowed.isdisjoint(answering)
                    if has_no_worker and copy.future.key not in stuck and copy.future.status == "pending":
                        self._drop(copy)
                if len(task.copies) < _MOST_COPIES and all(copy.future.key in stuck for copy in task.copies):
                    self._start(task)
