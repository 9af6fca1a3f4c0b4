"""What a plan must obey, and what it costs. A cell has some *carriers*, and a plan gives each a channel's number."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from cellcap._base.errors import RunError

# By cell, its channels. Where separations tell them apart, the first is the control channel.
Assignment = list[list[int]]


class NoPlanError(RunError):
    """No plan was found. If its `cells` names any, those prove that none can exist, and the message says how."""

    def __init__(self, message: str, cells: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.cells = list(cells)


class Separations(NamedTuple):
    """The least by which the channels of two cells must differ, or two of one cell. Each pair is listed once."""

    first: np.ndarray
    second: np.ndarray  # never under `first`
    distance: np.ndarray  # by pair, the first's carrier and the second's: 0 for the control one, and 1 for any other

    @classmethod
    def of(cls, first: Any, second: Any, distance: Any) -> Self:
        """From pairs in any order, with one distance or four each. Where a pair comes twice, the larger holds."""
        first, second, distance = (np.asarray(values, np.int64) for values in (first, second, distance))
        if distance.ndim < 3:
            distance = np.broadcast_to(distance.reshape(-1, 1, 1), (len(first), 2, 2))
        distance = np.where((first > second)[:, None, None], distance.transpose(0, 2, 1), distance)
        keys, place = np.unique(np.minimum(first, second) << 32 | np.maximum(first, second), return_inverse=True)
        largest = np.zeros((len(keys), 2, 2), np.int64)
        np.maximum.at(largest, place, distance)
        binds = largest.any(axis=(1, 2))
        return cls(keys[binds] >> 32, keys[binds] & 0xFFFFFFFF, largest[binds])

    @classmethod
    def within(cls, cells: int, distance: int) -> Self:
        return cls.of(np.arange(cells), np.arange(cells), distance)

    @classmethod
    def on_masts(cls, mast: Sequence[Any], distance: int) -> Self:
        """Between the cells that have the same `mast`."""
        members: dict[Any, list[int]] = {}
        for cell, name in enumerate(mast):
            members.setdefault(name, []).append(cell)
        pairs = [(one, other) for cells in members.values() for one in cells for other in cells if one < other]
        first, second = np.array(pairs, np.int64).reshape(-1, 2).T
        return cls.of(first, second, distance)

    @property
    def tell_control_apart(self) -> bool:
        return bool((self.distance != self.distance[:, :1, :1]).any())

    def joined(self, *others: "Separations") -> Self:
        return self.of(*map(np.concatenate, zip(self, *others, strict=True)))


class Interference(NamedTuple):
    """By ordered pair of cells, what a carrier of `source` costs one of `victim`, on its channel or on the next."""

    victim: np.ndarray
    source: np.ndarray
    co_channel: np.ndarray
    adjacent: np.ndarray

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    def weighted(self, busy: np.ndarray) -> "Interference":
        """Chances as costs. Both carriers must be on the air, each for its cell's `busy` share of the time."""
        weight = busy[self.victim] * busy[self.source]
        return self._replace(co_channel=weight * self.co_channel, adjacent=weight * self.adjacent)


@dataclasses.dataclass(frozen=True, eq=False)
class Problem:
    names: list[str]
    carriers: np.ndarray  # by cell
    separations: Separations  # A cell's own is 1 at least.
    interference: Interference = Interference.none()
    barred: Mapping[int, frozenset[int]] = dataclasses.field(default_factory=dict)  # channels, by cell
    kept: Mapping[int, list[int]] = dataclasses.field(default_factory=dict)  # the cells whose channels stay

    def is_allowed(self, channels: np.ndarray) -> np.ndarray:
        """By cell and channel."""
        allowed = np.ones((len(self.names), len(channels)), bool)
        for cell, barred in self.barred.items():
            allowed[cell] = ~np.isin(channels, list(barred))
        return allowed
