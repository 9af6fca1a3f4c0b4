import asyncio
import json
import os
import pty
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import cellcap
from cellcap._base.fields import specs
from cellcap._config.help import builtin_grids
from cellcap._trials import trial as _trial
from tests.support import SMALL, assert_same_results, command, file_contents, refusal, replayed, run


def test_a_sweep_ends_with_a_table_and_a_rerun_does_no_work(small_store):
    first = run("sweep", *SMALL, "cluster.workers=1")
    assert " ".join(first.stdout.split()).startswith("alpha channels 95% interval gap proven trials fixed saving")
    assert "results/sweep.zarr" in first.stdout
    assert "points" in first.stderr
    assert "\x1b" not in first.stderr
    assert sorted(os.listdir()) == ["results"]
    assert Path("results/sweep.png").stat().st_size
    assert_same_results("results/sweep.zarr", small_store)
    before = file_contents("results/sweep.zarr")
    again = run("sweep", *SMALL)
    assert "Nothing to do" in again.stderr
    assert again.stdout == first.stdout
    assert file_contents("results/sweep.zarr") == before


def test_the_dataset_opens_in_plain_xarray(small_store):
    with warnings.catch_warnings(action="error"):
        ds = xr.open_zarr(small_store).load()
    assert set(ds.dims) == {"alpha", "trial"}
    assert ds.attrs["format_version"] == 3
    assert all("long_name" in variable.attrs for variable in ds.variables.values())
    assert json.loads(ds.attrs["settings"])["scenario"]["layout"] == "4x4"
    assert np.allclose(ds.channels_upper.mean("trial"), ds.channels)
    assert np.allclose(ds.fca_channels, [18, 32])
    assert (ds.edges.count("trial") == ds.trials).all()
    assert ds.sizes["trial"] == ds.trials.max()
    assert ds.converged.all()
    assert (ds.precision <= 0.05).all()
    trial = cellcap.run_trial(cellcap.Scenario(alpha=3, mobiles_per_cell=6, layout="4x4"), trial=4)
    stored = ds.sel(alpha=3, trial=4)
    assert stored.edges == trial.graph.n_edges
    assert stored.channels_upper == trial.bounds.upper


@pytest.mark.slow
def test_tighter_precision_only_adds_trials(small_store):
    shutil.copytree(small_store, "a.zarr")
    before = cellcap.open_results("a.zarr")
    after = cellcap.run_sweep([*SMALL, "out=a.zarr", "stop.precision=0.015"])
    assert (after.trials > before.trials).all()
    assert after.sizes["trial"] > 128
    xr.testing.assert_equal(after.seconds.where(before.seconds.notnull()), before.seconds)
    cellcap.run_sweep([*SMALL, "out=b.zarr", "stop.precision=0.015", "cluster.workers=3"])
    assert_same_results("a.zarr", "b.zarr")
    assert (cellcap.run_sweep([*SMALL, "out=a.zarr"]).trials == after.trials).all()


@pytest.mark.slow
def test_max_trials_exits_with_3_and_can_be_raised(small_store, in_this_process):
    done = run("sweep", *SMALL, "stop.max_trials=3", "cluster.workers=1", code=3)
    assert "unconverged" in done.stdout
    assert "stop.max_trials=3" in done.stderr
    cellcap.run_sweep(SMALL)
    assert_same_results("results/sweep.zarr", small_store)


def test_no_grid_is_one_point_and_works_inside_an_event_loop():
    async def notebook_cell():
        return cellcap.run_sweep(["scenario.mobiles_per_cell=3", "sir_distribution=true"])

    ds = asyncio.run(notebook_cell())
    assert ds.channels.dims == ()
    assert ds.converged
    xr.testing.assert_allclose(ds.downlink_sir_cdf.sel(sir_margin_db=0, drop=True), ds.downlink_below_min)


