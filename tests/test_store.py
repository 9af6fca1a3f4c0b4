import errno
import json
import os
import random
import shutil
import signal
import tarfile
import time
from pathlib import Path

import pytest
import xarray as xr
from zarr.storage import LocalStore

import cellcap
from tests.support import (
    ENDLESS,
    ROOT,
    SMALL,
    TIMEOUT,
    a_little_further,
    assert_same_results,
    background,
    command,
    file_contents,
    refusal,
    run,
    stored_trials,
    wait_for,
)


@pytest.fixture
def copy(small_store):
    return shutil.copytree(small_store, "a.zarr")


@pytest.mark.parametrize("more", [[], ["sir_distribution=true", "grid.placement=[per_cell,uniform]"]])
def test_new_axis_values_reuse_what_is_there(more):
    before = cellcap.run_sweep([*SMALL, *more, "out=a.zarr"])
    after = cellcap.run_sweep([*SMALL, *more, "grid.alpha=[2.5,1.5]", "out=a.zarr"])
    assert after.alpha.values.tolist() == [1.5, 2, 2.5, 3]
    xr.testing.assert_equal(after.seconds.sel(alpha=before.alpha, trial=before.trial), before.seconds)
    cellcap.run_sweep([*SMALL, *more, "grid.alpha=[3,2.5,2,1.5]", "out=b.zarr"])
    assert_same_results("a.zarr", "b.zarr")


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ("seed=1", r"seed=0 \(now 1\)"),
        ("scenario.shadowing_db=8", "scenario.shadowing_db=0"),
        ("solver=paper", "solver.name=refined"),
        ("solver.sli_runs=5", "solver.sli_runs=100"),
        ("grid.power_control=[0,1]", "has the axes alpha, but"),
    ],
)
def test_a_change_of_meaning_is_refused_by_name(copy, change, name):
    before = file_contents(copy)
    with pytest.raises(cellcap.InputError, match=name):
        cellcap.run_sweep([*SMALL, "out=a.zarr", change])
    assert file_contents(copy) == before


def test_a_newer_format_is_refused_by_name(copy):
    root = json.loads(Path("a.zarr/zarr.json").read_text())
    root["attributes"]["format_version"] = 99
    Path("a.zarr/zarr.json").write_text(json.dumps(root))
    for arguments in (["sweep", "out=a.zarr"], ["report", "a.zarr"], ["replay", "a.zarr"]):
        assert "format_version 99" in refusal(*arguments)


def test_lost_trials_are_noticed(copy):
    shutil.rmtree("a.zarr/channels_upper/c")
    with pytest.raises(cellcap.RunError, match="lost trials"):
        cellcap.run_sweep([*SMALL, "out=a.zarr"])


@pytest.mark.parametrize(
    "archive", sorted((ROOT / "tests/fixtures").glob("format-*.tar.gz")), ids=lambda path: path.name
)
def test_a_store_of_every_released_format_opens_extends_and_replays(archive):
    """Each archive holds a store and the arguments that made it. Never remake one."""
    with tarfile.open(archive) as tar:
        tar.extractall(filter="data")
    arguments = json.loads(Path("arguments.json").read_text())
    before = cellcap.open_results("old.zarr")
    assert before.converged.all() and (before.downlink_sir_cdf.count("trial") == before.trials).all()
    after = cellcap.run_sweep([*arguments, "grid.alpha=[2,2.5,3]", "stop.precision=0.1"])
    assert after.converged.all() and after.sizes["alpha"] == 3
    for name in (name for name, variable in before.data_vars.items() if "trial" in variable.dims):
        xr.testing.assert_equal(after[name].where(before[name].notnull()), before[name])
    assert "Confirmed" in run("replay", "old.zarr", "alpha=3", "layout=sites.csv", "trial=1").stdout


