"""The loss between each mobile and each sector: path, line of sight, shadowing, shelter and antenna together."""

import copy
import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from cellcap._base.limits import MAX_COPIED_LOSSES
from cellcap._base.progress import steps
from cellcap._base.slabs import slabs
from cellcap.radio.antennas import Sectors
from cellcap.radio.environment import Environment, Radio
from cellcap.radio.fields import Fields, Stream, fields_of
from cellcap.radio.geometry import bearings_deg, offsets
from cellcap.radio.mobiles import STREET_HEIGHT_M, Mobiles
from cellcap.radio.plain_losses import plain_losses_db
from cellcap.radio.propagation.model import Paths, Sight
from cellcap.radio.propagation.power_law import POWER_LAW

# Mobiles go through in slabs of about this many losses, which keeps the work in the cache and the memory small.
_SLAB, _MANY_SLABS = 32_768, 100
# Each slab reads all the random fields' amplitudes, so among thousands of sectors it is quicker with so many mobiles.
# That moves the losses' last bit, so it is done only at a size that no release could run.
_CITY_ROWS = 64


def losses_db(radio: Radio, mobiles: Mobiles, stream: Stream) -> np.ndarray:
    """By mobile and sector."""
    return _all_db(radio, _Mounts(radio.sectors), fields_of(radio, stream, is_lasting=False), 0, mobiles)


def lasting_losses(radio: Radio, stream: Stream, erlangs: float = 0) -> Callable[[Mobiles], np.ndarray]:
    """`losses_db` for mobiles that come a few at a time, and may come again: all meet the same fields.

    `erlangs` is the whole network's, and only tells whether this is a city.
    """
    return _lasting(radio, fields_of(radio, stream, is_lasting=True), erlangs)


def losses_to(radio: Radio, stream: Stream, sets: np.ndarray) -> list[Callable[[Mobiles], np.ndarray]]:
    """For each set of sectors, the columns of `lasting_losses` that are theirs, with no work on the others."""
    fields, found = fields_of(radio, stream, is_lasting=True), []
    for sectors in map(radio.sectors.take, sets):
        sites, site = np.unique(sectors.site, return_inverse=True)
        network = copy.copy(radio.network)
        network.sites = network.sites[sites]
        fewer = dataclasses.replace(radio, network=network, sectors=sectors._replace(site=site))
        found.append(_lasting(fewer, fields.of_sites(sites), 0))
    return found


def _lasting(radio: Radio, fields: Fields, erlangs: float) -> Callable[[Mobiles], np.ndarray]:
    if _is_plain(radio):
        return lambda mobiles: plain_losses_db(radio.network, radio.environment.exponent, mobiles.positions)
    return functools.partial(_all_db, radio, _Mounts(radio.sectors), fields, erlangs)


def _is_plain(radio: Radio) -> bool:
    """Whether the loss is a power of the distance on the ground, and nothing else."""
    environment, sectors = radio.environment, radio.sectors
    is_flat = (sectors.height_m == (environment.mobile_height_m or STREET_HEIGHT_M)).all()
    is_bare = environment.model is POWER_LAW and math.isnan(environment.frequency_mhz) and not environment.shadowing_db
    return is_flat and is_bare and not radio.antenna and len(sectors.site) == len(radio.network.sites)


class _Mounts:
    """Sectors alike in site, height and tilt share all but their horizontal pattern, so that is worked out once."""

    def __init__(self, sectors: Sectors) -> None:
        alike = np.column_stack([sectors.site, sectors.height_m, sectors.tilt_deg])
        if (sectors.site[1:] > sectors.site[:-1]).all():  # Sorting the rows would take a tenth of a small trial.
            distinct, self._of_sector = alike, np.arange(len(alike))
        else:
            distinct, self._of_sector = np.unique(alike, axis=0, return_inverse=True)
        self._site, self.height_m, self.tilt_deg = distinct[:, 0].astype(np.int64), distinct[:, 1], distinct[:, 2]

    def from_sites(self, by_site: np.ndarray) -> np.ndarray:
        """Every site has a mount, so with no more mounts than sites, they are the same."""
        return by_site if by_site.shape[1] == len(self._site) else by_site.take(self._site, axis=1)

    def to_sectors(self, by_mount: np.ndarray) -> np.ndarray:
        return by_mount.take(self._of_sector.ravel(), axis=1)