def test_text_and_boolean_axes(in_this_process):
    axes = ["grid.placement=[uniform,per_cell]", "+grid.wraparound=[true,false]"]
    ds = cellcap.run_sweep([*axes, "scenario.mobiles_per_cell=3", "stop.precision=0.2"])
    with warnings.catch_warnings(action="error"):
        plain = xr.open_zarr("results/sweep.zarr")
    assert plain.channels.sel(placement="per_cell", wraparound=True) == ds.channels[1, 1]
    assert ds.placement.dtype.kind == "U"


def test_a_trial_that_keeps_failing_is_reported_with_its_replay_command(monkeypatch, in_this_process):
    def simulate(resolved, streams, solver, real=_trial.simulate):
        if (resolved.scenario.alpha, streams.trial) == (3, 4):
            raise ZeroDivisionError("boom")
        return real(resolved, streams, solver)

    advice = r"boom \(3 attempts, on here\)\s+python -m cellcap.replay results/sweep.zarr alpha=3 trial=4"
    # The patch must end before the replay, whose late import would keep it for good.
    with monkeypatch.context() as patch, pytest.raises(cellcap.RunError, match=advice):
        patch.setattr(_trial, "simulate", simulate)
        cellcap.run_sweep(SMALL)
    ds = cellcap.open_results("results/sweep.zarr")
    assert ds.converged.values.tolist() == [True, False]
    assert ds.trials.sel(alpha=3) == 4
    assert "no numbers to confirm" in replayed("results/sweep.zarr", "alpha=3", "trial=4")


def test_tasks_of_several_batches_that_run_out_of_time_change_nothing(monkeypatch, in_this_process):
    arguments = [f"grid.alpha={list(range(2, 22))}", "scenario.layout=2x2", "scenario.mobiles_per_cell=3"]
    cellcap.run_sweep([*arguments, "stop.precision=0.2", "out=a.zarr"])
    monkeypatch.setattr("cellcap.sweep._task._LONGEST_TASK_SECONDS", 0)
    cellcap.run_sweep([*arguments, "stop.precision=0.2", "out=b.zarr"])
    assert_same_results("a.zarr", "b.zarr")


@pytest.mark.slow
def test_a_terminal_gets_a_live_display():
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        command("sweep", *SMALL, "cluster.workers=1"), stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    )
    os.close(theirs)
    screen = b""
    with open(ours, "rb", buffering=0) as terminal, pytest.raises((OSError, EOFError)):
        while chunk := terminal.read(4096):
            screen += chunk
        raise EOFError
    assert process.wait() == 0
    assert b"\x1b[" in screen
    assert b"/2 points" in screen


def test_help_lists_grids_and_settings_without_the_slow_imports():
    done = run("sweep", "--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert all(name in done.stdout for name in [*builtin_grids(), *specs(cellcap.Scenario), "cluster.partition"])
    assert not {line.split()[-1] for line in done.stderr.splitlines()} & {"numba", "dask", "xarray", "zarr", "scipy"}


def test_bad_input_is_one_line_and_leaves_nothing():
    assert "scenario.alpha" in refusal("sweep", "scenario.alpha=0.5")
    assert "file that exists" in refusal("sweep", "scenario.layout=6by6")
    assert os.listdir() == []
    Path("thesis").mkdir()
    Path("thesis/chapter.tex").write_text("precious")
    assert "something other than" in refusal("sweep", "out=thesis")
    assert "something other than" in refusal("sweep", "out=thesis/chapter.tex")
    assert file_contents(".") == {Path("thesis/chapter.tex"): b"precious"}


def test_the_cellcap_command():
    def cellcap_command(*arguments):
        return subprocess.run([sys.executable, "-m", "cellcap", *arguments], capture_output=True, text=True)

    assert cellcap.__version__ in cellcap_command("--version").stdout
    assert all(
        f"cellcap {name}" in cellcap_command(name, "-h").stdout for name in ("sweep", "report", "replay", "solve")
    )
    assert "did you mean sweep" in cellcap_command("swep").stderr
