"""How far long work has come. The work names its stages, and whoever holds its meter reads them from another thread."""

import contextlib
import contextvars
import dataclasses
import time
from collections.abc import Collection, Iterator
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")

COMPILING = "compiling kernels"
# Before this, a stage's pace says little.
_SECONDS_TO_ESTIMATE = 1.0
_SECONDS_HELD_UP = 5.0


class Reading(NamedTuple):
    text: str
    share: float | None = None  # of the work that is done, if that is known
    # What is worth a new line in a log when it changes. Work that has such news is shown from its start.
    news: object = None


@dataclasses.dataclass(slots=True, eq=False)
class Stage:
    name: str
    total: float = 0  # its steps, or 0 if they cannot be counted. A search may end before its last.
    done: float = 0
    started: float = dataclasses.field(default_factory=time.monotonic)


class Meter:
    def __init__(self) -> None:
        self.stages: list[Stage] = []  # each inside the one before
        self.own_reading: Reading | None = None  # of work that has more to say than its stages

    def read(self) -> Reading | None:
        stages = list(self.stages)
        if not stages:
            return self.own_reading
        if self.own_reading:  # It is out of date while a stage holds that work up, as a save to a hung disk does.
            held_up = time.monotonic() - stages[0].started
            if held_up < _SECONDS_HELD_UP:
                return self.own_reading
            return Reading(f"still {stages[0].name}, after {duration(held_up)}", self.own_reading.share, stages[0].name)
        if stages[-1].name == COMPILING:
            return Reading(COMPILING)
        names = ": ".join(dict.fromkeys(stage.name for stage in stages))
        counted = [stage for stage in stages if stage.total]
        if not counted:
            return Reading(names)
        share = 0.0
        for stage in reversed(counted):  # An inner stage is one step of the outer.
            share = min((stage.done + share) / stage.total, 1.0)
        text, seconds = f"{names}, {share:.0%}", time.monotonic() - counted[0].started
        if share and seconds >= _SECONDS_TO_ESTIMATE:
            text += f", about {duration(seconds * (1 - share) / share)} left in this step"
        return Reading(text, share)


_meter: contextvars.ContextVar[Meter | None] = contextvars.ContextVar("meter", default=None)


def current_meter() -> Meter:
    """If nobody watches, one that is thrown away."""
    return _meter.get() or Meter()


@contextlib.contextmanager
def metering() -> Iterator[Meter]:
    token = _meter.set(meter := Meter())
    try:
        yield meter
    finally:
        _meter.reset(token)


@contextlib.contextmanager
def stage(name: str, total: float = 0) -> Iterator[Stage]:
    """The work keeps its `done` up to date."""
    stages, own = current_meter().stages, Stage(name, total)
    stages.append(own)
    try:
        yield own
    finally:
        if own in stages:  # A loop that an error has left may be cleared away after the stage around it.
            del stages[stages.index(own) :]


def steps(name: str, items: Collection[Item]) -> Iterator[Item]:
    """A loop as a stage, with a step for each item."""
    with stage(name, len(items)) as progress:
        for item in items:
            yield item
            progress.done += 1


def duration(seconds: float) -> str:
    for unit, length, most in (("s", 1, 90), ("min", 60, 90), ("h", 3600, 48)):
        if seconds < most * length:
            return f"{max(seconds / length, 1):.0f} {unit}"
    return f"{seconds / 86400:,.0f} days"
