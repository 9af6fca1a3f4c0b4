"""The fixed allocation that every study's gain is measured on, where hexagons have a worst case."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cellcap._scenario.derived import interference_radius
from cellcap._scenario.resolved import resolve
from cellcap._scenario.scenario import Scenario
from cellcap.radio.links import TOLERANCE_DB

# Beyond this, every cell of any layout disturbs every other.
_WIDEST_ALPHA = 1000


class PointBaseline(NamedTuple):
    fixed: float  # the study's answer under fixed allocation
    reuse: int  # the layout's own number of groups
    cautions: list[str]  # where the baseline is not the usual one, which a figure must say too
    remarks: list[str]


class Baseline(NamedTuple):
    variable: str  # the stored one, which is NaN where there is no baseline
    at: Callable[[Scenario, float], PointBaseline]  # given that variable's value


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

    if endless == 1:
        return 1
    alpha = min(math.sqrt(3 * endless) - 1 - 1e-6, _WIDEST_ALPHA)
    cells = Scenario(layout=layout, wraparound=wraparound, alpha=alpha, channels=1)
    return groups_of(resolve(cells)).size


def pattern_caution(scenario: Scenario, is_fixed: bool = False) -> str:
    """For a layout that needs more groups than an endless network. `is_fixed` if the scenario is its own baseline."""
    plan = "The torus cannot hold" if scenario.wraparound else "No plan was found as good as"
    if is_fixed:
        return f"{plan} an endless network's reuse pattern, so fixed allocation takes more channels here."
    return (
        f"{plan} an endless network's reuse pattern. The baseline has that pattern, as a gain over policy=fixed "
        "or knowledge=cell here is partly owed to the layout."
    )


def edge_remarks(scenario: Scenario, reuse: Reuse) -> list[str]:
    if scenario.wraparound or reuse.own == 1:
        return []
    return [
        "Cells at the layout's edge have fewer interferers, which adds to any advantage over fixed allocation; "
        "scenario.wraparound=true removes the edge."
    ]
