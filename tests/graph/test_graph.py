import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import cellcap
from cellcap import Graph, InputError, RunError, bound
from cellcap._jit.random import stream
from cellcap.graph import cmax, rmax, sli
from cellcap.graph._bounds import check_witnesses
from cellcap.graph._order import smallest_last
from cellcap.graph.bit_matrix import subgraph
from cellcap.graph.cliques.exact import improve_exactly
from cellcap.graph.cliques.tabu import improve_by_tabu
from cellcap.graph.colorings.classes import NONE, empty_classes, join, leave
from cellcap.graph.colorings.eviction import save_colors
from cellcap.graph.colorings.recolor import recolor, settle
from cellcap.graph.colorings.sli import SliRuns
from tests import twins
from tests.support import adjacencies, is_clique, is_coloring, random_adjacency

seeds = st.integers(0, 1000)


def cellular(seed, **settings):
    scenario = cellcap.Scenario(layout="4x4", mobiles_per_cell=8, **settings)
    return cellcap.run_trial(scenario, trial=seed, solver="paper").graph


@given(adjacencies(140))
@example(random_adjacency(64, 0.5, 0))
def test_conversions_keep_the_graph(adjacency):
    graph = Graph.from_dense(adjacency)
    assert graph.n_vertices == len(adjacency)
    assert graph.n_edges == adjacency.sum() // 2
    for copy in (graph, Graph.from_networkx(graph.to_networkx()), Graph.from_edges(len(graph), np.argwhere(adjacency))):
        assert np.array_equal(copy.to_dense(), adjacency)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Graph.from_dense(np.ones((2, 3))), "square"),
        (lambda: Graph.from_dense(np.eye(2)), "self-loop"),
        (lambda: Graph.from_dense([[0, 1], [0, 0]]), "symmetric"),
        (lambda: Graph.from_edges(2, [(0, 2)]), "from 0 to 1"),
        (lambda: Graph.from_edges(10**9, []), "limit"),
        (lambda: bound(np.zeros((2, 2))), "from_dense"),
        (lambda: bound(Graph.from_edges(1, []), solver="refind"), "did you mean refined"),
        (lambda: sli(Graph.from_edges(1, []), runs=0), "sli_runs"),
    ],
)
def test_bad_arguments_are_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@given(adjacencies(140), seeds)
def test_order_equals_its_twin(adjacency, seed):
    order = smallest_last(Graph.from_dense(adjacency), stream(seed, "test"))
    assert order.tolist() == twins.smallest_last(adjacency, stream(seed, "test"))


@given(adjacencies(70), seeds)
@example(random_adjacency(150, 0.1, 1), 1)
def test_sli_equals_its_twin_in_any_order(adjacency, seed):
    order = np.random.default_rng(seed).permutation(len(adjacency))
    runs = SliRuns(Graph.from_dense(adjacency), 0)
    runs.colors += 1  # so that even a colour for each vertex is a record
    runs.try_order(order)
    assert runs.best.tolist() == twins.sli(adjacency, order.tolist())


def test_sli_makes_room_for_a_colour_that_is_far_larger_than_the_degrees_suggest():
    adjacency = np.zeros((700, 700), bool)
    adjacency[:400, :400] = ~np.eye(400, dtype=bool)
    runs = SliRuns(Graph.from_dense(adjacency), 0)
    room = runs._coloring.members.shape[1]
    runs.try_order(np.arange(700))
    assert np.bincount(runs.best).max() > room
    assert runs.best.tolist() == [*range(400), *[0] * 300]


def scattered(adjacency, size, seed):
    """The same edges among so many vertices, and the vertices that have them."""
    vertices = np.sort(np.random.default_rng(seed).choice(size, len(adjacency), replace=False))
    return Graph.from_edges(size, vertices[np.argwhere(adjacency)]), vertices


