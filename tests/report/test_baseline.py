"""The fixed allocation that a gain is measured on."""

import logging
from pathlib import Path

import numpy as np
import pytest

import cellcap
from cellcap._scenario.grid_points import at_points
from cellcap._studies.baseline import endless_groups, reuse_of
from cellcap._views.results import Results
from cellcap._views.table import text_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FEW = ["stop.min_trials=2", "stop.max_trials=2"]
CAPACITY = ["study=capacity", "scenario.channels=30", "scenario.calls_per_trial=500", *FEW]


def results_of(*arguments, out="a.zarr"):
    cellcap.run_sweep([*arguments, f"out={out}"])
    return Results.load(Path(out))


def test_endless_groups_are_the_least_hexagonal_pattern_that_is_wide_enough():
    patterns = sorted({i * i + i * j + j * j for i in range(20) for j in range(20)})
    for alpha in [*np.arange(1, 12, 0.07), 2, 5]:
        assert endless_groups(alpha) == next(n for n in patterns if np.sqrt(3 * n) >= alpha + 1 - 1e-9)


@pytest.mark.parametrize("alpha", [1.2, 2, 2.4, 3, 3.6, 5])
def test_the_layouts_own_groups_are_the_colours_of_its_cells(alpha):
    for layout, wraparound in [("1x12", False), ("4x4", False), ("hex19", True)]:
        cells = cellcap.Scenario(layout=layout, wraparound=wraparound, alpha=alpha, knowledge="cell")
        assert reuse_of(cells).own == cellcap.run_trial(cells).bounds.upper


def test_fixed_allocation_saves_nothing_on_itself(in_this_process):
    results = results_of("grid.layout=[1x1,1x12,4x4]", "grid.alpha=[2,3]", "scenario.knowledge=cell", *FEW)
    assert (results.data.saving == 0).all()
    assert results.data.fixed.sel(alpha=2).values.tolist() == [90, 180, 270]
    assert "At layout=1x1,1x12: So small a layout" in text_table(results)


def test_both_studies_have_the_same_baseline(in_this_process):
    layouts = ["grid.layout=[1x12,hex19]"]
    channels = results_of(*layouts, "scenario.mobiles_per_cell=4", *FEW).data
    capacity = results_of(*layouts, *CAPACITY, out="b.zarr").data
    assert channels.reuse.values.tolist() == capacity.reuse.values.tolist() == [2, 3]
    assert channels.fixed.values.tolist() == [8, 12]
    assert capacity.fixed.values == pytest.approx([9.01, 5.08], abs=0.005)


def test_a_torus_that_cannot_hold_the_pattern_does_not_flatter(in_this_process):
    torus = ["scenario.layout=hex19", "scenario.wraparound=true"]
    with pytest.warns(UserWarning, match="takes 5 reuse groups on the hex19 torus, and 3 on an endless network"):
        capacity = results_of(*torus, *CAPACITY)
    channels = results_of(*torus, "scenario.mobiles_per_cell=4", *FEW, out="b.zarr")
    assert (capacity.data.erlang_b.item(), capacity.data.fixed.item()) == pytest.approx((2.28, 5.08), abs=0.005)
    assert channels.data.fixed == 12
    for results in (capacity, channels):
        assert "partly owed to the layout" in " ".join(text_table(results).split())
    assert "The torus cannot hold" in capacity.cautions


def test_notes_name_their_grid_point(in_this_process, caplog):
    caplog.set_level(logging.INFO, "cellcap")
    results_of("grid.layout=[1x1,1x12]", "scenario.policy=fixed", *CAPACITY)
    assert "At layout=1x12: policy=fixed shares the channels equally among 2" in caplog.text
    hata = ["scenario.propagation=hata_urban", "scenario.layout=1x2", "scenario.mobiles_per_cell=2"]
    with pytest.warns(UserWarning, match="At frequency_mhz=3000: Hata holds for frequencies"):
        results_of(*hata, "grid.frequency_mhz=[900,3000]", *FEW, out="b.zarr")


@pytest.mark.parametrize(
    ("chosen", "words"),
    [([0, 1, 2, 3], ""), ([2, 3], "At a=2: "), ([1], "At a=1 b=y: "), ([0, 3], "At 2 points, such as a=1 b=x: ")],
)
def test_points_are_named_by_as_few_settings_as_tell_them(chosen, words):
    grid = [{"a": a, "b": b, "c": 0} for a in (1, 2) for b in "xy"]
    assert at_points([grid[point] for point in chosen], grid) == words
