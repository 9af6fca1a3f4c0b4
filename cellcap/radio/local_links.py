"""Links to the sectors near each mobile alone, whose time and memory grow only as the network does."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cellcap.radio.environment import Radio
from cellcap.radio.fields import Stream
from cellcap.radio.links import Links
from cellcap.radio.losses import losses_to
from cellcap.radio.mobiles import Mobiles

UNHEARD = -1
# A mobile hears so many sectors at least, so a network of no more is taken whole.
FEWEST_HEARD = 300
_SITES_PER_TILE = 8
# Mobiles go through in slabs of about this many losses.
_SLAB = 500_000


class Tiles(NamedTuple):
    """Sites that lie together make a *tile*. All mobiles that are nearest to one of them hear the same sectors."""

    of_site: np.ndarray
    sectors: np.ndarray  # by tile, those that are heard, in rising order
    all_sectors: int

    @property
    def column(self) -> np.ndarray:
        """By tile and sector, its place among those; or UNHEARD."""
        column = np.full((len(self.sectors), self.all_sectors), UNHEARD, np.int16)
        np.put_along_axis(column, self.sectors, np.arange(self.sectors.shape[1], dtype=np.int16), axis=1)
        return column

    def of_points(self, radio: Radio, points: np.ndarray) -> np.ndarray:
        from scipy.spatial import KDTree

        if len(self.sectors) == 1:
            return np.zeros(len(points), np.int64)
        return self.of_site[KDTree(radio.network.sites).query(points)[1]]


class LocalLinks(NamedTuple):
    """As `Links`, but the loss from a mobile to a sector is `loss_db[mobile, column[tile[mobile], sector]]`."""

    site: np.ndarray
    is_covered: np.ndarray
    tile: np.ndarray
    loss_db: np.ndarray
    sent_db: np.ndarray  # by mobile, uplink and downlink
    needs_db: np.ndarray
    runner_up: np.ndarray  # the sector that it hears next best

    def take(self, which: np.ndarray | slice) -> "LocalLinks":
        return LocalLinks(*(values[which] for values in self))


def joined_links(parts: list[LocalLinks]) -> LocalLinks:
    return LocalLinks(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]


def nearest_first(radio: Radio) -> Tiles:
    """With every sector, in the order in which each tile needs them. A large cell disturbs from farther away."""
    from scipy.spatial import KDTree

    sites = radio.network.sites
    size = KDTree(sites).query(sites, k=min(4, len(sites)))[0].reshape(len(sites), -1)[:, -1] + 1e-9
    of_site, orders = np.zeros(len(sites), np.int64), []
    for tile, members in enumerate(_groups(sites, np.arange(len(sites)))):
        remoteness = (radio.network.distances(sites[members]) / np.maximum(size, size[members, None])).min(axis=0)
        remoteness = remoteness.round(6)[radio.sectors.site]
        # Without noise, powers count from the highest, so every tile must have that one.
        remoteness[radio.sectors.power_dbm.argmax()] = 0
        of_site[members] = tile
        orders.append(remoteness.argsort(kind="stable").astype(np.int32))
    return Tiles(of_site, np.array(orders), len(radio.sectors.site))


def _groups(sites: np.ndarray, members: np.ndarray) -> list[np.ndarray]:
    if len(members) <= _SITES_PER_TILE:
        return [members]
    along = sites[members, np.ptp(sites[members], axis=0).round(6).argmax()]
    return [
        group for half in np.array_split(members[along.argsort(kind="stable")], 2) for group in _groups(sites, half)
    ]


def tiles_of(radio: Radio, heard: int) -> Tiles:
    """In which each mobile hears so many sectors."""
    if heard >= (sectors := len(radio.sectors.site)):
        return Tiles(np.zeros(len(radio.network.sites), np.int64), np.arange(sectors)[None], sectors)
    tiles = nearest_first(radio)
    return tiles._replace(sectors=np.sort(tiles.sectors[:, :heard], axis=1))


def local_linker(
    radio: Radio, tiles: Tiles, stream: Stream, links_of: Callable[[np.ndarray, np.ndarray, np.ndarray], Links]
) -> Callable[[Mobiles], LocalLinks]:
    """`links_of` takes losses, the column that each mobile is bound to, and the sectors that the columns stand for."""
    losses, column, heard = losses_to(radio, stream, tiles.sectors), tiles.column, tiles.sectors.shape[1]

    def link(mobiles: Mobiles) -> LocalLinks:
        count, tile = len(mobiles.positions), tiles.of_points(radio, mobiles.positions)
        site, runner_up = np.zeros((2, count), np.int64)
        loss, sent, needs = (np.empty((count, width), np.float32) for width in (heard, 2, 2))
        found = LocalLinks(site, np.zeros(count, bool), tile, loss, sent, needs, runner_up)
        by_tile = np.split(tile.argsort(kind="stable"), np.cumsum(np.bincount(tile)))
        for one, members in enumerate(by_tile):
            for start in range(0, len(members), step := max(_SLAB // heard, 1)):
                rows, sectors = members[start : start + step], tiles.sectors[one]
                some = mobiles.take(rows)
                links = links_of(losses[one](some), np.where(some.home < 0, -1, column[one, some.home]), sectors)
                weakness = links.loss_db - links.site_power_dbm
                weakness[np.arange(len(rows)), links.site] = np.inf
                site[rows], runner_up[rows] = sectors[links.site], sectors[weakness.argmin(axis=1)]
                with np.errstate(invalid="ignore", divide="ignore"):  # An uncovered mobile can bear nothing.
                    loss[rows], sent[rows], needs[rows] = links.loss_db, links.sent_db.T, links.needs_db.T
                found.is_covered[rows] = links.is_covered
        return found

    return link
