"""A scratch purge, a cut-off copy or a power cut: the right result or a word of the damage, and then a repair."""

import contextlib
import errno
import os
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr

import cellcap
from tests.support import ROOT, SMALL, assert_same_results, file_contents, refusal, run, unpack_store

HARMS = {
    "deleted": Path.unlink,
    "emptied": lambda file: file.write_bytes(b""),
    "halved": lambda file: file.write_bytes(file.read_bytes()[: file.stat().st_size // 2]),
}
# These stand for the files that are treated alike. CELLCAP_TEST_EVERY_FILE=1 does every harm to every file.
FEW = [("zarr.json", "deleted"), ("trials/c", "deleted"), ("alpha/c", "deleted"), ("channels_upper/c", "deleted")]
OF_FORMAT_1 = [
    ("zarr.json", "halved"),
    ("trials/zarr.json", "emptied"),
    ("trials/c", "halved"),
    ("layout/c", "emptied"),
    ("converged/c", "deleted"),
    ("fca_channels/c", "deleted"),
    ("edges/c", "emptied"),
    ("uplink_sir_cdf/c", "halved"),
]
OF_NEW_STORES = [
    ("trial/attributes.json", "halved"),
    ("trial/c", "deleted"),
    ("edges/zarr.json", "deleted"),
    ("channels/c", "halved"),
    ("seconds/c", "halved"),
]
AGAIN = [*SMALL, "out=a.zarr"]

pytestmark = pytest.mark.usefixtures("in_this_process")


def cases(store, few):
    files = sorted(file.relative_to(store).as_posix() for file in file_contents(store))
    if os.environ.get("CELLCAP_TEST_EVERY_FILE"):
        return [(file, harm) for file in files for harm in HARMS]
    return [(next(file for file in files if file.startswith(start)), harm) for start, harm in few]


def read_or_blame(store, file, whole):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            xr.testing.assert_identical(cellcap.open_results(store), whole)
        except cellcap.InputError as error:
            assert "damaged" in str(error)
            assert file in str(error)
            return False
    assert file == "trial/attributes.json" or any(file in str(warning.message) for warning in caught), file
    return True


def harm_each_file(store, arguments, few):
    shutil.copytree(store, "whole.zarr")
    whole = cellcap.open_results(store)
    for file, harm in cases(store, few):
        shutil.rmtree(store)
        shutil.copytree("whole.zarr", store)
        HARMS[harm](Path(store, file))
        if not read_or_blame(store, file, whole) and file == "zarr.json":
            assert not Path(store, "trial/attributes.json").exists()
            before = file_contents(store)
            with pytest.raises(cellcap.InputError, match="damaged: its zarr.json"):
                cellcap.run_sweep(arguments)
            assert file_contents(store) == before
            continue
        with warnings.catch_warnings(action="error"):
            repaired = cellcap.run_sweep(arguments)
        assert_same_results(store, "whole.zarr", is_migrated=store == "old.zarr")
        assert file.startswith("seconds/c") or repaired.seconds.equals(whole.seconds), file


@pytest.mark.slow
def test_any_one_file_of_a_format_1_store():
    harm_each_file("old.zarr", unpack_store(ROOT / "tests/fixtures/format-1.tar.gz"), FEW + OF_FORMAT_1)


@pytest.mark.slow
def test_any_one_file_of_a_new_store(copy):
    harm_each_file(copy, AGAIN, FEW + OF_NEW_STORES)


@pytest.mark.parametrize("file", ["trials/c", "edges/c/0", "edges/c/1", "converged/c"])
def test_a_store_with_no_axes_and_several_chunks(file):
    arguments = ["scenario.mobiles_per_cell=1", "stop.min_trials=1100", "stop.max_trials=1100", "out=a.zarr"]
    whole = cellcap.run_sweep(arguments)
    Path("a.zarr", file).unlink()
    read_or_blame("a.zarr", file, whole)
    xr.testing.assert_identical(cellcap.run_sweep(arguments), whole)


def test_subcells_have_no_sir_and_that_is_no_damage():
    arguments = ["grid.knowledge=[cell,exact,subcell]", "scenario.subcells_per_cell=2", "sir_distribution=true", *AGAIN]
    with warnings.catch_warnings(action="error"):
        whole = cellcap.run_sweep(arguments)
    assert whole.uplink_below_min.sel(knowledge="cell").isnull().all()
    shutil.rmtree("a.zarr/uplink_below_min/c")
    assert not read_or_blame("a.zarr", "uplink_below_min/c/0/0/0", whole)
    xr.testing.assert_identical(cellcap.run_sweep(arguments), whole)


@pytest.mark.parametrize("seed", range(6))
def test_a_purge_of_many_files(copy, small_store, seed):
    files, random = sorted(file_contents(copy)), np.random.default_rng(seed)
    for file in random.choice([file for file in files if file != copy / "zarr.json"], 20, replace=False):
        HARMS[random.choice(list(HARMS))](file)
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(cellcap.InputError):
        xr.testing.assert_identical(cellcap.open_results(copy), cellcap.open_results(small_store))
    cellcap.run_sweep(AGAIN)
    assert_same_results(copy, small_store)


def test_an_extension_also_repairs_points_that_it_does_not_name(copy):
    before = cellcap.open_results(copy)
    for file in ("channels_upper/c/0/0", "trials/c/0"):
        (copy / file).write_bytes(b"")
    after = cellcap.run_sweep([*AGAIN, "grid.alpha=[2.5]"])
    xr.testing.assert_equal(after.sel(alpha=before.alpha, trial=before.trial), before)


def test_counts_that_are_out_of_date_erase_nothing(copy):
    shutil.copy(copy / "trials/c/0", "earlier")
    whole = cellcap.run_sweep([*AGAIN, "stop.precision=0.03"])
    shutil.copy("earlier", copy / "trials/c/0")
    xr.testing.assert_identical(cellcap.open_results(copy), whole)
    xr.testing.assert_equal(cellcap.run_sweep(AGAIN).seconds, whole.seconds)


def test_a_flipped_bit_is_noticed(copy):
    file = copy / "seconds/c/0/0"
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    with pytest.raises(cellcap.InputError, match="seconds/c/0/0"):
        cellcap.open_results(copy)


def test_a_failing_disk_is_not_taken_for_damage(copy, monkeypatch):
    before, read = file_contents(copy), Path.read_bytes

    def failing(file):
        if str(file).endswith("edges/c/0/0"):
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return read(file)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", failing)
        with pytest.raises(cellcap.RunError, match="Input/output error"):
            cellcap.run_sweep(AGAIN)
    assert file_contents(copy) == before


def test_a_repair_never_mixes_two_different_trials(copy):
    zarr.open_array(copy / "edges")[0, 0] += 1
    (copy / "mobiles/c/0/0").unlink()
    with pytest.raises(cellcap.RunError, match="trial 0 differs in edges"):
        cellcap.run_sweep(AGAIN)


def test_axes_that_another_program_changed_are_refused(copy):
    zarr.open_array(copy / "alpha")[:] = [3, 2]
    with pytest.raises(cellcap.InputError, match="alpha does not fit"):
        cellcap.open_results(copy)


@pytest.mark.slow
def test_the_commands_name_the_damage_and_a_sweep_repairs_it(copy, small_store):
    (copy / "edges/c/0/0").unlink()
    for arguments in (["report", copy], ["replay", copy, "alpha=2"]):
        assert "edges/c/0/0 is missing" in refusal(*arguments)
    assert "lost trials again" in run("sweep", *AGAIN, "cluster.workers=1").stderr
    assert_same_results(copy, small_store)
