import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT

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
    assert os.listdir("open") == [] and list(Path().glob("cellcap-*/*/*"))
