"""Plans from a table of pairs of cells, with no model of the radio."""

import dataclasses
import functools
import math
import warnings

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_SITES
from cellcap._base.number_text import percent_text
from cellcap._files.plans.cells import CellTable
from cellcap._files.plans.columns import cure, places_in
from cellcap._files.plans.pairs import PairTable, read_pairs
from cellcap._files.sites.site_list import SiteOptions
from cellcap._files.tables.table import shortened
from cellcap._scenario.derived import threshold_db
from cellcap._scenario.resolved import resolve
from cellcap._scenario.scenario import Scenario, chosen_settings
from cellcap._trials.cell_sizes import carriers_for, check_carriers, erlang_figures, never_idle
from cellcap._trials.fixed_plan import separations_of
from cellcap.plan._basis import Assessment, Basis, Places, mean_by, refuse_other_settings, with_some
from cellcap.plan._request import Request
from cellcap.planning.estimate import summed_outage
from cellcap.planning.planner import Answer, Planner
from cellcap.planning.problem import Assignment, Interference, Problem, Separations
from cellcap.planning.verify import costs_by_cell, outage_by_cell

_HEEDED = (
    *("layout", "sectors", "erlangs_per_cell", "target_blocking", "target_outage", "timeslots", "control_timeslots"),
    *("alpha", "sir_min_db", "path_loss_exponent", "shadowing_db", "adjacent_rejection_db", "neighbor_share"),
    *SiteOptions._fields,
)


