import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cellcap
from cellcap import Scenario, run_trial
from cellcap._base.slabs import slabs
from cellcap.graph.budgets import PRESETS
from cellcap.radio.conflicts import build_graph
from cellcap.radio.coverage import full_load
from cellcap.radio.links import Links, Noise
from cellcap.radio.plans import plan_channels
from cellcap.radio.sir import sir_db
from cellcap.replay._verify import Drop, are_uncovered, clique_holds, plan_holds
from tests import twins
from tests.radio.support import drop_of, resolved_of
from tests.radio.test_radio import kappas, losses, thresholds

TOWN = {"propagation": "uma", "layout": "hex7", "sectors": 3, "mobiles_per_cell": 5}


@st.composite
def noisy_cases(draw):
    """Noise near the signals, so that some links fail and others barely hold."""
    loss, threshold = draw(losses), draw(thresholds)
    powers = np.random.default_rng(draw(st.integers(0, 99))).uniform(20, 40, loss.shape[1])
    noise = Noise(draw(st.floats(-100, -70)), draw(st.floats(15, 35)), threshold + draw(st.floats(0.5, 20)))
    return loss, threshold, draw(kappas), powers, noise._replace(site_excess_db=draw(st.sampled_from([0, -6, 3])))


@given(noisy_cases(), st.sampled_from(["single", "aggregate"]))
def test_the_rule_with_noise_equals_its_twin(case, interference):
    everyone, twin = Links.to_strongest(*case), twins.Noisy(*case)
    links = everyone.take(everyone.is_covered)
    graph, bounds = plan_channels(links, interference, PRESETS["paper"], 0)
    assert np.flatnonzero(everyone.is_covered).tolist() == twin.covered
    assert np.array_equal(graph.to_dense(), twin.conflicts())
    summed = twin.summed_sinr_db(bounds.coloring)
    assert sir_db(links, bounds.coloring) == pytest.approx(summed)
    assert interference == "single" or (summed > case[1] - 1e-6).all()


@given(noisy_cases())
def test_replays_check_agrees_with_the_twin(case):
    loss, *rule = case
    twin = twins.Noisy(*case)
    for mobile in range(len(loss)):
        assert are_uncovered(Drop(loss[[mobile]], twin.site[[mobile]], *rule)) == (mobile not in twin.covered)
    drop, conflicts = Drop(loss[twin.covered], twin.site[twin.covered], *rule), twin.conflicts()
    for one in range(len(conflicts) - 1)[:6]:
        assert clique_holds(drop, np.array([one, one + 1])) == conflicts[one, one + 1]
        channels = np.arange(len(conflicts))
        channels[one : one + 3] = one
        group = np.flatnonzero(channels == one)
        holds = not conflicts[np.ix_(group, group)].any()
        assert plan_holds(drop, channels, summed=False) == holds
        assert plan_holds(drop, channels, summed=True) == (holds and (twin.summed_sinr_db(channels) >= rule[0]).all())


@given(losses, thresholds, kappas)
def test_noise_far_below_the_signals_gives_the_papers_graph(loss, threshold, kappa):
    faint = Links.to_strongest(loss, threshold, kappa, 43.0, Noise(-500, 23, 250, 0))
    assert faint.is_covered.all()
    assert np.array_equal(build_graph(faint).to_dense(), twins.conflicts(loss, threshold, kappa))


@given(noisy_cases())
def test_without_noise_a_sites_power_still_counts(case):
    loss, threshold, kappa, powers, _ = case
    twin = twins.Noisy(loss, threshold, kappa, powers, (-500, 23, 250, 0))
    assert np.array_equal(build_graph(Links.to_strongest(loss, threshold, kappa, powers)).to_dense(), twin.conflicts())


def test_a_trial_with_faint_noise_is_the_released_one():
    paper = {"layout": "4x4", "mobiles_per_cell": 10, "shadowing_db": 8}
    loud = {"site_distance_m": 500, "frequency_mhz": 900, "site_power_dbm": 300, "mobile_power_dbm": 300}
    one, other = run_trial(Scenario(**paper)), run_trial(Scenario(**paper, **loud, noise=True))
    assert np.array_equal(one.graph.to_dense(), other.graph.to_dense())
    assert other.uncovered == 0
    assert other.bounds.upper == one.bounds.upper


def test_a_link_just_at_the_minimum_holds_but_bears_nothing():
    links = Links.to_strongest(np.array([[114.0, np.inf], [190, 80], [np.inf, 80]]), 9, 0, 43.0, Noise(-100, 23, 19))
    assert links.is_covered.all()
    assert build_graph(links).to_dense()[0].tolist() == [False, True, False]


def test_uncovered_mobiles_are_counted_and_take_no_channel():
    quiet, noisy = run_trial(Scenario(**TOWN)), run_trial(Scenario(**TOWN, noise=True))
    reach = 23 - (-174 + 10 * np.log10(20e6) + 9) - 38 * np.log10(2)
    is_covered = quiet.loss_db.min(axis=1) <= reach
    assert 0 < noisy.uncovered == (~is_covered).sum() == 105 - len(noisy.graph)
    assert np.array_equal(noisy.positions, quiet.positions[is_covered])
    assert np.array_equal(noisy.uncovered_loss_db, quiet.loss_db[~is_covered])
    assert f"{noisy.uncovered} uncovered" in repr(noisy)


def test_a_carriers_power_is_shared_among_its_channels():
    resolved = resolved_of(**TOWN, noise=True, site_power_dbm=46, carrier_khz=18_000, bandwidth_khz=180)
    assert resolved.radio.sectors.power_dbm == pytest.approx(26)
    assert resolved.noise_dbm == pytest.approx(-112.45, abs=0.01)


def test_at_full_load_every_other_sector_interferes():
    load = full_load(np.array([[100.0, 100, 110]]), np.array([30.0, 40, 40]), -70)
    assert np.ravel(load) == pytest.approx([1, 100, 10 * np.log10(1 / 0.2), 10 * np.log10(1 / 0.3)])


def test_a_quieter_site_helps_the_uplink_alone():
    usual, same, quieter = (drop_of(**TOWN, noise=True, site_noise_figure_db=one)._links for one in (None, 9, 3))
    assert np.array_equal(usual.noise_share, same.noise_share)
    assert 10 * np.log10(usual.noise_share / quieter.noise_share) == pytest.approx(np.repeat([[6], [0]], 105, axis=1))


def test_a_trial_that_goes_through_its_losses_in_slabs_has_the_same_links(monkeypatch):
    scenario = Scenario(
        layout="hex7", propagation="uma", sectors=3, noise=True, mobiles_per_cell=9, site_distance_m=400
    )
    drop, whole = cellcap.drop_mobiles(scenario), cellcap.run_trial(scenario)
    sir_db, full_load = whole.sir_db, whole._full_load
    for module in ("radio.sir", "radio.links", "radio.coverage"):
        monkeypatch.setattr(f"cellcap.{module}.slabs", lambda rows, columns: slabs(rows, columns, 100))
    trial, is_covered = cellcap.run_trial(scenario), drop.is_covered
    assert 20 < trial.uncovered < len(is_covered) - 20
    assert np.array_equal(trial.loss_db, drop.loss_db[is_covered])
    assert np.array_equal(trial.uncovered_loss_db, drop.loss_db[~is_covered])
    assert np.array_equal(trial.positions, drop.positions[is_covered])
    assert np.array_equal(trial.uncovered_positions, drop.positions[~is_covered])
    assert np.array_equal(trial.sir_db, sir_db)
    assert np.array_equal(trial._full_load, full_load)
