"""What UMa and UMi have in common."""

import numpy as np

from cellcap.radio.propagation.model import LIGHT_SPEED, Buildings, Paths

BUILDINGS = Buildings(depth_m=25, high_loss_share=0.5, floors=(4, 8))


def decades_past_breakpoint(paths: Paths, clutter_height: np.ndarray | float) -> np.ndarray:
    """Of the slant distance. The two expressions for line of sight in Table 7.4.1-1 meet where this leaves 0."""
    site, mobile = paths.site_height, paths.mobile_height
    breakpoint_m = 4 * (site - clutter_height) * (mobile - clutter_height) * paths.ghz * 1e9 / LIGHT_SPEED
    lg_bend = np.log10(np.maximum(np.square(breakpoint_m) + np.square(site - mobile), 1)) / 2
    return np.maximum(paths.lg_slant - lg_bend, 0)


def chance_in_the_street(ground: np.ndarray, decay_m: float) -> np.ndarray:
    """Of line of sight: Table 7.4.2-1."""
    near = 18 / np.maximum(ground, 18)
    return near + (1 - near) * np.exp(ground / -decay_m)
