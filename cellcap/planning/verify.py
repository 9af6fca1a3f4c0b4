"""Checking and scoring any plan, in plain code that shares nothing with the searches."""

import itertools
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from cellcap.planning.problem import Assignment, Interference, Problem


class Violation(NamedTuple):
    cells: tuple[int, ...]
    text: str


def violations(problem: Problem, plan: Assignment, channels: Collection[int] | None) -> Iterator[Violation]:
    """Each rule that the plan breaks. A kept cell may lie outside the `channels`."""
    names, available = problem.names, None if channels is None else set(channels)
    for cell, own in enumerate(plan):
        if len(own) != problem.carriers[cell]:
            yield Violation((cell,), f"{names[cell]} has {len(own)} channel(s), and needs {problem.carriers[cell]}")
        if cell in problem.kept and own != problem.kept[cell]:
            yield Violation((cell,), f"{names[cell]} was to keep its channels")
        for channel in own:
            if channel in problem.barred.get(cell, ()):
                yield Violation((cell,), f"{names[cell]} has channel {channel}, which is barred there")
            elif available is not None and channel not in available and cell not in problem.kept:
                yield Violation((cell,), f"{names[cell]} has channel {channel}, which is not available")
    for first, second, distance in zip(*(column.tolist() for column in problem.separations), strict=True):
        for (i, one), (j, other) in itertools.product(enumerate(plan[first]), enumerate(plan[second])):
            if (first != second or i < j) and abs(one - other) < (least := distance[i > 0][j > 0]):
                both = f"{one} and {other}" if first == second else f"{one} and {names[second]} has {other}"
                text = f"{names[first]} has {both}, which must differ by {least} or more"
                yield Violation(tuple(dict.fromkeys((first, second))), text)


def sharing(interference: Interference, plan: Assignment) -> Iterator[tuple[int, int, int, float]]:
    """For each two carriers that disturb each other: the victim, its channel, the source, and the cost."""
    channels = [set(own) for own in plan]
    beside = [{channel + step for channel in own for step in (-1, 1)} for own in plan]
    for victim, source, co_channel, adjacent in zip(*(column.tolist() for column in interference), strict=True):
        if co_channel and victim != source:
            for channel in channels[victim] & channels[source]:
                yield victim, channel, source, co_channel
        for channel in channels[victim] & beside[source] if adjacent else ():
            for other in (channel - 1, channel + 1):
                if other in channels[source]:
                    yield victim, channel, source, adjacent


def costs_by_cell(interference: Interference, plan: Assignment) -> tuple[np.ndarray, np.ndarray]:
    """What each cell suffers, and the cell that causes most of it, or -1."""
    suffered: list[dict[int, float]] = [{} for _ in plan]
    for victim, _, source, cost in sharing(interference, plan):
        suffered[victim][source] = suffered[victim].get(source, 0) + cost
    worst = [max(own, key=own.__getitem__, default=-1) for own in suffered]
    return np.array([sum(own.values()) for own in suffered], float), np.array(worst)


def outage_by_cell(chances: Interference, plan: Assignment, busy: np.ndarray) -> np.ndarray:
    """If each source is on the air for its `busy` share of the time, and breaks calls independently of the others."""
    holds = [dict.fromkeys(own, 1.0) for own in plan]
    for victim, channel, source, chance in sharing(chances, plan):
        holds[victim][channel] *= 1 - busy[source] * chance
    return np.array([1 - sum(own.values()) / len(own) if own else 0.0 for own in holds])


def new_channels(problem: Problem, before: Assignment, after: Assignment) -> Assignment:
    """By cell, those that it lacked. Where separations tell it apart, one that becomes its control channel or stops
    being that is new too.
    """
    if not problem.separations.tell_control_apart:
        return [[one for one in new if one not in old] for old, new in zip(before, after, strict=True)]
    return [
        [one for number, one in enumerate(new) if one not in (old[1:] if number else old[:1])]
        for old, new in zip(before, after, strict=True)
    ]
