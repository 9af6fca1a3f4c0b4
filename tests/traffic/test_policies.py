import collections
import dataclasses

import numpy as np
import pytest

import cellcap
from cellcap._scenario.resolved import resolve
from cellcap._trials.call_run import count_calls
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver
from cellcap.traffic.events import Outcome
from tests import twin_calls, twins
from tests.support import EXAMPLES

BASE = {"layout": "3x3", "channels": 9, "erlangs_per_cell": 5, "warm_up": 0, "calls_per_trial": 200}
MOVING = {"speed": 1, "hop_length": 0.3}
RADIOS = {
    "the paper's": MOVING,
    "summed": {"interference": "aggregate", "power_control": 0.5, "shadowing_db": 4, **MOVING},
    "subcells on a torus": {"knowledge": "subcell", "layout": "hex7", "wraparound": True, **MOVING},
    "distance": {"knowledge": "distance", "erlangs_per_cell": 3},
    "noisy sectors": {
        "propagation": "uma",
        "layout": "1x2",
        "sectors": 3,
        "noise": True,
        "power_control": 0.5,
        **MOVING,
    },
    "sites": {"layout": EXAMPLES / "sites-xy.csv", "placement": "per_cell", "channels": 8},
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("policy", ["fixed", "first_fit", "least_interfered"])
@pytest.mark.parametrize("radio", RADIOS)
def test_a_policy_counts_what_its_twin_does(radio, policy):
    scenario = cellcap.Scenario(**BASE | RADIOS[radio], policy=policy)
    ours = collections.Counter(dataclasses.asdict(cellcap.run_calls(scenario)))
    assert ours == twin_calls.count_calls(scenario)
    assert ours["blocked_calls"] + ours["uncovered_calls"]
    assert bool(ours["handovers"]) == bool(scenario.speed)


def packing_outcomes(scenario, solver):
    outcomes = []

    def serve(event_loop, batch, events, links, counted):
        event_loop.serve(batch, 0, counted.stop)
        outcomes.extend(batch.outcomes.outcome[: counted.stop])

    count_calls(resolve(scenario), RandomStreams(0, 0), solver, serve)
    return outcomes


@pytest.mark.parametrize("settings", [{"channels": 3}, {"channels": 4, "shadowing_db": 8}, {"channels": 1}])
def test_packing_blocks_only_what_cannot_be_colored_and_proves_it_whenever_a_clique_can(settings):
    scenario = cellcap.Scenario(**BASE | {"erlangs_per_cell": 1.8, "policy": "packing"} | settings)
    outcomes, occupied = packing_outcomes(scenario, Solver()), {}
    for outcome, (ended, number, _, links, row) in zip(outcomes, twin_calls.happenings(scenario), strict=False):
        occupied = {call: place for call, place in occupied.items() if call not in ended} | {number: (links, row)}
        if outcome != Outcome.SERVED:
            conflicts = twin_calls.conflicts_among(list(occupied.values()))
            assert not twin_calls.can_color(conflicts, scenario.channels)
            assert (twins.clique_number(conflicts) > scenario.channels) == (outcome == Outcome.PROVEN_BLOCKED)
            del occupied[number]
    assert Outcome.PROVEN_BLOCKED in outcomes


@pytest.mark.parametrize("interference", ["single", "aggregate"])
def test_a_search_that_gives_up_leaves_every_call_where_it_was(interference):
    """One move evicts somebody and never finds them a place, so this must come to first fit."""
    scenario = cellcap.Scenario(**BASE | {"calls_per_trial": 3000, "interference": interference})
    packed = packing_outcomes(dataclasses.replace(scenario, policy="packing"), Solver(packing_moves=1))
    assert np.array_equal(np.minimum(packed, Outcome.BLOCKED), packing_outcomes(scenario, Solver()))
    assert Outcome.BLOCKED in packed


def test_on_one_cell_every_policy_blocks_the_same_calls():
    policies = ("fixed", "first_fit", "least_interfered", "packing")
    scenarios = (cellcap.Scenario(layout="1x1", channels=5, erlangs_per_cell=4, policy=one) for one in policies)
    assert len({cellcap.run_calls(scenario).blocked_calls for scenario in scenarios}) == 1


@pytest.mark.parametrize(("channels", "erlangs"), [(1, 0.5), (10, 3)])
def test_packing_on_a_line_meets_its_product_form(channels, erlangs):
    """At α = 2, the calls fit just if no two neighbouring cells have more than there are channels."""
    counts, cells = np.arange(channels + 1), 12
    weights = erlangs**counts / np.cumprod(np.maximum(counts, 1))
    step = (counts[:, None] + counts <= channels) * weights
    sides = [np.linalg.matrix_power(step, length).sum(axis=1) for length in range(cells)]
    carried = [
        np.average(counts, weights=weights * left * right) for left, right in zip(sides, sides[::-1], strict=True)
    ]
    scenario = cellcap.Scenario(
        layout="1x12", knowledge="cell", policy="packing", channels=channels, erlangs_per_cell=erlangs
    )
    calls = cellcap.run_calls(dataclasses.replace(scenario, calls_per_trial=200_000))
    assert calls.blocking == pytest.approx(1 - np.mean(carried) / erlangs, abs=0.003)
    assert calls.proven_calls == calls.blocked_calls
