"""Limited knowledge of where a mobile is: the worst case stands in for it."""

import numpy as np

from cellcap.radio.networks.network import Network


def worst_distances(network: Network, points: np.ndarray, radius: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Each mobile's site, and its distances if it is as far from that site and as near all others as it could be.

    A mobile is known to lie within `radius` of its point; with None, only its distance from its site is known.
    """
    distances = network.distances(points)
    mobiles, site = np.arange(len(points)), distances.argmin(axis=1)
    own = distances[mobiles, site]
    if radius is None:
        distances = network.distances(network.sites)[site] - own[:, None]
    else:
        distances -= radius
        own += radius
    distances[mobiles, site] = own
    return site, distances
