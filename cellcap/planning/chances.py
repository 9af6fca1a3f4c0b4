"""From sampled calls: the chance that a call of one cell breaks a link of another's, if the two share a channel."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel
from cellcap.planning.problem import Interference
from cellcap.radio.local_links import LocalLinks, Tiles

# Each sampled call is tried against so many of the other cell's.
_PARTNERS = 32
# Summed interferers break a link together though none would alone, so one that comes this near counts in part.
_NEAR_DB, _NEAR_WEIGHT = 4.0, 0.3
_FAR_DB = 1e9


class Rule(NamedTuple):
    threshold_db: float
    rejection_db: float | None
    is_summed: bool


class Sampled(NamedTuple):
    """Covered calls, by cell."""

    links: LocalLinks
    by_cell: np.ndarray  # their rows
    first: np.ndarray  # among those, by cell and one more

    @classmethod
    def of(cls, links: LocalLinks, cells: int) -> "Sampled":
        rows = np.flatnonzero(links.is_covered)
        rows = rows[links.site[rows].argsort(kind="stable")]
        return cls(links, rows, np.searchsorted(links.site[rows], np.arange(cells + 1)))


class Chances:
    def __init__(self, tiles: Tiles, site_of_cell: np.ndarray, rule: Rule) -> None:
        self._rule, self._column, self._others = rule, tiles.column, tiles.sectors[tiles.of_site[site_of_cell]]
        # By cell and each that it hears, the pairs of calls: all, and those under each of the three thresholds
        self._counts = np.zeros((*self._others.shape, 4), np.int64)

    def add(self, sampled: Sampled) -> None:
        threshold, rejection, _ = self._rule
        thresholds = np.array([threshold, threshold + _NEAR_DB, threshold - (rejection or 0)], np.float32)
        work = np.zeros((2, np.diff(sampled.first).max(initial=0) + _PARTNERS), np.float32)
        _count(sampled, self._column, self._others, thresholds, work, self._counts)

    def interference(self) -> Interference:
        co_channel, near, adjacent = np.moveaxis(self._counts[..., 1:] / np.maximum(self._counts[..., :1], 1), 2, 0)
        if self._rule.is_summed:
            co_channel = co_channel + _NEAR_WEIGHT * (near - co_channel)
        co_channel = np.where(self._others == np.arange(len(co_channel))[:, None], 0, co_channel)
        adjacent = adjacent * (self._rule.rejection_db is not None)
        victim, place = np.nonzero(co_channel + adjacent)
        source = self._others[victim, place].astype(np.int64)
        return Interference(victim, source, co_channel[victim, place], adjacent[victim, place])


@helper
def loss_to(links: LocalLinks, column: np.ndarray, row: int, cell: int) -> np.float32:
    heard = column[links.tile[row], cell]
    return links.loss_db[row, heard] if heard >= 0 else np.float32(_FAR_DB)


@kernel
def _count(
    sampled: Sampled,
    column: np.ndarray,
    others: np.ndarray,
    thresholds: np.ndarray,
    work: np.ndarray,
    counts: np.ndarray,
) -> None:
    links, by_cell, first = sampled
    arriving, sent_down = work[0], work[1]
    for cell in range(len(others)):
        victims = by_cell[first[cell] : first[cell + 1]]
        for place in range(others.shape[1]):
            other = others[cell, place]
            sources = by_cell[first[other] : first[other + 1]]
            if not len(victims) or not len(sources):
                continue
            partners = min(len(sources), _PARTNERS)
            # Laid out in a row, and round the end, so that the loop over a victim's partners vectorises
            for j in range(len(sources)):
                arriving[j] = loss_to(links, column, sources[j], cell) - links.sent_db[sources[j], 0]
                sent_down[j] = links.sent_db[sources[j], 1]
            for j in range(partners):
                arriving[len(sources) + j], sent_down[len(sources) + j] = arriving[j], sent_down[j]
            start, broken, near, adjacent = 0, 0, 0, 0
            for victim in victims:
                needs_up = links.needs_db[victim, 0]
                leaving = loss_to(links, column, victim, other) - links.needs_db[victim, 1]
                for j in range(partners):
                    margin = min(arriving[np.uint64(start + j)] - needs_up, leaving - sent_down[np.uint64(start + j)])
                    broken += margin < thresholds[0]
                    near += margin < thresholds[1]
                    adjacent += margin < thresholds[2]
                start = start + 1 if start + 1 < len(sources) else 0
            for kind, count in enumerate((len(victims) * partners, broken, near, adjacent)):
                counts[cell, place, kind] += count
