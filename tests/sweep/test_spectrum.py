"""study=spectrum, plans in a sweep, and blocking by cell."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import cellcap
from cellcap import InputError, Scenario
from cellcap._studies.spectrum.estimator import SpectrumTally
from cellcap._studies.stopping import Stop
from cellcap.report._build import build_report
from cellcap.traffic.erlang import erlang_b, servers_needed
from tests.support import read_csv, replayed, written

pytestmark = pytest.mark.usefixtures("in_this_process")
SMALL = {"layout": "2x2", "erlangs_per_cell": 3, "calls_per_trial": 2000}
PLAN = {"1": [1, 2, 3], "2": [4, 5, 6, 7], "3": [8, 9, 10, 11, 12], "4": [1, 4, 8, 13, 14, 15]}


def test_one_cell_needs_what_erlang_b_says_under_any_policy():
    scenario = {
        "layout": "1x1",
        "erlangs_per_cell": 5,
        "calls_per_trial": 4000,
        "target_blocking": 0.05,
        "plan_effort": 0.01,
    }
    grid = {"policy": ["first_fit", "fixed", "planned"]}
    ds = cellcap.run_sweep(study="spectrum", scenario=scenario, grid=grid, out="a.zarr")
    assert ds.channels_needed.values.tolist() == ds.erlang_b.values.tolist() == [servers_needed(5, 0.05)] * 3
    assert ds.blocking.values == pytest.approx(erlang_b(9, 5), rel=0.15)


def test_a_grid_gives_the_saving_on_a_plan():
    scenario = Scenario(**SMALL, plan_effort=0.01, shadowing_db=6, channel_numbers="1-9,20-90")
    ds = cellcap.run_sweep(scenario, study="spectrum", grid={"policy": ["planned", "first_fit"]}, out="a.zarr")
    plan = cellcap.make_plan(scenario)
    assert ds.channels_needed.sel(policy="planned") == plan.channels
    assert ds.outage.sel(policy="first_fit") == 0 < ds.outage.sel(policy="planned")
    saving = cellcap.compare(ds, baseline="planned").sel(policy="first_fit")
    assert saving.ratio_ci_low <= saving.ratio <= saving.ratio_ci_high < 1
    assert cellcap.plot(ds).axes[0].get_ylabel() == "channels needed at the target"


def test_a_given_plan_that_misses_its_target_has_no_number():
    scenario = SMALL | {"policy": "planned", "plan": written(json.dumps(PLAN), "plan.json"), "target_outage": 0.5}
    ds = cellcap.run_sweep(study="spectrum", scenario=scenario, grid={"target_blocking": [0.02, 0.3]}, out="a.zarr")
    assert np.array_equal(ds.channels_needed, [np.nan, 15], equal_nan=True)


@pytest.mark.parametrize("rungs", [(8, 9, 10, 11), (5, 9, 10, 14), (6, 7, 8, 9), (11, 12, 13, 14)])
def test_the_interval_holds_the_true_number_even_beyond_those_that_were_run(rungs):
    """Blocking halves with each channel, and just meets the target on ten."""
    random, held = np.random.default_rng(0), 0
    for _ in range(100):
        luck = random.gamma(25, 1 / 25, (10, 1))
        counts = dict.fromkeys(SpectrumTally.watched, np.zeros((10, 4))) | {"calls": np.full((10, 4), 10_000.0)}
        counts |= {
            "blocked_calls": np.rint(190 * 2.0 ** (10 - np.array(rungs)) * luck),
            "channels_run": np.tile(rungs, (10, 1)),
        }
        counts |= {
            name: np.full(10, value)
            for name, value in {"fewest_possible": 1, "target": 0.02, "outage_target": 0, "by_erlang_b": 0}.items()
        }
        found = SpectrumTally.of(Stop(), counts).estimates()
        held += found["channels_needed_ci_low"] <= 10 <= found["channels_needed_ci_high"] <= 12
    assert held >= 95


def test_a_store_gains_a_plan_and_a_larger_network_and_keeps_its_cells():
    file = written(json.dumps(PLAN), "plan.json")
    common = {"study": "blocking", "by_cell": True, "out": "a.zarr", "stop": {"precision": 0.9}}
    scenario = {"erlangs_per_cell": 3, "calls_per_trial": 2000, "channels": 15, "plan": file}
    with pytest.warns(UserWarning, match="scenario.plan has no effect"):
        old = cellcap.run_sweep(scenario=scenario, grid={"layout": ["1x2"], "policy": ["fixed"]}, **common)
    assert "outage" not in old
    ds = cellcap.run_sweep(scenario=scenario, grid={"layout": ["2x2"], "policy": ["planned"]}, **common)
    kept = ds.cell_calls.sel(layout="1x2", policy="fixed")[: old.sizes["trial"]]
    assert np.array_equal(kept, np.pad(old.cell_calls[0, 0], ((0, 0), (0, 2))))
    point = ds.sel(layout="2x2", policy="planned")
    assert point.cell_name.values.tolist() == list(PLAN)
    assert point.outage_ci_low < point.outage == pytest.approx(point.outage_share.mean())
    Path(file).unlink()
    build_report([Path("a.zarr")], Path("report"))
    rows = [row for row in read_csv("report/a-cells.csv") if row["policy"] == "planned"]
    for row, own in zip(rows, PLAN.values(), strict=True):
        assert float(row["blocking_ci_low"]) < erlang_b(len(own), 3) < float(row["blocking_ci_high"])
    assert "The cells that block most" in Path("report/index.html").read_text()
    written(json.dumps(PLAN | {"1": [1]}), "plan.json")
    with pytest.raises(InputError, match="the channels in plan.json.*have changed"):
        cellcap.run_sweep(scenario=scenario, grid={"layout": ["2x2"], "policy": ["planned"]}, **common)


def test_a_plan_has_a_capacity():
    scenario = {"layout": "1x2", "policy": "planned", "target_blocking": 0.1, "calls_per_trial": 3000}
    with pytest.raises(InputError, match="give one as scenario.plan"):
        cellcap.run_sweep(study="capacity", scenario=scenario, out="a.zarr")
    scenario["plan"] = written('{"1": [1, 2, 3], "2": [3, 4, 5]}', "plan.json")
    ds = cellcap.run_sweep(study="capacity", scenario=scenario, by_cell=True, out="a.zarr")
    assert erlang_b(3, float(ds.erlangs)) == pytest.approx(0.1, rel=0.1)
    assert 0 < ds.outage_ci_low < ds.outage < ds.outage_ci_high < math.inf


def test_drops_have_no_calls_by_cell():
    with pytest.raises(InputError, match="drop by_cell"):
        cellcap.run_sweep(by_cell=True)


@pytest.mark.slow
def test_a_made_plan_and_a_search_replay():
    scenario = SMALL | {"plan_effort": 0.01, "calls_per_trial": 300, "target_blocking": 0.1}
    grid, stop = {"policy": ["planned", "first_fit"]}, {"precision": 0.5}
    cellcap.run_sweep(study="spectrum", scenario=scenario, grid=grid, stop=stop, by_cell=True, out="a.zarr")
    for policy in grid["policy"]:
        assert "Confirmed" in replayed("a.zarr", f"policy={policy}", "trial=1")
