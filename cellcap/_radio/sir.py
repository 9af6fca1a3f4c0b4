"""Each link's signal-to-interference ratio, with all co-channel interferers summed."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel
from cellcap._radio.links import Links

_PER_DB = np.log(10) / 10


class Powers(NamedTuple):
    gain: np.ndarray  # by mobile and site
    site: np.ndarray
    sent: np.ndarray  # by mobile, in either direction
    sensitivity: np.ndarray  # by mobile: the minimum SIR over the signal it receives


def powers_of(links: Links) -> Powers:
    # Only differences of losses matter. Centring them keeps the powers within floating point's range.
    center = links.own_db.sum() / max(len(links.site), 1)
    gain = links.loss_db - center
    gain *= -_PER_DB
    own, kappa = links.own_db - center, links.power_control
    sensitivity = np.exp(_PER_DB * (links.sir_min_db + (1 - kappa) * own))
    return Powers(np.exp(gain, out=gain), links.site, np.exp(_PER_DB * kappa * own), sensitivity)


@helper
def load(powers: Powers, victim: int, source: int) -> tuple[float, float]:
    """What `source` takes of the interference that `victim` can bear, uplink and downlink. 1 is all of it."""
    scale = powers.sent[source] * powers.sensitivity[victim]
    return scale * powers.gain[source, powers.site[victim]], scale * powers.gain[victim, powers.site[source]]


def sir_db(links: Links, channels: np.ndarray) -> np.ndarray:
    """Two rows, uplink and downlink, by mobile. A link that hears no interferer has an SIR of infinity."""
    loads = np.zeros((2, len(channels)))
    _sum_loads(powers_of(links), channels, channels.argsort(kind="stable"), loads)
    with np.errstate(divide="ignore"):
        return links.sir_min_db - 10 * np.log10(loads)


@kernel
def _sum_loads(powers: Powers, channels: np.ndarray, by_channel: np.ndarray, loads: np.ndarray) -> None:
    start = 0
    for i in range(len(by_channel)):
        u = by_channel[i]
        if channels[u] != channels[by_channel[start]]:
            start = i
        for v in by_channel[start:i]:
            for victim, source in ((u, v), (v, u)):
                up, down = load(powers, victim, source)
                loads[0, victim] += up
                loads[1, victim] += down
