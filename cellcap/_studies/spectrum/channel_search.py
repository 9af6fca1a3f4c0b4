"""Four numbers of channels around those that a scenario needs, found by short runs. Every trial then measures these."""

import functools
import math

from cellcap._base.bisection import least_true
from cellcap._base.errors import RunError
from cellcap._base.limits import MAX_CHANNELS
from cellcap._base.value_cache import cached_by_value
from cellcap._scenario.derived import has_new_ground_each_trial
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._trials.call_run import count_calls
from cellcap._trials.fixed_allocation import groups_of
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver
from cellcap.traffic.erlang import servers_needed
from cellcap.traffic.policies.registry import entry_of

# No trial has a number so high, so these runs say nothing of any trial.
_FIRST_RUN = 1 << 44
_BLOCKED_PER_RUN = 100
_RUNS, _RUNS_ON_NEW_GROUND = 2, 16
# The outer two aim at so many times the target's blocking, and at so many times less.
_REACH = 1.6


def fewest_possible(resolved: ResolvedScenario) -> int:
    return groups_of(resolved).size if entry_of(resolved.scenario.policy).has_groups else 1


@cached_by_value
def find_channels(resolved: ResolvedScenario, seed: int, solver: Solver) -> tuple[int, int, int, int]:
    """Rising. The third is the fewest that met the target, and the second is one fewer, if there can be."""
    scenario, least = resolved.scenario, fewest_possible(resolved)
    target, runs = scenario.target_blocking, _RUNS_ON_NEW_GROUND if has_new_ground_each_trial(scenario) else _RUNS
    calls = math.ceil(max(_BLOCKED_PER_RUN / min(target, 1 - target), 5 * resolved.erlangs))

    @functools.cache
    def blocking(channels: int) -> float:
        short = resolved.replace(channels=channels, calls_per_trial=calls)
        counts = [count_calls(short, RandomStreams(seed, _FIRST_RUN + run), solver) for run in range(runs)]
        if not (covered := sum(one.calls - one.uncovered_calls for one in counts)):
            raise RunError("noise leaves no call covered, so none needs a channel; raise the powers, or add sites")
        return sum(one.blocked_calls for one in counts) / covered

    def needed(share: float, guess: int, step: int) -> int:
        return least_true(lambda channels: blocking(channels) <= share, least, MAX_CHANNELS, guess, step, 1 / 100)

    if entry_of(scenario.policy).needs_graph:  # An overloaded network is slow to pack, so this comes from above.
        guess = find_channels(resolved.replace(policy="first_fit"), seed, solver)[2]
        centre = needed(target, guess - guess // 8, max(guess // 25, 1))
    else:
        guess = max(least, 2) * servers_needed(resolved.erlangs / resolved.cells, target)
        centre = needed(target, guess, max(guess // 3, 1))
    if blocking(centre) > target:
        raise RunError(f"even {MAX_CHANNELS:,} channels block more than scenario.target_blocking; check the policy")
    step = max(centre // 25, 1)
    lowest = max(min(needed(_REACH * target, centre - step, step) - 1, centre - 2), least)
    third = min(max(centre, lowest + 2), MAX_CHANNELS - 1)
    return lowest, third - 1, third, max(needed(target / _REACH, centre + step, step), third + 1)
