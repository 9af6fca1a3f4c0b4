"""Okumura-Hata up to 1500 MHz, and COST-231 above."""

import functools

import numpy as np
from numpy import log10 as lg

from cellcap.radio.propagation.model import Model, ModelStandards, Paths, Validity, free_space_db


def _urban_db(paths: Paths, is_large_city: bool) -> np.ndarray:
    """At a kilometre."""
    mhz, site, mobile = paths.frequency_mhz, paths.site_height, paths.mobile_height
    if not is_large_city:
        mobile_gain = (1.1 * lg(mhz) - 0.7) * mobile - (1.56 * lg(mhz) - 0.8)
    elif mhz < 200:
        mobile_gain = 8.29 * lg(1.54 * mobile) ** 2 - 1.1
    else:
        mobile_gain = 3.2 * lg(11.75 * mobile) ** 2 - 4.97
    start = 69.55 + 26.16 * lg(mhz) if mhz <= 1500 else 46.3 + 33.9 * lg(mhz) + (3 if is_large_city else 0)
    return start - 13.82 * lg(site) - mobile_gain


def _loss_db(ground_cover: str, paths: Paths) -> np.ndarray:
    mhz = paths.frequency_mhz
    at_a_km = _urban_db(paths, is_large_city=ground_cover == "metropolitan")
    if ground_cover == "suburban":
        at_a_km -= 2 * lg(mhz / 28) ** 2 + 5.4
    if ground_cover == "open":
        at_a_km -= 4.78 * lg(mhz) ** 2 - 18.33 * lg(mhz) + 40.94
    loss = at_a_km + (44.9 - 6.55 * lg(paths.site_height)) * lg(np.maximum(paths.ground, 1) / 1000)
    # Carried on below a kilometre, the fit would lose less than free space does.
    return np.maximum(loss, np.minimum(free_space_db(paths.lg_slant, mhz), at_a_km))


def hata(ground_cover: str) -> Model:
    """`ground_cover` is metropolitan, urban, suburban or open."""
    return Model(
        "Hata",
        functools.partial(_loss_db, ground_cover),
        ModelStandards(
            frequency_mhz=900,
            site_distance_m=3000,
            site_height_m=30,
            min_distance_m=35,
            site_power_dbm=43,
            bandwidth_khz=200,
            tilt_deg=4,
        ),
        Validity(
            frequency_mhz=(150, 2000), distance_m=(1000, 20_000), site_height_m=(30, 200), mobile_height_m=(1, 10)
        ),
    )
