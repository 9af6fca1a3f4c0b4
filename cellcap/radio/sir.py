"""Each link's signal-to-interference ratio, with all co-channel interferers summed, and any noise."""

import itertools
from typing import NamedTuple

import numpy as np

from cellcap._base.slabs import slabs
from cellcap._jit import helper, kernel
from cellcap.radio.links import Links

_PER_DB = np.log(10) / 10


class Powers(NamedTuple):
    gain: np.ndarray  # by mobile and site
    site: np.ndarray
    sent: np.ndarray  # by mobile and direction
    sensitivity: np.ndarray  # by mobile and direction: one over the interference that it can bear


def powers_of(links: Links, center: float | None = None, mobiles: np.ndarray | slice = slice(None)) -> Powers:
    """Only differences of losses matter. Taking `center` off all keeps the powers within floating point's range."""
    if center is None:
        center = links.own_db.sum() / max(len(links.site), 1)
    gain = links.loss_db[mobiles] - center
    gain *= -_PER_DB
    own, kappa = links.own_db[mobiles] - center, links.power_control
    boost = np.exp(_PER_DB * links.boost_db[:, mobiles])
    sent = np.exp(_PER_DB * kappa * own) * boost
    sensitivity = np.exp(_PER_DB * (links.sir_min_db + (1 - kappa) * own)) / (boost * links.room[:, mobiles])
    return Powers(np.exp(gain, out=gain), links.site[mobiles], sent.T.copy(), sensitivity.T.copy())


@helper
def load(powers: Powers, victim: int, source: int) -> tuple[float, float]:
    """What `source` takes of the interference that `victim` can bear, uplink and downlink. 1 is all of it."""
    u, v = np.uint64(source), np.uint64(victim)
    up = powers.sent[u, 0] * powers.sensitivity[v, 0] * powers.gain[u, np.uint64(powers.site[v])]
    down = powers.sent[u, 1] * powers.sensitivity[v, 1] * powers.gain[v, np.uint64(powers.site[u])]
    return up, down


def sir_db(links: Links, channels: np.ndarray) -> np.ndarray:
    """Two rows, uplink and downlink, by mobile. With no interferer and no noise, a link's SIR is infinite."""
    loads, by_channel = np.empty((2, len(channels))), channels.argsort(kind="stable")
    # A slab of whole channels at a time, as all the gains would take as much memory as the losses.
    rising = channels[by_channel]
    starts = {rising.searchsorted(rising[some.start]) for some in slabs(*links.loss_db.shape) if some.start}
    for start, end in itertools.pairwise(sorted({0, *starts, len(channels)})):
        mobiles = by_channel[start:end]
        sums = np.zeros((2, len(mobiles)))
        _sum_loads(powers_of(links, mobiles=mobiles), channels[mobiles], sums)
        loads[:, mobiles] = sums
    with np.errstate(divide="ignore"):
        return links.sir_min_db - 10 * np.log10(loads * links.room + links.noise_share)


@kernel
def _sum_loads(powers: Powers, channels: np.ndarray, loads: np.ndarray) -> None:
    """The mobiles come in order of their channels."""
    start = 0
    for u in range(len(channels)):
        if channels[u] != channels[start]:
            start = u
        for v in range(start, u):
            for victim, source in ((u, v), (v, u)):
                up, down = load(powers, victim, source)
                loads[0, victim] += up
                loads[1, victim] += down
