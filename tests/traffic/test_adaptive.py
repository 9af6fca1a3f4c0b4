import collections
import dataclasses

import numpy as np
import pytest

import cellcap
from cellcap._scenario.resolved import resolve
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver
from cellcap.replay._calls import run_audited
from tests import twin_calls

ADAPTIVE = {"power_rule": "adaptive", "interference": "aggregate", "warm_up": 0}
BASE = ADAPTIVE | {"layout": "3x3", "channels": 5, "erlangs_per_cell": 3, "calls_per_trial": 100}
MOVING = {"speed": 1, "hop_length": 0.4}
NOISY = {"propagation": "uma", "noise": True, "bandwidth_khz": 180}
RADIOS = {
    "the paper's": MOVING,
    "a narrow range": {"max_power_range_db": 8, "shadowing_db": 6},
    "under 0 dB": {"sir_min_db": -0.5, "channels": 6, "layout": "4x4", "path_loss_exponent": 2},
    "noisy sectors": NOISY | MOVING | {"layout": "1x2", "sectors": 3, "sir_min_db": 15},
    "noise and a range": NOISY | {"max_power_range_db": 15},
}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class Quietest(cellcap.Policy):
    def choose(self, call, network):
        shares = network.interference(call)
        assert np.isinf(shares[network.in_use[call.site]]).all()
        for other in network.calls()[:2]:
            assert network.interference(other)[other.channel] <= 1
        return min(network.free_channels(call), key=shares.__getitem__, default=None)


class CompiledQuietest(cellcap.CompiledPolicy):
    def choose(self, call, network):
        free = network.free_channels(call)
        return free[network.interference(call)[free].argmin()] if len(free) else None


def counts_of(**settings):
    return collections.Counter(dataclasses.asdict(cellcap.run_calls(cellcap.Scenario(**settings))))


def audited(solver=Solver(), **settings):  # noqa: B008
    return run_audited(resolve(cellcap.Scenario(**settings)), RandomStreams(0, 0), solver)


@pytest.mark.parametrize("policy", ["fixed", "first_fit", pytest.param("least_interfered", marks=pytest.mark.slow)])
@pytest.mark.parametrize("radio", RADIOS)
def test_a_policy_counts_what_its_twin_does(radio, policy):
    settings = BASE | RADIOS[radio] | {"policy": policy} | ({"channels": 9} if policy == "fixed" else {})
    ours = counts_of(**settings)
    assert ours == twin_calls.count_calls(cellcap.Scenario(**settings))
    assert ours["blocked_calls"] + ours["uncovered_calls"]


def test_with_no_range_the_same_calls_are_lost_as_with_no_power_control():
    settings = BASE | MOVING | {"calls_per_trial": 2000, "shadowing_db": 4}
    assert counts_of(**settings, max_power_range_db=0) == counts_of(**settings | {"power_rule": "fractional"})


@pytest.mark.slow
@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("policy", [Quietest, CompiledQuietest])
def test_a_policy_of_ones_own_sees_the_same_interference(radio, policy):
    settings = BASE | RADIOS[radio]
    assert counts_of(**settings, policy=policy) == counts_of(**settings, policy="least_interfered")


@pytest.mark.slow
@pytest.mark.parametrize("radio", RADIOS)
def test_packing_blocks_less_and_passes_the_audit(radio):
    settings = BASE | RADIOS[radio] | {"calls_per_trial": 400, "speed": 0}
    settings.pop("hop_length", None)
    packed, first_fit = audited(**settings, policy="packing").calls, counts_of(**settings)
    assert packed.moved_calls
    assert packed.blocked_calls <= first_fit["blocked_calls"]
    # One move evicts somebody and never finds them a place, so every call must go back to where it was.
    given_up = audited(Solver(packing_moves=1), **settings, policy="packing").calls
    assert given_up.blocked_calls == first_fit["blocked_calls"]


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["random", "borrowing"])
def test_the_hosted_policies_pass_the_audit(policy):
    assert audited(**BASE | MOVING | {"channels": 6, "calls_per_trial": 300}, policy=policy).calls.blocked_calls


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shadowing", "load", "blocking"), [(0, 12, 0.0036), (0, 14, 0.0209), (8, 12, 0.0110), (8, 14, 0.0395)]
)
def test_blocking_agrees_with_an_independent_implementation(shadowing, load, blocking):
    settings = {"channels": 30, "erlangs_per_cell": load, "shadowing_db": shadowing, "calls_per_trial": 600_000}
    calls = cellcap.run_calls(cellcap.Scenario(**ADAPTIVE | settings | {"warm_up": 10}))
    assert calls.blocking == pytest.approx(blocking, rel=0.15 if blocking < 0.01 else 0.05)
