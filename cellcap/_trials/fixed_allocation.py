"""A scenario's plan of fixed allocation. It is the same in every trial, as a real one is made once."""

import logging
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_CHANNELS, MAX_SAMPLED_CELLS, MAX_VERTICES
from cellcap._base.progress import stage, steps
from cellcap._base.value_cache import cached_by_value
from cellcap._scenario.declaration import Group
from cellcap._scenario.derived import has_even_demand, has_worst_case, interference_radius
from cellcap._scenario.grid_points import with_their_points
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario, settings_in
from cellcap._trials.drop import worst_links
from cellcap._trials.offered_calls import callers, linker
from cellcap._trials.streams import RandomStreams
from cellcap.radio.links import Links
from cellcap.radio.networks.network import Network
from cellcap.traffic.erlang import erlang_b, share_sizes
from cellcap.traffic.groups import Groups, by_samples, by_worst_case

log = logging.getLogger("cellcap")

_DROPS, _MOBILES_PER_CELL = 16, 40
# No trial has a number so high, so the plan is made on other ground than it is tried on.
_FIRST_DROP = 1 << 40
_MOST_NOTES, _UNEVEN = 6, 1.5


def groups_of(resolved: ResolvedScenario) -> Groups:
    # Nothing else of the calls changes a plan, so all its values share one.
    plain: dict[str, Any] = {
        name: getattr(Scenario, name) for name in settings_in(Group.CALLS, Group.PLAN) if name != "conflict_share"
    }
    plain |= {"channels": 1, "policy": "fixed"}
    with stage("planning reuse groups"):
        return _plan(resolved.replace(**plain))


@cached_by_value
def _plan(resolved: ResolvedScenario) -> Groups:
    scenario, network = resolved.scenario, resolved.network
    if has_worst_case(scenario):
        return by_worst_case(worst_links(resolved, network.sites, network.cell_radius))
    if (cells := resolved.cells) > MAX_SAMPLED_CELLS:
        raise InputError(
            f"policy=fixed can sample a plan for up to {MAX_SAMPLED_CELLS:,} cells, and there are {cells:,}; "
            "use fewer sites, or another policy"
        )
    drops = (_sample(resolved, RandomStreams(0, _FIRST_DROP + drop)) for drop in steps("sampling", range(_DROPS)))
    return by_samples(drops, cells, scenario.conflict_share)


def _sample(resolved: ResolvedScenario, streams: RandomStreams) -> Links:
    cells = resolved.cells
    count = min(_MOBILES_PER_CELL * cells, MAX_VERTICES // 4)
    links = linker(resolved, streams)(callers(resolved, streams)(count))
    return links.take(links.is_covered)


def shares_of(groups: Groups, channels: int) -> np.ndarray:
    """By cell, its first channel and the one after its last."""
    if channels < groups.size:
        raise _too_few(channels, f"{groups.size}")
    edges = np.cumsum([0, *share_sizes(channels, groups.size)])
    return np.column_stack([edges[groups.of_cell], edges[groups.of_cell + 1]])


def _too_few(channels: int, groups: str) -> InputError:
    return InputError(
        f"fixed allocation needs a channel for each of this network's {groups} reuse groups, and scenario.channels is "
        f"{channels}; raise it, or choose another policy"
    )


def _fewest_groups(scenario: Scenario, network: Network) -> int:
    """A clique of cells around the middle, by the worst case. It is known before any kernel has been compiled."""
    reach = (interference_radius(scenario) + 1 - 1e-6) * network.cell_radius
    middle = network.distances(network.sites.mean(axis=0, keepdims=True)).argmin(axis=1)
    left, size = network.distances(network.sites[middle])[0].argsort(), 0
    while len(left):
        left, size = left[1:][network.distances(network.sites[left[:1]])[0, left[1:]] < reach], size + 1
    return size


def check_plans(points: Sequence[ResolvedScenario]) -> None:
    notes = []
    for resolved in points:
        scenario = resolved.scenario
        channels = scenario.channels or MAX_CHANNELS  # Without any, they are to be found.
        if has_worst_case(scenario) and channels < (fewest := _fewest_groups(scenario, resolved.network)):
            raise _too_few(channels, f"{fewest} or more")
        groups = groups_of(resolved)
        shares_of(groups, channels)
        how = "by the worst case"
        if groups.conflict_share is not None:
            how = (
                f"from samples: at most {100 * scenario.conflict_share:g}% of the pairs of any two co-channel cells "
                f"conflict (scenario.conflict_share), and {groups.conflict_share:.2%} of all co-channel pairs. "
                "The result depends much on that setting"
            )
        said = [f"policy={scenario.policy} shares the channels equally among {groups.size} reuse group(s), {how}."]
        if scenario.policy == "fixed" and (groups.busiest > _UNEVEN or not has_even_demand(scenario)):
            said.append(
                "The cells' loads are uneven, so policy=planned, which follows the demand, would beat policy=fixed."
            )
        notes += [(vars(scenario), note) for note in said]
    for note in with_their_points(notes, [vars(resolved.scenario) for resolved in points], _MOST_NOTES):
        log.info(note)


def fixed_blocking(resolved: ResolvedScenario, erlangs_per_cell: float) -> float:
    """By Erlang B, where that is exact for fixed allocation, and otherwise NaN."""
    scenario = resolved.scenario
    is_plain = has_even_demand(scenario) and scenario.placement != "grid" and scenario.interference == "single"
    if scenario.speed or scenario.timeslots > 1 or not is_plain or not has_worst_case(scenario):
        return math.nan
    groups, channels = groups_of(resolved), scenario.channels or 0
    if channels < groups.size:
        return math.nan
    sizes, cells = np.unique(np.diff(shares_of(groups, channels)), return_counts=True)
    by_size = [erlang_b(size, erlangs_per_cell) for size in sizes.tolist()]
    return float((cells * by_size).sum() / cells.sum())
