import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path as Outline

from cellcap import InputError, Scenario, conflict_graph, drop_mobiles, run_trial
from cellcap._jit import kernel
from cellcap.graph.budgets import PRESETS
from cellcap.graph.colorings.eviction import weigh_neighbors
from cellcap.radio import aggregate
from cellcap.radio.links import Links
from cellcap.radio.networks.hexagons import Hexagons
from cellcap.radio.plans import plan_channels
from cellcap.radio.sir import sir_db
from cellcap.replay._verify import Drop, clique_holds, plan_holds
from tests import twins


def random_losses(mobiles, sites, seed):
    random = np.random.default_rng(seed)
    loss = random.normal(100, 15, (mobiles, sites))
    loss[:, 1:][random.random((mobiles, sites - 1)) < 0.1] = np.inf
    return loss


losses = st.builds(random_losses, st.integers(1, 70), st.integers(1, 12), st.integers(0, 2**32))
kappas = st.floats(0, 1)
thresholds = st.floats(0, 25)


def dense(loss, **settings):
    return conflict_graph(loss, **settings).to_dense()


def trial_of(trial=0, **settings):
    return run_trial(Scenario(**{"mobiles_per_cell": 5} | settings), trial=trial)


@given(losses, thresholds, kappas)
def test_conflict_graph_equals_its_twin(loss, threshold, kappa):
    assert np.array_equal(
        dense(loss, sir_min_db=threshold, power_control=kappa), twins.conflicts(loss, threshold, kappa)
    )


@given(losses, st.floats(1, 5), kappas)
def test_invariants_of_the_model(loss, alpha, kappa):
    graph = dense(loss, alpha=alpha, power_control=kappa)
    assert np.array_equal(graph, dense(loss, alpha=alpha, power_control=1 - kappa))
    assert (dense(loss, alpha=alpha, power_control=0.5) <= graph).all()
    assert (graph <= dense(loss, alpha=1.1 * alpha, power_control=kappa)).all()


@pytest.mark.parametrize("unit", [0.1, 0.3, 1, np.sqrt(3), 77.7])
def test_equality_is_compatible(unit):
    loss = 38 * np.log10(unit * np.array([[1, 2], [2, 1]]))
    assert conflict_graph(loss, alpha=2).n_edges == 0
    assert conflict_graph(loss, alpha=2.000001).n_edges == 1


@pytest.mark.parametrize("loss", [[1, 2], [[np.nan, np.inf]], [["a"]], [[-np.inf, 1]]])
def test_bad_losses_are_refused(loss):
    with pytest.raises(InputError):
        conflict_graph(loss)


@given(losses, kappas)
def test_summed_sir_equals_its_twin(loss, kappa):
    channels = np.arange(len(loss)) % 7
    assert np.allclose(
        sir_db(Links.to_strongest(loss, 9.0, kappa), channels), twins.summed_sir_db(loss, kappa, channels)
    )


@given(losses, thresholds, kappas)
def test_aggregate_plans_meet_the_sir_on_every_link(loss, threshold, kappa):
    links = Links.to_strongest(loss, threshold, kappa)
    graph, bounds = plan_channels(links, "aggregate", PRESETS["refined"], 0)
    assert (twins.summed_sir_db(loss, kappa, bounds.coloring) >= threshold - 1e-9).all()
    assert len(set(zip(links.site, bounds.coloring, strict=True))) == len(graph)
    assert bounds.lower <= bounds.upper


def test_aggregate_search_beats_first_fit_and_ignores_the_last_bit():
    scenario = Scenario(mobiles_per_cell=12, interference="aggregate")
    searched = run_trial(scenario)
    assert searched.bounds.upper < run_trial(scenario, solver={"aggregate_steps": 0}).bounds.upper
    links = Links(searched.loss_db, searched.site, 11.0, 0.0)
    nudged = Links(np.nextafter(searched.loss_db, np.inf), searched.site, 11.0, 0.0)
    plans = [plan_channels(one, "aggregate", PRESETS["refined"], 0)[1].coloring for one in (links, nudged)]
    assert np.array_equal(*plans)


