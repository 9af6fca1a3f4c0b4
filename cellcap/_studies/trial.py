"""One trial: scenario, drop, graph, bounds. Given its network, it reads and writes nothing."""

import dataclasses
import functools
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from cellcap._base.errors import InputError
from cellcap._jit.random import SEED
from cellcap._radio.links import Links
from cellcap._radio.losses import add_shadowing, path_loss_db, worst_distances
from cellcap._radio.networks.network import Network
from cellcap._radio.plans import plan_channels
from cellcap._radio.sir import sir_db
from cellcap._studies.inputs import network_for
from cellcap._studies.scenario import Scenario, threshold_db, torus_warning
from cellcap.graph import Bounds, Graph
from cellcap.graph.budgets import Solver, resolve_solver

# Each part of a trial draws from its own stream, so that shadowing, say, does not move the mobiles.
_POSITIONS, _SHADOWING, _SOLVER = range(3)


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trial:
    """A drop of mobiles and its bounds.

    `loss_db` is what the graph was built from: with limited knowledge, the worst case. `site` is each mobile's own.
    Channels are `scale` times the bounds; it is 1 unless one vertex stands for a whole subcell or cell.
    """

    scenario: Scenario
    positions: np.ndarray
    graph: Graph
    bounds: Bounds
    scale: float
    _network: Network
    _links: Links

    @property
    def loss_db(self) -> np.ndarray:
        return self._links.loss_db

    @property
    def site(self) -> np.ndarray:
        return self._links.site

    @property
    def site_positions(self) -> np.ndarray:
        return self._network.sites.copy()

    @functools.cached_property
    def sir_db(self) -> np.ndarray:
        """Two rows, uplink and downlink, with all interferers summed. NaN for subcells and cells."""
        links = self._links
        if self.scenario.knowledge in ("subcell", "cell"):
            return np.full((2, len(self.site)), np.nan)
        if self.scenario.knowledge == "distance":
            true_loss = path_loss_db(self._network.distances(self.positions), self.scenario.path_loss_exponent)
            links = dataclasses.replace(links, loss_db=true_loss)
        return sir_db(links, self.bounds.coloring)

    def __repr__(self) -> str:
        return f"<Trial with {len(self.graph):,} mobiles, {self.bounds.lower} to {self.bounds.upper} colours>"


def run_trial(
    scenario: Scenario, *, seed: int = 0, trial: int = 0, solver: str | Mapping[str, Any] | Solver = "refined"
) -> Trial:
    """The same trial that a sweep with this seed runs under this number."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, such as Scenario(alpha=3.6), not {type(scenario).__name__}")
    if warning := torus_warning(scenario):
        warnings.warn(warning, stacklevel=2)
    seed, trial = SEED.clean("seed", seed), SEED.clean("trial", trial)
    return simulate(scenario, network_for(scenario, {}), seed, trial, resolve_solver(solver))


def simulate(scenario: Scenario, network: Network, seed: int, trial: int, solver: Solver) -> Trial:
    def entropy(part: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(seed, spawn_key=(trial, part))

    positions, radius = _place(scenario, network, np.random.default_rng(entropy(_POSITIONS)))
    if scenario.knowledge == "exact":
        loss_db = path_loss_db(network.distances(positions), scenario.path_loss_exponent)
        if scenario.shadowing_db:
            add_shadowing(loss_db, scenario.shadowing_db, np.random.default_rng(entropy(_SHADOWING)))
        site = loss_db.argmin(axis=1)
    else:
        site, distances = worst_distances(network, positions, radius)
        loss_db = path_loss_db(distances, scenario.path_loss_exponent)
    links = Links(loss_db, site, threshold_db(scenario), scenario.power_control)
    graph, bounds = plan_channels(links, scenario.interference, solver, int(entropy(_SOLVER).generate_state(1)[0]))
    scale = 1.0 if radius is None else scenario.mobiles_per_cell * len(network.sites) / len(positions)
    return Trial(
        scenario=scenario, positions=positions, graph=graph, bounds=bounds, scale=scale, _network=network, _links=links
    )


def _place(scenario: Scenario, network: Network, random: np.random.Generator) -> tuple[np.ndarray, float | None]:
    """The mobiles, and the radius of the subcell or cell that each stands for, if it does."""
    if scenario.knowledge == "cell":
        return network.sites.copy(), 1.0
    subcells = scenario.knowledge == "subcell"
    if subcells or scenario.placement == "grid":
        while True:  # A coarse grid can miss a small area altogether.
            points, spacing = network.grid(
                scenario.subcells_per_cell if subcells else scenario.mobiles_per_cell, random
            )
            if len(points):
                return points, spacing / 2 if subcells else None
    if scenario.placement == "per_cell":
        return network.per_cell(scenario.mobiles_per_cell, random), None
    return network.uniform(scenario.mobiles_per_cell * len(network.sites), random), None
