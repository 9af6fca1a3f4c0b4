import pickle

import numpy as np
import pytest

import cellcap
from cellcap import InputError, Scenario, drop_mobiles
from cellcap.radio.coverage import full_load
from cellcap.radio.networks.hexagons import Hexagons
from cellcap.radio.networks.poisson import PoissonSites
from tests.support import read_csv, replayed

POISSON = {"layout": "poisson", "poisson_sites": 64, "mobiles_per_cell": 2}


@pytest.mark.parametrize("count", [1, 2, 7, 60])
def test_the_cells_tile_the_torus_and_hold_their_own_points(count):
    random = np.random.default_rng(count)
    network = PoissonSites(count, 500, random)
    assert network.area == pytest.approx(Hexagons(f"1x{count}", site_distance_m=500).area)
    areas = np.array([abs(x[1:] @ y[:-1] - x[:-1] @ y[1:]) / 2 for x, y in map(np.transpose, network.outlines())])
    assert areas.sum() == pytest.approx(network.area)
    points = network.uniform(20_000, random)
    distances = network.distances(points)
    nearest = distances.argmin(axis=1)
    assert np.allclose(distances.min(axis=1), np.linalg.norm(points - network.sites[nearest], axis=1))
    assert np.allclose(np.bincount(nearest) / len(points), areas / network.area, atol=0.012)
    assert network.contains(points).all()
    assert np.allclose(network.folded(points + network.periods[0]), points)
    sites = random.integers(count, size=500)
    assert np.array_equal(network.distances(network.in_cells(sites, random)).argmin(axis=1), sites)
    assert pickle.dumps(network) == pickle.dumps(PoissonSites(count, 500, np.random.default_rng(count)))


def test_the_sites_follow_from_the_seed_and_the_trial_alone():
    sites = drop_mobiles(Scenario(**POISSON), trial=3).site_positions
    other = Scenario(**POISSON | {"mobiles_per_cell": 1}, shadowing_db=8, alpha=1.5)
    assert np.array_equal(cellcap.run_trial(other, trial=3).site_positions, sites)
    for which in ({"trial": 4}, {"trial": 3, "seed": 1}):
        assert not np.isin(drop_mobiles(other, **which).site_positions, sites).any()
    calls = cellcap.run_calls(
        Scenario(**POISSON, channels=5, erlangs_per_cell=1, calls_per_trial=200), trial=3, table=True
    ).table
    nearest = np.linalg.norm(calls[["x", "y"]].to_numpy()[:, None] - sites, axis=2).argmin(axis=1)
    assert np.array_equal(nearest, calls["site"])


@pytest.mark.parametrize("shadowing_db", [0, 8])
def test_the_sir_at_full_load_meets_its_closed_form(shadowing_db):
    settings = {"poisson_sites": 400, "mobiles_per_cell": 1, "path_loss_exponent": 4, "shadowing_db": shadowing_db}
    drops = (drop_mobiles(Scenario(**POISSON | settings), trial=trial) for trial in range(100))
    sir_db = np.concatenate([full_load(drop.loss_db, np.zeros(400), -np.inf).sir_db for drop in drops])
    for threshold_db in (0, 3, 10):
        assert (sir_db > threshold_db).mean() == pytest.approx(2 / np.pi / 10 ** (threshold_db / 20), abs=0.01)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "settings",
    [
        {"placement": "per_cell"},
        {"placement": "grid"},
        {"hot_spots": 2},
        {"knowledge": "subcell", "subcells_per_cell": 3},
        {"propagation": "uma", "sectors": 3, "noise": True, "placement": "per_cell", "poisson_sites": 12},
    ],
)
def test_mobiles_fall_on_it_in_every_way(settings):
    scenario = Scenario(**POISSON | settings)
    drop = drop_mobiles(scenario, trial=1)
    network = drop._resolved.network
    assert network.contains(drop.positions).all()
    assert network.distances(drop.positions).min() >= (35 if scenario.noise else 0)
    if scenario.placement == "per_cell":
        assert set(np.bincount(network.distances(drop.positions).argmin(axis=1))) == {2 * scenario.sectors}


@pytest.mark.parametrize(
    ("study", "settings"),
    [
        ("channels", {}),
        ("blocking", {"channels": 6, "erlangs_per_cell": 1, "speed": 0.2, "hop_length": 0.2}),
        pytest.param("capacity", {"channels": 6, "target_blocking": 0.1}, marks=pytest.mark.slow),
        pytest.param("spectrum", {"erlangs_per_cell": 1, "target_blocking": 0.1}, marks=pytest.mark.slow),
    ],
)
def test_every_study_runs_and_replays(study, settings, in_this_process):
    size = POISSON if study == "channels" else {"layout": "poisson", "poisson_sites": 64, "calls_per_trial": 300}
    stop = {"precision": 0.5, "min_trials": 3}
    cellcap.run_sweep(Scenario(**size, **settings), study=study, stop=stop, out="a.zarr")
    assert "Confirmed" in replayed("a.zarr", "trial=2", "--out", "again")
    rows = read_csv("again/plan.csv" if study == "channels" else "again/calls.csv")
    sites = drop_mobiles(Scenario(**POISSON), trial=2).site_positions
    for row in rows[:50]:
        assert np.linalg.norm(sites - (float(row["x"]), float(row["y"])), axis=1).argmin() + 1 == int(row["site"])


@pytest.mark.parametrize(
    "settings",
    [{"policy": "fixed"}, {"policy": "planned"}, {"policy": "borrowing"}, {"knowledge": "cell"}, {"density": "a.csv"}],
)
def test_what_needs_known_sites_is_refused(settings):
    with pytest.raises(InputError, match="draws new ones in each trial"):
        Scenario(**POISSON, **settings)


def test_cells_are_not_counted_across_trials():
    with pytest.raises(InputError, match="drop by_cell"):
        cellcap.run_sweep(Scenario(layout="poisson", channels=5, erlangs_per_cell=1), study="blocking", by_cell=True)


def test_wraparound_is_said_to_have_no_effect(in_this_process):
    with pytest.warns(UserWarning, match="which poisson never has"):
        cellcap.run_sweep(Scenario(**POISSON), grid={"wraparound": [False, True]}, stop={"precision": 0.9})


def test_a_small_torus_gets_a_warning_that_names_a_large_enough_one():
    with pytest.warns(UserWarning, match="poisson_sites=56 or larger"):
        drop_mobiles(Scenario(**POISSON | {"poisson_sites": 55}))
    drop_mobiles(Scenario(**POISSON | {"poisson_sites": 56}))