@pytest.mark.parametrize("size", [700, 5000, 34_000])
def test_sli_equals_its_twin_in_rows_of_any_length_and_in_any_numbering(size, monkeypatch):
    adjacency = cellular(1, alpha=3.6, shadowing_db=8).to_dense()
    monkeypatch.setattr("cellcap.graph._local.order_by_locality", lambda *_: np.random.default_rng(0).permutation(size))
    graph, vertices = scattered(adjacency, size, 0)
    order, runs = np.random.default_rng(1).permutation(size), SliRuns(graph, 0)
    runs.try_order(order)
    own_order = np.searchsorted(vertices, order[np.isin(order, vertices)])
    assert runs.best[vertices].tolist() == twins.sli(adjacency, own_order.tolist())


@pytest.mark.parametrize("placement", ["uniform", "grid"])
def test_order_equals_its_twin_in_a_graph_that_is_numbered_by_locality(placement):
    scenario = cellcap.Scenario(layout="15x15", mobiles_per_cell=20, placement=placement)
    graph = cellcap.conflict_graph(cellcap.drop_mobiles(scenario).loss_db)
    assert smallest_last(graph, stream(0, "test")).tolist() == twins.smallest_last(graph.to_dense(), stream(0, "test"))
    assert graph._local.words.starts[-1] < 0.5 * np.count_nonzero(graph._rows)


@given(adjacencies(200), seeds)
def test_a_subgraph_has_the_edges_of_its_vertices(adjacency, seed):
    random = np.random.default_rng(seed)
    chosen = random.permutation(len(adjacency))[: random.integers(len(adjacency) + 1)]
    rows = subgraph(Graph.from_dense(adjacency)._rows, chosen)
    assert np.array_equal(rows, Graph.from_dense(adjacency[np.ix_(chosen, chosen)])._rows)


@pytest.mark.parametrize("shadowing_db", [0, 8])
def test_best_of_sli_equals_the_best_of_whole_twin_runs(shadowing_db):
    graph, random = cellular(0, shadowing_db=shadowing_db), stream(3, "sli")
    runs = [twins.sli(graph.to_dense(), twins.smallest_last(graph.to_dense(), random)) for _ in range(4)]
    assert sli(graph, runs=4, seed=3).tolist() == min(runs, key=max)


@given(adjacencies(32))
@example(random_adjacency(130, 0.3, 2))
def test_cmax_agrees_with_networkx(adjacency):
    clique = cmax(Graph.from_dense(adjacency))
    assert clique.finished
    assert is_clique(adjacency, clique)
    assert len(clique) == twins.clique_number(adjacency)


def test_cmax_says_when_it_ran_out_of_steps():
    adjacency = random_adjacency(100, 0.8, 0)
    clique = cmax(Graph.from_dense(adjacency), steps=50)
    assert not clique.finished
    assert len(clique) > 1
    assert is_clique(adjacency, clique)


@given(adjacencies(90), st.integers(0, 25), st.integers(1, 20), seeds)
def test_rmax_equals_its_twin(adjacency, setlim, candnum, seed):
    clique = rmax(Graph.from_dense(adjacency), runs=1, setlim=setlim, candnum=candnum, seed=seed)
    assert is_clique(adjacency, clique)
    assert len(clique) == twins.rmax_size(adjacency, setlim, candnum, stream(seed, "rmax"))


def exact_clique(graph, steps=10**9):
    order = smallest_last(graph, stream(0, "test"))
    return improve_exactly(subgraph(graph._rows, order), order, order[:0], len(graph), steps)


@pytest.mark.parametrize("density", [0.1, 0.5, 0.7, 0.8, 0.9, 0.95])
def test_exact_search_agrees_with_networkx(density):
    for seed in range(25):
        adjacency = random_adjacency(20 + 2 * seed, density, seed)
        clique = exact_clique(Graph.from_dense(adjacency))
        assert clique.finished
        assert is_clique(adjacency, clique)
        assert len(clique) == twins.clique_number(adjacency)


def test_exact_search_on_cellular_graphs_and_out_of_steps():
    for seed in range(6):
        graph = cellular(seed, alpha=3.6)
        assert len(exact_clique(graph)) == twins.clique_number(graph.to_dense())
    assert not exact_clique(graph, steps=20).finished


