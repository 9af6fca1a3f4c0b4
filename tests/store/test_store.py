import errno
import json
import os
import random
import shutil
import signal
import subprocess
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import cellcap
from cellcap._base.version import USUAL_RANDOM_DIGEST, random_digest, whole_digest
from cellcap.sweep._driver import seconds_between_saves
from tests.files.support import read_sites
from tests.support import (
    ENDLESS,
    ROOT,
    SMALL,
    TIMEOUT,
    a_little_further,
    assert_same_but_for_intervals,
    assert_same_results,
    background,
    command,
    file_contents,
    refusal,
    replayed,
    run,
    stored_trials,
    unpack_store,
    wait_for,
    with_start_up_code,
)


@pytest.mark.parametrize("more", [[], ["sir_distribution=true", "grid.placement=[per_cell,uniform]"]])
def test_new_axis_values_reuse_what_is_there(in_this_process, more):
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


def test_a_store_of_format_1_opens_extends_and_replays(in_this_process):
    """Each archive holds a store and the arguments that made it. Never remake one."""
    arguments = unpack_store(ROOT / "tests/fixtures/format-1.tar.gz")
    before, plain = cellcap.open_results("old.zarr"), xr.open_zarr("old.zarr")
    assert_same_but_for_intervals(before.drop_vars("layout"), plain.drop_vars("layout"))
    assert list(before.data_vars) == list(plain.data_vars)
    assert before.converged.all()
    assert (before.downlink_sir_cdf.count("trial") == before.trials).all()
    after = cellcap.run_sweep([*arguments, "grid.alpha=[2,2.5,3]", "stop.precision=0.1"])
    assert after.converged.all()
    assert after.sizes["alpha"] == 3
    for name in (name for name, variable in before.data_vars.items() if "trial" in variable.dims):
        xr.testing.assert_equal(after[name].where(before[name].notnull()), before[name])
    assert "Confirmed" in replayed("old.zarr", "alpha=3", "layout=sites.csv", "trial=1")


