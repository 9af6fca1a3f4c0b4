"""From distances to losses, with shadowing or with limited knowledge."""

import numpy as np

from cellcap._radio.networks.network import Network

# Stands in for a distance of zero or less, so that losses stay finite.
_NEAREST = 1e-12


def path_loss_db(distances: np.ndarray, exponent: float) -> np.ndarray:
    """Overwrites `distances`, which may take hundreds of megabytes."""
    np.log10(np.maximum(distances, _NEAREST, out=distances), out=distances)
    distances *= 10 * exponent
    return distances


def add_shadowing(loss_db: np.ndarray, sigma_db: float, random: np.random.Generator) -> None:
    for start in range(0, len(loss_db), 4096):
        slab = loss_db[start : start + 4096]
        slab += sigma_db * random.standard_normal(slab.shape)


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
