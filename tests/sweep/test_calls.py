import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import cellcap
from tests.support import (
    BLOCKING,
    CAPACITY,
    SLOW_TRIALS,
    assert_same_results,
    background,
    command,
    file_contents,
    refusal,
    run,
    wait_for_more_trials,
    with_start_up_code,
)

STUDIES = pytest.mark.parametrize("sweep", [BLOCKING, CAPACITY], ids=["blocking", "capacity"])


def test_a_sweep_stores_the_runs_that_the_function_makes(in_this_process):
    cellcap.run_sweep([*BLOCKING, "seed=3", "grid.speed=[0,0.5]", "stop.precision=0.5"])
    ds = xr.open_zarr("results/sweep.zarr").load()
    assert all("long_name" in variable.attrs for variable in ds.variables.values())
    assert ds.converged.all()
    assert np.allclose((ds.blocked_calls / ds.calls).mean("trial"), ds.blocking)
    assert np.allclose((ds.dropped_calls / (ds.calls - ds.blocked_calls)).mean("trial"), ds.dropping)
    assert ((ds.dropping_ci_low <= ds.dropping) & (ds.dropping < ds.dropping_ci_high)).all()
    assert (ds.handovers_per_call.sel(speed=0) == 0).all()
    assert ds.erlang_b.sel(speed=0.5).isnull().all()
    scenario = cellcap.Scenario(layout="3x3", channels=6, erlangs_per_cell=3, calls_per_trial=1000, policy="packing")
    static, stored = cellcap.run_calls(scenario, seed=3, trial=4), ds.sel(speed=0, policy="packing", trial=4)
    assert vars(static) == {name: stored[name] for name in vars(static)}
    assert static.moved_calls


@pytest.mark.slow
@STUDIES
def test_one_worker_and_two_give_the_same_store_also_across_a_kill(sweep):
    sweep = [*sweep, "grid.speed=[0,0.3]"]
    endless = command("sweep", *sweep, "stop.precision=0.0001", "stop.floor=0", "stop.max_trials=1000000", "out=a.zarr")
    with background(endless, env=os.environ | with_start_up_code(SLOW_TRIALS)):
        wait_for_more_trials("a.zarr")
        wait_for_more_trials("a.zarr")
    trials = int(cellcap.open_results("a.zarr").trials.max()) + 5
    ending = [*sweep, f"stop.min_trials={trials}", f"stop.max_trials={trials}", "stop.precision=1"]
    run("sweep", *ending, "cluster.workers=2", "out=a.zarr")
    run("sweep", *ending, "cluster.workers=1", "out=b.zarr")
    assert_same_results("a.zarr", "b.zarr")


@STUDIES
def test_a_store_is_extended_and_repaired_as_if_it_were_run_at_once(sweep, in_this_process):
    cellcap.run_sweep([*sweep, "grid.policy=[packing]", "stop.precision=0.5", "out=a.zarr"])
    sweep = [*sweep, "grid.policy=[packing,fixed]"]
    shutil.rmtree("a.zarr/blocked_calls/c")
    with pytest.raises(cellcap.InputError, match="damaged"):
        cellcap.open_results("a.zarr")
    for out in ("a", "b"):
        cellcap.run_sweep([*sweep, f"out={out}.zarr"])
    assert_same_results("a.zarr", "b.zarr")
    before = file_contents("a.zarr")
    cellcap.run_sweep([*sweep, "out=a.zarr"])
    assert file_contents("a.zarr") == before
    with pytest.raises(cellcap.InputError, match="holds study=.*but this sweep is study=channels"):
        cellcap.run_sweep(["out=a.zarr"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("study=blocking channels=0 erlangs_per_cell=1", "scenario.channels must be a whole number from 1"),
        ("study=blocking channels=30", "add, for example, scenario.erlangs_per_cell=12"),
        ("study=capacity", "add, for example, scenario.channels=30"),
        ("study=capacity channels=6 policy=fixed alpha=3.58", "each of this network's 7 or more reuse groups"),
        ("study=capacity channels=2 policy=fixed layout=3x3 shadowing_db=8", r"network's \d reuse groups"),
        ("study=blocking channels=30 erlangs_per_cell=1e9", "must be a number from .* to 60,000"),
        ("study=blocking channels=30 erlangs_per_cell=5000", "over the limit of 60,000 Erlangs in all"),
        ("study=blocking channels=30 erlangs_per_cell=1000 speed=10", "15,000 Erlangs in all.*less speed"),
        ("study=capacity channels=10000 layout=20x20", "may carry over the limit"),
        ("study=capacity channels=6000", "may carry over the limit of 60,000 Erlangs"),
        ("study=capacity channels=4000 shadowing_db=8", "may carry over the limit of 60,000 Erlangs"),
        ("study=capacity channels=9 policy=fixed layout=60x60 shadowing_db=4", "up to 2,500 cells"),
        ("study=capacity channels=30 speed=50", "cell radii per mean call"),
        ("study=capacity channels=30 hop_length=0.1", "no effect without scenario.speed"),
        ("study=capacity channels=30 conflict_share=0.1", "no effect without scenario.policy=fixed"),
        ("study=capacity channels=30 grid.erlangs_per_cell=[1,2]", "no effect with study=capacity.*study=blocking"),
        ("study=capacity channels=30 sir_distribution=true", "drop sir_distribution"),
        ("channels=30", "set study=blocking or capacity"),
        ("study=blocking channels=30 erlangs=5", "did you mean scenario.erlangs_per_cell"),
        ("study=erlangs", "one of channels, blocking, capacity"),
    ],
)
def test_bad_settings_are_refused_before_any_work(arguments, words):
    general = ("study", "grid.", "sir_")
    with pytest.raises(cellcap.InputError, match=words):
        cellcap.run_sweep([one if one.startswith(general) else f"scenario.{one}" for one in arguments.split()])
    assert not Path("results").exists()


def test_too_few_channels_is_one_line_from_the_command():
    assert "3 or more reuse groups" in refusal(
        "sweep", "study=capacity", "scenario.channels=2", "scenario.policy=fixed"
    )


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("scenario.mobiles_per_cell=50000", "no effect with study=capacity"),
        ("scenario.warm_up=2", "still filling"),
        ("stop.floor=0.01", "no effect without study=blocking"),
        ("solver=tight", "no effect without study=channels"),
    ],
)
def test_a_doubtful_setting_gets_a_warning(setting, words, in_this_process):
    with pytest.warns(UserWarning, match=words):
        assert cellcap.run_sweep([*CAPACITY, setting, "grid.policy=[first_fit]"]).converged.all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_with_no_coverage_there_is_no_blocking_and_no_capacity(in_this_process):
    noisy = ["scenario.propagation=hata_urban", "scenario.noise=true", "grid.mobile_power_dbm=[-90,23]", "~grid.policy"]
    ds = cellcap.run_sweep([*BLOCKING, *noisy, "stop.floor=0.01"]).sel(mobile_power_dbm=-90)
    assert ds.blocking.isnull()
    assert ds.uncovered_share == 1
    with pytest.raises(cellcap.RunError, match="(?s)no call covered.*mobile_power_dbm=-90"):
        cellcap.run_sweep([*CAPACITY, *noisy, "out=other.zarr"])
    ds = cellcap.open_results("other.zarr").sel(mobile_power_dbm=23)
    assert ds.converged
    assert 0 < ds.uncovered_share < 1
    assert ds.served_erlangs == pytest.approx(0.9 * ds.erlangs * (1 - ds.uncovered_share))
