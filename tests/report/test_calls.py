from pathlib import Path

import numpy as np
import pytest

import cellcap
from cellcap._base.number_text import percent_text
from cellcap._views.figure import main_figure
from cellcap._views.results import Results
from cellcap._views.table import text_table
from cellcap.report._build import build_report
from cellcap.report._comparison import compare
from tests.support import BLOCKING, CAPACITY, read_csv

pytestmark = pytest.mark.filterwarnings("ignore:.*stop.max_trials")


def test_blocking_is_drawn_on_a_log_scale_beside_erlang_b_and_rare_blocking_is_marked(in_this_process):
    sweep = [one for one in BLOCKING if "erlangs" not in one]
    ds = cellcap.run_sweep([*sweep, "grid.erlangs_per_cell=[0.01,3]", "stop.floor=0.002", "stop.precision=0.1"])
    results = Results.load(Path("results/sweep.zarr"))
    (plot,) = main_figure(results).axes
    (dashed,) = (line for line in plot.lines if line.get_linestyle() == "--")
    assert plot.get_yscale() == "log"
    assert np.allclose(dashed.get_ydata(), ds.erlang_b.sel(policy="fixed"))
    assert plot.get_ylim()[0] < ds.blocking_ci_high.min()
    assert ds.blocking.max() < plot.get_ylim()[1]
    table = " ".join(text_table(results).split())
    assert "At 2 point(s), marked floor" in table
    assert "within 0.2% of the calls" in table
    assert "dropped" not in table


def test_one_report_holds_every_study(in_this_process, small_store):
    ds = cellcap.run_sweep([*CAPACITY, "scenario.speed=0.2", "stop.max_trials=2", "out=moving.zarr"])
    cellcap.run_sweep([*BLOCKING, "~grid.policy", "stop.max_trials=1", "out=one.zarr"])
    page = build_report([Path("moving.zarr"), Path("one.zarr"), small_store], Path("report")).read_text()
    assert all(words in page for words in ("moving: Erlangs offered", "one: share of calls", "small: channels needed"))
    assert "are dropped as well" in page
    assert "Comparison with the paper" not in page
    for name in ("erlangs", "erlangs_ci_low", "dropping", "reassignments_per_call"):
        assert np.allclose([float(row[name]) for row in read_csv("report/moving.csv")], ds[name])


@pytest.mark.slow
def test_the_papers_claim_of_little_blocking_is_compared(in_this_process):
    ds = cellcap.run_sweep(["+grid=erlangs", "grid.policy=[packing]", "stop.max_trials=2"])
    ((_, claim, _, ours, _, verdict, evidence),) = compare([Results.load(Path("results/erlangs.zarr"))])
    assert claim.startswith("Blocking on 145")
    assert ours == f"{ds.blocking.item():.2%}"
    assert verdict == "agrees"
    assert "clique" in evidence


def test_shares_are_written_to_three_digits():
    shares = [0, 1, 0.2146, 0.0283, 0.00517, 0.000019, np.nan]
    assert list(map(percent_text, shares)) == ["0%", "100.0%", "21.5%", "2.83%", "0.517%", "0.0019%", "-"]


def test_rare_blocking_in_two_trials_has_its_marker_and_label_on_the_axis(in_this_process):
    sweep = ["study=blocking", "scenario.channels=30", "scenario.erlangs_per_cell=10", "scenario.policy=packing"]
    ds = cellcap.run_sweep([*sweep, "stop.min_trials=2", "stop.max_trials=2"])
    assert 0 < ds.blocking < ds.blocking_ci_high / 300
    results = Results.load(Path("results/sweep.zarr"))
    (plot,) = main_figure(results).axes
    assert plot.get_ylim()[0] < ds.blocking
    assert [text.xy[1] for text in plot.texts] == [ds.blocking]
