import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import zarr

import cellcap
from cellcap._views.bounds_figure import bounds_figure
from cellcap._views.results import Results
from cellcap.graph import read_dimacs
from cellcap.report._build import build_report
from cellcap.report._claims import CLAIMS
from cellcap.report._comparison import compare
from cellcap.report._estimates import Estimate, Lookup
from tests.support import EXAMPLES, is_coloring, read_csv, refusal, replayed, run

pytestmark = pytest.mark.filterwarnings("ignore:.*stop.max_trials")


class Tags(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.names, self.links, self.text = set(), [], ""
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.names.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def sweep(out, *overrides):
    cellcap.run_sweep(["stop.max_trials=3", *overrides, f"out={out}"])
    return Path(out)


@pytest.mark.slow
def test_a_report_of_two_stores_with_one_name(small_store):
    shutil.copytree(small_store, "small.zarr")
    run("report", small_store, "small.zarr", "--out", "out")
    assert {path.name for path in Path("out").glob("small*")} == {
        f"{name}.{ending}" for name in ("small", "small-2") for ending in ("png", "svg", "csv")
    }
    rows, ds = read_csv("out/small.csv"), cellcap.open_results(small_store)
    assert [row["alpha"] for row in rows] == ["2", "3"]
    assert [float(row["channels"]) for row in rows] == pytest.approx(ds.channels.values)
    assert all(link.startswith(("data:", "#")) for link in Tags("out/index.html").links)


def test_the_figure_tells_its_parts_apart(small_store):
    figure = bounds_figure(Results.load(small_store))
    (plot,), legend = figure.axes, " ".join(text.get_text() for text in figure.legends[0].texts)
    assert plot.get_xlabel() == "interference radius α"
    assert plot.get_ylabel() == "channels needed"
    assert all(part in legend for part in ("bounds", "95% sampling interval", "fixed allocation"))
    assert np.array_equal(plot.lines[0].get_ydata(), cellcap.open_results(small_store).channels)


@pytest.mark.parametrize(
    ("axes", "panels"),
    [
        ([], 2),
        (["grid.placement=[uniform,grid]", "sir_distribution=true"], 1),
        (["grid.alpha=[2,3]", "grid.shadowing_db=[0,4,8]", "grid.placement=[uniform,grid]"], 2),
        (["grid.knowledge=[subcell,cell]", "stop.max_trials=1", "sir_distribution=true"], 1),
    ],
)
def test_any_grid_draws(axes, panels, in_this_process):
    store = sweep("a.zarr", "scenario.mobiles_per_cell=2", "scenario.layout=3x3", *axes)
    assert "unconverged" in Tags(build_report([store], Path("out"))).text
    assert len(bounds_figure(Results.load(store)).axes) == panels


@pytest.mark.filterwarnings("ignore:.*torus")
def test_a_figure_says_where_a_torus_is_too_small(in_this_process):
    store = sweep("a.zarr", "grid.alpha=[2,6]", "grid.wraparound=[false,true]", "scenario.mobiles_per_cell=2")
    assert "At alpha=6 wraparound=true: The 6x6 torus is too small" in bounds_figure(Results.load(store)).get_suptitle()


def test_a_store_with_no_trials_draws():
    with pytest.raises(cellcap.InputError, match="scheduler file"):
        sweep("a.zarr", "grid.alpha=[2,3]", "sir_distribution=true", "cluster=existing", "cluster.scheduler_file=none")
    assert "not run" in Tags(build_report([Path("a.zarr")], Path("out"))).text


def test_users_text_stays_text(in_this_process):
    name = "=<script>&$x^$.csv"
    shutil.copy(EXAMPLES / "sites.csv", name)
    store = sweep("<b>&.zarr", f"grid.layout=['{name}',3x3]", "scenario.mobiles_per_cell=2")
    page = Tags(build_report([store], Path("out")))
    assert name in page.text
    assert "<b>&" in page.text
    assert not page.names & {"script", "b"}
    assert read_csv("out/<b>&.csv")[0]["layout"] == "'" + name


def test_the_comparison_is_computed_from_the_stores(small_store, in_this_process):
    assert compare([Results.load(small_store)]) == []
    store = sweep("a.zarr", "grid.alpha=[2,3.6]", "solver=paper")
    rows = {row[1]: row for row in compare([Results.load(store)])}
    channels = cellcap.open_results(store).channels
    assert rows["Channels at α = 2"][2:6:3] == ["145", "agrees"]
    assert rows["Channels at α = 3.6"][2:6:3] == ["230", "differs"]
    assert rows["Channels at α = 3.6"][3] == f"{float(channels.sel(alpha=3.6)):.1f}"
    assert "verified clique" in rows["Channels at α = 3.6"][6]


def test_every_claim_is_measured(small_store, monkeypatch):
    """Each scenario is given the same trials, but for a known saving from power control."""
    trials = cellcap.open_results(small_store).sel(alpha=2).isel(trial=slice(10))

    def point(self, **settings):
        factor = 0.8 if cellcap.Scenario(**settings).power_control == 0.5 else 1
        return trials.assign(
            channels_lower=0.9 * factor * trials.channels_upper, channels_upper=factor * trials.channels_upper
        )

    monkeypatch.setattr(Lookup, "point", point)
    monkeypatch.setattr(Lookup, "blocking", lambda self, **settings: Estimate(0.03, 0.025, 0.035))
    trials["proven_share"] = 1
    rows = {row[1]: row[3:] for row in compare([])}
    assert len(rows) == len(CLAIMS)
    assert rows["Best κ"][0] == "0.50"
    assert rows["Blocking on 145 channels at α = 2, with 90 Erlangs a cell"][2] == "differs"
    assert rows["Saving from κ = ½ at α = 2"][::2] == ["20.0%", "agrees"]
    assert rows["Saving from κ = ½ at α = 7"][2:] == ["differs", "on our best plans; the bounds allow 11% to 28%"]


def test_replay_confirms_verifies_and_exports(small_store):
    output = run("replay", small_store, "alpha=3", "trial=4", "--out", "out").stdout
    assert "Confirmed" in output
    assert output.count("Verified") == 2
    stored, plan = cellcap.open_results(small_store).sel(alpha=3, trial=4), read_csv("out/plan.csv")
    graph, channels = read_dimacs("out/graph.col"), np.array([int(row["channel"]) for row in plan])
    assert graph.n_edges == stored.edges
    assert channels.max() == stored.channels_upper
    assert is_coloring(graph.to_dense(), channels)
    assert Path("out/map.png").stat().st_size
    assert sum(row["in_clique"] == "true" for row in plan) == stored.channels_lower


@pytest.mark.parametrize(
    "setting",
    ["knowledge=subcell", "knowledge=distance", "knowledge=cell", "interference=aggregate", "wraparound=true"],
)
def test_every_model_replays(setting, in_this_process):
    store = sweep("a.zarr", f"scenario.{setting}", "scenario.mobiles_per_cell=4", "scenario.power_control=0.3")
    assert "Confirmed" in replayed(store, "trial=2")


def test_replay_notices_a_changed_number(small_store):
    shutil.copytree(small_store, "a.zarr")
    zarr.open_array("a.zarr/edges")[0, 0] += 1
    assert "differs from the store in edges" in run("replay", "a.zarr", "alpha=2", code=1).stderr


def test_bad_arguments(small_store):
    assert "one of 2, 3" in refusal("replay", small_store, "alpha=4")
    assert "say which alpha" in refusal("replay", small_store)
    assert "did you mean trial" in refusal("replay", small_store, "alpha=2", "trail=1")
    assert "no store at" in refusal("report", "missing.zarr")
