"""Mobiles by a sheet's traffic, each on the ground that its sector serves.

That ground changes with the trial's shadowing, so it is found by *candidates*: mobiles that are dropped around every
mast, and each weigh as much as the ground that they stand for. A sector's mobiles are then picked among those that it
serves, and keep their losses.
"""

import functools
import warnings
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from cellcap._base.value_cache import cached_by_value
from cellcap._files.tables.table import shortened
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._trials.streams import RandomStreams
from cellcap.radio import demand
from cellcap.radio.local_links import FEWEST_HEARD, LocalLinks, joined_links, local_linker, tiles_of
from cellcap.radio.mobiles import Mobiles, joined, sheltered
from cellcap.radio.networks.towers import Towers

# Every mast's ground gets so many candidates, as a sector of another may serve some of it.
_FEWEST = 16
# Where a sector has too few, its mast's ground gets twice as many again, up to so many times.
_TOP_UPS, _ENOUGH = 3, 1 / 4
# A run of calls takes the candidates that so many losses allow, within these numbers for each sector.
_LOSSES, _FEWEST_FOR_CALLS, _MOST_FOR_CALLS = 10**6, 32, 400


class Candidates(NamedTuple):
    mobiles: Mobiles
    links: LocalLinks
    by_sector: np.ndarray  # their numbers
    total: np.ndarray  # in that order, the weight of those before each, and of all
    first: np.ndarray  # in that order, by sector and one more
    unserving: np.ndarray  # the sectors that have traffic and serve nowhere, whose candidates are where they face

    @classmethod
    def find(cls, resolved: ResolvedScenario, streams: RandomStreams, wanted: np.ndarray) -> Self:
        """About `wanted` for each sector, with the chances of the trial of these `streams`."""
        network, radio, stream = resolved.network, resolved.radio, functools.cache(streams.stream)
        assert isinstance(network, Towers)
        mast, area, sectors = radio.sectors.site, network.cell_areas, resolved.cells
        link = local_linker(radio, tiles_of(radio, FEWEST_HEARD), streams.stream, resolved.links)
        parts, links, owners = list[Mobiles](), list[LocalLinks](), list[np.ndarray]()
        served = np.zeros(sectors, np.int64)
        more = np.maximum(np.bincount(mast, wanted, len(area)), _FEWEST).astype(np.int64) * (area > 0)
        for _ in range(1 + _TOP_UPS):
            owner = np.repeat(np.arange(len(area)), more)
            positions = demand.at_sites(network, owner, resolved.min_distance, stream("positions"))
            parts.append(_numbered(sheltered(positions, radio.environment, stream), parts))
            links.append(link(parts[-1]))
            owners.append(owner)
            served += np.bincount(links[-1].site, minlength=sectors)
            more = 2 * more * np.isin(np.arange(len(area)), mast[served < _ENOUGH * wanted])
            if not more.any():
                break
        owner = np.concatenate(owners)
        weight = area[owner] / np.bincount(owner)[owner]
        if len(unserving := np.flatnonzero((served == 0) & (wanted > 0) & (resolved.traffic > 0))):
            home = np.repeat(unserving, wanted[unserving])
            positions = _in_front(resolved, home, stream)
            parts.append(_numbered(sheltered(positions, radio.environment, stream), parts)._replace(home=home))
            links.append(link(parts[-1]))
            weight = np.append(weight, np.full(len(home), weight.max()))
        found = joined_links(links)
        order = found.site.argsort(kind="stable")
        first, total = (
            np.searchsorted(found.site[order], np.arange(sectors + 1)),
            np.append(0, np.cumsum(weight[order])),
        )
        return cls(joined(parts)._replace(home=found.site), found, order, total, first, unserving)

    def pick(self, sector: np.ndarray, fraction: np.ndarray) -> Mobiles:
        """For each of these sectors, the candidate that lies at this fraction of its weight."""
        first, end = self.first[sector], self.first[sector + 1]
        at = self.total[first] + fraction * (self.total[end] - self.total[first])
        return self.mobiles.take(
            self.by_sector[np.clip(np.searchsorted(self.total, at, side="right") - 1, first, end - 1)]
        )

    def linker(self, link: Callable[[Mobiles], LocalLinks], heard: int) -> Callable[[Mobiles], LocalLinks]:
        """In place of `link`, for mobiles that stay where they were picked, and so have their candidates' links."""
        if heard != self.links.loss_db.shape[1]:
            return link
        return lambda mobiles: self.links.take(mobiles.candidate)

    def spread(self, counts: np.ndarray, random: np.random.Generator) -> Mobiles:
        """So many for each sector, at even steps of its weight, so that few candidates come twice."""
        sector = np.repeat(np.arange(len(counts)), counts)
        step = np.arange(len(sector)) - (np.cumsum(counts) - counts)[sector]
        return self.pick(sector, (step + random.random(len(counts))[sector]) / counts[sector])


def _numbered(mobiles: Mobiles, earlier: list[Mobiles]) -> Mobiles:
    return mobiles._replace(candidate=mobiles.number + sum(len(part.number) for part in earlier))


def _in_front(
    resolved: ResolvedScenario, sector: np.ndarray, stream: Callable[[str], np.random.Generator]
) -> np.ndarray:
    """On the ground that each faces. If its mast lies outside the area, it has none, and that is bad input."""
    network, sectors = resolved.network, resolved.radio.sectors
    assert isinstance(network, Towers)
    network.check_cells("scenario.traffic_column", np.unique(sectors.site[sector]))
    return demand.in_sectors(network, sectors, sector, resolved.min_distance, stream("positions"))


def by_traffic(resolved: ResolvedScenario, streams: RandomStreams, count: int) -> Mobiles:
    """A drop of so many. A sector whose share is no whole number has the one below or above, by chance."""
    random, totals = streams.stream("traffic"), np.cumsum(resolved.traffic)
    counts = np.diff(np.floor(np.append(0, totals / totals[-1] * count) + random.random())).astype(np.int64)
    wanted = np.where(counts > 0, _FEWEST + 4 * counts, 0)
    return Candidates.find(resolved, streams, wanted).spread(counts, random)


def candidates_for_calls(resolved: ResolvedScenario, streams: RandomStreams) -> Candidates:
    each = min(max(_LOSSES // resolved.cells**2, _FEWEST_FOR_CALLS), _MOST_FOR_CALLS)
    return Candidates.find(resolved, streams, each * (resolved.traffic > 0))


def callers_among(candidates: Candidates, traffic: np.ndarray, random: np.random.Generator) -> Callable[[int], Mobiles]:
    totals = np.cumsum(traffic)

    def draw(count: int) -> Mobiles:
        which, where = random.random((2, count))
        return candidates.pick(np.searchsorted(totals / totals[-1], which, side="right"), where)

    return draw


def warn_of_unserving(resolved: ResolvedScenario) -> None:
    if names := _unserving(resolved.ground.without_calls()):
        warnings.warn(
            f"{len(names):,} sector(s) with traffic serve almost nowhere in the model: {shortened(names, 6)}. Their "
            "mobiles fall on the ground that they face, where another is stronger; check their azimuth, tilt and band",
            stacklevel=2,
        )


@cached_by_value
def _unserving(resolved: ResolvedScenario) -> list[str]:
    found = Candidates.find(resolved, RandomStreams(0, 0), _FEWEST * (resolved.traffic > 0))
    return [resolved.radio.sectors.names[sector] for sector in found.unserving]