@pytest.mark.parametrize(
    "full_at", ["building/edges/zarr.json", "a.zarr/edges/zarr.json", "a.zarr/edges/c/0/0", "a.zarr/trials/c/0"]
)
def test_a_full_disk_harms_nothing(small_store, monkeypatch, full_at):
    """The disk fills up in creation, in a resize, between a trial's variables, and at the write that counts it."""
    is_full, real = False, LocalStore.set

    async def limited(self, key, value):
        nonlocal is_full
        is_full |= str(self.root / key).endswith(full_at)
        if is_full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        await real(self, key, value)

    with monkeypatch.context() as patch:
        patch.setattr(LocalStore, "set", limited)
        with pytest.raises(cellcap.RunError, match="No space left.*free some space"):
            cellcap.run_sweep([*SMALL, "out=a.zarr"])
    if Path("a.zarr").exists():
        assert_whole(cellcap.open_results("a.zarr"))
    cellcap.run_sweep([*SMALL, "out=a.zarr"])
    assert_same_results("a.zarr", small_store)


@pytest.mark.parametrize("left", [["a.zarr", "building"], ["a.zarr", "ready"], ["old", "ready"], ["a.zarr", "old"]])
def test_a_replacement_that_was_cut_off_is_finished(small_store, left):
    for name in left:
        shutil.copytree(small_store, name if name == "a.zarr" else f".a.zarr.{name}")
    seconds = cellcap.open_results("a.zarr").seconds
    xr.testing.assert_equal(cellcap.run_sweep([*SMALL, "out=a.zarr"]).seconds, seconds)
    assert [path.name for path in Path().iterdir() if path.is_dir()] == ["a.zarr"]


def assert_whole(ds):
    for name in ("channels_lower", "channels_upper", "edges", "seconds"):
        assert (ds[name].count("trial") == ds.trials).all()


def last_write(array):
    """Files appear by rename, which touches their folder."""
    return [os.stat(folder).st_mtime_ns for folder in (array, f"{array}/c/0") if os.path.exists(folder)]


@pytest.mark.parametrize("seed", [0, 1])
def test_ten_kills_at_random_moments_lose_nothing(seed):
    for attempt in range(10):
        before = stored_trials("a.zarr")
        written = last_write("a.zarr/channels_lower")
        with background(command("sweep", *ENDLESS, "out=a.zarr")) as driver:
            # Kills are aimed at creation and at saves, which is where they could do harm.
            while not (
                attempt == 0 and Path(".a.zarr.building").exists() or last_write("a.zarr/channels_lower") != written
            ):
                assert driver.poll() is None
                time.sleep(0.002)
            time.sleep(random.Random(10 * seed + attempt).random() * (0.05 if attempt < 5 else 1.5))
            assert driver.poll() is None
        assert stored_trials("a.zarr") >= before
        if Path("a.zarr").exists():
            assert_whole(cellcap.open_results("a.zarr"))
    finite = a_little_further("a.zarr")
    for out in ("a.zarr", "b.zarr"):
        cellcap.run_sweep([*finite, f"out={out}"])
    assert_same_results("a.zarr", "b.zarr")


def test_a_running_sweep_can_be_read_and_bars_a_second_driver():
    with background(command("sweep", *ENDLESS, "out=a.zarr")):
        first = wait_for(lambda: stored_trials("a.zarr"))
        assert "another sweep" in refusal("sweep", *ENDLESS, "out=a.zarr")

        def has_grown():
            assert_whole(ds := cellcap.open_results("a.zarr"))
            return ds.trials.sum() > first + 500

        wait_for(has_grown)


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_saves_and_leaves_in_the_middle_of_an_endless_trial(number, code):
    """At α = 7 the bounds never meet, so that trial would run for days."""
    endless = ["solver.recolor_steps=1000000000", "solver.recolor_work=1000000000", "cluster.workers=4"]
    arguments = ["grid.alpha=[1,7]", "scenario.mobiles_per_cell=15", "scenario.shadowing_db=8", *endless, "out=a.zarr"]
    with background(command("sweep", *arguments)) as driver:
        saved = wait_for(lambda: stored_trials("a.zarr"))
        driver.send_signal(number)
        assert driver.wait(TIMEOUT) == code
    assert stored_trials("a.zarr") >= saved
    log = Path("background.log").read_text()
    assert "the same command resumes" in log and "Traceback" not in log
