import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cellcap
from tests.support import ROOT, refusing_imports

PROGRAM = """
from cellcap.graph._graph import Graph, _count_degrees
assert Graph.from_edges(3, [(0, 1)]).n_edges == 1
print("compiled" if _count_degrees.stats.cache_misses else "cached")
"""


def start(**environment):
    return subprocess.check_output([sys.executable, "-c", PROGRAM], env=os.environ | environment, text=True).strip()


@pytest.mark.slow
def test_the_cache_is_reused_and_survives_damage_and_edits():
    shutil.copytree(ROOT / "cellcap", "cellcap")
    assert [start(CELLCAP_CACHE_DIR="cache") for _ in range(2)] == ["compiled", "cached"]
    for entry in Path("cache").glob("*/*"):
        entry.write_bytes(entry.read_bytes()[:100])
    assert [start(CELLCAP_CACHE_DIR="cache") for _ in range(2)] == ["compiled", "cached"]
    with open("cellcap/_jit/bitset.py", "a") as callee:
        callee.write("# edited\n")
    assert start(CELLCAP_CACHE_DIR="cache") == "compiled"


def test_an_unusable_or_shared_folder_is_passed_over():
    Path("file").touch()
    Path("open").mkdir()
    Path("open").chmod(0o777)
    assert start(CELLCAP_CACHE_DIR="open", XDG_CACHE_HOME="file/home", TMPDIR=str(Path.cwd())) == "compiled"
    assert os.listdir("open") == []
    assert list(Path().glob("cellcap-*/*/*"))


TRIAL = """
import cellcap
bounds = cellcap.run_trial(cellcap.Scenario(alpha=5, mobiles_per_cell=6), solver="paper").bounds
print(bounds.clique.tolist(), bounds.coloring.tolist())
"""


@pytest.mark.slow
def test_a_trial_is_the_same_without_numbas_internals():
    without = refusing_imports("numba.core") + TRIAL
    done = subprocess.run([sys.executable, "-c", without], capture_output=True, text=True)
    assert "compiles its kernels anew" in done.stderr
    assert done.stdout == subprocess.check_output([sys.executable, "-c", TRIAL], text=True)


COPIED_POLICY = """
from typing import NamedTuple
import cellcap
from cellcap.traffic.policies import first_fit

class FirstFit(NamedTuple):
    def place(self, active, call):
        return -1

scenario = cellcap.Scenario(channels=30, erlangs_per_cell=1, calls_per_trial=100)
first_fit.prepare = lambda *arguments: FirstFit()
print(cellcap.run_calls(scenario).blocked_calls)
"""


@pytest.mark.slow
def test_a_class_with_the_name_of_a_cached_one_runs_its_own_code():
    assert cellcap.run_calls(cellcap.Scenario(channels=30, erlangs_per_cell=1, calls_per_trial=100)).blocked_calls == 0
    assert subprocess.check_output([sys.executable, "-c", COPIED_POLICY], text=True) == "100\n"
