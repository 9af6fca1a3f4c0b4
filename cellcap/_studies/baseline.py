"""The fixed allocation that every study's gain is measured on, where hexagons have a worst case."""

import functools
import math
from typing import NamedTuple

import numpy as np

from cellcap._scenario.derived import count_mobiles, fixed_channels, interference_radius
from cellcap._scenario.resolved import resolve
from cellcap._scenario.scenario import Scenario
from cellcap.radio.links import TOLERANCE_DB
from cellcap.traffic.erlang import equal_shares_blocking, equal_shares_capacity

# Beyond this, every cell of any layout disturbs every other.
_WIDEST_ALPHA = 1000


class Reuse(NamedTuple):
    """Numbers of reuse groups: sets of cells that may have the same channels."""

    own: int  # on this layout, as policy=fixed and knowledge=cell have them
    endless: int  # on endless hexagons

    @property
    def fair(self) -> int:
        """A small layout needs fewer groups. A torus may need more, but it stands for an endless network."""
        return min(self.own, self.endless)


@functools.cache
def endless_groups(alpha: float) -> int:
    """The least i² + ij + j² at which co-channel sites, √(3 N) cell radii apart, are α + 1 apart or more."""
    least = (min(alpha, _WIDEST_ALPHA) + 1) ** 2 / 3 * (1 - TOLERANCE_DB)
    i = np.arange(math.isqrt(math.ceil(least)) + 2)
    j = np.ceil((np.sqrt(np.maximum(4 * least - 3 * i * i, i * i)) - i) / 2)
    return int((i * i + i * j + j * j).min())


def reuse_of(scenario: Scenario) -> Reuse:
    endless = endless_groups(interference_radius(scenario))
    return Reuse(_own_groups(scenario.layout, scenario.wraparound, endless), endless)


@functools.cache
def _own_groups(layout: str, wraparound: bool, endless: int) -> int:
    """Every α with the same `endless` keeps the same cells apart."""
    from cellcap._trials.fixed_allocation import groups_of  # Here, as it loads numba.

    alpha = min(math.sqrt(3 * endless) - 1 - 1e-6, _WIDEST_ALPHA)
    cells = Scenario(layout=layout, wraparound=wraparound, alpha=alpha, channels=1)
    return groups_of(resolve(cells)).size


def channels_if_fixed(scenario: Scenario) -> float:
    """Eq. 9, unless the layout's own plan takes fewer. With knowledge=cell, the scenario is that plan itself."""
    reuse = reuse_of(scenario)
    own = count_mobiles(scenario, 1, 1) * reuse.own
    return own if scenario.knowledge == "cell" else min(fixed_channels(scenario), own)


def blocking_if_fixed(scenario: Scenario) -> float:
    return equal_shares_blocking(scenario.channels or 0, reuse_of(scenario).fair, scenario.erlangs_per_cell or 0)


def capacity_if_fixed(scenario: Scenario) -> float:
    return equal_shares_capacity(scenario.channels or 0, reuse_of(scenario).fair, scenario.target_blocking)
