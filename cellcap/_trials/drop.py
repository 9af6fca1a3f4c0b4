"""One trial's mobiles and their losses. They depend only on the seed, the trial and the settings that shape them."""

import dataclasses

import numpy as np

from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._trials.request import checked_request
from cellcap._trials.served_ground import by_traffic
from cellcap._trials.streams import RandomStreams
from cellcap.radio import demand
from cellcap.radio.knowledge import worst_distances
from cellcap.radio.links import Links
from cellcap.radio.losses import lasting_losses, losses_db
from cellcap.radio.mobiles import Mobiles, sheltered
from cellcap.radio.propagation.power_law import path_loss_db


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Drop:
    """One trial's mobiles and their losses, with nothing solved, as `drop_mobiles` returns them.

    It has all the mobiles, also those that noise leaves uncovered, which a Trial sets apart. Lengths are as in a
    Trial, and with sectors, each sector counts as a site.
    """

    _resolved: ResolvedScenario
    _mobiles: Mobiles
    _links: Links
    _scale: float  # how many mobiles each stands for

    @property
    def positions(self) -> np.ndarray:
        """The mobiles' x and y, with a row for each mobile."""
        return self._mobiles.positions

    @property
    def loss_db(self) -> np.ndarray:
        """The losses in dB, antenna gain included, with a row for each mobile and a column for each site. With
        limited `knowledge` they are the worst case.
        """
        return self._links.loss_db

    @property
    def site(self) -> np.ndarray:
        """The site that each mobile hears best, as a column of `loss_db`."""
        return self._links.site

    @property
    def is_covered(self) -> np.ndarray:
        """Whether each mobile's links hold against noise."""
        return self._links.is_covered

    @property
    def is_indoors(self) -> np.ndarray:
        """Whether each mobile is in a building."""
        return self._mobiles.is_indoors

    @property
    def site_positions(self) -> np.ndarray:
        """The sites' x and y, with a row for each column of `loss_db`."""
        return self._resolved.radio.sector_positions

    @property
    def site_names(self) -> list[str]:
        """Their names, as in the site file."""
        return list(self._resolved.radio.sectors.names)

    def __repr__(self) -> str:
        return f"<Drop of {len(self.site):,} mobiles among {self._resolved.cells:,} sites>"


def drop_mobiles(scenario: Scenario, *, seed: int = 0, trial: int = 0) -> Drop:
    """Drop mobiles at random and work out their losses, but solve nothing. Returns a Drop.

    - `scenario`, `seed`, `trial`: as for `run_trial`, which has these same mobiles.
    """
    return make_drop(*checked_request(scenario, seed, trial))


def make_drop(resolved: ResolvedScenario, streams: RandomStreams) -> Drop:
    resolved = resolved.with_sites_from(streams.stream("sites"))
    scenario, radio = resolved.scenario, resolved.radio
    if scenario.traffic_column:
        mobiles = among_own_sites(resolved, by_traffic(resolved.ground, streams, resolved.mobiles))
        return Drop(
            resolved, mobiles, resolved.links(lasting_losses(radio, streams.stream)(mobiles), mobiles.home), 1.0
        )
    positions, radius = _place(resolved.ground, streams)
    mobiles = among_own_sites(resolved, sheltered(positions, radio.environment, streams.stream))
    if scenario.knowledge == "exact":
        return Drop(resolved, mobiles, resolved.links(losses_db(radio, mobiles, streams.stream)), 1.0)
    scale = 1.0 if radius is None else resolved.mobiles / len(positions)
    return Drop(resolved, mobiles, worst_links(resolved, mobiles.positions, radius), scale)


def with_covered_first(drop: Drop) -> Drop:
    """The losses may take gigabytes, so their rows are moved in place, and `drop` must not be used again."""
    links = drop._links
    if links.is_covered.all():
        return drop
    order = np.argsort(~links.is_covered, kind="stable")
    _permute_rows(links.loss_db, order.tolist())
    links = dataclasses.replace(links, site=links.site[order])
    return dataclasses.replace(drop, _mobiles=drop._mobiles.take(order), _links=links)


def _permute_rows(table: np.ndarray, sources: list[int]) -> None:
    """Row i gets what row sources[i] had, one cycle of the permutation after another."""
    for start in range(len(sources)):
        if sources[start] != start:
            row, first = start, table[start].copy()
            while (source := sources[row]) != start:
                table[row], sources[row] = table[source], row
                row = source
            table[row], sources[row] = first, row


def among_own_sites(resolved: ResolvedScenario, mobiles: Mobiles) -> Mobiles:
    """They may have been placed among those of another ground."""
    if resolved.ground is resolved:
        return mobiles
    return mobiles.moved_to(demand.pushed_clear(resolved.network, mobiles.positions, resolved.min_distance))


def worst_links(resolved: ResolvedScenario, points: np.ndarray, radius: float | None) -> Links:
    """Of mobiles that are known to be within `radius` of these points; with None, to be as far from their sites."""
    site, distances = worst_distances(resolved.network, points, radius)
    return dataclasses.replace(resolved.links(path_loss_db(distances, resolved.scenario.path_loss_exponent)), site=site)


def _place(resolved: ResolvedScenario, streams: RandomStreams) -> tuple[np.ndarray, float | None]:
    """The mobiles, and the radius of the subcell or cell that each stands for, if it does."""
    scenario, network, clearance = resolved.scenario, resolved.network, resolved.min_distance
    random, count, sites = streams.stream("positions"), resolved.mobiles, len(network.sites)
    if scenario.knowledge == "cell":
        return network.sites.copy(), network.cell_radius
    if scenario.knowledge == "subcell":
        points, spacing = demand.on_a_grid(network, scenario.subcells_per_cell, 0, random)
        return points, spacing / 2
    if scenario.placement == "grid":
        return demand.on_a_grid(network, count / sites, clearance, random)[0], None
    if scenario.placement == "per_cell":
        sectors = resolved.radio.sectors
        if scenario.mobiles_per_site or len(sectors.site) == sites:
            return demand.at_sites(network, np.repeat(np.arange(sites), count // sites), clearance, random), None
        each = np.repeat(np.arange(len(sectors.site)), scenario.mobiles_per_cell)
        return demand.in_sectors(network, sectors, each, clearance, random), None
    if resolved.density:
        return demand.by_density(network, resolved.density, count, clearance, random), None
    points = demand.evenly(network, count, clearance, random)
    if resolved.hot_spots:
        points = demand.with_hot_spots(network, points, resolved.hot_spots, clearance, streams.stream("hot spots"))
    return points, None
