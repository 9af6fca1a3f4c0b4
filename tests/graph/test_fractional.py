import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cellcap
from cellcap import Graph, RunError, bound
from cellcap._jit import bitset, kernel
from cellcap._jit.random import stream
from cellcap.graph import sli
from cellcap.graph._bounds import check_proof
from cellcap.graph.fractional.clique_cover import cover, empty_work
from cellcap.graph.fractional.columns import from_bitsets, from_coloring, weigh
from cellcap.graph.fractional.dive import _pairs_to_merge, dive, merged
from cellcap.graph.fractional.heaviest import fit_weights
from cellcap.graph.fractional.primal_dual import ONE, iterate
from cellcap.graph.fractional.programme import from_plan
from cellcap.graph.fractional.proof import Proof
from cellcap.graph.fractional.walks import find_heavy_sets
from tests import twins
from tests.support import adjacencies, is_clique, is_coloring, random_adjacency

seeds = st.integers(0, 1000)
# Few enough independent sets to list them all; the second kind has several words to a row.
listable = st.one_of(
    st.builds(random_adjacency, st.integers(1, 22), st.floats(0, 1), seeds),
    st.builds(random_adjacency, st.integers(60, 140), st.floats(0.8, 0.95), seeds),
)
# A weak start leaves a gap for the fractional searches to work on.
WEAK_START = {"name": "tight", "sli_runs": 1, "rmax_runs": 1, "tabu_starts": 0, "exact_steps": 0, "recolor_steps": 0}
WEAK_START |= {"cmax_steps": 1, "setlim": 0, "candnum": 1, "column_rounds": 15}


def sets_of(columns):
    return [members[:size].astype(int).tolist() for members, size in zip(*columns, strict=True)]


def are_independent(adjacency, columns):
    return not any(adjacency[np.ix_(members, members)].any() for members in sets_of(columns))


