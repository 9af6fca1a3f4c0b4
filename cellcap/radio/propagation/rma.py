"""Rural macro cells: 3GPP TR 38.901."""

import numpy as np
from numpy import log10 as lg

from cellcap.radio.propagation.model import (
    LIGHT_SPEED,
    Buildings,
    Model,
    ModelStandards,
    Paths,
    Shadowing,
    Sight,
    Validity,
)

_BUILDING_HEIGHT, _STREET_WIDTH = 5, 20


def _breakpoint(paths: Paths) -> np.ndarray:
    return 2 * np.pi * paths.site_height * paths.mobile_height * paths.ghz * 1e9 / LIGHT_SPEED


def _seen_db(paths: Paths) -> np.ndarray:
    """Table 7.4.1-1."""
    breakpoint_m, roofs = _breakpoint(paths), _BUILDING_HEIGHT**1.72
    near = np.where(paths.ground <= breakpoint_m, paths.slant, breakpoint_m)
    lg_near = lg(near)
    loss = 20 * lg(40 * np.pi * paths.ghz / 3) - min(0.044 * roofs, 14.77) + (20 + min(0.03 * roofs, 10)) * lg_near
    return loss + 0.002 * lg(_BUILDING_HEIGHT) * near + 40 * (paths.lg_slant - lg_near)


def _hidden_db(paths: Paths) -> np.ndarray:
    """Table 7.4.1-1."""
    site = paths.site_height
    streets = 161.04 - 7.1 * lg(_STREET_WIDTH) + 7.5 * lg(_BUILDING_HEIGHT) + 20 * lg(paths.ghz)
    site_gain = (24.37 - 3.7 * (_BUILDING_HEIGHT / site) ** 2) * lg(site)
    mobile_gain = 3.2 * lg(11.75 * paths.mobile_height) ** 2 - 4.97
    return streets - site_gain - mobile_gain + (43.42 - 3.1 * lg(site)) * (paths.lg_slant - 3)


def _chance(ground: np.ndarray, mobile_height: np.ndarray) -> np.ndarray:
    """Table 7.4.2-1."""
    return np.exp(np.maximum(ground - 10, 0) / -1000)


def _seen_scale(paths: Paths) -> np.ndarray:
    """Shadowing grows from 4 to 6 dB at the breakpoint."""
    return np.where(paths.ground <= _breakpoint(paths), 1, 6 / 4)


RMA = Model(
    "3GPP TR 38.901's RMa",
    _hidden_db,
    ModelStandards(
        frequency_mhz=700,
        site_distance_m=1732,
        site_height_m=35,
        min_distance_m=35,
        site_power_dbm=49,
        bandwidth_khz=20_000,
        indoor_share=0.5,
    ),
    # In line of sight it holds to 10 km, but at 5 km under 1% of the paths are.
    Validity(frequency_mhz=(500, 30_000), distance_m=(10, 5000), site_height_m=(10, 150), mobile_height_m=(1, 10)),
    # Tables 7.5-6 and 7.6.3.1-2
    Sight(
        _seen_db,
        _chance,
        60,
        seen=Shadowing(4, 37),
        hidden=Shadowing(8, 120),
        indoors=Shadowing(8, 120),
        seen_scale=_seen_scale,
    ),
    Buildings(depth_m=10, high_loss_share=0, floors=(1, 1), has_cars=True),
)