@kernel
def eviction_weight(rows, powers, state, work, v, channel, limit):
    weigh_neighbors(state, v, rows[v])
    return aggregate._make_room(rows, powers, state, work, v, channel, limit)[0]


def test_the_aggregate_search_gives_up_only_on_a_channel_that_costs_too_much(monkeypatch):
    settle, given_up = aggregate.settle, 0

    def checked(rows, powers, state, work, steps):
        nonlocal given_up
        v = state.queue[state.ends[0] % len(rows)]
        for channel in range(len(state.cost)):
            whole = eviction_weight(rows, powers, state, work, v, channel, np.inf)
            assert eviction_weight(rows, powers, state, work, v, channel, whole + 1e-3) == whole
            hurried = eviction_weight(rows, powers, state, work, v, channel, whole / 2)
            assert hurried >= whole
            given_up += hurried > whole
        return settle(rows, powers, state, work, min(steps, 25))

    monkeypatch.setattr(aggregate, "settle", checked)
    run_trial(Scenario(mobiles_per_cell=8, interference="aggregate"), solver={"aggregate_steps": 20})
    assert given_up > 100


def test_the_independent_check_catches_false_witnesses():
    trial = trial_of(power_control=0.3, shadowing_db=6, sir_min_db=11)
    drop, bounds = Drop(trial.loss_db, trial.site, 11, 0.3), trial.bounds
    assert clique_holds(drop, bounds.clique)
    assert plan_holds(drop, bounds.coloring, summed=False)
    outsider = np.setdiff1d(np.arange(len(trial.site)), bounds.clique)[0]
    assert not clique_holds(drop, np.append(bounds.clique, outsider))
    assert not plan_holds(drop, np.maximum(bounds.coloring, 1), summed=False)
    assert not plan_holds(drop, bounds.coloring, summed=True)


def test_mobiles_are_uniform_over_the_hexagons():
    network = Hexagons("hex33")
    points = network.uniform(60_000, np.random.default_rng(0))
    distances = network.distances(points)
    assert len(network.sites) == 33
    assert network.contains(points).all()
    assert np.square(distances.min(axis=1)).mean() == pytest.approx(5 / 12, rel=0.01)
    assert np.bincount(distances.argmin(axis=1)) == pytest.approx(60_000 / 33, rel=0.1)


def test_placements():
    assert np.bincount(trial_of(placement="per_cell").site).tolist() == [5] * 36
    one, other = (trial_of(trial, placement="grid", mobiles_per_cell=20).positions for trial in (0, 1))
    assert len(one) == pytest.approx(720, rel=0.04)
    assert np.allclose(np.diff(np.unique(one[:, 0])), np.sqrt(1.5 * np.sqrt(3) / 20))
    assert not np.isin(one, other).any()


def test_a_drop_depends_only_on_what_shapes_it():
    base = trial_of(shadowing_db=8)
    assert np.array_equal(base.loss_db, trial_of(shadowing_db=8, alpha=4, power_control=0.5).loss_db)
    assert np.array_equal(base.positions, trial_of().positions)
    assert (base.loss_db - trial_of().loss_db).std() == pytest.approx(8, rel=0.05)
    assert np.array_equal(base.site, base.loss_db.argmin(axis=1))
    assert not np.array_equal(base.positions, trial_of(trial=1).positions)


def test_sir_min_db_is_another_way_to_say_alpha():
    assert np.array_equal(trial_of(alpha=3).graph.to_dense(), trial_of(sir_min_db=38 * np.log10(3)).graph.to_dense())


@pytest.mark.parametrize(("alpha", "reuse"), [(2, 3), (2.46, 4), (3.58, 7)])
def test_knowing_only_the_cell_is_fixed_allocation(alpha, reuse):
    trial = trial_of(knowledge="cell", alpha=alpha)
    assert trial.bounds.lower == reuse
    assert trial.bounds.upper == reuse
    assert trial.scale == 5


