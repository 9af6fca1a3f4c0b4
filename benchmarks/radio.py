"""The losses of UMa sectors beside plain NumPy and crrm, and their growth with the mobiles."""

import tracemalloc

import numpy as np
from CRRM.UMa_pathloss_model_06 import UMa_pathloss
from numpy import log10 as lg
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

import cellcap
from benchmarks.common import heading, median_seconds, row
from cellcap._scenario.resolved import resolve
from cellcap._trials.streams import RandomStreams
from cellcap.radio.environment import Radio
from cellcap.radio.losses import losses_db
from cellcap.radio.mobiles import Mobiles, sheltered

MOBILES, GHZ = 10_000, 6
RANDOM = np.random.default_rng(0)


def drop(count: int, **settings: object) -> tuple[Radio, Mobiles]:
    usual = {"propagation": "uma", "layout": "hex19", "wraparound": True, "sectors": 3, "frequency_mhz": 1000 * GHZ}
    scenario = cellcap.Scenario(**usual | settings)  # type: ignore[arg-type]
    radio = resolve(scenario).radio
    return radio, sheltered(radio.network.uniform(count, RANDOM), radio.environment, RandomStreams(0, 0).stream)


def ours(radio: Radio, mobiles: Mobiles) -> np.ndarray:
    return losses_db(radio, mobiles, RandomStreams(0, 0).stream)


def plain_field(points: np.ndarray, sites: int, distance: float, is_correlated: bool) -> np.ndarray:
    if not is_correlated:
        return RANDOM.standard_normal((len(points), sites))
    numbers, angles = np.sqrt(1 / RANDOM.random(256) ** 2 - 1) / distance, 2 * np.pi * RANDOM.random(256)
    phases = points @ (numbers * np.array([np.cos(angles), np.sin(angles)]))
    return np.hstack([np.cos(phases), np.sin(phases)]) @ RANDOM.standard_normal((512, sites)) / 16


def plain_numpy(radio: Radio, mobiles: Mobiles, is_correlated: bool) -> np.ndarray:
    """By site as far as it goes, and then by sector. It takes the clutter to be 1 m high, which spares it some work."""
    points, height, sites = mobiles.positions, mobiles.height_m[:, None], len(radio.network.sites)
    steps = (points @ (1, 1j))[:, None, None] - (radio.network.sites[:, None] + radio.network.images) @ (1, 1j)
    step = np.take_along_axis(steps, np.abs(steps).argmin(axis=2)[..., None], axis=2)[..., 0]
    ground, rise = np.abs(step), 25 - height
    slant, bend = np.hypot(ground, rise), 4 * 24 * (height - 1) * GHZ / 0.3
    seen = np.where(ground <= bend, 22 * lg(slant), 40 * lg(slant) - 9 * lg(bend**2 + rise**2)) + 28 + 20 * lg(GHZ)
    hidden = np.maximum(seen, 13.54 + 39.08 * lg(slant) + 20 * lg(GHZ) - 0.6 * (height - 1.5))
    out = np.maximum(ground - mobiles.depth_m[:, None], 18)
    lift = (np.maximum(height - 13, 0) / 10) ** 1.5 * 1.25 * (out / 100) ** 3 * np.exp(-out / 150)
    chance = (18 / out + (1 - 18 / out) * np.exp(-out / 63)) * (1 + lift)
    is_seen = ndtr(plain_field(points, sites, 50, is_correlated)) <= chance
    inside, shadowing = mobiles.is_indoors, np.empty(ground.shape)
    shadowing[inside] = 7 * plain_field(points[inside], sites, 7, is_correlated)
    near, far = (plain_field(points[~inside], sites, distance, is_correlated) for distance in (37, 50))
    shadowing[~inside] = np.where(is_seen[~inside], 4 * near, 6 * far)
    loss = np.where(is_seen, seen, hidden) + shadowing + mobiles.shelter_db[:, None]
    down = np.arctan2(rise, ground)
    phase = np.pi / 2 * (np.sin(down) - np.sin(np.radians(12)))
    loss -= 10 * lg(np.sin(10 * phase) ** 2 / (10 * np.sin(phase) ** 2))
    site = radio.sectors.site
    aside = (90 - np.angle(step, deg=True)[:, site] - radio.sectors.azimuth_deg + 180) % 360 - 180
    return loss[:, site] - 8 + np.minimum(30, 12 * (aside / 65) ** 2 + 12 * (np.degrees(down)[:, site] / 65) ** 2)


def by_crrm(radio: Radio, mobiles: Mobiles) -> np.ndarray:
    """Path loss alone, without line of sight. It takes each sector as a cell."""
    users = np.column_stack([mobiles.positions, mobiles.height_m])
    cells = np.column_stack([radio.network.sites[radio.sectors.site], radio.sectors.height_m])
    steps = users[:, None] - cells
    ground, slant = np.linalg.norm(steps[..., :2], axis=2), np.linalg.norm(steps, axis=2)
    return UMa_pathloss(fc_GHz=GHZ, LOS=False).get_pathloss_dB(ground, slant, users, cells)


def compare() -> None:
    heading(
        f"Losses of {MOBILES:,} mobiles by 57 UMa sectors, one core", "cellcap", "Time", "Peer", "Its time", "Ratio"
    )
    full, white = drop(MOBILES), drop(MOBILES, shadowing_distance_m=0)
    bare = drop(MOBILES, sectors=1, wraparound=False, line_of_sight="never", shadowing_db=0, indoor_share=0)
    assert abs(np.median(ours(*full).min(axis=1)) - np.median(plain_numpy(*full, True).min(axis=1))) < 1
    assert np.allclose(ours(*bare), by_crrm(*bare), atol=0.01)
    for what, case, peer, theirs in (
        ("The whole model", full, "NumPy, the same model", lambda: plain_numpy(*full, True)),
        ("The whole model", full, "NumPy, nothing correlated", lambda: plain_numpy(*white, False)),
        ("Shadowing not correlated", white, "NumPy, nothing correlated", lambda: plain_numpy(*white, False)),
        ("The whole model", full, "crrm, path loss alone", lambda: by_crrm(*full)),
        ("Path loss alone, 19 sites", bare, "crrm, the same", lambda: by_crrm(*bare)),
    ):
        mine, other = median_seconds(7, ours, *case), median_seconds(7, theirs)
        row(what, f"{1000 * mine:.0f} ms", peer, f"{1000 * other:.0f} ms", f"{other / mine:.1f}×")


def growth() -> None:
    heading("Growth of those losses", "Mobiles", "Time per mobile", "Memory beyond the result")
    for count in (MOBILES, 10 * MOBILES, 50 * MOBILES):
        case = drop(count)
        seconds = median_seconds(3, ours, *case)
        tracemalloc.start()
        result = ours(*case).nbytes
        row(
            f"{count:,}",
            f"{1e6 * seconds / count:.1f} µs",
            f"{(tracemalloc.get_traced_memory()[1] - result) / 1e6:.1f} MB",
        )
        tracemalloc.stop()


if __name__ == "__main__":
    with threadpool_limits(1):
        compare()
        growth()
