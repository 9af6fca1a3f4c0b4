import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, refusing_imports

PROGRAM = """
from cellcap.graph._graph import Graph, _count_degrees
assert Graph.from_edges(3, [(0, 1)]).n_edges == 1
print("compiled" if _count_degrees.stats.cache_misses else "cached")
"""


def start(**environment):
    return subprocess.check_output([sys.executable, "-c", PROGRAM], env=os.environ | environment, text=True).strip()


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