def test_knowing_only_the_distance_adds_conflicts():
    exact, limited = trial_of(), trial_of(knowledge="distance")
    own = np.linalg.norm(exact.positions - exact.site_positions[exact.site], axis=1)
    apart = np.linalg.norm(exact.site_positions[exact.site, None] - exact.site_positions[exact.site], axis=2)
    expected = (apart < 3 * np.maximum(own[:, None], own)) & ~np.eye(len(own), dtype=bool)
    assert np.array_equal(limited.graph.to_dense(), expected)
    assert (exact.graph.to_dense() <= expected).all()


def test_subcells_take_the_worst_case_and_scale():
    trial = trial_of(knowledge="subcell", subcells_per_cell=8, mobiles_per_cell=90)
    radius = np.sqrt(1.5 * np.sqrt(3) / 8) / 2
    distances = np.linalg.norm(trial.positions[:, None] - trial.site_positions, axis=2)
    own, cross = distances.min(axis=1) + radius, distances[:, trial.site] - radius
    expected = (np.minimum(cross, cross.T) < 2 * np.maximum(own[:, None], own)) & ~np.eye(len(own), dtype=bool)
    assert np.array_equal(trial.graph.to_dense(), expected)
    assert trial.scale == pytest.approx(90 * 36 / len(own))


def test_on_a_torus_every_cell_has_the_same_neighbours():
    torus = Hexagons("6x6", wraparound=True)
    distances = np.sort(torus.distances(torus.sites), axis=1)
    assert np.allclose(distances, distances[0])
    assert np.allclose(distances[0, 1:7], np.sqrt(3))
    assert trial_of(wraparound=True).graph.n_edges > trial_of().graph.n_edges
    with pytest.warns(UserWarning, match="torus.*8x7"):
        trial_of(wraparound=True, alpha=5)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"alpha": 0.5}, "scenario.alpha must be a number from 1"),
        ({"alpha": float("nan")}, "scenario.alpha"),
        ({"mobiles_per_cell": 2.5}, "whole number"),
        ({"mobiles_per_cell": True}, "whole number"),
        ({"mobiles_per_cell": 5000}, "over the limit"),
        ({"layout": "0x6"}, "cells"),
        ({"alpha": 2, "sir_min_db": 9}, "only one"),
        ({"knowledge": "distance", "shadowing_db": 8}, "worst case"),
        ({"knowledge": "cell", "interference": "aggregate"}, "no true losses"),
        ({"knowledge": "subcell", "placement": "per_cell"}, "its own mobiles"),
        ({"knowledge": "cell", "layout": "sites.csv"}, "cell radius"),
        ({"wraparound": True, "layout": "5x6"}, "even number"),
        ({"wraparound": True, "layout": "sites.csv"}, "cannot wrap"),
        ({"site_filter": "net=1"}, "for a site file"),
    ],
)
def test_scenarios_with_no_meaning_are_refused(settings, reason):
    with pytest.raises(InputError, match=reason):
        Scenario(**settings)


@pytest.mark.parametrize("layout", ["3x4", "hex33", "hex19"])
def test_a_point_is_inside_if_it_lies_in_the_outline_of_a_hexagon(layout):
    network = Hexagons(layout, site_distance_m=500)
    low, high = network.box
    points = np.random.default_rng(0).uniform(low - 300, high + 300, (4000, 2))
    in_outlines = [Outline(outline).contains_points(points) for outline in network.outlines()]
    assert np.array_equal(network.contains(points), np.any(in_outlines, axis=0))
    assert network.contains((network.sites[:1] + network.sites[1:2]) / 2)  # on a border between two


@pytest.mark.parametrize(("layout", "each"), [("1x1", 70), ("12x12", 1), ("2x2", 40)])
def test_the_conflicts_of_many_or_few_mobiles_a_site_are_those_of_every_pair(layout, each):
    loss = drop_mobiles(Scenario(layout=layout, mobiles_per_cell=each, shadowing_db=8)).loss_db
    graph = conflict_graph(loss, sir_min_db=9, power_control=0.5)
    assert np.array_equal(graph.to_dense(), twins.conflicts(loss, 9, 0.5))