def _all_db(radio: Radio, mounts: _Mounts, fields: Fields, erlangs: float, mobiles: Mobiles) -> np.ndarray:
    count, sectors = len(mobiles.positions), len(radio.sectors.site)
    is_city = max(count, erlangs) * sectors > MAX_COPIED_LOSSES
    parts = list(slabs(count, sectors, _CITY_ROWS * sectors if is_city else _SLAB)) if count else []
    losses = np.empty((count, sectors))
    for some in steps("losses", parts) if len(parts) > _MANY_SLABS else parts:
        losses[some] = _slab_db(radio, mounts, fields, mobiles.take(some))
    return losses


def _slab_db(radio: Radio, mounts: _Mounts, fields: Fields, mobiles: Mobiles) -> np.ndarray:
    environment, antenna, points = radio.environment, radio.antenna, mobiles.positions
    if antenna:
        east, north = offsets(radio.network, points)
        ground = np.sqrt(east * east + north * north)
    else:
        ground = radio.network.distances(points)
    paths = Paths(
        ground=mounts.from_sites(ground),
        site_height=mounts.height_m[None],
        mobile_height=mobiles.height_m[:, None],
        mobile_positions=points,
        site_positions=mounts.from_sites(radio.network.sites.T).T,
        frequency_mhz=environment.frequency_mhz,
        exponent=environment.exponent,
        uniform=lambda: mounts.from_sites(fields.uniform(mobiles)),
    )
    loss = environment.model.loss_db(paths)
    if sight := environment.model.sight:
        is_seen = mounts.from_sites(_is_seen(sight, environment, fields, mobiles, ground))
        seen = sight.loss_db(paths)
        loss = np.where(is_seen, seen, np.maximum(seen, loss)) + mobiles.shelter_db[:, None]
        if environment.shadowing_db != 0:
            loss += _shadowing_by_state(sight, environment, fields, mounts, mobiles, paths, is_seen)
    elif environment.shadowing_db:
        field = fields.normal("shadowing", environment.shadowing_distance_m or 0, mobiles)
        loss += environment.shadowing_db * mounts.from_sites(field)
    if not antenna:
        return mounts.to_sectors(loss)
    depression = np.degrees(np.arctan2(paths.site_height - paths.mobile_height, paths.ground))
    vertical_loss, gain = antenna.vertical(depression, mounts.tilt_deg)
    bearings = bearings_deg(east, north).take(radio.sectors.site, axis=1)
    total = mounts.to_sectors(loss - gain) - antenna.face_db(bearings, mounts.to_sectors(vertical_loss), radio.sectors)
    if len(leaning := np.flatnonzero(radio.sectors.mechanical_deg)):
        path_loss, depression = (mounts.to_sectors(one)[:, leaning] for one in (loss, depression))
        total[:, leaning] = path_loss - antenna.leaning_gain_db(
            bearings[:, leaning], depression, radio.sectors.take(leaning)
        )
    return total


def _is_seen(
    sight: Sight, environment: Environment, fields: Fields, mobiles: Mobiles, ground: np.ndarray
) -> np.ndarray:
    from scipy.special import ndtr

    if environment.line_of_sight != "random":
        return np.full(ground.shape, environment.line_of_sight == "always")
    chance = sight.chance(ground - mobiles.depth_m[:, None], mobiles.height_m[:, None])
    return ndtr(fields.normal("sight", sight.state_distance_m, mobiles)) <= chance


def _shadowing_by_state(
    sight: Sight,
    environment: Environment,
    fields: Fields,
    mounts: _Mounts,
    mobiles: Mobiles,
    paths: Paths,
    is_seen: np.ndarray,
) -> np.ndarray:
    sigma, distance = environment.shadowing_db, environment.shadowing_distance_m
    # One distance makes one field, so that it holds between mobiles in different states too.
    common = None if distance is None else fields.normal("shadowing", distance, mobiles)

    def draw(state: str, who: np.ndarray) -> np.ndarray:
        usual = getattr(sight, state)
        field = common[who] if common is not None else fields.normal(state, usual.distance_m, mobiles.take(who))
        return (sigma or usual.sigma_db) * mounts.from_sites(field)

    shadowing, outdoors = np.empty(is_seen.shape), ~mobiles.is_indoors
    seen = draw("seen", outdoors)
    if sight.seen_scale and sigma is None:
        seen *= sight.seen_scale(paths)[outdoors]
    shadowing[outdoors] = np.where(is_seen[outdoors], seen, draw("hidden", outdoors))
    shadowing[mobiles.is_indoors] = draw("indoors", mobiles.is_indoors)
    return shadowing
