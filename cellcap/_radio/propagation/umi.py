"""Urban micro cells in street canyons, with antennas below the roofs: 3GPP TR 38.901."""

import numpy as np

from cellcap._radio.propagation.model import LIGHT_SPEED, Buildings, Model, Paths, Shadowing, Sight, Standard, Validity


def _seen_db(paths: Paths) -> np.ndarray:
    """Table 7.4.1-1. Its two expressions meet at the breakpoint, beyond which the slope is 19 dB steeper."""
    site, mobile = paths.site_height, paths.mobile_height
    breakpoint_m = 4 * (site - 1) * (mobile - 1) * paths.ghz * 1e9 / LIGHT_SPEED
    lg_bend = np.log10(np.maximum(np.square(breakpoint_m) + np.square(site - mobile), 1)) / 2
    return 32.4 + 20 * np.log10(paths.ghz) + 21 * paths.lg_slant + 19 * np.maximum(paths.lg_slant - lg_bend, 0)


def _hidden_db(paths: Paths) -> np.ndarray:
    """Table 7.4.1-1."""
    return 35.3 * paths.lg_slant + (22.4 + 21.3 * np.log10(paths.ghz) - 0.3 * (paths.mobile_height - 1.5))


def _chance(ground: np.ndarray, mobile_height: np.ndarray) -> np.ndarray:
    """Table 7.4.2-1."""
    near = 18 / np.maximum(ground, 18)
    return near + (1 - near) * np.exp(ground / -36)


UMI = Model(
    "UMi",
    _hidden_db,
    Standard(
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
    Buildings(depth_m=25, high_loss_share=0.5, floors=(4, 8)),
)
