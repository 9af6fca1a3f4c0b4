import compileall
import contextlib
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import cellcap
from cellcap._cluster.pool import Pool
from tests.support import ROOT, SMALL

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile the modules and kernels once, or each test process and each of its workers would."""
    compileall.compile_dir(ROOT / "cellcap", quiet=1)
    cellcap.run_trial(cellcap.Scenario(alpha=5, shadowing_db=8, mobiles_per_cell=10), solver="tight")
    summed = cellcap.Scenario(propagation="uma", layout="hex7", sectors=3, mobiles_per_cell=9, interference="aggregate")
    assert cellcap.run_trial(summed).sir_db.size
    for policy in ("first_fit", "least_interfered", "packing"):
        cellcap.run_calls(cellcap.Scenario(channels=9, erlangs_per_cell=1, policy=policy, calls_per_trial=100))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class InThisProcess(Pool):
    def check(self):
        self.slots = 1

    def _start(self, tag, function, arguments):
        self._finished.put((tag, function(*arguments)))


@pytest.fixture
def in_this_process(monkeypatch):
    """Sweeps start no workers, which is quicker and lets a test's patches reach the trials."""
    monkeypatch.setattr("cellcap.sweep._run.open_pool", lambda *arguments: contextlib.nullcontext(InThisProcess()))


_DATA = os.environ.get("CELLCAP_TEST_DATA") and Path(os.environ["CELLCAP_TEST_DATA"]).resolve()


@pytest.fixture(scope="session")
def data():
    if not _DATA:
        pytest.skip("CELLCAP_TEST_DATA does not name the folder of reference data")
    return _DATA


@pytest.fixture(scope="session")
def small_store(tmp_path_factory):
    """A finished sweep that tests may read but not change."""
    path = tmp_path_factory.mktemp("small") / "small.zarr"
    cellcap.run_sweep([*SMALL, f"out={path}"])
    return path


@pytest.fixture
def copy(small_store):
    """The same as a.zarr, for a test to change."""
    return shutil.copytree(small_store, Path("a.zarr"))
