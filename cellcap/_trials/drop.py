"""One trial's mobiles and their losses. They depend only on the seed, the trial and the settings that shape them."""

import dataclasses
from typing import NamedTuple

import numpy as np

from cellcap._scenario.derived import count_mobiles
from cellcap._scenario.resolved import Setup
from cellcap._trials.streams import RandomStreams
from cellcap.radio import demand
from cellcap.radio.knowledge import worst_distances
from cellcap.radio.links import Links
from cellcap.radio.losses import losses_db
from cellcap.radio.mobiles import Mobiles, sheltered
from cellcap.radio.propagation.power_law import path_loss_db


class Drop(NamedTuple):
    mobiles: Mobiles
    links: Links  # of all, covered or not
    scale: float  # how many mobiles each stands for


def drop_mobiles(setup: Setup, streams: RandomStreams) -> Drop:
    scenario, radio = setup.scenario, setup.radio
    positions, radius = _place(setup, streams)
    mobiles = sheltered(positions, radio.environment, streams.stream)
    if scenario.knowledge == "exact":
        return Drop(mobiles, setup.links(losses_db(radio, mobiles, streams.stream)), 1.0)
    scale = 1.0 if radius is None else _count(setup) / len(positions)
    return Drop(mobiles, worst_links(setup, positions, radius), scale)


def worst_links(setup: Setup, points: np.ndarray, radius: float | None) -> Links:
    """Of mobiles that are known to be within `radius` of these points; with None, to be as far from their sites."""
    site, distances = worst_distances(setup.radio.network, points, radius)
    return dataclasses.replace(setup.links(path_loss_db(distances, setup.scenario.path_loss_exponent)), site=site)


def _count(setup: Setup) -> int:
    return count_mobiles(setup.scenario, len(setup.radio.network.sites), len(setup.radio.sectors.site))


def _place(setup: Setup, streams: RandomStreams) -> tuple[np.ndarray, float | None]:
    """The mobiles, and the radius of the subcell or cell that each stands for, if it does."""
    scenario, network, clearance = setup.scenario, setup.radio.network, setup.min_distance
    random, count, sites = streams.stream("positions"), _count(setup), len(network.sites)
    if scenario.knowledge == "cell":
        return network.sites.copy(), network.cell_radius
    if scenario.knowledge == "subcell":
        points, spacing = demand.on_a_grid(network, scenario.subcells_per_cell, 0, random)
        return points, spacing / 2
    if scenario.placement == "grid":
        return demand.on_a_grid(network, count / sites, clearance, random)[0], None
    if scenario.placement == "per_cell":
        sectors = setup.radio.sectors
        if scenario.mobiles_per_site or len(sectors.site) == sites:
            return demand.at_sites(network, np.repeat(np.arange(sites), count // sites), clearance, random), None
        each = np.repeat(np.arange(len(sectors.site)), scenario.mobiles_per_cell)
        return demand.in_sectors(network, sectors, each, clearance, random), None
    if setup.density:
        return demand.by_density(network, setup.density, count, clearance, random), None
    points = demand.evenly(network, count, clearance, random)
    if setup.hot_spots:
        points = demand.with_hot_spots(network, points, setup.hot_spots, clearance, streams.stream("hot spots"))
    return points, None