class Measured(Basis):
    def __init__(self, request: Request, cells: CellTable | None) -> None:
        assert request.file is not None
        self._scenario, self.source = request.scenario, f"the pairs in {request.file.name}"
        self._has_neighbors = request.neighbors is not None
        refuse_other_settings(request.scenario, _HEEDED, "measured pairs")
        pairs = read_pairs(request.file, request.scenario.plan_columns)
        self._load = self._take_cells(pairs, cells)
        victim, source, is_known = known_pairs(pairs, self.names)
        co_channel, adjacent = _chances(pairs, self._scenario)
        has_any = is_known & (co_channel + adjacent > 0)
        self._chances = Interference(victim[has_any], source[has_any], co_channel[has_any], adjacent[has_any])
        distance = np.nan_to_num(pairs.values.get("separation", np.zeros(len(victim))))
        self._separations = Separations.of(victim[is_known], source[is_known], distance[is_known])
        if lonely := sorted(set(range(len(self.names))) - {*victim[is_known].tolist(), *source[is_known].tolist()}):
            names = shortened([self.names[cell] for cell in lonely], 6)
            pairs.table.warn(f"{len(lonely):,} cell(s) are in no pair, and so are planned as if alone: {names}")

    def _take_cells(self, pairs: PairTable, cells: CellTable | None) -> np.ndarray | None:
        """Returns their loads, if those are known."""
        scenario, load = self._scenario, None
        if "layout" in chosen_settings(scenario):
            resolved = resolve(dataclasses.replace(scenario, plan=""))
            self.names, self.places = list(resolved.radio.sectors.names), Places.of(resolved)
            self.masts = [resolved.network.names[site] for site in resolved.radio.sectors.site]
            load = resolved.traffic if scenario.traffic_column else None
        else:
            self.names, self.masts = (
                cells.names if cells else list(dict.fromkeys(pairs.victims + pairs.interferers)),
                [],
            )
        if len(self.names) > MAX_SITES:
            raise InputError(f"{len(self.names):,} cells are over the limit of {MAX_SITES:,}; list fewer with --cells")
        if cells and cells.traffic and load is None:
            by_place = {place: cells.traffic[name] for name, place in cells.places(self.names).items()}
            if lacking := len(self.names) - len(by_place):
                warnings.warn(f"{cells.path} has no row, and so no traffic, for {lacking:,} cell(s)", stacklevel=2)
            load = np.array([by_place.get(cell, 0.0) for cell in range(len(self.names))])
        if scenario.erlangs_per_cell:
            load = np.ones(len(self.names)) if load is None else load
            return load * (scenario.erlangs_per_cell * len(load) / math.fsum(load))
        if load is None:
            pairs.table.note(
                "with no traffic, each carrier is taken to be always on the air, and a cell to have one unless "
                "--cells or a plan says otherwise; for traffic, give --cells or scenario.erlangs_per_cell"
            )
        return load

    def _erlang_figures(self, carriers: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
        return (
            (None, np.ones(len(carriers)))
            if self._load is None
            else erlang_figures(self._load, carriers, self._scenario)
        )

    def problem(self, carriers: dict[int, int], is_searched: bool) -> Problem:
        scenario, chances = self._scenario, self._chances
        needed = np.ones(len(self.names)) if self._load is None else carriers_for(self._load[None], scenario)
        check_carriers(needed := with_some(needed, carriers))
        are_neighbors = (chances.co_channel >= scenario.neighbor_share) & (not self._has_neighbors)
        neighbors = list(
            zip(chances.victim[are_neighbors].tolist(), chances.source[are_neighbors].tolist(), strict=True)
        )
        separations = separations_of(scenario, self.masts or self.names, neighbors).joined(self._separations)
        busy = self._erlang_figures(needed)[1]
        return Problem(self.names, needed, separations, chances.weighted(never_idle(busy)))

    def solve(self, planner: Planner, problem: Problem, is_fewest: bool) -> Answer:
        if not is_fewest:
            return planner.least_cost(is_rough=True)
        if not len(self._chances.victim):
            return planner.least_span()
        calls = math.fsum(self._erlang_figures(problem.carriers)[1] * problem.carriers)
        return planner.fewest_channels(
            functools.partial(summed_outage, problem.interference, calls), self._scenario.target_outage
        )

    def assess(self, problem: Problem, plan: Assignment) -> Assessment:
        scenario, carriers = self._scenario, np.array(list(map(len, plan)))
        blocking, busy = self._erlang_figures(carriers)
        found = Assessment({}, {}, [])
        if self._load is not None and blocking is not None:
            found.figures["blocking"] = mean_by(blocking, self._load)
            found.columns |= {"load": self._load.tolist(), "blocking": blocking.tolist()}
            found.lines.append(
                f"Blocking: {percent_text(found.figures['blocking'])} by Erlang B, and {percent_text(blocking.max())} "
                f"in the worst cell, {self.names[blocking.argmax()]}."
            )
            if over := [self.names[cell] for cell in np.flatnonzero(blocking > scenario.target_blocking)]:
                found.misses.append(f"{len(over):,} cell(s) block more than the target: {shortened(over, 6)}.")
        if len(self._chances.victim):
            costs, worst = costs_by_cell(self._chances.weighted(busy), plan)
            outage = outage_by_cell(self._chances, plan, busy)
            found.figures |= {"outage": mean_by(outage, busy * carriers), "cost": math.fsum(costs)}
            found.columns |= {"outage": outage.tolist(), "worst_interferer": self.worst_interferers(worst)}
            found.lines.append(
                f"Outage: {percent_text(found.figures['outage'])}, worked out from the table. That has no interval, "
                "and leaves out whatever was not measured."
            )
            if found.figures["outage"] > scenario.target_outage:
                found.misses.append(f"The outage is over the target of {percent_text(scenario.target_outage)}.")
        return found


def known_pairs(pairs: PairTable, names: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By row: its two cells, and whether both are among these."""
    victim, source = (np.array(places_in(listed, names)) for listed in (pairs.victims, pairs.interferers))
    is_known = (victim >= 0) & (source >= 0)
    both = zip(pairs.victims + pairs.interferers, np.append(victim, source).tolist(), strict=True)
    strangers = list(dict.fromkeys(name for name, place in both if place < 0))
    if not is_known.any():
        raise InputError(
            f"no pair of {pairs.table.path} is in the network: it has {shortened(strangers, 4)}, and the network has "
            f"{shortened(names, 4)}; use the same names in both"
        )
    if strangers:
        pairs.table.warn(
            f"passed over {(~is_known).sum():,} pair(s) with {len(strangers):,} cell(s) that the network lacks: "
            f"{shortened(strangers, 6)}"
        )
    return victim, source, is_known


def _chances(pairs: PairTable, scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """By row, the share of the victim's calls that the interferer breaks, on their channel and from the next."""
    values, table, none = pairs.values, pairs.table, np.zeros(len(pairs.victims))
    has_own_threshold = bool(chosen_settings(scenario).keys() & {"alpha", "sir_min_db"})
    has_rejection = scenario.adjacent_rejection_db is not None
    if "sir" not in values and (has_own_threshold or has_rejection):
        raise InputError(
            f"{table.path} has no C/I, so a minimum SIR or an adjacent rejection has no effect; drop it, or name that "
            f"column with {cure('sir')}"
        )
    co_channel, adjacent = values.get("share", none), values.get("adjacent", none)
    if "sir" in values and (has_own_threshold or "share" not in values):
        co_channel = _share_under(pairs, scenario, threshold_db(scenario))
    elif "sir" in values:
        table.note(f"the shares are those of {pairs.titles['share']}; scenario.sir_min_db would take them from the C/I")
    if has_rejection:
        adjacent = _share_under(pairs, scenario, threshold_db(scenario) - (scenario.adjacent_rejection_db or 0))
    if empty := int(np.isnan(co_channel).sum()):
        table.warn(f"{empty:,} pair(s) have no value, and count as free of interference")
    weight = _weights(pairs) if "samples" in values else 1
    is_other = np.array(pairs.victims) != np.array(pairs.interferers)
    return np.nan_to_num(co_channel * weight * is_other), np.nan_to_num(adjacent * weight)


def _share_under(pairs: PairTable, scenario: Scenario, threshold: float) -> np.ndarray:
    from scipy.special import ndtr

    spread, mean = pairs.values.get("spread", np.full(len(pairs.victims), np.nan)), pairs.values["sir"]
    if np.isnan(spread).any() and not scenario.shadowing_db:
        warnings.warn(
            f"{pairs.table.path}: a C/I with no standard deviation holds for all of a cell's calls, so each is broken "
            "or none; for a spread, set scenario.shadowing_db",
            stacklevel=2,
        )
    spread = np.where(np.isnan(spread), scenario.shadowing_db or 0, spread)
    pairs.table.note(f"a pair's share under {threshold:.4g} dB follows from {pairs.titles['sir']}, taken as normal")
    # Rounded, as the last bits differ between CPUs. A C/I just at the minimum meets it.
    return ndtr((threshold - 1e-9 - mean) / np.maximum(spread, 1e-12)).round(9)


def _weights(pairs: PairTable) -> np.ndarray:
    """A pair's figures are of the samples that had both cells, which may be few of its victim's."""
    samples, victim = pairs.values["samples"], np.unique(pairs.victims, return_inverse=True)[1]
    most = np.zeros(victim.max() + 1)
    np.fmax.at(most, victim, samples)
    pairs.table.note(
        f"each pair counts by its {pairs.titles['samples']} over the most that its serving cell has in any pair; to "
        f"count each in full, set {cure('samples', 'none')}"
    )
    return np.where(np.isnan(samples), 1, samples / np.maximum(most[victim], 1e-300))
