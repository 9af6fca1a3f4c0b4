"""Which trials to run next, and which results count. It knows of no processes, clocks or files."""

import dataclasses
import heapq
import math
import statistics
from collections.abc import Collection, Mapping
from typing import NamedTuple, Protocol

from cellcap._studies.study import Record
from cellcap.sweep._task import Fault

# Long enough to bury Dask's few milliseconds a task, and short enough to share out evenly.
_BATCH_SECONDS = 0.25
# With many workers, batches grow so that the driver meets at most a hundred or so a second.
_BATCH_SECONDS_PER_WORKER = 0.01
_LARGEST_BATCH = 500
# A failing trial gets so many attempts, and up to the larger number while there are hosts that have not tried it.
ATTEMPTS, _MOST_ATTEMPTS = 3, 10


class Goal(Protocol):
    """What is wanted of a point: enough trials for its stopping rule, or a run of lost ones."""

    trials: int  # those below this are done

    @property
    def expected_trials(self) -> int: ...

    @property
    def finished(self) -> bool: ...

    def add(self, record: Record) -> None: ...


class Batch(NamedTuple):
    point: int
    trials: range
    failed_on: tuple[str, ...] = ()  # the host of each earlier attempt


class Failure(NamedTuple):
    trial: int
    message: str
    hosts: tuple[str, ...]  # of its attempts
    is_final: bool  # whether another host would change nothing

    def __str__(self) -> str:
        hosts = ", ".join(filter(None, dict.fromkeys(self.hosts)))
        if len(self.hosts) == 1:
            return self.message
        return f"{self.message} ({len(self.hosts)} attempts{f', on {hosts}' if hosts else ''})"


@dataclasses.dataclass(slots=True)
class _Point:
    goal: Goal
    issued: int  # trials below this have been handed out
    seconds: float = math.inf  # a trial's cost, by the latest batch
    early: dict[int, Record | Failure] = dataclasses.field(default_factory=dict)  # results that wait for their turn
    failed_on: dict[int, tuple[str, ...]] = dataclasses.field(default_factory=dict)  # by trial
    rank: tuple[float, int] | None = None  # its live entry among those that want trials
    left: tuple[float, int] = (0.0, 0)  # its part of the seconds left, and of the trials of unknown cost