def some_weights(size, seed, most=1000):
    return np.maximum(np.random.default_rng(seed).integers(-most // 5, most, size), 0)


def solved(adjacency, rounds=30):
    graph = Graph.from_dense(adjacency)
    programme = from_plan(graph._rows, sli(graph, runs=1))
    programme.improve(rounds, stream(0, "test"))
    return programme


@pytest.fixture(scope="module")
def shadowed():
    scenario = cellcap.Scenario(alpha=6, shadowing_db=8, power_control=0.5, mobiles_per_cell=10)
    return cellcap.run_trial(scenario, solver="paper").graph


@given(listable, seeds)
def test_the_exact_search_lowers_weights_exactly_when_a_set_is_too_heavy(adjacency, seed):
    rows, weights = Graph.from_dense(adjacency)._rows, some_weights(len(adjacency), seed)
    heaviest = twins.heaviest_set(adjacency, weights)
    assert np.array_equal(fit_weights(rows, weights, heaviest, 10**9).weights, weights)
    for limit in {heaviest - 1, heaviest // 2} if heaviest else ():
        found = fit_weights(rows, weights, limit, 10**9)
        assert twins.heaviest_set(adjacency, found.weights) <= limit
        assert (found.weights >= 0).all()
        assert (found.weights <= weights).all()
        assert are_independent(adjacency, found.too_heavy)
        assert weigh(found.too_heavy, weights).min() > limit


def test_the_exact_search_proves_nothing_one_step_short():
    rows, weights = Graph.from_dense(random_adjacency(90, 0.5, 0))._rows, some_weights(90, 0)
    steps = fit_weights(rows, weights, 4000, 10**9).steps
    assert fit_weights(rows, weights, 4000, steps).weights is not None
    assert fit_weights(rows, weights, 4000, steps - 1).weights is None


@given(adjacencies(140).filter(len), seeds, st.sampled_from([1, ONE // 50, 2 * ONE]))
def test_walks_end_at_maximal_independent_sets_whatever_the_weights(adjacency, seed, most):
    graph = Graph.from_dense(adjacency)
    weights = some_weights(len(graph), seed, most)
    found = find_heavy_sets(graph._rows, weights, from_coloring(sli(graph, runs=1)), stream(seed, "test"))
    assert are_independent(adjacency, found)
    assert all((~adjacency[members].any(axis=0)).sum() == len(members) for members in sets_of(found))


@settings(max_examples=10)
@given(st.builds(random_adjacency, st.integers(5, 30), st.floats(0.2, 0.8), seeds))
def test_the_programme_reaches_the_fractional_chromatic_number(adjacency):
    size, sets = len(adjacency), twins.independent_sets(adjacency)
    optimum = twins.cheapest_cover(size, sets)
    every = from_bitsets(np.array([bitset.set_of(members, size) for members in sets]))
    _, weights = iterate(every, np.zeros(len(sets), np.int64), np.zeros(size, np.int64), 5000)
    assert weights.sum() / ONE == pytest.approx(optimum, rel=0.01)
    assert weigh(every, weights).max() < 1.01 * ONE
    assert solved(adjacency).value / ONE == pytest.approx(optimum, rel=0.02)


@given(adjacencies(100).filter(len), seeds)
def test_merging_joins_neighbours_and_keeps_the_columns_independent(adjacency, seed):
    pairs = np.random.default_rng(seed).permutation(len(adjacency))[: len(adjacency) // 2 * 2].reshape(-1, 2)
    pairs = pairs[~adjacency[*pairs.T]]
    programme, names = merged(solved(adjacency, rounds=2), pairs)
    parts = (names == np.arange(len(adjacency) - len(pairs))[:, None]).astype(int)
    expected = parts @ adjacency @ parts.T > 0
    assert np.array_equal(names[pairs[:, 0]], names[pairs[:, 1]])
    assert np.array_equal(bitset.unpack(programme.rows, len(programme)), expected)
    assert are_independent(expected, programme.columns)


@settings(max_examples=15)
@given(adjacencies(80).filter(len))
def test_a_vertex_is_merged_with_its_best_partner(adjacency):
    programme = solved(adjacency, rounds=2)
    together = np.zeros(adjacency.shape, np.int64)
    for members, share in zip(sets_of(programme.columns), programme.shares, strict=True):
        together[np.ix_(members, members)] += share
    np.fill_diagonal(together, 0)
    lighter = np.minimum.outer(programme.smoothed, programme.smoothed)
    merit = np.minimum(together, ONE) ** 2 * (lighter + ONE // 100)
    pairs = _pairs_to_merge(programme).tolist()
    assert bool(pairs) == merit.any()
    assert all(partner == merit[v].argmax() for v, partner in pairs)
    assert not pairs or merit[*pairs[0]] == merit.max()


@settings(max_examples=15)
@given(adjacencies(80).filter(len))
def test_a_dive_gives_a_colouring_or_gives_up(adjacency):
    programme = solved(adjacency, rounds=5)
    assert is_coloring(adjacency, dive(programme, len(adjacency) + 1, stream(0, "test")))
    assert dive(programme, 1, stream(0, "test")) is None


@settings(max_examples=100)
@given(adjacencies(18), seeds)
def test_no_bound_contradicts_the_chromatic_number(adjacency, seed):
    bounds = bound(Graph.from_dense(adjacency), solver=WEAK_START, seed=seed)
    assert bounds.lower <= twins.chromatic_number(adjacency) <= bounds.upper
    assert is_coloring(adjacency, bounds.coloring)
    assert is_clique(adjacency, bounds.clique)
    assert len(set(bounds.coloring)) == bounds.upper
    assert not bounds.out_of_budget
    if bounds.weights is None:
        assert bounds.heaviest is None
        assert bounds.lower == len(bounds.clique)
    else:
        assert twins.heaviest_set(adjacency, bounds.weights) <= bounds.heaviest
        assert len(bounds.clique) < bounds.lower == math.ceil(bounds.weights.sum() / bounds.heaviest)


@pytest.mark.parametrize(
    ("graph", "lower"),
    [(nx.cycle_graph(9), 3), (nx.mycielski_graph(6), 4), (nx.complement(nx.cycle_graph(21)), 11)],
)
def test_known_fractional_numbers_also_beside_easy_vertices(graph, lower):
    assert bound(Graph.from_networkx(graph), solver="tight").lower == lower
    padded = bound(Graph.from_networkx(nx.disjoint_union(nx.path_graph(300), graph)), solver="tight")
    assert padded.lower == lower
    assert not padded.weights[:300].any()


def test_tight_gains_on_both_sides_and_repeats_itself(shadowed):
    refined, tight, again = (bound(shadowed, solver=name) for name in ("refined", "tight", "tight"))
    assert refined.lower < tight.lower
    assert tight.upper < refined.upper
    assert refined.weights is None
    assert np.array_equal(refined.clique, tight.clique)
    assert np.array_equal(tight.weights, again.weights)
    assert np.array_equal(tight.coloring, again.coloring)


def test_tight_gives_the_numbers_that_its_stores_hold():
    """On any CPU. A better search must be a new budget, or those stores would no longer replay."""
    bounds = bound(Graph.from_dense(random_adjacency(150, 0.6, 1)), solver="tight")
    found = (bounds.lower, bounds.upper, bounds.heaviest, bounds.weights.sum(), bounds.coloring @ np.arange(150))
    assert found == (23, 25, 1050601, 23141928, 131799)


def test_a_small_budget_proves_less_on_a_core(shadowed):
    full, small = (bound(shadowed, solver={"name": "tight", "proof_work": work}) for work in (400, 1))
    assert len(small.clique) < small.lower <= full.lower
    assert np.count_nonzero(small.weights) < np.count_nonzero(full.weights)
    assert np.array_equal(fit_weights(shadowed._rows, small.weights, small.heaviest, 10**9).weights, small.weights)


def test_out_of_budget_it_proves_nothing_and_says_so(shadowed):
    refined = bound(shadowed)
    unproven, too_large = (bound(shadowed, solver={"name": "tight", work: 0}) for work in ("proof_work", "column_work"))
    for bounds in (unproven, too_large):
        assert bounds.lower == refined.lower
        assert bounds.weights is None
        assert bounds.heaviest is None
        assert bounds.out_of_budget
        assert "out_of_budget" in repr(bounds)
    assert unproven.upper < refined.upper
    assert np.array_equal(too_large.coloring, refined.coloring)


def test_within_two_percent_nothing_more_is_done(monkeypatch):
    monkeypatch.setattr("cellcap.graph._bounds.tighten", None)
    bounds = bound(Graph.from_networkx(nx.complement(nx.cycle_graph(99))), solver="tight")
    assert bounds.lower == 49
    assert bounds.upper == 50
    assert not bounds.out_of_budget


def test_weights_that_a_colour_outweighs_are_caught():
    clique, coloring = np.array([0, 1]), np.array([0, 1, 0, 1, 2])
    check_proof(Proof(np.ones(5, int), 2), clique, coloring)
    with pytest.raises(RunError, match="prove nothing"):
        check_proof(Proof(np.ones(5, int), 1), clique, coloring)


@pytest.mark.parametrize(
    ("vertices", "count"), [(1, 1), (30, 7), (90, 300), pytest.param(9, 70_000, marks=pytest.mark.slow)]
)
def test_the_primal_dual_steps_equal_their_twin(vertices, count):
    random = np.random.default_rng(count)
    holds = random.random((count, vertices)) < 0.1
    holds[np.arange(count), random.integers(max(vertices - 1, 1), size=count)] = True
    shares = random.integers(ONE, size=count) * (random.random(count) < 0.3)
    weights = random.integers(ONE // 8, size=vertices)
    found = iterate(from_bitsets(bitset.pack(holds)), shares, weights, 20)
    for ours, theirs in zip(found, twins.primal_dual(holds.astype(int), shares, weights, 20), strict=True):
        assert np.array_equal(ours, theirs)


@kernel
def run_cover(rows, weights, candidates, room, work, uncovered):
    return cover(rows, weights, candidates, room, work, uncovered)


@pytest.mark.parametrize(("size", "share"), [(9, 0), (60, 1), (128, 1), (700, 0.1), (700, 0.3)])
def test_a_cover_by_cliques_equals_its_twin(size, share):
    random, adjacency, work = np.random.default_rng(size), random_adjacency(size, 0.7, 1), empty_work(size)
    for room in (0, 60, 10**6):
        weights, candidates = random.integers(1, 9, size), np.flatnonzero(random.random(size) < share)
        rows, chosen, uncovered = bitset.pack(adjacency), bitset.set_of(candidates, size), bitset.set_of([0], size)
        steps = run_cover(rows, weights, chosen, room, work, uncovered)
        found = np.flatnonzero(bitset.unpack(uncovered, size)).tolist(), steps
        assert found == twins.clique_cover(adjacency, weights, candidates, room)
