import dataclasses
import hashlib
import itertools

import numpy as np
import pytest

from cellcap import NoPlanError
from cellcap._base.bisection import least_true
from cellcap._jit.random import stream
from cellcap.planning import verify
from cellcap.planning.annealing import EXPONENTIAL, Annealer
from cellcap.planning.estimate import summed_outage
from cellcap.planning.lower_bounds import LowerBounds, transportation_bound
from cellcap.planning.nodes import Nodes
from cellcap.planning.planner import Planner
from cellcap.planning.problem import Interference, Problem, Separations
from tests.twin_plans import all_plans, cost, keeps_rules, random_problem

WITH_A_GAP = np.array([1, 2, 3, 4, 9, 10])


@pytest.mark.parametrize("seed", range(12))
def test_the_least_cost_is_that_of_trying_every_plan(seed):
    problem = random_problem(seed, has_control=seed % 3 == 0)
    costs = [cost(problem, plan) for plan in all_plans(problem, WITH_A_GAP.tolist())]
    try:
        plan = Planner(problem, WITH_A_GAP, 1, seed).least_cost().plan
    except NoPlanError:
        assert not costs
    else:
        assert keeps_rules(problem, plan)
        assert cost(problem, plan) == min(costs)


@pytest.mark.parametrize("seed", range(12))
def test_the_least_span_is_that_of_trying_every_plan_and_the_bound_is_no_more(seed):
    problem, channels = (
        random_problem(seed, 3 + seed % 2, has_control=seed % 2 == 0, has_costs=False),
        np.delete(np.arange(1, 30), 2),
    )
    found = Planner(problem, channels, 1, seed).least_span()
    assert keeps_rules(problem, found.plan)
    assert set(itertools.chain(*found.plan)) <= set(found.channels.tolist())
    assert found.lower <= len(found.channels)
    assert next(all_plans(problem, found.channels[:-1].tolist()), None) is None


@pytest.mark.parametrize("seed", range(20))
def test_a_proof_holds_for_the_cells_that_it_names_alone(seed):
    problem = random_problem(seed, has_costs=False)
    problem = dataclasses.replace(problem, kept={3: [2, 6][: problem.carriers[3]]} if seed % 3 == 0 else {})
    count, proof = LowerBounds(Nodes(problem)).fewest(np.arange(1, 30))
    if proof:
        named = np.isin(problem.names, proof.cells)
        kept = {cell: own for cell, own in problem.kept.items() if named[cell]}
        alone = dataclasses.replace(problem, carriers=problem.carriers * named, kept=kept)
        assert next(all_plans(alone, range(1, count)), None) is None
    assert proof or count == 1


@pytest.mark.parametrize("seed", range(10))
def test_the_programme_is_under_the_shortest_path_through_the_carriers(seed):
    random = np.random.default_rng(seed)
    distances, demand = random.integers(1, 6, (3, 3)), random.integers(2, 3, 3)
    distances = np.minimum(distances, distances.T)
    orders = set(itertools.permutations(np.repeat(range(3), demand)))
    shortest = min(distances[order[:-1], order[1:]].sum() for order in orders)
    assert 5 * distances.min() <= transportation_bound(demand, distances) <= shortest


def test_the_programme_proves_more_than_a_cell_or_a_clique():
    """Each of the centre's carriers keeps the others two away on both sides."""
    separations = Separations.of([0, 0, 0, 1, 1, 2], [0, 1, 2, 1, 2, 2], [5, 2, 2, 2, 1, 2])
    found = Planner(Problem(["centre", "a", "b"], np.array([6, 10, 10]), separations), np.arange(99), 1, 0).least_span()
    assert found.lower == len(found.channels) > 26
    assert "followed by another" in found.proof.reason


def changed(problem, before, after):
    return sum(map(len, verify.new_channels(problem, before, after)))


