import compileall
import contextlib
import functools
import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import cellcap
from cellcap._cluster import open_pool
from cellcap._cluster.settings import Cluster
from cellcap._cluster.task import Answer
from cellcap._config import compose
from tests.support import ROOT, SMALL

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


# As in the commands. At its default, the collector takes a twelfth of the tests' time.
gc.set_threshold(50_000)

USES_OF_KERNELS = [
    """
run_trial(Scenario(alpha=5, shadowing_db=8, mobiles_per_cell=10), solver="tight")
run_trial(Scenario(propagation="uma", layout="hex7", sectors=3, mobiles_per_cell=9, interference="aggregate")).sir_db
run_trial(Scenario(mobiles_per_cell=50), solver="paper")
run_trial(Scenario(alpha=5, mobiles_per_cell=3, power_rule="adaptive", interference="aggregate"))
make_plan(Scenario(layout="2x2", erlangs_per_cell=1, calls_per_trial=100, plan_effort=0.01))
""",
    """
for policy in ("first_fit", "least_interfered", "packing", "random"):
    run_calls(Scenario(channels=9, erlangs_per_cell=1, policy=policy, calls_per_trial=100, speed=0.1))
run_calls(Scenario(channels=9, erlangs_per_cell=1, power_rule="adaptive", interference="aggregate"))
""",
]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Compile the modules and kernels once, and on two cores, or each test process and each of its workers would."""
    compileall.compile_dir(ROOT / "cellcap", quiet=1)
    start = "import gc; gc.disable(); from cellcap import Scenario, make_plan, run_calls, run_trial"
    processes = [subprocess.Popen([sys.executable, "-c", start + uses]) for uses in USES_OF_KERNELS]
    assert [process.wait() for process in processes] == [0, 0]


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def without_waiting_for_the_disk(monkeypatch):
    """No test can cut the power. The order of the syncs has its own test, and commands still make them."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


_compose = compose._compose
_compose_once = functools.cache(lambda primary, *overrides: _compose(primary, list(overrides)))


@pytest.fixture(autouse=True)
def with_built_in_files_composed_once(monkeypatch):
    """Hydra takes longer over them than a small sweep does over its trials."""

    def recall(primary, overrides):
        has_own_files = any(text.startswith("hydra.searchpath") for text in overrides)
        return _compose(primary, overrides) if has_own_files else _compose_once(primary, *overrides)

    monkeypatch.setattr(compose, "_compose", recall)


@pytest.fixture
def composed_each_time(with_built_in_files_composed_once, monkeypatch):
    monkeypatch.setattr(compose, "_compose", _compose)


@pytest.fixture(scope="session")
def shared_pool():
    """Opens the one cluster of all the tests that need no other, when the first of them asks."""
    with contextlib.ExitStack() as stack:
        yield functools.cache(lambda: stack.enter_context(open_pool(Cluster(workers=2), Path(), None)))


@pytest.fixture(autouse=True)
def on_shared_cluster(shared_pool, monkeypatch):
    def choose_pool(settings, out, client):
        is_usual = client is None and settings == Cluster()
        return contextlib.nullcontext(shared_pool()) if is_usual else open_pool(settings, out, client)

    monkeypatch.setattr("cellcap.sweep._run.open_pool", choose_pool)


class InThisProcess(list):
    """Stands in for a pool, and holds the answers that have not been collected."""

    slots, hosts, status, expects_more, is_working = 1, {"here"}, "", False, True

    def check(self):
        pass

    def longest_task(self):
        return None

    def submit(self, tag, label, avoided, function, *arguments):
        self.append((tag, Answer("here", function(*arguments))))

    def collect(self):
        return [self.pop(0) for _ in range(len(self))]

    forget = list.clear


@pytest.fixture
def in_this_process(on_shared_cluster, monkeypatch):
    """Sweeps start no workers, which is quicker and lets a test's patches reach the trials."""
    monkeypatch.setattr("cellcap.sweep._run.open_pool", lambda *arguments: contextlib.nullcontext(InThisProcess()))


_DATA = os.environ.get("CELLCAP_TEST_DATA") and Path(os.environ["CELLCAP_TEST_DATA"]).resolve()


@pytest.fixture(scope="session")
def data():
    if not _DATA:
        pytest.skip("CELLCAP_TEST_DATA does not name the folder of reference data")
    return _DATA


@pytest.fixture(scope="session")
def small_store(tmp_path_factory, shared_pool):
    """A finished sweep that tests may read but not change."""
    path = tmp_path_factory.mktemp("small") / "small.zarr"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cellcap.sweep._run.open_pool", lambda *arguments: contextlib.nullcontext(shared_pool()))
        cellcap.run_sweep([*SMALL, f"out={path}"])
    return path


@pytest.fixture
def copy(small_store):
    """The same as a.zarr, for a test to change."""
    return shutil.copytree(small_store, Path("a.zarr"))