@pytest.mark.parametrize(
    "full_at", ["building/edges/zarr.json", "a.zarr/edges/zarr.json", "a.zarr/edges/c/0/0", "a.zarr/trials/c/0"]
)
def test_a_full_disk_harms_nothing(small_store, monkeypatch, in_this_process, full_at):
    """The disk fills up in creation, in a resize, between a trial's variables, and at the write that counts it."""
    is_full, real = False, os.replace

    def limited(source, target):
        nonlocal is_full
        is_full |= str(target).endswith(full_at)
        if is_full:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", limited)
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


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_ten_kills_at_random_moments_lose_nothing(seed, in_this_process):
    for attempt in range(10):
        before = stored_trials("a.zarr")
        written = last_write("a.zarr/channels_lower")
        with background(command("sweep", *ENDLESS, "cluster.workers=1", "out=a.zarr")) as driver:
            # Kills are aimed at creation and at saves, which is where they could do harm.
            while not (
                (attempt == 0 and Path(".a.zarr.building").exists()) or last_write("a.zarr/channels_lower") != written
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


@pytest.mark.slow
def test_a_running_sweep_can_be_read_and_bars_a_second_driver():
    with background(command("sweep", *ENDLESS, "cluster.workers=1", "out=a.zarr")):
        first = wait_for(lambda: stored_trials("a.zarr"))
        assert "another sweep" in refusal("sweep", *ENDLESS, "out=a.zarr")

        def has_grown():
            assert_whole(ds := cellcap.open_results("a.zarr"))
            return ds.trials.sum() > first + 500

        wait_for(has_grown)


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@pytest.mark.slow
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
    assert "the same command resumes" in log
    assert "Traceback" not in log


def test_a_users_own_files_and_arrays_survive_an_extension(copy, in_this_process):
    note = xr.Dataset({"weights": ("band", [1.0, 2.0]), "by_alpha": ("alpha", [5.0, 6.0])})
    with warnings.catch_warnings(action="ignore"):
        note.assign_attrs(xr.open_zarr(copy).attrs, author="me").to_zarr(copy, mode="a")
    assert cellcap.open_results(copy).by_alpha.sel(alpha=3) == 6
    own = ["notes.txt", "plots/a.png", "edges/README", "edges/c/0/todo.txt", "draft.partial"]
    for name in own:
        (copy / name).parent.mkdir(exist_ok=True)
        (copy / name).write_text(name)
    copy.chmod(0o750)
    with pytest.warns(UserWarning, match="outgrown your by_alpha"):
        after = cellcap.run_sweep([*SMALL, "grid.alpha=[4]", "out=a.zarr"])
    assert [(copy / name).read_text() for name in own] == own
    assert (copy / "by_alpha/c/0").exists()
    assert after.weights.values.tolist() == [1, 2]
    assert after.attrs["author"] == "me"
    assert xr.open_zarr(copy).sizes["alpha"] == 3
    assert copy.stat().st_mode & 511 == 488


@pytest.mark.parametrize("protect", [["-R", "a-w", "a.zarr"], ["a-w", "a.zarr"], ["a-w", "a.zarr/edges/c/0"]])
def test_a_write_protected_store_is_read_but_not_changed(copy, protect):
    subprocess.run(["chmod", *protect], check=True)
    before = file_contents(copy)
    assert cellcap.run_sweep([*SMALL, "out=a.zarr"]).converged.all()
    for more in ("grid.alpha=[4]", "stop.precision=0.01"):
        with pytest.raises(cellcap.InputError, match="write-protected"):
            cellcap.run_sweep([*SMALL, "out=a.zarr", more])
    assert file_contents(copy) == before
    assert sorted(os.listdir()) == [".a.zarr.lock", "a.zarr"]


def test_a_protected_leftover_blocks_nothing_and_gives_up_the_users_files(copy, in_this_process):
    shutil.copytree(copy, ".a.zarr.old")
    for store in (copy, Path(".a.zarr.old")):
        (store / "notes.txt").write_text(store.name)
    subprocess.run(["chmod", "-R", "a-w", ".a.zarr.old"], check=True)
    assert cellcap.run_sweep([*SMALL, "grid.alpha=[4]", "out=a.zarr"]).sizes["alpha"] == 3
    assert {file.read_text() for file in copy.glob("notes*")} == {"a.zarr", ".a.zarr.old"}
    assert sorted(os.listdir()) == [".a.zarr.lock", "a.zarr"]


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_a_packed_store_is_named_as_one(copy, kind):
    archive = shutil.make_archive("a.zarr", kind, copy)
    for attempt in (lambda: cellcap.open_results(archive), lambda: cellcap.run_sweep([*SMALL, f"out={archive}"])):
        with pytest.raises(cellcap.InputError, match="archive.*unpack it"):
            attempt()


def test_a_name_that_looks_like_a_chain_of_urls_is_only_a_name(small_store, in_this_process):
    cellcap.run_sweep([*SMALL, "grid.alpha=[2]", "out=a::b.zarr"])
    xr.testing.assert_equal(cellcap.run_sweep([*SMALL, "out=a::b.zarr"]).edges, cellcap.open_results(small_store).edges)


def test_every_file_is_synced_before_it_appears_and_its_folder_after(monkeypatch, in_this_process):
    events, sync, replace = [], os.fsync, os.replace

    def syncing(descriptor):
        events.append(("sync", os.fstat(descriptor).st_ino))
        sync(descriptor)

    def replacing(source, target):
        assert os.path.isdir(source) or ("sync", os.stat(source).st_ino) in events
        replace(source, target)
        events.append(("appear", os.stat(target).st_ino))

    monkeypatch.setattr(os, "fsync", syncing)
    monkeypatch.setattr(os, "replace", replacing)
    cellcap.run_sweep([*SMALL, "out=a.zarr"])
    for file in [Path("a.zarr"), *file_contents("a.zarr")]:
        appeared = max(i for i, event in enumerate(events) if event == ("appear", file.stat().st_ino))
        assert ("sync", file.parent.stat().st_ino) in events[appeared:], file


def test_saves_start_within_half_a_minute_however_slow_the_disk():
    assert [seconds_between_saves(seconds) for seconds in (0.001, 0.5, 5, 500)] == [1, 10, 20, 20]


OTHER_STREAMS = """
import numpy.random
numpy.random.default_rng = lambda seed: numpy.random.Generator(numpy.random.PCG64DXSM(seed))
"""


def test_a_format_1_store_of_site_files_and_areas_goes_on(in_this_process):
    """One of its areas has long edges, which that format took to be straight in metres."""
    arguments = unpack_store(ROOT / "tests/fixtures/areas-format-1.tar.gz")
    old = cellcap.open_results("old.zarr").load()
    with pytest.warns(UserWarning, match="own copy of") as caught:
        new = cellcap.run_sweep([*arguments, "grid.alpha=[2,3]", "stop.min_trials=40"])
    assert all("long.geojson" in str(warning.message) for warning in caught)
    assert (new.trials > old.trials.max()).all()
    assert new.attrs["format_version"] == 3
    assert new.attrs["networks"] == old.attrs["networks"]
    kept = new.edges.sel(alpha=[2], trial=old.trial).where(old.edges.notnull())
    xr.testing.assert_equal(kept, old.edges)
    assert "Confirmed" in replayed("old.zarr", "alpha=2", "area=long.geojson", "layout=sites.csv", "--out", "out")
    masts = json.loads(Path("out/sectors.geojson").read_text())["features"]
    first = read_sites(Path("sites.csv"), "", "").points[0]
    assert masts[0]["geometry"]["coordinates"] == pytest.approx(first, abs=1e-7)


@pytest.mark.slow
def test_other_random_streams_are_pointed_out_when_trials_are_added():
    arguments = unpack_store(ROOT / "tests/fixtures/format-1.tar.gz")
    other = with_start_up_code(OTHER_STREAMS)
    assert "random streams" not in run("sweep", *arguments, env=other).stderr
    assert (
        "random streams differ" in run("sweep", *arguments, "grid.alpha=[2.5]", "cluster.workers=1", env=other).stderr
    )


def test_a_repair_points_out_other_random_streams_and_is_signed(copy, monkeypatch, in_this_process):
    for name in ("_run.random_digest", "_task._own_random_digest"):
        monkeypatch.setattr(f"cellcap.sweep.{name}", lambda: "other")
    (copy / "edges/c/0/0").unlink()
    with pytest.warns(UserWarning, match="random streams differ"):
        repaired = cellcap.run_sweep([*SMALL, "out=a.zarr"])
    assert [entry["random"] for entry in json.loads(repaired.attrs["versions"])] == [USUAL_RANDOM_DIGEST, "other"]


def test_a_worker_with_other_random_streams_is_refused(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", with_start_up_code(OTHER_STREAMS)["PYTHONPATH"])
    with pytest.raises(cellcap.InputError, match="worker's NumPy has other random streams"):
        cellcap.run_sweep([*SMALL, "cluster.workers=1"])


def test_this_numpy_has_the_streams_of_the_released_stores():
    assert random_digest() == USUAL_RANDOM_DIGEST


@pytest.mark.parametrize("draw", ["integers", "standard_exponential", "standard_normal", "random"])
def test_the_digest_notices_each_kind_of_draw(draw, monkeypatch):
    def shifted(self, *arguments, **options):
        return getattr(np.random.Generator, draw)(self, *arguments, **options)[::-1]

    other = type("Other", (np.random.Generator,), {draw: shifted})
    monkeypatch.setattr(np.random, "default_rng", lambda seed: other(np.random.PCG64(seed)))
    assert random_digest() != USUAL_RANDOM_DIGEST


def test_a_digest_of_format_2_is_no_other_stream():
    assert whole_digest("f25b43a4e5c1e0e2") == whole_digest("") == USUAL_RANDOM_DIGEST
