"""Urban macro cells, with antennas above the roofs: 3GPP TR 38.901."""

import numpy as np

from cellcap.radio.propagation.model import Model, ModelStandards, Paths, Shadowing, Sight, Validity
from cellcap.radio.propagation.urban import BUILDINGS, chance_in_the_street, decades_past_breakpoint


def _seen_db(paths: Paths) -> np.ndarray:
    """Table 7.4.1-1. Beyond the breakpoint, the slope is 18 dB steeper."""
    beyond = decades_past_breakpoint(paths, _clutter_height(paths))
    return 28 + 20 * np.log10(paths.ghz) + 22 * paths.lg_slant + 18 * beyond


def _clutter_height(paths: Paths) -> np.ndarray:
    """Note 1 of that table: 1 m, or for a mobile high up, perhaps one of 12, 15, ... up to 1.5 m below it."""
    heights, uniform = np.ones(paths.ground.shape), paths.uniform()
    high = paths.mobile_height[:, 0] >= 13.5
    mobile = paths.mobile_height[high]
    low_chance = 1 / (1 + _height_gain(paths.ground[high], mobile))
    beyond = (uniform[high] - low_chance) / np.maximum(1 - low_chance, 1e-300)
    roofs = 12 + 3 * np.floor(np.maximum(beyond, 0) * ((mobile - 10.5) // 3))
    heights[high] = np.where((beyond >= 0) & (roofs < paths.site_height), roofs, 1)
    return heights


def _height_gain(ground: np.ndarray, mobile_height: np.ndarray) -> np.ndarray:
    """C times g, in the tables."""
    hundreds = ground / 100
    by_distance = np.where(ground > 18, 1.25 * hundreds * hundreds * hundreds * np.exp(ground / -150), 0)
    return (np.maximum(mobile_height - 13, 0) / 10) ** 1.5 * by_distance


def _hidden_db(paths: Paths) -> np.ndarray:
    """Table 7.4.1-1."""
    return 39.08 * paths.lg_slant + (13.54 + 20 * np.log10(paths.ghz) - 0.6 * (paths.mobile_height - 1.5))


def _chance(ground: np.ndarray, mobile_height: np.ndarray) -> np.ndarray:
    """Table 7.4.2-1."""
    chance = chance_in_the_street(ground, decay_m=63)
    high = mobile_height[:, 0] > 13
    chance[high] *= 1 + _height_gain(ground[high], mobile_height[high])
    return chance


UMA = Model(
    "3GPP TR 38.901's UMa",
    _hidden_db,
    ModelStandards(
        frequency_mhz=2000,
        site_distance_m=500,
        site_height_m=25,
        min_distance_m=35,
        site_power_dbm=49,
        bandwidth_khz=20_000,
        indoor_share=0.8,
    ),
    Validity(frequency_mhz=(500, 100_000), distance_m=(10, 5000), site_height_m=(10, 150), mobile_height_m=(1.5, 22.5)),
    # Tables 7.5-6 and 7.6.3.1-2
    Sight(_seen_db, _chance, 50, seen=Shadowing(4, 37), hidden=Shadowing(6, 50), indoors=Shadowing(7, 7)),
    BUILDINGS,
)
