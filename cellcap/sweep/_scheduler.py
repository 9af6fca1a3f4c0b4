"""Which trials to run next, and which results count. It knows of no processes, clocks or files."""

import dataclasses
import heapq
import math
from collections.abc import Mapping
from typing import NamedTuple, Protocol

from cellcap._studies.study import Record

# Long enough to bury Dask's few milliseconds a task, and short enough to share out evenly.
_BATCH_SECONDS = 0.25
# With many workers, batches grow so that the driver meets at most a hundred or so a second.
_BATCH_SECONDS_PER_WORKER = 0.01
_LARGEST_BATCH = 500
ATTEMPTS = 3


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


class Failure(NamedTuple):
    trial: int
    message: str


@dataclasses.dataclass(slots=True)
class _Point:
    goal: Goal
    issued: int  # trials below this have been handed out
    seconds: float = math.inf  # a trial's cost, once one is known
    early: dict[int, Record | Failure] = dataclasses.field(default_factory=dict)  # results that wait for their turn
    attempts: dict[int, int] = dataclasses.field(default_factory=dict)
    rank: tuple[float, int] | None = None  # its live entry among those that want trials


class Scheduler:
    """Results count strictly in the order of their trials, so the order in which they arrive changes nothing."""

    def __init__(self, goals: Mapping[int, Goal]) -> None:
        self.open = {point: _Point(goal, goal.trials) for point, goal in goals.items() if not goal.finished}
        self.failures: dict[int, Failure] = {}
        self._wanting: list[tuple[tuple[float, int], int]] = []
        self._retries: list[Batch] = []
        for point in self.open:
            self._list(point)

    def _list(self, point: int) -> None:
        """Each point is first probed for its cost. Then the costliest go, so that a sweep ends on short tasks."""
        state = self.open[point]
        if state.seconds < math.inf:
            rank = (-_rough(state.seconds), 0)
        else:  # Spare workers take further trials of points whose probe is still out, in turns.
            rank = (-math.inf, 0) if state.issued == state.goal.trials else (math.inf, state.issued)
        if rank != state.rank and state.issued < state.goal.expected_trials:
            state.rank = rank
            heapq.heappush(self._wanting, (rank, point))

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
                    return Batch(point, trials)
        return None

    def _batch_size(self, state: _Point, workers: int) -> int:
        worthwhile = max(_BATCH_SECONDS, _BATCH_SECONDS_PER_WORKER * workers) / state.seconds
        # No larger than leaves something for every worker.
        fair = (state.goal.expected_trials - state.goal.trials) * len(self.open) / workers
        return max(1, int(min(worthwhile, fair, _LARGEST_BATCH)))

    def accept(self, batch: Batch, results: list[Record | str]) -> list[tuple[int, Record]]:
        """Take a record, or an error's text, for each of the batch's trials. Returns the trials that now count."""
        state = self.open.get(batch.point)
        if state is None:
            return []
        for trial, result in zip(batch.trials, results, strict=True):
            if isinstance(result, str):
                state.attempts[trial] = state.attempts.get(trial, 0) + 1
                if state.attempts[trial] < ATTEMPTS:
                    self._retries.append(Batch(batch.point, range(trial, trial + 1)))
                else:
                    state.early[trial] = Failure(trial, result)
            else:
                state.early[trial], state.seconds = result, max(result["seconds"], 1e-6)
        return self._count(batch.point)

    def _count(self, point: int) -> list[tuple[int, Record]]:
        state, counted = self.open[point], []
        while (result := state.early.pop(state.goal.trials, None)) is not None:
            if isinstance(result, Failure):
                self.failures[point] = result
            else:
                counted.append((state.goal.trials, result))
                state.goal.add(result)
            if point in self.failures or state.goal.finished:
                del self.open[point]
                return counted
        self._list(point)
        return counted


def _rough(seconds: float) -> float:
    """All short trials rank alike, which keeps neighbouring points, and so the store's chunks, together."""
    return seconds if seconds > _BATCH_SECONDS / 10 else 0.0
