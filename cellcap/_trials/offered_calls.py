"""One trial's calls and their links. They depend only on the seed, the trial and the settings that shape them."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from cellcap._scenario.resolved import ResolvedScenario
from cellcap._trials.drop import among_own_sites, worst_links
from cellcap._trials.served_ground import Candidates, callers_among, candidates_for_calls
from cellcap._trials.streams import RandomStreams
from cellcap.radio import demand
from cellcap.radio.links import Links
from cellcap.radio.losses import lasting_losses
from cellcap.radio.mobiles import Mobiles, sheltered
from cellcap.traffic.calls import Motion, call_stream
from cellcap.traffic.events import Events

# Events go through in slabs of about this many losses, which stay in the CPU's cache.
_SLAB = 80_000


def call_events(
    resolved: ResolvedScenario, streams: RandomStreams, erlangs: float, candidates: Candidates | None = None
) -> Iterator[Events]:
    """Without end. `erlangs` is the whole network's."""
    scenario, network, motion = resolved.scenario, resolved.ground.network, None
    if scenario.speed:
        step, hops = scenario.hop_length * network.cell_radius, scenario.speed / scenario.hop_length
        motion = Motion(network, step, hops, streams.stream("motion"))
    return call_stream(erlangs, callers(resolved, streams, candidates), streams.stream("times"), motion)


def offered_calls(resolved: ResolvedScenario, streams: RandomStreams, erlangs: float) -> Iterator[tuple[Events, Links]]:
    links_of, rows = linker(resolved, streams, erlangs), max(_SLAB // resolved.cells, 256)
    for events in call_events(resolved, streams, erlangs):
        for start in range(0, len(events.time), rows):
            some = events.part(start, start + rows)
            yield some, links_of(some.mobiles)


def callers(
    resolved: ResolvedScenario, streams: RandomStreams, candidates: Candidates | None = None
) -> Callable[[int], Mobiles]:
    """Draws so many new mobiles. With a `traffic_column`, the `candidates` may have been found already."""
    if resolved.scenario.traffic_column:
        candidates = candidates or candidates_for_calls(resolved.ground, streams)
        draw = callers_among(candidates, resolved.ground.traffic, streams.stream("traffic"))
        return lambda count: among_own_sites(resolved, draw(count))
    place, stream = _placer(resolved.ground, streams), functools.cache(streams.stream)
    return lambda count: among_own_sites(resolved, sheltered(place(count), resolved.radio.environment, stream))


def _placer(resolved: ResolvedScenario, streams: RandomStreams) -> Callable[[int], np.ndarray]:
    """Each call falls by itself, with the chances that a drop's mobiles have."""
    scenario, network = resolved.scenario, resolved.network
    sectors, clearance = resolved.radio.sectors, resolved.min_distance
    random, sites, cells = streams.stream("positions"), len(network.sites), len(sectors.site)
    if scenario.placement == "grid":
        points = demand.on_a_grid(network, resolved.mobiles / sites, clearance, random)[0]
        return lambda count: points[random.integers(len(points), size=count)]
    if scenario.placement == "per_cell" and cells == sites:
        return lambda count: demand.at_sites(network, random.integers(sites, size=count), clearance, random)
    if scenario.placement == "per_cell":
        return lambda count: demand.in_sectors(network, sectors, random.integers(cells, size=count), clearance, random)
    if density := resolved.density:
        return lambda count: demand.by_density(network, density, count, clearance, random)
    if not (hot := resolved.hot_spots):
        return lambda count: demand.evenly(network, count, clearance, random)
    of_spots = streams.stream("hot spots")
    centres = demand.evenly(network, hot.spots, clearance, of_spots)

    def place(count: int) -> np.ndarray:
        spots = centres[of_spots.integers(hot.spots, size=count)]
        in_spots = demand.around(network, spots, hot.radius, clearance, of_spots)
        is_hot = of_spots.random((count, 1)) < hot.share
        return np.where(is_hot, in_spots, demand.evenly(network, count, clearance, random))

    return place


def linker(resolved: ResolvedScenario, streams: RandomStreams, erlangs: float = 0) -> Callable[[Mobiles], Links]:
    """Gives mobiles their links, as far as the network knows them."""
    knowledge, network = resolved.scenario.knowledge, resolved.network
    if knowledge == "exact":
        losses = lasting_losses(resolved.radio, streams.stream, erlangs)
        return lambda mobiles: resolved.links(losses(mobiles), mobiles.home)
    if knowledge == "distance":
        return lambda mobiles: worst_links(resolved, mobiles.positions, None)
    if knowledge == "cell":
        return lambda mobiles: worst_links(
            resolved, network.sites[network.distances(mobiles.positions).argmin(axis=1)], network.cell_radius
        )
    side = np.sqrt(network.area / (resolved.scenario.subcells_per_cell * len(network.sites)))
    centre = network.box[0] + side * streams.stream("subcells").random(2)
    return lambda mobiles: worst_links(resolved, centre + side * np.rint((mobiles.positions - centre) / side), side / 2)
