"""How high each mobile is, and what shelters it: 3GPP TR 38.901, clause 7.4.3."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from cellcap.radio.environment import Environment

STREET_HEIGHT_M, _FLOOR_HEIGHT_M = 1.5, 3.0
_DB_PER_METRE_INDOORS = 0.5
_LOW_LOSS_SIGMA_DB, _HIGH_LOSS_SIGMA_DB = 4.4, 6.5
# Table 7.4.3-3, which keeps to the older TR 36.873
_FLAT_WALL_DB, _FLAT_DEPTH_M = 20.0, 25.0
_CAR_DB, _CAR_SIGMA_DB = 9.0, 5.0


class Mobiles(NamedTuple):
    positions: np.ndarray
    height_m: np.ndarray
    is_indoors: np.ndarray
    depth_m: np.ndarray  # from the wall
    shelter_db: np.ndarray  # the loss into the building or the car, which is the same toward every site
    number: np.ndarray  # a mobile that is met again elsewhere has the same one
    # These two are -1 but for a mobile that was picked from candidates: the one whose draws it has, and its sector.
    candidate: np.ndarray
    home: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Mobiles":
        if isinstance(which, np.ndarray) and which.dtype != bool:  # This is several times quicker for positions.
            return Mobiles(*(values.take(which, axis=0) for values in self))
        return Mobiles(*(values[which] for values in self))

    def moved_to(self, positions: np.ndarray) -> "Mobiles":
        """There they take the sector that they hear best."""
        return self._replace(positions=positions, home=np.full(len(positions), -1))


def joined(parts: Iterable[Mobiles]) -> Mobiles:
    return Mobiles(*map(np.concatenate, zip(*parts, strict=True)))


def in_the_street(positions: np.ndarray, environment: Environment) -> Mobiles:
    count, height = len(positions), environment.mobile_height_m
    heights = np.full(count, STREET_HEIGHT_M if height is None else height)
    depth, shelter = np.zeros((2, count))
    return Mobiles(
        positions, heights, np.zeros(count, bool), depth, shelter, np.arange(count), *np.full((2, count), -1)
    )


def sheltered(positions: np.ndarray, environment: Environment, stream: Callable[[str], np.random.Generator]) -> Mobiles:
    """Every mobile makes every draw, so that a larger `indoor_share` moves some indoors and changes no other."""
    street, buildings = in_the_street(positions, environment), environment.model.buildings
    if buildings is None:
        return street
    random = stream("shelter")
    where, wall, building, floor, *depths = random.random((6, len(positions)))
    spread = random.standard_normal(len(positions))
    is_indoors = where < environment.indoor_share
    depth = np.where(is_indoors, buildings.depth_m * np.minimum(*depths), 0)
    low, high = wall_losses_db(environment.frequency_mhz / 1000)
    is_high_loss = wall < _high_loss_share(environment)
    walls = np.where(is_high_loss, high + _HIGH_LOSS_SIGMA_DB * spread, low + _LOW_LOSS_SIGMA_DB * spread)
    if environment.indoor_loss == "flat":
        walls, depth = np.full(len(walls), _FLAT_WALL_DB), np.where(is_indoors, _FLAT_DEPTH_M * depths[0], 0)
    cars = np.where(where >= 1 - environment.car_share, _CAR_DB + _CAR_SIGMA_DB * spread, 0)
    heights = street.height_m
    if environment.mobile_height_m is None:
        fewest, most = buildings.floors
        floors = fewest + np.floor(building * (most - fewest + 1))
        heights = heights + np.where(is_indoors, _FLOOR_HEIGHT_M * np.floor(floor * floors), 0)
    shelter = np.where(is_indoors, walls + _DB_PER_METRE_INDOORS * depth, cars)
    return street._replace(height_m=heights, is_indoors=is_indoors, depth_m=depth, shelter_db=shelter)


def _high_loss_share(environment: Environment) -> float:
    mixed = environment.model.buildings.high_loss_share if environment.model.buildings else 0
    return {"low": 0, "high": 1}.get(environment.indoor_loss, mixed)


def typical_indoor_losses_db(environment: Environment) -> list[float]:
    """To the mean depth, for each kind of building that mobiles are in, the lighter first."""
    buildings = environment.model.buildings
    if buildings is None or not environment.indoor_share:
        return []
    if environment.indoor_loss == "flat":
        return [_FLAT_WALL_DB + _DB_PER_METRE_INDOORS * _FLAT_DEPTH_M / 2]
    high = _high_loss_share(environment)
    walls = np.compress([high < 1, high > 0], wall_losses_db(environment.frequency_mhz / 1000)).tolist()
    return [wall + _DB_PER_METRE_INDOORS * buildings.depth_m / 3 for wall in walls]


def wall_losses_db(ghz: float) -> tuple[float, float]:
    """Of low-loss and high-loss buildings: Tables 7.4.3-1 and 7.4.3-2.

    Release 19 revised the coated glass. This is the earlier value, with which 3GPP's calibration curves were made.
    """
    glass, coated_glass, concrete = 10 ** (np.array([2 + 0.2 * ghz, 23 + 0.3 * ghz, 5 + 4 * ghz]) / -10)
    return 5 - 10 * np.log10(0.3 * glass + 0.7 * concrete), 5 - 10 * np.log10(0.7 * coated_glass + 0.3 * concrete)
