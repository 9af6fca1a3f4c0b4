import numpy as np
import pytest
from scipy import optimize, stats

import cellcap
from cellcap._scenario.resolved import resolve
from cellcap._studies.blocking.estimator import BlockingTally
from cellcap._studies.calls import counts
from cellcap._studies.capacity.estimator import CapacityTally
from cellcap._studies.registry import STUDIES
from cellcap._studies.stopping import Stop
from cellcap._trials.fixed_allocation import _fewest_groups, _sample, groups_of
from cellcap._trials.runner import Runner
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver
from cellcap.replay._verify import Drop, _fails
from tests.support import EXAMPLES

SINGH_AND_BERTSEKAS = {"layout": "7x7", "alpha": 3.58, "knowledge": "cell", "channels": 70}


def erlang_b(channels, erlangs):
    return stats.poisson.pmf(channels, erlangs) / stats.poisson.cdf(channels, erlangs)


def erlangs_at(channels, blocking):
    return optimize.brentq(lambda erlangs: erlang_b(channels, erlangs) - blocking, 0.01, 3 * channels)


def point(study, stop=None, **settings):
    scenario, tally = cellcap.Scenario(**settings), STUDIES[study].tally(stop or Stop())
    resolved = resolve(scenario)
    while not tally.finished:
        tally.add(STUDIES[study].run({}, resolved, Runner(RandomStreams(0, tally.trials), Solver())))
    return tally.summary()


def holds(summary, name, truth):
    return summary[f"{name}_ci_low"] <= truth <= summary[f"{name}_ci_high"]


@pytest.mark.parametrize(
    ("settings", "truth"),
    [
        ({"channels": 30}, erlang_b(10, 10)),
        ({"channels": 32}, (2 * erlang_b(11, 10) + erlang_b(10, 10)) / 3),
        ({"channels": 30, "knowledge": "subcell", "wraparound": True, "power_control": 0.5}, erlang_b(10, 10)),
        (SINGH_AND_BERTSEKAS, erlang_b(10, 10)),
    ],
)
def test_fixed_allocation_is_erlang_b(settings, truth):
    found = point("blocking", Stop(confidence=0.999), policy="fixed", erlangs_per_cell=10, **settings)
    assert holds(found, "blocking", truth)
    assert found["erlang_b"] == pytest.approx(truth)
    assert found["converged"]


@pytest.mark.parametrize(("channels", "target"), [(10, 0.02), (1, 0.5), (60, 0.005)])
def test_the_capacity_of_one_cell_is_erlang_b(channels, target):
    found = point("capacity", Stop(confidence=0.999), layout="1x1", channels=channels, target_blocking=target)
    assert holds(found, "erlangs", erlangs_at(channels, target))
    assert found["converged"]
    assert found["erlang_b"] == pytest.approx(erlangs_at(channels, target))


@pytest.mark.slow
def test_capacity_is_where_blocking_meets_the_target_even_if_trials_differ_much():
    settings = {"layout": "3x3", "channels": 12, "hot_spots": 2, "calls_per_trial": 3000}
    erlangs = point("capacity", Stop(precision=0.02), **settings)["erlangs"]
    assert point("blocking", erlangs_per_cell=erlangs, **settings)["blocking"] == pytest.approx(0.02, rel=0.07)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "first_fit", "packing"),
    [
        ({"channels": 30, "erlangs_per_cell": 14}, 0.0677, 0.0089),
        ({"channels": 30, "erlangs_per_cell": 16}, 0.113, 0.029),
        ({**SINGH_AND_BERTSEKAS, "erlangs_per_cell": 7.5}, 0.078, 0.007),
        ({**SINGH_AND_BERTSEKAS, "erlangs_per_cell": 10}, 0.206, 0.103),
    ],
)
def test_blocking_agrees_with_an_independent_simulation(settings, first_fit, packing):
    """Its figures are good to 4%, and to 20% under 0.01. The learned rule blocks 0.011 and 0.121."""
    for policy, reference in {"first_fit": first_fit, "packing": packing}.items():
        found, slack = point("blocking", policy=policy, **settings), 0.04 if reference > 0.01 else 0.2
        assert found["blocking_ci_low"] <= reference * (1 + slack)
        assert found["blocking_ci_high"] >= reference * (1 - slack)


