"""Where each mobile lies as seen from each site, the short way round a torus."""

import numpy as np

from cellcap._jit import kernel
from cellcap.radio.networks.network import Network


def offsets(network: Network, points: np.ndarray) -> np.ndarray:
    """Two tables, east and north, by point and site."""
    found = np.empty((2, len(points), len(network.sites)))
    _fill_offsets(np.ascontiguousarray(points), np.ascontiguousarray(network.sites), network.images, found)
    return found


def bearings_deg(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan2(east, north))


@kernel
def _fill_offsets(points: np.ndarray, sites: np.ndarray, images: np.ndarray, found: np.ndarray) -> None:
    for i in range(len(points)):
        for site in range(len(sites)):
            x, y = points[i, 0] - sites[site, 0], points[i, 1] - sites[site, 1]
            east, north, least = x, y, np.inf
            for image in range(len(images)):
                image_x, image_y = x - images[image, 0], y - images[image, 1]
                square = image_x * image_x + image_y * image_y
                if square < least:
                    east, north, least = image_x, image_y, square
            found[0, i, site], found[1, i, site] = east, north
