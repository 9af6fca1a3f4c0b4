"""One trial's random fields, each by site, as a site's sectors share them."""

import copy
from collections.abc import Callable
from typing import Protocol

import numpy as np

from cellcap._jit.random import uniform_rows
from cellcap.radio.environment import Radio
from cellcap.radio.mobiles import Mobiles
from cellcap.radio.shadowing import Field

# Gives the random numbers for a purpose, so that none disturbs another's.
Stream = Callable[[str], np.random.Generator]


class Fields(Protocol):
    def normal(self, purpose: str, distance: float, mobiles: Mobiles) -> np.ndarray: ...

    def uniform(self, mobiles: Mobiles) -> np.ndarray: ...

    def of_sites(self, sites: np.ndarray) -> "Fields":
        """The same fields, for these sites alone."""


def fields_of(radio: Radio, stream: Stream, is_lasting: bool) -> Fields:
    """`is_lasting` is for mobiles that come a few at a time, and may come again."""
    kind, periods = _LastingFields if is_lasting else _DropFields, radio.network.periods
    if radio.ground is None:
        return kind(len(radio.network.sites), periods, stream)
    sites, columns = radio.ground
    added = kind(int((columns >= sites).sum()), periods, lambda purpose: stream(purpose).spawn(1)[0])
    return _SharedFields(kind(sites, periods, stream), added, columns)


class _DropFields:
    def __init__(self, sites: int, periods: np.ndarray | None, stream: Stream) -> None:
        self._sites, self._periods, self._stream, self._made = sites, periods, stream, dict[str, Field]()
        self._clutter: np.random.Generator | None = None
        self._chosen: np.ndarray | None = None

    def of_sites(self, sites: np.ndarray) -> Fields:
        fewer = copy.copy(self)
        fewer._chosen = sites
        return fewer

    def normal(self, purpose: str, distance: float, mobiles: Mobiles) -> np.ndarray:
        if purpose not in self._made:
            self._made[purpose] = Field(distance, self._sites, self._periods, self._stream(purpose))
        return self._made[purpose].at(mobiles.positions, slice(None) if self._chosen is None else self._chosen)

    def uniform(self, mobiles: Mobiles) -> np.ndarray:
        self._clutter = self._clutter or self._stream("clutter")
        return self._clutter.random((len(mobiles.positions), self._sites))


class _LastingFields(_DropFields):
    """A draw that belongs to a mobile, not to its place, follows from its number, so it keeps it when it moves."""

    def __init__(self, sites: int, periods: np.ndarray | None, stream: Stream) -> None:
        super().__init__(sites, periods, stream)
        self._seeds = {purpose: int(stream(purpose).integers(2**63)) for purpose in ("shadowing", "clutter")}

    def normal(self, purpose: str, distance: float, mobiles: Mobiles) -> np.ndarray:
        from scipy.special import ndtri

        return super().normal(purpose, distance, mobiles) if distance else ndtri(self._own(purpose, mobiles))

    def uniform(self, mobiles: Mobiles) -> np.ndarray:
        return self._own("clutter", mobiles)

    def _own(self, purpose: str, mobiles: Mobiles) -> np.ndarray:
        rows = np.where(mobiles.candidate < 0, mobiles.number, mobiles.candidate)
        return uniform_rows(self._seeds[purpose], rows, self._sites, self._chosen)


class _SharedFields:
    """A site of the ground has the draws that it has there, and the added sites draw from streams of their own."""

    def __init__(self, of_ground: Fields, of_added: Fields, columns: np.ndarray) -> None:
        self._both, self._columns = (of_ground, of_added), columns

    def of_sites(self, sites: np.ndarray) -> Fields:
        return _SharedFields(*self._both, self._columns[sites])

    def normal(self, purpose: str, distance: float, mobiles: Mobiles) -> np.ndarray:
        return np.hstack([one.normal(purpose, distance, mobiles) for one in self._both]).take(self._columns, axis=1)

    def uniform(self, mobiles: Mobiles) -> np.ndarray:
        return np.hstack([one.uniform(mobiles) for one in self._both]).take(self._columns, axis=1)
