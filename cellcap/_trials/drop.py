"""One trial's mobiles and their losses. They depend only on the seed, the trial and the settings that shape them."""

import dataclasses
from typing import NamedTuple

import numpy as np

from cellcap._scenario.derived import count_mobiles
from cellcap._scenario.resolved import ResolvedScenario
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


def drop_mobiles(resolved: ResolvedScenario, streams: RandomStreams) -> Drop:
    scenario, radio = resolved.scenario, resolved.radio
    positions, radius = _place(resolved, streams)
    mobiles = sheltered(positions, radio.environment, streams.stream)
    if scenario.knowledge == "exact":
        return Drop(mobiles, resolved.links(losses_db(radio, mobiles, streams.stream)), 1.0)
    scale = 1.0 if radius is None else _count(resolved) / len(positions)
    return Drop(mobiles, worst_links(resolved, positions, radius), scale)


def worst_links(resolved: ResolvedScenario, points: np.ndarray, radius: float | None) -> Links:
    """Of mobiles that are known to be within `radius` of these points; with None, to be as far from their sites."""
    site, distances = worst_distances(resolved.network, points, radius)
    return dataclasses.replace(resolved.links(path_loss_db(distances, resolved.scenario.path_loss_exponent)), site=site)


def _count(resolved: ResolvedScenario) -> int:
    return count_mobiles(resolved.scenario, len(resolved.network.sites), resolved.cells)


def _place(resolved: ResolvedScenario, streams: RandomStreams) -> tuple[np.ndarray, float | None]:
    """The mobiles, and the radius of the subcell or cell that each stands for, if it does."""
    scenario, network, clearance = resolved.scenario, resolved.network, resolved.min_distance
    random, count, sites = streams.stream("positions"), _count(resolved), len(network.sites)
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
