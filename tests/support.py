"""Running commands as a user does, and comparing what they leave behind."""

import contextlib
import csv
import io
import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import xarray as xr
from hypothesis import strategies as st

import cellcap
from cellcap.replay._main import main as replay

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
FIXTURES = ROOT / "tests/fixtures"
AWKWARD, AWKWARD_2 = FIXTURES / "awkward", FIXTURES / "awkward-2"
SMALL = ["grid.alpha=[2,3]", "scenario.mobiles_per_cell=6", "scenario.layout=4x4"]
_CALLS = ["scenario.layout=3x3", "scenario.channels=6", "scenario.calls_per_trial=1000", "grid.policy=[fixed,packing]"]
BLOCKING = ["study=blocking", *_CALLS, "scenario.erlangs_per_cell=3"]
CAPACITY = ["study=capacity", *_CALLS, "scenario.target_blocking=0.1"]
# A sweep that never ends by itself cannot finish before a test has disturbed it.
ENDLESS = [*SMALL, "stop.precision=0.0001", "stop.max_trials=1000000"]
# Start-up code for an endless sweep whose trials are all run again for comparison, so that they stay few.
SLOW_TRIALS = """
import time
from cellcap._trials.runner import Runner

def slowed(method):
    def slowly(*arguments):
        time.sleep(0.02)
        return method(*arguments)

    return slowly

Runner.solve_drop, Runner.run_calls = slowed(Runner.solve_drop), slowed(Runner.run_calls)
"""
# Generous, as a hang is what they are for.
TIMEOUT = 240
PROGRESS_LINE = re.compile(r"[0-9]+:[0-9]{2}:[0-9]{2}  ")
FORKING_SCRIPT = """
import multiprocessing, sys
import cellcap

def sweep(name):
    return int(cellcap.run_sweep([*sys.argv[1:], f"out={name}.zarr"]).trials.sum())

first = sweep("parent")
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.map(sweep, ["child"]) == [first]
"""


def command(name, *arguments):
    return [sys.executable, "-m", f"cellcap.{name}", *map(str, arguments)]


def run(name, *arguments, code=0, env=None):
    done = subprocess.run(
        command(name, *arguments), capture_output=True, text=True, timeout=TIMEOUT, env=os.environ | (env or {})
    )
    assert done.returncode == code, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def replayed(*arguments):
    """What `replay` prints. In this process, as its imports take far longer than a small trial."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert replay(list(map(str, arguments))) == 0
    return output.getvalue()


def refusal(name, *arguments):
    """The one line with which a command turns down bad input."""
    done = run(name, *arguments, code=2)
    assert done.stdout == ""
    (line,) = (line for line in done.stderr.splitlines() if not PROGRESS_LINE.match(line))
    return line


@contextlib.contextmanager
def background(arguments, log="background.log", **options):
    with open(log, "ab") as output:
        process = subprocess.Popen(arguments, stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def with_start_up_code(code):
    """An environment in which every Python runs this first, which is how a test alters another process."""
    folder = Path(tempfile.mkdtemp(prefix="hook-", dir=Path.cwd()))
    (folder / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": str(folder)}


def refusing_imports(*prefixes):
    """Code after which cellcap cannot import these modules, though their own library still can."""
    return f"""
import builtins

def refusing(name, globals=None, *others, real=builtins.__import__, **more):
    if name.startswith({prefixes}) and globals["__name__"].startswith("cellcap"):
        raise ImportError(name)
    return real(name, globals, *others, **more)

builtins.__import__ = refusing
"""


def wait_for(condition):
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        logs = (path for pattern in ("*.log", "*.out") for path in Path().rglob(pattern))
        assert time.monotonic() < deadline, "".join(path.read_text() for path in logs)
        time.sleep(0.05)
    return value


def stored_trials(path):
    return int(cellcap.open_results(path).trials.sum()) if Path(path).exists() else 0


def wait_for_more_trials(path):
    before = stored_trials(path)
    wait_for(lambda: stored_trials(path) > before)


def a_little_further(path):
    """Settings that end an endless sweep just beyond where it has got to."""
    trials = int(cellcap.open_results(path).trials.max()) + 50
    return [*SMALL, f"stop.min_trials={trials}", f"stop.max_trials={trials}"]


def assert_same_results(one, other, is_migrated=False):
    """As plain xarray sees them, so that nothing left over can hide behind `open_results`.

    If the first `is_migrated` from the other's format, it has gained its fixed settings.
    """
    first, second = (xr.open_zarr(path).drop_vars("seconds").drop_attrs(deep=False) for path in (one, other))
    xr.testing.assert_identical(first.reset_coords(drop=True) if is_migrated else first, second)


def assert_same_but_for_intervals(opened, plain):
    """Summaries are worked out again on opening, and the last digits of the t quantile depend on SciPy's version."""
    opened = opened.drop_vars(opened.variables.keys() - plain.variables.keys())  # An older store lacks some.
    intervals = [name for name in opened.data_vars if name == "precision" or "_ci_" in name]
    xr.testing.assert_allclose(opened[intervals], plain[intervals], rtol=1e-9)
    xr.testing.assert_identical(opened.drop_vars(intervals), plain.drop_vars(intervals))


def inet_sockets(processes):
    """psutil has renamed the method."""
    return [found for one in processes for found in (getattr(one, "net_connections", None) or one.connections)("inet")]


def unpack_store(archive):
    """Leaves old.zarr, and returns the arguments that made it."""
    with tarfile.open(archive) as tar:
        tar.extractall(filter="data")
    return json.loads(Path("arguments.json").read_text())


def file_contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def written(content, name="input"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(name)


def zipped(members):
    with zipfile.ZipFile("input.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return Path("input.zip")


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def random_adjacency(size, density, seed):
    upper = np.triu(np.random.default_rng(seed).random((size, size)) < density, 1)
    return upper | upper.T


def adjacencies(largest):
    return st.builds(random_adjacency, st.integers(0, largest), st.floats(0, 1), st.integers(0, 2**32))


def is_coloring(adjacency, colors):
    return len(colors) == len(adjacency) and not (adjacency & (colors[:, None] == colors)).any()


def is_clique(adjacency, vertices):
    return adjacency[np.ix_(vertices, vertices)].sum() == len(vertices) * (len(vertices) - 1)


def reference_losses(data, name):
    table = np.loadtxt(data / "drops" / name, delimiter=",", skiprows=1)
    if table.shape[1] > 2:
        return table
    sites = np.loadtxt(data / "drops/sites.csv", delimiter=",", skiprows=1)
    return 38 * np.log10(np.linalg.norm(table[:, None] - sites, axis=2))


def survey(random, heard=0.55):
    """Losses as a measurement gives them: shadowed, rounded, and NaN for all but the strongest."""
    sites, mobiles = (random.random((random.integers(*sizes), 2)) for sizes in ((4, 12), (20, 60)))
    distances = np.linalg.norm(mobiles[:, None] - sites, axis=2)
    losses = 105 + 30 * np.log10(distances + 0.02) + random.normal(0, 5, distances.shape)
    limit = np.maximum(np.quantile(losses, heard), np.sort(losses, axis=1)[:, 1:2])
    return np.where(losses <= limit, losses.round(random.integers(3)), np.nan)
