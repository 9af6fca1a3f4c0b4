"""Urban micro cells in street canyons, with antennas below the roofs: 3GPP TR 38.901."""

import numpy as np

from cellcap.radio.propagation.model import Model, ModelStandards, Paths, Shadowing, Sight, Validity
from cellcap.radio.propagation.urban import BUILDINGS, chance_in_the_street, decades_past_breakpoint


def _seen_db(paths: Paths) -> np.ndarray:
    """Table 7.4.1-1. Beyond the breakpoint, the slope is 19 dB steeper."""
    beyond = decades_past_breakpoint(paths, clutter_height=1)
    return 32.4 + 20 * np.log10(paths.ghz) + 21 * paths.lg_slant + 19 * beyond


def _hidden_db(paths: Paths) -> np.ndarray:
    """Table 7.4.1-1."""
    return 35.3 * paths.lg_slant + (22.4 + 21.3 * np.log10(paths.ghz) - 0.3 * (paths.mobile_height - 1.5))


def _chance(ground: np.ndarray, mobile_height: np.ndarray) -> np.ndarray:
    """Table 7.4.2-1."""
    return chance_in_the_street(ground, decay_m=36)


UMI = Model(
    "3GPP TR 38.901's UMi",
    _hidden_db,
    ModelStandards(
        frequency_mhz=2000,
        site_distance_m=200,
        site_height_m=10,
        min_distance_m=10,
        site_power_dbm=44,
        bandwidth_khz=20_000,
        indoor_share=0.8,
    ),
    Validity(frequency_mhz=(500, 100_000), distance_m=(10, 5000), site_height_m=(3, 25), mobile_height_m=(1.5, 22.5)),
    # Tables 7.5-6 and 7.6.3.1-2
    Sight(_seen_db, _chance, 50, seen=Shadowing(4, 10), hidden=Shadowing(7.82, 13), indoors=Shadowing(7, 7)),
    BUILDINGS,
)
