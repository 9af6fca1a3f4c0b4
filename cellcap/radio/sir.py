"""Each link's signal-to-interference ratio, with all co-channel interferers summed, and any noise."""

from typing import NamedTuple

import numpy as np

from cellcap._jit import helper, kernel
from cellcap.radio.links import Links

_PER_DB = np.log(10) / 10


class Powers(NamedTuple):
    gain: np.ndarray  # by mobile and site
    site: np.ndarray
    sent: np.ndarray  # by mobile and direction
    sensitivity: np.ndarray  # by mobile and direction: one over the interference that it can bear


def powers_of(links: Links, center: float | None = None) -> Powers:
    """Only differences of losses matter. Taking `center` off all keeps the powers within floating point's range."""
    if center is None:
        center = links.own_db.sum() / max(len(links.site), 1)
    gain = links.loss_db - center
    gain *= -_PER_DB
    own, kappa = links.own_db - center, links.power_control
    boost = np.exp(_PER_DB * links.boost_db)
    sent = np.exp(_PER_DB * kappa * own) * boost
    sensitivity = np.exp(_PER_DB * (links.sir_min_db + (1 - kappa) * own)) / (boost * links.room)
    return Powers(np.exp(gain, out=gain), links.site, sent.T.copy(), sensitivity.T.copy())


@helper
def load(powers: Powers, victim: int, source: int) -> tuple[float, float]:
    """What `source` takes of the interference that `victim` can bear, uplink and downlink. 1 is all of it."""
    up = powers.sent[source, 0] * powers.sensitivity[victim, 0] * powers.gain[source, powers.site[victim]]
    down = powers.sent[source, 1] * powers.sensitivity[victim, 1] * powers.gain[victim, powers.site[source]]
    return up, down


def sir_db(links: Links, channels: np.ndarray) -> np.ndarray:
    """Two rows, uplink and downlink, by mobile. With no interferer and no noise, a link's SIR is infinite."""
    loads = np.zeros((2, len(channels)))
    _sum_loads(powers_of(links), channels, channels.argsort(kind="stable"), loads)
    with np.errstate(divide="ignore"):
        return links.sir_min_db - 10 * np.log10(loads * links.room + links.noise_share)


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
