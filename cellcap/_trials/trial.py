"""One trial of the channels study: a drop, its graph and its bounds. Given its inputs, it reads and writes nothing."""

import copy
import dataclasses
import functools
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from cellcap._base.progress import stage
from cellcap._scenario.declaration import Group
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario, settings_in
from cellcap._trials.drop import Drop, make_drop, with_covered_first
from cellcap._trials.request import checked_request
from cellcap._trials.streams import RandomStreams
from cellcap.graph import Bounds, Graph
from cellcap.graph.budgets import Solver, resolve_solver
from cellcap.radio.adaptive.powers import with_adapted_powers
from cellcap.radio.coverage import FullLoad, full_load
from cellcap.radio.links import Links
from cellcap.radio.plans import plan_channels
from cellcap.radio.propagation.power_law import path_loss_db
from cellcap.radio.sir import sir_db


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Trial:
    """One drop of mobiles, with its conflict graph and its bounds, as `run_trial` returns it.

    Lengths are in metres if the scenario has them, and otherwise in cell radii, or in a site file's own units.
    With sectors, each sector counts as a site here. A mobile that noise leaves uncovered appears only under the
    names that start with `uncovered`.

    - `scenario`: The Scenario that was run.
    - `positions`: The mobiles' x and y, with a row for each mobile.
    - `graph`: The conflict Graph, in which vertex i is mobile i.
    - `bounds`: That graph's Bounds. `bounds.coloring` is the plan, with each mobile's channel.
    - `scale`: The channels needed are this many times the bounds. It is 1 unless a vertex stands for a whole
      subcell or cell.
    """

    scenario: Scenario
    positions: np.ndarray
    graph: Graph
    bounds: Bounds
    scale: float
    _resolved: ResolvedScenario
    _drop: Drop  # with the uncovered mobiles last
    _links: Links  # of the covered mobiles

    @property
    def loss_db(self) -> np.ndarray:
        """The losses in dB, antenna gain included, with a row for each mobile and a column for each site. With
        limited `knowledge` they are the worst case.
        """
        return self._links.loss_db

    @property
    def site(self) -> np.ndarray:
        """The site that serves each mobile, as a column of `loss_db`."""
        return self._links.site

    @property
    def site_positions(self) -> np.ndarray:
        """The sites' x and y, with a row for each column of `loss_db`."""
        return self._drop.site_positions

    @property
    def uncovered(self) -> int:
        """The number of mobiles that noise leaves with no link."""
        return len(self._drop._links.site) - len(self.site)

    @property
    def uncovered_positions(self) -> np.ndarray:
        """The x and y of those mobiles."""
        return self._drop.positions[len(self.site) :].copy()

    @property
    def uncovered_loss_db(self) -> np.ndarray:
        """Their losses in dB, with the columns of `loss_db`."""
        return self._drop.loss_db[len(self.site) :].copy()

    @property
    def power_db(self) -> np.ndarray:
        """What each link sends, with a column for each mobile. Row 0 is the uplink, from the mobile to its site, and
        row 1 is the downlink. With noise it is in dBm, and without, only the differences within a row count. Under
        `power_rule="adaptive"` they are the least that the plan allows, or without noise those of the narrowest range.
        """
        return self._links.sent_db

    @functools.cached_property
    def sir_db(self) -> np.ndarray:
        """Each mobile's SIR in dB under the plan, laid out as `power_db`. All interferers on the channel are
        summed, with any noise, so a plan made against single interferers can leave a link under the minimum. It is
        infinite for a link that meets neither, and NaN if vertices are subcells or cells.
        """
        if self.scenario.knowledge in ("subcell", "cell"):
            return np.full((2, len(self.site)), np.nan)
        return sir_db(self._truly(self._links), self.bounds.coloring)

    @functools.cached_property
    def _full_load(self) -> FullLoad:
        """Of all the mobiles, covered or not."""
        resolved = self._resolved
        return full_load(self._truly(self._drop._links).loss_db, resolved.radio.sectors.power_dbm, resolved.noise_dbm)

    def _copy(self) -> "Trial":
        """For a metric, which may change what it is given."""
        links = dataclasses.replace(self._links, loss_db=self.loss_db.copy(), site=self.site.copy())
        return dataclasses.replace(
            self, positions=self.positions.copy(), bounds=copy.deepcopy(self.bounds), _links=links
        )

    def _truly(self, links: Links) -> Links:
        """With the true losses, where the graph had only their worst case."""
        if self.scenario.knowledge == "exact":
            return links
        distances = self._resolved.network.distances(self.positions)
        return dataclasses.replace(links, loss_db=path_loss_db(distances, self.scenario.path_loss_exponent))

    def __repr__(self) -> str:
        uncovered = f" and {self.uncovered:,} uncovered" if self.uncovered else ""
        return (
            f"<Trial with {len(self.graph):,} mobiles{uncovered}, {self.bounds.lower} to {self.bounds.upper} colours>"
        )


def run_trial(
    scenario: Scenario, *, seed: int = 0, trial: int = 0, solver: str | Mapping[str, Any] | Solver = "refined"
) -> Trial:
    """Drop mobiles at random, and bound the channels that they need. Returns a Trial.

    - `scenario`: the network, as a Scenario.
    - `seed`, `trial`: whole numbers that fix all that is random. A sweep with this seed runs the same trial
      under this number.
    - `solver`: "paper", "refined", "thorough" or "tight", or a mapping of budgets such as `{"name": "paper",
      "sli_runs": 10}`.
    """
    resolved, streams = checked_request(scenario, seed, trial)
    if unused := [
        name for name in settings_in(Group.CALLS, Group.PLAN) if getattr(scenario, name) != getattr(Scenario, name)
    ]:
        warnings.warn(f"{unused[0]} has no effect on a drop; cellcap.run_calls runs calls", stacklevel=2)
    return simulate(resolved, streams, resolve_solver(solver))


def simulate(resolved: ResolvedScenario, streams: RandomStreams, solver: Solver) -> Trial:
    scenario = resolved.scenario
    with stage("dropping mobiles"):
        drop = with_covered_first(make_drop(resolved, streams))
    covered = slice(np.count_nonzero(drop.is_covered))
    links = drop._links.take(covered)
    graph, bounds = plan_channels(links, scenario.interference, solver, streams.solver_seed)
    return Trial(
        scenario=scenario,
        positions=drop.positions[covered],
        graph=graph,
        bounds=bounds,
        scale=drop._scale,
        _resolved=drop._resolved,
        _drop=drop,
        _links=with_adapted_powers(links, bounds.coloring),
    )
