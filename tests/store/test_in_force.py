"""The standard values are stored, shown and reported, and a store still goes on as it was set."""

import html
import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

import cellcap
from cellcap._config.load import load_request
from cellcap._config.settings_file import settings_file
from cellcap.report._build import build_report
from tests.support import FIXTURES, unpack_store, written

pytestmark = [pytest.mark.usefixtures("in_this_process"), pytest.mark.filterwarnings("ignore::UserWarning")]
TINY = ["scenario.layout=hex7", "scenario.mobiles_per_cell=2", "stop.max_trials=2", "out=a.zarr"]
RADIO = [*TINY, "scenario.sectors=3", "scenario.noise=true"]
UMA = [*RADIO, "scenario.propagation=uma"]
IN_FORCE = {"frequency_mhz": 2000, "site_distance_m": 500, "tilt_deg": 12, "site_power_dbm": 49, "antenna": "3gpp"}


def stored_scenario(dataset):
    return json.loads(dataset.attrs["settings"])["scenario"]


def shown(arguments):
    return settings_file(load_request(arguments), "")


def report_text(store):
    return html.unescape(build_report([Path(store)], Path("report")).read_text())


def test_the_store_has_the_values_in_force():
    cellcap.run_sweep(UMA)
    assert IN_FORCE.items() <= stored_scenario(xr.open_zarr("a.zarr")).items()


def test_cfg_has_the_values_in_force():
    assert IN_FORCE.items() <= yaml.safe_load(shown(UMA))["scenario"].items()


def test_the_stored_scenario_gives_the_stored_trial():
    dataset = cellcap.run_sweep(UMA)
    trial = cellcap.run_trial(cellcap.Scenario(**stored_scenario(dataset)), trial=1)
    assert trial.graph.n_edges == dataset.edges.sel(trial=1)


def test_a_point_that_is_added_has_its_own_standard_values():
    cellcap.run_sweep([*RADIO, "grid.propagation=[uma]", "grid.power_control=[0,0.5]"])
    grown = cellcap.run_sweep([*RADIO, "grid.propagation=[rma]", "grid.power_control=[0,0.5]"])
    frequency = xr.DataArray.from_dict(json.loads(grown.attrs["standards"])["frequency_mhz"])
    assert frequency.identical(xr.DataArray([2000.0, 700.0], dims="propagation"))
    assert stored_scenario(grown)["frequency_mhz"] is None
    fresh = cellcap.run_sweep([*RADIO, "scenario.propagation=rma", "out=b.zarr"])
    assert np.array_equal(grown.edges.sel(propagation="rma", power_control=0), fresh.edges)


def test_cfg_says_how_a_standard_value_varies():
    text = shown([*RADIO, "grid.propagation=[uma,rma]"])
    assert "frequency_mhz: null  # standard: 2000 at propagation=uma; 700 at propagation=rma" in text


@pytest.mark.parametrize("order", [1, -1])
def test_a_file_from_cfg_and_its_command_extend_each_others_store(order):
    Path("my/grid").mkdir(parents=True)
    written(shown(UMA), "my/grid/shown.yaml")
    first, second = [UMA, ["--config-dir", "my", "+grid=shown"]][::order]
    cellcap.run_sweep(first)
    extended = cellcap.run_sweep([*second, "stop.max_trials=3", "stop.min_trials=3"])
    assert np.array_equal(extended.edges, cellcap.run_sweep([*UMA, "stop.max_trials=3", "out=b.zarr"]).edges)


def test_another_value_than_the_standard_is_refused():
    cellcap.run_sweep(UMA)
    with pytest.raises(cellcap.InputError, match=r"frequency_mhz=.* \(now 900\)"):
        cellcap.run_sweep([*UMA, "scenario.frequency_mhz=900"])


def test_what_a_sheet_gives_in_full_has_no_standard_value():
    written("x,y,azimuth,height,tilt\n0,0,0,30,4\n900,0,90,40,\n0,900,90,35,6\n", "sheet.csv")
    sheet = ["scenario.layout=sheet.csv", "scenario.sectors_from_file=true", "scenario.propagation=uma"]
    scenario = stored_scenario(cellcap.run_sweep([*TINY, *sheet]))
    assert scenario["site_height_m"] is None
    assert scenario["tilt_deg"] == 12
    assert "standard, for the sectors whose sheet gives none" in report_text("a.zarr")


def test_cfg_does_without_a_missing_file():
    with pytest.warns(UserWarning, match="shown as null, because scenario.layout=gone.csv"):
        assert "frequency_mhz: null" in shown(["scenario.layout=gone.csv", "scenario.propagation=uma"])


def test_the_report_gives_the_methods():
    cellcap.run_sweep(UMA)
    text = report_text("a.zarr")
    assert "<td>frequency_mhz</td><td>2000</td><td>MHz</td><td>standard</td>" in text
    assert "<td>sectors</td><td>3</td><td></td><td>set</td>" in text
    assert "uma: 4 in line of sight, 6 out of it, 7 indoors" in text
    assert f"numpy {np.__version__}" in text
    without_effect = ("hop_length", "merge_distance", "subcells_per_cell", "policy")
    assert [name for name in without_effect if f"<td>{name}<" in text] == []


@pytest.mark.slow
def test_the_report_of_an_older_store_gives_its_standard_values():
    unpack_store(FIXTURES / "format-2.tar.gz")
    assert "<td>site_power_dbm</td><td>49</td>" in report_text("overlap.zarr")


@pytest.mark.slow
def test_the_report_repeats_what_the_sweep_said_of_its_scenarios(caplog):
    caplog.set_level("INFO", "cellcap")
    grid = ["grid.sectors=[1,3]", "grid.tilt_deg=[4,8]", "scenario.frequency_mhz=3.5", "scenario.propagation=uma"]
    cellcap.run_sweep([*TINY, *grid])
    assert "At sectors=1: scenario.tilt_deg has no effect." in caplog.text
    text = report_text("a.zarr")
    assert "At sectors=1: scenario.tilt_deg has no effect." in text
    assert "3.5 MHz is outside that range" in text
    assert "more sectors bring more mobiles" in text


@pytest.mark.parametrize(("interference", "is_said"), [("single", True), ("aggregate", False)])
def test_links_that_fail_when_interferers_are_summed_are_pointed_out(interference, is_said):
    cellcap.run_sweep([*TINY, "scenario.mobiles_per_cell=30", f"scenario.interference={interference}"])
    assert ("With all of them summed" in report_text("a.zarr")) == is_said
