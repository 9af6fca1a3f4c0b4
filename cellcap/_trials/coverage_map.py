"""What a mobile would find at each point of the ground: in the street, with no shadowing and no line of sight."""

import dataclasses
from typing import NamedTuple

import numpy as np

from cellcap._scenario.resolved import ResolvedScenario
from cellcap._trials.streams import RandomStreams
from cellcap.radio.coverage import full_load
from cellcap.radio.losses import losses_db
from cellcap.radio.mobiles import in_the_street, typical_indoor_losses_db

_FEWEST_PIXELS, _MOST_PIXELS = 20_000, 120_000
_LOSSES_IN_ALL, _LOSSES_AT_ONCE = 30_000_000, 1_000_000


class CoverageMap(NamedTuple):
    """Each is an image of the network's box, from the south-west, with NaN off its ground."""

    best: np.ndarray
    coupling_loss_db: np.ndarray
    sinr_db: np.ndarray
    reach: np.ndarray  # 0 if uncovered, 1 if covered in the street, and 1 more for each kind of building


def map_coverage(resolved: ResolvedScenario) -> CoverageMap:
    network, sectors = resolved.network, resolved.cells
    pixels = np.clip(_LOSSES_IN_ALL // sectors, _FEWEST_PIXELS, _MOST_PIXELS)
    size = np.ptp(network.box, axis=0)
    counts = np.ceil(size / np.sqrt(size.prod() / pixels)).astype(int)
    xs, ys = (network.box[0, axis] + size[axis] * (np.arange(count) + 0.5) / count for axis, count in enumerate(counts))
    points = np.stack(np.meshgrid(xs, ys), axis=2).reshape(-1, 2)
    images = np.full((len(CoverageMap._fields), len(points)), np.nan)
    for some in np.array_split(np.arange(len(points)), 1 + len(points) * sectors // _LOSSES_AT_ONCE):
        if len(inside := some[network.contains(points[some])]):
            images[:, inside] = _at(resolved, points[inside])
    return CoverageMap(*images.reshape(-1, len(ys), len(xs)))


def _at(resolved: ResolvedScenario, points: np.ndarray) -> CoverageMap:
    environment = resolved.radio.environment
    sight = "always" if environment.line_of_sight == "always" else "never"
    environment = dataclasses.replace(environment, shadowing_db=0, line_of_sight=sight)
    radio = dataclasses.replace(resolved.radio, environment=environment)
    loss = losses_db(radio, in_the_street(points, environment), RandomStreams(0, 0).stream)
    load = full_load(loss, radio.sectors.power_dbm, resolved.noise_dbm)
    reach = np.sum(
        [resolved.links(loss + wall).is_covered for wall in (0, *typical_indoor_losses_db(environment))], axis=0
    )
    return CoverageMap(load.best, load.coupling_loss_db, load.sinr_db, reach)