@pytest.mark.parametrize("seed", range(16))
def test_mending_broken_rules_gives_no_channel_twice_and_hides_no_change(seed):
    problem, changes = random_problem(2 * seed, has_control=seed % 2), seed % 3
    start = [[1 + cell % 2, 3][:count] for cell, count in enumerate(problem.carriers)]
    plan = Planner(problem, np.arange(1, 7), 0.2, seed).improved(start, changes).plan
    assert [len(set(own)) for own in plan] == problem.carriers.tolist()
    assert changed(problem, start, plan) <= changes
    assert changes or plan == start


@pytest.mark.parametrize(("seed", "changes"), list(itertools.product(range(4), (0, 1, 2))))
def test_a_few_changes_are_the_best_few(seed, changes):
    problem, channels = random_problem(2 * seed, cells=3), np.arange(1, 8)
    plans = list(all_plans(problem, channels.tolist()))
    start = max(plans, key=lambda plan: cost(problem, plan))
    plan = Planner(problem, channels, 1, 0).improved(start, changes).plan
    assert keeps_rules(problem, plan)
    assert changed(problem, start, plan) <= changes
    assert cost(problem, plan) == min(cost(problem, one) for one in plans if changed(problem, start, one) <= changes)


def test_kept_cells_stay_even_outside_the_channels():
    problem = random_problem(2, cells=3)
    problem = dataclasses.replace(problem, kept={1: [40, 3][: problem.carriers[1]]})
    plan = Planner(problem, np.arange(1, 9), 1, 0).least_cost().plan
    assert plan[1] == problem.kept[1]
    assert cost(problem, plan) == min(cost(problem, one) for one in all_plans(problem, range(1, 9)))


def test_an_odd_ring_is_not_said_to_be_impossible():
    ring = Separations.of(range(5), [1, 2, 3, 4, 0], 1).joined(Separations.within(5, 1))
    with pytest.raises(NoPlanError, match="found no plan.*may exist") as caught:
        Planner(Problem(list("abcde"), np.ones(5, int), ring), np.array([1, 2]), 0.1, 0).least_cost()
    assert caught.value.cells == []


@pytest.mark.parametrize("seed", range(5))
def test_the_tables_of_a_long_run_still_give_the_true_cost(seed):
    """More nodes than a block has. The costs are in 32nds, and so are scaled exactly."""
    problem = random_problem(seed, cells=21, has_control=True)
    found = Annealer(Nodes(problem)).run(np.arange(1, 16), 20_000, stream(seed, "test"))
    true = cost(problem, found.plan)
    assert np.log2(found.score.cost / true) % 1 == 0
    assert verify.costs_by_cell(problem.interference, found.plan)[0].sum() == true
    assert summed_outage(problem.interference, 2, found.plan) == true / 2
    assert keeps_rules(problem, found.plan) == (not list(verify.violations(problem, found.plan, None)))
    assert (found.score.broken == 0) == keeps_rules(problem, found.plan)


def test_the_allowances_are_the_same_on_every_cpu():
    exact = -1024 * np.log((np.arange(len(EXPONENTIAL)) + 0.5) / len(EXPONENTIAL))
    assert np.abs(exact - np.rint(exact)).min() > 1e-6
    assert hashlib.sha256(EXPONENTIAL.astype("<i8").tobytes()).hexdigest()[:8] == "0ac52bd6"


def test_outage_counts_a_call_once_however_many_break_it():
    chances = Interference(np.array([0, 0]), np.array([1, 2]), np.array([0.5, 1.0]), np.array([0.0, 0.2]))
    outage = verify.outage_by_cell(chances, [[1, 7], [1], [1, 8]], np.array([1, 1, 0.5]))
    assert outage == pytest.approx([(0.75 + 0.1) / 2, 0, 0])


@pytest.mark.parametrize(("answer", "guess"), list(itertools.product((3, 4, 17, 50, 51), (1, 10, 99))))
def test_bisection_finds_the_least(answer, guess):
    assert least_true(lambda number: number >= answer, 3, 50, guess, 2) == min(answer, 50)
