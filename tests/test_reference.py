"""Agreement with independently computed results."""

import warnings

import numpy as np
import pytest

import cellcap
from cellcap.graph import read_dimacs
from cellcap.graph.budgets import PRESETS
from cellcap.radio.links import Links
from cellcap.radio.networks.hexagons import Hexagons
from cellcap.radio.plans import plan_channels
from cellcap.replay._recheck import has_heavier_set
from tests import twin_powers, twins
from tests.support import read_csv, reference_losses, replayed, run

pytestmark = pytest.mark.slow


def test_fixed_drops(data):
    rows, results = read_csv(data / "drops/expected.csv"), []
    for row in rows:
        loss = reference_losses(data, row["file"])
        graph = cellcap.conflict_graph(loss, alpha=float(row["alpha"]), power_control=float(row["power_control"]))
        assert graph.n_edges == int(row["edges"])
        bounds = cellcap.bound(graph)
        results.append((bounds.lower, bounds.upper, bounds.sli_colors, row["clique_number"], row["sli_best_of_100"]))
    lower, upper, sli, omega, their_sli = np.array(results, int).T
    plain = np.array([row["file"].startswith("mobiles") for row in rows])
    assert (lower <= omega).all()
    assert (omega <= upper).all()
    assert np.abs(sli / their_sli - 1).mean() < 0.01
    assert (lower == omega)[plain].sum() >= 17
    assert (lower == upper)[plain].sum() >= 10
    assert (1 - lower / upper)[plain].mean() <= 0.005
    assert (1 - lower / upper)[~plain].mean() <= 0.7 * (1 - omega / their_sli)[~plain].mean()


@pytest.mark.parametrize(
    ("file", "alpha", "edges", "clique", "their_plan"),
    [
        ("mobiles-a.csv", 2, 227_504, 102, 135),
        ("shadowed-loss-db.csv", 2, 25_292, 44, 44),
        ("shadowed-loss-db.csv", 7, None, 111, 196),
    ],
)
def test_adaptive_powers_on_fixed_drops(data, file, alpha, edges, clique, their_plan):
    links = Links.to_strongest(reference_losses(data, file), 38 * np.log10(alpha), 0.0).adapting(np.inf)
    graph, bounds = plan_channels(links, "aggregate", PRESETS["refined"], 0)
    assert edges in (None, graph.n_edges)
    assert bounds.lower == clique <= bounds.upper <= their_plan
    for channel in range(bounds.upper):
        assert twin_powers.spectral_radius(links, np.flatnonzero(bounds.coloring == channel)) < 1


def test_the_default_layout(data):
    assert np.allclose(Hexagons("6x6").sites, np.loadtxt(data / "drops/sites.csv", delimiter=",", skiprows=1))


def test_a_file_of_the_default_sites_gives_the_default_graph(data):
    from_file = cellcap.run_trial(cellcap.Scenario(layout=data / "drops/sites.csv", mobiles_per_cell=10))
    built_in = cellcap.conflict_graph(38 * np.log10(Hexagons("6x6").distances(from_file.positions)))
    assert np.array_equal(from_file.graph.to_dense(), built_in.to_dense())


def test_dimacs_graphs(data):
    families = ("DSJR", "r250", "r1000", "miles", "mulsol", "inithx", "anna", "homer", "school", "wap")
    for row in read_csv(data / "dimacs/known.csv"):
        with warnings.catch_warnings(action="ignore"):
            graph = read_dimacs(data / "dimacs" / row["file"])
        assert graph.n_vertices == int(row["vertices"])
        assert graph.n_edges == int(row["edges"])
        # Where the chromatic number is out of reach, the recolouring would only spend its whole budget.
        reachable = row["file"].startswith(families)
        bounds = cellcap.bound(graph, solver={"name": "thorough"} | ({} if reachable else {"recolor_steps": 100}))
        assert bounds.lower == int(row["clique_number"]), row["file"]
        assert bounds.upper >= int(row["chromatic_number"] or 0)
        assert not reachable or bounds.upper == int(row["chromatic_number"]), row["file"]


@pytest.mark.parametrize(("alpha", "kappa"), [(5, 0), (7, 0.5)])
def test_tight_closes_the_shadowed_gaps(data, alpha, kappa):
    graph = cellcap.conflict_graph(reference_losses(data, "shadowed-loss-db.csv"), alpha=alpha, power_control=kappa)
    bounds = cellcap.bound(graph, solver="tight")
    assert 1 - bounds.lower / bounds.upper <= 0.05
    assert not has_heavier_set(graph.to_dense(), bounds.weights, bounds.heaviest)


@pytest.mark.parametrize(("name", "lower"), [("myciel5", 4), ("queen6_6", 7), ("DSJC125.5", 16)])
def test_tight_passes_the_cliques_of_dimacs_graphs(data, name, lower):
    assert cellcap.bound(read_dimacs(data / f"dimacs/{name}.col"), solver="tight").lower == lower


@pytest.mark.parametrize(("drop", "first_fit"), [("a", 226), ("b", 226), ("c", 232)])
def test_aggregate_plans_beat_first_fit_by_a_tenth(data, drop, first_fit):
    loss, threshold = reference_losses(data, f"mobiles-{drop}.csv"), 38 * np.log10(2)
    _, bounds = plan_channels(Links.to_strongest(loss, threshold, 0.0), "aggregate", PRESETS["refined"], 0)
    assert bounds.upper <= 0.9 * first_fit
    assert twins.summed_sir_db(loss, 0, bounds.coloring).min() >= threshold


@pytest.mark.parametrize(
    ("name", "settings", "counts"),
    [
        ("acma_optus_melbourne_cbd.csv", [], "125 rows"),
        ("opencellid_munich_pandas.csv", ["scenario.site_filter=net=1"], "369 rows"),
    ],
)
def test_real_site_lists(data, name, settings, counts):
    done = run(
        "sweep",
        f"scenario.layout={data / 'sites' / name}",
        "scenario.mobiles_per_cell=3",
        *settings,
        "stop.precision=0.2",
        "cluster.workers=1",
    )
    assert counts in done.stderr
    assert "Confirmed" in replayed("results/sweep.zarr")


@pytest.mark.parametrize(
    ("settings", "trials", "mean", "half_width"),
    [
        ({"mobiles_per_cell": 1}, 600, 4.78, 0.03),
        ({"mobiles_per_cell": 2}, 400, 7.29, 0.04),
        ({"mobiles_per_cell": 8}, 150, 19.1, 0.1),
        ({"mobiles_per_cell": 30}, 60, 54.7, 0.3),
        ({}, 30, 142.2, 0.8),
        ({"placement": "per_cell"}, 10, 128.3, 0.5),
        ({"knowledge": "distance"}, 15, 230.3, 2.1),
        ({"mobiles_per_cell": 30, "power_control": 0.5, "shadowing_db": 8}, 30, 43.7, 0.5),
    ],
)
def test_means_agree_with_an_independent_implementation(settings, trials, mean, half_width):
    scenario = cellcap.Scenario(**settings)
    channels = np.array([cellcap.run_trial(scenario, trial=trial).bounds.upper for trial in range(trials)])
    assert abs(channels.mean() - mean) <= half_width + 2 * channels.std(ddof=1) / np.sqrt(trials)
