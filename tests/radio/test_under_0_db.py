"""A minimum SIR under 0 dB, at which the rule alone would let a cell use a channel twice."""

from pathlib import Path

import numpy as np
import pytest

import cellcap
from cellcap import Scenario
from cellcap._views.results import Results
from cellcap._views.table import table_notes
from cellcap.traffic.erlang import erlang_b
from tests import twins
from tests.support import replayed

RULES = [{}, {"interference": "aggregate", "power_control": 1}, {"interference": "aggregate", "power_rule": "adaptive"}]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("threshold", [-3, -30])
def test_a_cells_mobiles_still_take_different_channels(rule, threshold):
    trial = cellcap.run_trial(Scenario(layout="4x4", mobiles_per_cell=6, sir_min_db=threshold, **rule))
    assert len(set(zip(trial.site, trial.bounds.coloring, strict=True))) == len(trial.site)
    assert trial.bounds.lower >= np.bincount(trial.site).max()
    assert trial.bounds.upper == np.bincount(trial.site).max() or threshold == -3
    if rule:
        assert trial.sir_db.min() >= threshold - 1e-9
    if "power_control" in rule:
        assert np.allclose(trial.sir_db, twins.summed_sir_db(trial.loss_db, 1, trial.bounds.coloring))


@pytest.mark.parametrize("rule", [*RULES, {"policy": "fixed"}, {"policy": "planned", "plan_effort": 0.01}])
def test_far_under_it_every_cell_is_an_erlang_system_of_its_own(rule):
    scenario = Scenario(layout="2x2", sir_min_db=-40, channels=4, erlangs_per_cell=2, target_blocking=0.1, **rule)
    assert cellcap.run_calls(scenario).blocking == pytest.approx(erlang_b(4, 2), rel=0.1)


def test_a_negative_saving_is_explained(in_this_process):
    cellcap.run_sweep(Scenario(layout="3x3", mobiles_per_cell=4, sir_min_db=-6), stop={"precision": 0.5}, out="a.zarr")
    assert any("can be negative" in note for note in table_notes(Results.load(Path("a.zarr"))))


def test_fixed_allocation_needs_a_whole_reuse_group(in_this_process):
    scenario = Scenario(layout="3x3", mobiles_per_cell=4, placement="per_cell")
    ds = cellcap.run_sweep(scenario, grid={"sir_min_db": [-20, -3]}, stop={"precision": 0.5}, out="a.zarr")
    assert ds["channels"].sel(sir_min_db=-20) == ds["fca_channels"].sel(sir_min_db=-20) == 4
    assert ds["fca_channels"].sel(sir_min_db=-3) > 4
    assert cellcap.plot(ds).axes
    assert "Confirmed" in replayed("a.zarr", "sir_min_db=-3", "trial=0")