def test_tabu_search_finds_a_planted_clique():
    adjacency = random_adjacency(200, 0.3, 0)
    planted = np.arange(0, 200, 10)
    adjacency[np.ix_(planted, planted)] = ~np.eye(20, dtype=bool)
    assert improve_by_tabu(Graph.from_dense(adjacency), np.array([1]), 200, 200, 0).tolist() == planted.tolist()


def test_recolouring_finds_a_planted_colouring():
    parts = np.arange(150) % 6
    adjacency = random_adjacency(150, 0.5, 0) & (parts[:, None] != parts)
    colors = recolor(Graph.from_dense(adjacency), np.arange(150), 6, 10**6, 0)
    assert is_coloring(adjacency, colors)
    assert colors.max() == 5


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 2)), max_size=60))
def test_classes_keep_their_members_newest_first(changes):
    classes, lists = empty_classes(8, 3), [[], [], []]
    for v, color in changes:
        if classes.color[v] == NONE:
            join.py_func(classes, v, color)
            lists[color].insert(0, v)
        else:
            lists[classes.color[v]].remove(v)
            leave.py_func(classes, v)
        for first, members in zip(classes.first, lists, strict=True):
            assert [first, *classes.next[members]] == [*members, NONE]


@pytest.mark.parametrize(("size", "density"), [(40, 0.5), (200, 0.9), (700, 0.05)])
def test_remembered_costs_equal_the_weights_of_the_neighbours(size, density):
    adjacency = random_adjacency(size, density, 0)
    rows, checked = Graph.from_dense(adjacency)._rows, 0

    def step_by_step(state, left):
        nonlocal checked
        v, color, weight = state.queue[state.ends[0] % size], state.classes.color.copy(), state.weight.copy()
        near = adjacency[v] & (color >= 0)
        used = settle(rows, state, 1)
        assert np.array_equal(state.cost, np.bincount(color[near], weight[near], len(state.cost)))
        checked += 1
        return used

    save_colors(sli(Graph.from_dense(adjacency), runs=1), 1, 6000, 0, step_by_step)
    assert checked == 6000


@given(adjacencies(45), seeds)
def test_refined_keeps_and_never_loses_to_appendix_a(adjacency, seed):
    graph = Graph.from_dense(adjacency)
    paper, refined = (bound(graph, solver=solver, seed=seed) for solver in ("paper", "refined"))
    assert refined.rmax_clique == paper.rmax_clique
    assert refined.sli_colors == paper.sli_colors
    assert paper.rmax_clique <= paper.lower <= refined.lower <= refined.upper <= paper.upper == paper.sli_colors
    assert is_clique(adjacency, refined.clique)
    assert is_coloring(adjacency, refined.coloring)
    assert len(set(refined.coloring)) == refined.upper
    assert refined.clique_is_maximum
    assert refined.lower == twins.clique_number(adjacency)


def test_a_true_gap_is_not_blamed_on_the_clique():
    bounds = bound(Graph.from_networkx(nx.mycielski_graph(5)))
    assert bounds.lower == 2
    assert bounds.upper == 5
    assert bounds.clique_is_maximum
    assert not bounds.optimal


@pytest.mark.parametrize(("clique", "colors"), [([0, 2], [0, 1, 0]), ([0, 0], [0, 1, 0]), ([0, 1], [0, 0, 1])])
def test_false_witnesses_are_caught(clique, colors):
    with pytest.raises(RunError):
        check_witnesses(Graph.from_edges(3, [(0, 1), (1, 2)]), np.array(clique), np.array(colors))


@given(st.integers(0, 2**64 - 1), st.sampled_from(["sli", "rmax", "aggregate"]))
def test_a_searchs_stream_is_numpys_child_of_the_seed(seed, purpose):
    child = np.random.SeedSequence(seed, spawn_key=purpose.encode())
    assert stream(seed, purpose) == child.generate_state(1, np.uint64)
