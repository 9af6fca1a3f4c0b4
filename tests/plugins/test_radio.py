import dataclasses
import json

import numpy as np
import pytest

import cellcap
from cellcap import PluginError, Scenario, drop_mobiles, run_calls, run_trial
from tests.plugins import lab
from tests.support import EXAMPLES, ROOT, run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SMALL = {"layout": "3x3", "mobiles_per_cell": 8}
CALLS = {"channels": 9, "erlangs_per_cell": 3, "calls_per_trial": 1000, "speed": 1, "hop_length": 0.3}
SHEET = {"layout": EXAMPLES / "sectors.csv", "sectors_from_file": True, "site_filter": "Band=L1800", "alpha": 1.5}
RADIOS = {
    "the paper's": {},
    "summed and shadowed": {"interference": "aggregate", "shadowing_db": 8, "wraparound": True, "layout": "4x4"},
    "noisy sectors": {"site_distance_m": 4000, "sectors": 3, "noise": True, "site_height_m": 30},
    "a sheet's powers": SHEET,
}


def assert_same_counts(settings, built_in, own):
    one, other = (run_trial(Scenario(**SMALL | settings | choice), solver="paper") for choice in (built_in, own))
    assert np.array_equal(one.graph.to_dense(), other.graph.to_dense())
    assert np.array_equal(one.bounds.coloring, other.bounds.coloring)
    assert np.allclose(one.sir_db, other.sir_db)
    one, other = (run_calls(Scenario(**SMALL | CALLS | settings | choice)) for choice in (built_in, own))
    assert one == other


@pytest.mark.parametrize("radio", RADIOS)
def test_the_power_law_as_a_plug_in_counts_the_same(radio):
    assert_same_counts(RADIOS[radio], {}, {"propagation": lab.power_law})


@pytest.mark.parametrize("settings", [*RADIOS.values(), SHEET | {"propagation": "uma", "noise": True}])
def test_the_square_root_rule_as_a_plug_in_counts_the_same(settings):
    assert_same_counts(settings, {"power_control": 0.5}, {"power_rule": lab.fraction})


def test_a_power_rule_works_on_the_worst_case_if_that_is_its_worst():
    assert_same_counts({"knowledge": "distance"}, {"power_control": 0.3}, {"power_rule": lab.fraction, "kappa": 0.3})
    with pytest.raises(PluginError, match="use knowledge=exact"):
        run_trial(Scenario(**SMALL, knowledge="distance", power_rule=lab.fraction, kappa=1.2))


def test_a_model_sees_the_geometry_in_metres():
    def from_positions(paths):
        ground = np.linalg.norm(paths.mobile_positions[:, None] - paths.site_positions, axis=2)
        assert np.allclose(ground, paths.ground_distance_m)
        assert np.allclose(np.hypot(ground, paths.site_height_m - paths.mobile_height_m), paths.distance_m)
        assert paths.uniform.shape == ground.shape
        return ground + paths.frequency_mhz

    drop = drop_mobiles(Scenario(**SMALL, propagation=from_positions, site_height_m=30, frequency_mhz=900))
    assert drop.site_positions[1].tolist() == [500, 0]
    assert np.allclose(drop.loss_db, np.linalg.norm(drop.positions[:, None] - drop.site_positions, axis=2) + 900)


@pytest.mark.parametrize(
    ("setting", "code", "message"),
    [
        ("propagation", lambda paths: paths.distance_m[:, 0], r"shape \(72,\), and must .* shape \(72, 9\)"),
        ("propagation", lambda paths: 80, "returned a single number"),
        ("propagation", lambda paths: None, "returned None"),
        ("propagation", lambda paths: np.log10(paths.distance_m - 99), r"returned NaN for a path of \d"),
        ("propagation", lambda paths: paths.distance_m * np.inf, "returned inf"),
        ("propagation", lambda paths: paths.frequency_mhz, "set scenario.frequency_mhz"),
        ("propagation", lambda paths: paths.site_height_m, "set scenario.site_height_m"),
        ("propagation", lab.Guard, r"is no propagation model; that is a function of \(paths\)"),
        ("power_rule", lambda loss_db: np.sqrt(loss_db), "returned NaN for a loss of -"),
        ("power_rule", lambda loss_db: loss_db[:, None], r"shape \(\d+, 1\)"),
        ("power_rule", lambda loss_db: loss_db - loss_db.mean(), "must follow from its own loss"),
        ("power_rule", "absent:rule", "there is no module absent"),
        ("power_rule", "tests.plugins.lab:fractoin", "has no fractoin; did you mean fraction"),
        ("power_rule", "lab.py:fraction", "without .py"),
        ("power_rule", "fraction", "must be one of fractional, adaptive, or your own as module:name"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_wrong_shape_or_a_nan_is_named(setting, code, message):
    with pytest.raises(cellcap.InputError, match=message):
        run_trial(Scenario(**SMALL, **{setting: code}))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda paths: -lab.power_law(paths), "must return losses in dB"),
        (lambda paths: paths.distance_m**3.5, "must return losses in dB"),
        (lambda paths: paths.distance_m**-3.5, "must return losses in dB"),
        (lambda paths: lab.power_law(paths) - lab.power_law(paths).mean(axis=0), "must not depend on the other rows"),
    ],
)
def test_a_doubtful_model_is_warned_of(model, words):
    with pytest.warns(UserWarning, match=words):
        drop_mobiles(Scenario(**SMALL, propagation=model))


@pytest.mark.filterwarnings("error")
def test_a_model_may_draw_from_its_uniform_numbers():
    scenario = Scenario(**SMALL, propagation=lambda paths: lab.power_law(paths) + 10 * paths.uniform)
    assert np.array_equal(drop_mobiles(scenario).loss_db, drop_mobiles(scenario).loss_db)


def test_fixed_allocation_samples_its_plan_under_a_local_function():
    settings = SMALL | CALLS | {"policy": "fixed", "shadowing_db": 4, "channels": 20}
    assert run_calls(Scenario(**settings, power_rule=lambda loss_db: loss_db / 2)) == run_calls(
        Scenario(**settings, power_control=0.5)
    )


def test_measured_losses_take_a_power_rule_too():
    losses = drop_mobiles(Scenario(**SMALL, shadowing_db=8)).loss_db
    own, built_in = (
        cellcap.conflict_graph(losses, **rule) for rule in ({"power_rule": lab.fraction}, {"power_control": 0.5})
    )
    assert np.array_equal(own.to_dense(), built_in.to_dense())
    arguments = [EXAMPLES / "received-dbm.csv", "--received-dbm", "--sir-min-db", 9, "--noise", "--json"]
    own, built_in = (
        json.loads(run("solve", *arguments, *rule, env={"PYTHONPATH": str(ROOT)}).stdout)
        for rule in (["--power-rule", "tests.plugins.lab:fraction"], ["--power-control", 0.5])
    )
    assert own == built_in


def test_a_drop_has_the_trials_mobiles_and_the_uncovered_ones():
    scenario = Scenario(**SMALL, propagation="uma", noise=True, sir_min_db=0)
    drop, trial = drop_mobiles(scenario, seed=3, trial=2), run_trial(scenario, seed=3, trial=2, solver="paper")
    assert 0 < trial.uncovered == (~drop.is_covered).sum() < 72
    for name in ("positions", "loss_db", "site"):
        assert np.array_equal(getattr(drop, name)[drop.is_covered], getattr(trial, name))
    assert dataclasses.replace(scenario) == trial.scenario
