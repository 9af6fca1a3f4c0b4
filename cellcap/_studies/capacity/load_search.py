"""Three loads around a scenario's capacity, found by short runs. Every trial of the point then measures these."""

import math

import numpy as np
from scipy.special import logit

from cellcap._base.errors import RunError
from cellcap._base.value_cache import cached_by_value
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import SCENARIO_SPECS
from cellcap._scenario.validation import most_erlangs_per_cell
from cellcap._trials.call_run import count_calls
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver

# No trial has a number so high, so these runs say nothing of any trial.
_FIRST_RUN = 1 << 41
# The outer loads aim at odds of blocking so far from the target's, in natural logarithms.
_REACH = 0.5
_BLOCKED_PER_RUN = 80
_FEWEST_PAIRS, _MOST_PAIRS, _MOST_STAGES = 3, 40, 20
_LEAST_LOAD = SCENARIO_SPECS["erlangs_per_cell"].low


class _Pilot:
    """Its errors are not InputError, which would end the sweep at its other points too."""

    def __init__(self, resolved: ResolvedScenario, seed: int, solver: Solver) -> None:
        self._resolved, self._seed, self._solver = resolved, seed, solver
        self._scenario, self._cells = resolved.scenario, resolved.ground.cells
        self._runs = 0

    def shares(self, *loads: float) -> list[float]:
        """The blocking at each load, on one new stream of calls."""
        self._runs += 1
        return [self._share(load, RandomStreams(self._seed, _FIRST_RUN + self._runs)) for load in loads]

    def _share(self, load: float, streams: RandomStreams) -> float:
        self.check(load)
        target = self._scenario.target_blocking
        calls = math.ceil(max(_BLOCKED_PER_RUN / min(target, 1 - target), 5 * load * self._cells))
        short = self._resolved.replace(erlangs_per_cell=load, calls_per_trial=calls)
        counts = count_calls(short, streams, self._solver)
        if counts.uncovered_calls == calls:
            raise RunError("noise leaves no call covered, so there is no capacity; raise the powers, or add sites")
        return counts.blocking

    def check(self, load: float) -> None:
        if load < _LEAST_LOAD:
            raise RunError(
                f"even {_LEAST_LOAD:g} Erlangs a cell block more than scenario.target_blocking; raise that, or channels"
            )
        if load > (most := most_erlangs_per_cell(self._scenario, self._cells)):
            raise RunError(
                f"the capacity is near or over the limit of {most * self._cells:,.0f} Erlangs in all; "
                "lower scenario.channels, or use fewer sites"
            )


def short_run_blocking(resolved: ResolvedScenario, load: float) -> float:
    """NaN if no call is covered."""
    try:
        return _Pilot(resolved, 0, Solver()).shares(load)[0]
    except RunError:
        return math.nan


@cached_by_value
def find_loads(resolved: ResolvedScenario, seed: int, solver: Solver) -> tuple[float, float, float]:
    """In Erlangs a cell, rising."""
    pilot, target = _Pilot(resolved, seed, solver), resolved.scenario.target_blocking
    centre, width = _climb(pilot, resolved.channels / 20, target), 0.1
    for stage in range(_MOST_STAGES):
        low, high = _odds(pilot, _around(centre, width), target, is_rough=stage == 0)
        # The odds grow at least about as fast as the load, whatever a few runs say.
        slope = max((high - low) / (2 * width), 0.5 * _REACH / width, 0.8)
        miss = float(logit(target)) - (low + high) / 2
        centre *= math.exp(min(max(miss / slope, -4 * width), 2 * width))
        centre, width = _rounded(centre), _rounded(max(_REACH / slope, width / 3))
        if stage and abs(miss) < _REACH:
            break
    lowest, highest = _around(centre, width)
    pilot.check(lowest)
    pilot.check(highest)
    return lowest, centre, highest


def _climb(pilot: _Pilot, load: float, target: float) -> float:
    """A first guess. It comes from below, as an overloaded network is slow to pack."""
    while (share := pilot.shares(load)[0]) > target:
        load = _rounded(load / 3)
    while share < target / 2:
        load = _rounded(load * (1.15 if share > target / 20 else 1.4))
        share = pilot.shares(load)[0]
    return load


def _odds(pilot: _Pilot, loads: tuple[float, float], target: float, is_rough: bool) -> list[float]:
    """The log odds of blocking at both loads. It takes more runs where they differ much, as with hot spots."""
    runs = [pilot.shares(*loads)]
    while not is_rough and len(runs) < _MOST_PAIRS and (len(runs) < _FEWEST_PAIRS or _is_unsure(runs, target)):
        runs.append(pilot.shares(*loads))
    margin = min(target, 1 - target) / 100
    return logit(np.clip(np.mean(runs, axis=0), margin, 1 - margin)).tolist()


def _is_unsure(runs: list[list[float]], target: float) -> bool:
    shares = np.mean(runs, axis=1)
    mean = max(shares.mean(), target)
    return bool(shares.std(ddof=1) / math.sqrt(len(shares)) > _REACH / 4 * mean * (1 - mean))


def _around(centre: float, width: float) -> tuple[float, float]:
    return _rounded(centre * math.exp(-width)), _rounded(centre * math.exp(width))


def _rounded(value: float) -> float:
    """So that the last bit of a logarithm, which differs between CPUs, changes no load."""
    return float(f"{value:.4g}")