class Scheduler:
    """Results count strictly in the order of their trials, so the order in which they arrive changes nothing."""

    def __init__(self, goals: Mapping[int, Goal]) -> None:
        self.open = {point: _Point(goal, goal.trials) for point, goal in goals.items() if not goal.finished}
        self.failures: dict[int, Failure] = {}
        self._wanting: list[tuple[tuple[float, int], int]] = []
        self._retries: list[Batch] = []
        self._stopped: dict[int, _Point] = {}  # those that failed, but might not on a new host
        self._hosts: set[str] = set()
        self._seconds_left, self._unknown_left = 0.0, 0
        self.seconds_done, self._trials_done = 0.0, 0
        for point in self.open:
            self._list(point)

    @property
    def hopes_for_hosts(self) -> bool:
        return bool(self._stopped)

    @property
    def seconds_left(self) -> float | None:
        """On one worker, once any trial's cost is known. A point that has had none is taken to be average."""
        if not self._trials_done:
            return None
        return max(self._seconds_left, 0) + self._unknown_left * self._mean_seconds

    @property
    def _mean_seconds(self) -> float:
        return self.seconds_done / self._trials_done if self._trials_done else math.inf

    def knows_cost(self, point: int) -> bool:
        return point not in self.open or self.open[point].seconds < math.inf

    def meet(self, hosts: Collection[str]) -> None:
        """Note which hosts have workers now. A point that has failed gets another chance on a new one."""
        has_new = not self._hosts.issuperset(hosts)
        self._hosts = set(hosts)
        if has_new:
            for point in list(self._stopped):
                if not self._hosts.issubset(self.failures[point].hosts):
                    state = self.open[point] = self._stopped.pop(point)
                    del self.failures[point]
                    state.issued, state.rank = state.goal.trials, None
                    state.early.clear()
                    self._list(point)

    def _set_left(self, state: _Point, trials: int) -> None:
        left = (trials * state.seconds, 0) if state.seconds < math.inf else (0.0, trials)
        self._seconds_left += left[0] - state.left[0]
        self._unknown_left += left[1] - state.left[1]
        state.left = left

    def _list(self, point: int) -> None:
        """Each point is first probed for its cost. Then the costliest go, so that a sweep ends on short tasks."""
        state = self.open[point]
        if state.seconds < math.inf:
            rank = (-_rough(state.seconds), 0)
        else:  # Spare workers take further trials of points whose probe is still out, in turns.
            rank = (-math.inf, 0) if state.issued == state.goal.trials else (math.inf, state.issued)
        expected = state.goal.expected_trials
        self._set_left(state, expected - state.goal.trials)
        if rank != state.rank and state.issued < expected:
            state.rank = rank
            heapq.heappush(self._wanting, (rank, point))

    def next_task(self, workers: int) -> list[Batch]:
        """One batch, or several of a large grid whose trials are short. One that has failed before goes alone."""
        most = min(max(len(self.open) // (4 * workers), 1), _LARGEST_BATCH)
        batches, seconds = list[Batch](), 0.0
        while len(batches) < most and seconds < _task_seconds(workers) and (batch := self.next_batch(workers)):
            if batch.failed_on and batches:
                self.take_back([batch])
                break
            batches.append(batch)
            if batch.failed_on:
                break
            cost = self.open[batch.point].seconds
            seconds += len(batch.trials) * (cost if cost < math.inf else self._mean_seconds)
        return batches

    def take_back(self, batches: list[Batch]) -> None:
        """Those that were handed out but not run."""
        self._retries += reversed(batches)

    def next_batch(self, workers: int = 1) -> Batch | None:
        while self._retries:
            if (batch := self._retries.pop()).point in self.open:
                return batch
        while self._wanting:
            rank, point = heapq.heappop(self._wanting)
            if (state := self.open.get(point)) and state.rank == rank:
                state.rank = None
                size = self._batch_size(state, workers)
                trials = range(state.issued, min(state.issued + size, state.goal.expected_trials))
                if trials:
                    state.issued = trials.stop
                    self._list(point)
                    return Batch(point, trials, state.failed_on.get(trials.start, ()))
        return None

    def _batch_size(self, state: _Point, workers: int) -> int:
        worthwhile = _task_seconds(workers) / state.seconds
        # No larger than leaves something for every worker.
        fair = (state.goal.expected_trials - state.goal.trials) * len(self.open) / workers
        return max(1, int(min(worthwhile, fair, _LARGEST_BATCH)))

    def accept(self, batch: Batch, results: list[Record | Fault], host: str = "") -> list[tuple[int, Record]]:
        """Take a record, or a fault, for each of the batch's trials. Returns the trials that now count."""
        state = self.open.get(batch.point)
        if state is None:
            return []
        for trial, result in zip(batch.trials, results, strict=True):
            if isinstance(result, Fault):
                self._note_fault(batch.point, trial, result, host)
            else:
                state.early[trial] = result
        if times := [max(result["seconds"], 1e-6) for result in results if not isinstance(result, Fault)]:
            state.seconds = statistics.fmean(times)
            self.seconds_done += sum(times)
            self._trials_done += len(times)
        return self._count(batch.point)

    def _note_fault(self, point: int, trial: int, fault: Fault, host: str) -> None:
        state = self.open[point]
        tried = state.failed_on[trial] = (*state.failed_on.get(trial, ()), host)
        is_final = fault.is_certain or len(tried) >= _MOST_ATTEMPTS
        if is_final or (len(tried) >= ATTEMPTS and self._hosts.issubset(tried)):
            state.early[trial] = Failure(trial, fault.message, tried, is_final)
            return
        first, last = trial, self._retries[-1] if self._retries else None
        # Another host may well run the whole batch. With none, each trial goes alone, to find the one at fault.
        follows = last and (last.point, last.trials.stop, last.failed_on) == (point, trial, tried)
        if follows and len(tried) == 1 and not self._hosts.issubset(tried):
            first = self._retries.pop().trials.start
        self._retries.append(Batch(point, range(first, trial + 1), tried))

    def _count(self, point: int) -> list[tuple[int, Record]]:
        state, counted = self.open[point], []
        while (result := state.early.pop(state.goal.trials, None)) is not None:
            if isinstance(result, Failure):
                self.failures[point] = result
                if not result.is_final:
                    self._stopped[point] = state
            else:
                counted.append((state.goal.trials, result))
                state.goal.add(result)
            if point in self.failures or state.goal.finished:
                self._set_left(self.open.pop(point), 0)
                return counted
        self._list(point)
        return counted


def _task_seconds(workers: int) -> float:
    return max(_BATCH_SECONDS, _BATCH_SECONDS_PER_WORKER * workers)


def _rough(seconds: float) -> float:
    """All short trials rank alike, which keeps neighbouring points, and so the store's chunks, together."""
    return seconds if seconds > _BATCH_SECONDS / 10 else 0.0
