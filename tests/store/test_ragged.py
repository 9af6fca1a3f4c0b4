"""Stores in which one point has far more trials than the others."""

import math
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import cellcap
from cellcap._store.contents import Contents
from cellcap._store.header import read_header
from cellcap._views.results import Results
from tests.support import SMALL, replayed

pytestmark = pytest.mark.usefixtures("in_this_process")

TINY = ["scenario.layout=2x2", "scenario.mobiles_per_cell=1", "stop.precision=1", "out=a.zarr"]


def trials(count):
    return [f"stop.min_trials={count}", f"stop.max_trials={count}"]


@given(st.lists(st.integers(1, 3), max_size=2), st.integers(0, 1000))
def test_rows_hold_what_a_padded_array_would(small_store, shape, seed):
    random, header = np.random.default_rng(seed), read_header(small_store)
    names = ["alpha", "power_control"][: len(shape)]
    grid = {name: list(range(size)) for name, size in zip(names, shape, strict=True)}
    header.settings.update(grid=grid, sir_distribution=True)
    contents = Contents.blank(header, random.integers(4, size=math.prod(shape)))
    for name in ("edges", "uplink_sir_cdf"):
        rows = contents.trials[name]
        rows[...] = random.random(rows.shape)
        plain, row = np.full((*shape, contents.length, *rows.shape[1:]), np.nan), 0
        means = np.full((*shape, *rows.shape[1:]), np.nan)
        for place, count in zip(np.ndindex(*shape), contents.counts, strict=True):
            plain[place][:count] = rows[row : row + count]
            means[place] = rows[row : row + count].mean(axis=0) if count else np.nan
            row += count
        region = tuple(slice(start, start + 2) for start in random.integers(2, size=len(shape) + 1))
        np.testing.assert_array_equal(contents.padded(name, region), plain[region])
        np.testing.assert_allclose(contents.means(name), means)


def test_a_lazy_dataset_is_the_same_snapshot(monkeypatch):
    arguments = [*SMALL, "sir_distribution=true", "grid.power_control=[0,1]", "out=a.zarr"]
    eager = cellcap.run_sweep(arguments)
    monkeypatch.setattr("cellcap._store.reader._MOST_PADDING_BYTES", -1)
    monkeypatch.setattr("cellcap._store.reader._LAZY_CHUNK_BYTES", 1000)
    lazy = cellcap.open_results("a.zarr")
    cellcap.run_sweep([*arguments, "stop.precision=0.04"])
    assert lazy.edges.chunks
    assert not lazy.channels.chunks
    xr.testing.assert_identical(lazy.compute(), eager)


@pytest.mark.slow
def test_memory_follows_the_trials_that_exist(monkeypatch):
    """Padded, each of these variables would take 24 MB, and all of them 264 MB."""
    monkeypatch.setattr("cellcap._store.reader._MOST_PADDING_BYTES", 10**7)
    cellcap.run_sweep([*TINY, f"grid.alpha={np.linspace(1, 2, 1000).tolist()}", *trials(2)])
    cellcap.run_sweep([*TINY, "grid.alpha=[2]", *trials(3000)])
    Results.load(Path("a.zarr"))  # Loads libraries, which must not count.
    tracemalloc.start()
    ds = cellcap.open_results("a.zarr")
    assert Results.load(Path("a.zarr")).data["mean_edges"].notnull().all()
    grown = cellcap.run_sweep([*TINY, "grid.alpha=[3]", *trials(2)])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 24e6
    assert (ds.edges.count("trial") == ds.trials).all()
    assert grown.edges.sel(alpha=ds.alpha).equals(xr.open_zarr("a.zarr").edges.sel(alpha=ds.alpha))
    assert grown.seconds.sel(alpha=ds.alpha).equals(ds.seconds)
    assert "Confirmed" in replayed("a.zarr", "alpha=2", "trial=2999")
