"""The links of adaptive power control, and the pairs of mobiles that no powers let share a channel.

On one channel, the downlinks hold if p ≥ F p + noise, where p is what each sends and F[i, j] is mobile i's *coupling*
to the site of mobile j. The uplinks obey the same with F transposed, if p is what each delivers to its own site.
"""

from typing import Any, NamedTuple

import numpy as np

from cellcap._jit import bitset, helper, kernel
from cellcap.graph import Graph
from cellcap.radio.links import TOLERANCE_DB, Links

UP, DOWN = 0, 1
_PER_DB = np.log(10) / 10
_TOLERANCE = 10 ** (-TOLERANCE_DB / 10)


class Couplings(NamedTuple):
    site: np.ndarray
    # By mobile and site: the minimum SIR times the gain, over the gain to its own site. It is infinite at that one.
    to_site: np.ndarray
    # By direction and mobile
    noise: np.ndarray  # the power that the link needs with no interferer
    full: np.ndarray
    floor: float  # the least share of its full power that a link can send
    is_limited: bool  # If not, a channel's powers can be scaled at will, and the full powers are never in the way.


def couplings_of(links: Links, center: float | None = None) -> Couplings:
    """Of links at full power. Taking `center` off the losses keeps the uplinks within floating point's range."""
    if center is None:
        center = links.own_db.sum() / max(len(links.site), 1)
    to_site = links.loss_db - (links.own_db + links.sir_min_db)[:, None]
    to_site *= -_PER_DB
    np.exp(to_site, out=to_site)
    to_site[np.arange(len(links.site)), links.site] = np.inf
    full = links.full_power_dbm.copy()
    full[UP] -= links.own_db - center
    full = np.exp(_PER_DB * full)
    noise = full * np.minimum(links.noise_share, 1)
    return Couplings(links.site, to_site, noise, full, *_limits(links.power_range_db, links.noise is not None))


def empty_couplings(site: np.ndarray, sites: int, range_db: float, has_noise: bool) -> Couplings:
    noise, full = np.zeros((2, 2, len(site)))
    return Couplings(site, np.zeros((len(site), sites)), noise, full, *_limits(range_db, has_noise))


def _limits(range_db: float, has_noise: bool) -> tuple[float, bool]:
    floor = 10 ** (-range_db / 10)
    return floor, floor > 0 or has_noise


def build_graph(couplings: Couplings) -> Graph:
    mobiles = len(couplings.site)
    rows = np.empty((mobiles, bitset.words_for(mobiles)), np.int64)
    _fill_rows(couplings, couplings.site.argsort(kind="stable"), np.empty(mobiles), rows)
    return Graph(rows)


@kernel
def _fill_rows(couplings: Couplings, by_site: np.ndarray, to_my_site: np.ndarray, rows: np.ndarray) -> None:
    current = -1
    for i in by_site:
        if couplings.site[i] != current:
            current = couplings.site[i]
            bitset.copy(to_my_site, couplings.to_site[:, current])
        fill_row(couplings, i, to_my_site, rows[i])


@helper
def fill_row(couplings: Couplings, i: int, to_my_site: np.ndarray, row: bitset.Bits) -> None:
    """Whom mobile i conflicts with. `to_my_site` has the others' couplings to its site."""
    mine = couplings.to_site[i]
    for w in range(len(row)):
        word = 0
        for bit in range(min(64, len(couplings.site) - 64 * w)):
            j = np.uint64(64 * w + bit)
            to_theirs, to_mine = mine[np.uint64(couplings.site[j])] * _TOLERANCE, to_my_site[j] * _TOLERANCE
            fails = to_theirs * to_mine > 1
            if couplings.is_limited:
                for direction, hears, is_heard in ((DOWN, to_theirs, to_mine), (UP, to_mine, to_theirs)):
                    fails |= _fails(couplings, direction, i, j, hears, is_heard)
                    fails |= _fails(couplings, direction, j, i, is_heard, hears)
            word |= int(fails) << bit
        row[w] = word
    bitset.discard(row, i)


@helper
def _fails(couplings: Couplings, direction: int, victim: Any, source: Any, hears: float, is_heard: float) -> bool:
    """Whether the victim fails at its full power, though the source sends no more than it then must."""
    noise, full = couplings.noise[direction], couplings.full[direction]
    least = max(couplings.floor * full[source], is_heard * full[victim] + noise[source] * _TOLERANCE)
    return hears * least + noise[victim] * _TOLERANCE > full[victim]