def test_a_longer_warm_up_changes_nothing_but_none_does():
    settings = {"channels": 30, "erlangs_per_cell": 14, "calls_per_trial": 2500, "layout": "4x4"}
    none, usual, double = (point("blocking", warm_up=length, **settings) for length in (0, 10, 20))
    assert none["blocking_ci_high"] < usual["blocking_ci_low"] < double["blocking_ci_high"]
    assert double["blocking_ci_low"] < usual["blocking_ci_high"]


def finished(tally, records):
    while not tally.finished:
        tally.add(next(records))
    return tally.summary()


@pytest.mark.parametrize("blocking", [0.3, 0.02, 0.0003, 0.00003])
def test_the_interval_holds_blocking_that_comes_in_bursts(blocking):
    random, held = np.random.default_rng(0), []

    def records():
        while True:
            blocked = random.geometric(1 / 3, random.poisson(20_000 * blocking / 3)).sum()
            yield dict.fromkeys(BlockingTally.watched, 0) | {"calls": 20_000, "blocked_calls": blocked}

    for _ in range(600):
        found = finished(BlockingTally(Stop()), records())
        assert found["converged"]
        assert found["blocking_ci_high"] - found["blocking"] <= max(0.06 * blocking, 0.0001)
        held.append(holds(found, "blocking", blocking))
    assert np.mean(held) >= 0.93


@pytest.mark.parametrize(("loads", "shape"), [((4.6, 5.1, 5.6), 50), ((4, 4.4, 4.9), 50), ((4.6, 5.1, 5.6), 1.5)])
def test_the_interval_holds_the_capacity_between_or_beyond_the_loads_and_if_trials_are_skewed(loads, shape):
    random, means = np.random.default_rng(0), 20_000 * erlang_b(10, np.array(loads))

    def records():
        while True:
            blocked = random.poisson(means * random.gamma(shape, 1 / shape))
            record = dict.fromkeys(counts.COUNTS, np.zeros(3)) | {"calls": np.full(3, 20_000), "blocked_calls": blocked}
            yield record | {"load": np.array(loads), "target": 0.02, "by_erlang_b": 0}

    found = [finished(CapacityTally(Stop()), records()) for _ in range(400)]
    assert np.mean([holds(one, "erlangs", erlangs_at(10, 0.02)) for one in found]) >= 0.93


def test_without_a_floor_no_blocking_never_converges():
    settings = {"layout": "1x1", "channels": 50, "erlangs_per_cell": 1}
    with_floor, without = (point("blocking", Stop(floor=floor, max_trials=25), **settings) for floor in (0.0001, 0))
    assert with_floor["converged"]
    assert with_floor["blocking"] == 0 < with_floor["blocking_ci_high"] <= 0.0001
    assert not without["converged"]


@pytest.mark.parametrize(("alpha", "groups"), [(2, 3), (2.46, 4), (3.58, 7), (5, 12)])
def test_the_worst_case_gives_the_hexagonal_patterns(alpha, groups):
    scenario = cellcap.Scenario(alpha=alpha, layout="8x8", channels=99)
    resolved = resolve(scenario)
    assert 3 <= _fewest_groups(scenario, resolved.network) <= groups_of(resolved).size == groups


@pytest.mark.parametrize("settings", [{"layout": "4x4", "shadowing_db": 6}, {"layout": EXAMPLES / "sites-xy.csv"}])
def test_sampled_groups_keep_to_their_stated_share_on_other_mobiles(settings):
    scenario = cellcap.Scenario(channels=99, policy="fixed", conflict_share=0.05, **settings)
    resolved = resolve(scenario)
    groups, shares = groups_of(resolved), []
    for trial in range(12):
        links = _sample(resolved, RandomStreams(1, trial))
        fails = _fails(Drop(links.loss_db, links.site, links.sir_min_db, 0), np.arange(len(links.site)), summed=False)
        group = groups.of_cell[links.site]
        shares.append((fails | fails.T)[(group[:, None] == group) & (links.site[:, None] != links.site)].mean())
    assert np.mean(shares) == pytest.approx(groups.conflict_share, rel=0.3)
    assert 0 < groups.conflict_share < 0.05
    assert groups_of(resolved.replace(conflict_share=0)).size > groups.size


def test_the_functions_say_which_of_them_takes_calls():
    with pytest.raises(cellcap.InputError, match="needs channels and a load"):
        cellcap.run_calls(cellcap.Scenario(channels=3))
    with pytest.warns(UserWarning, match="run_calls"):
        cellcap.run_trial(cellcap.Scenario(channels=3, mobiles_per_cell=1))
