import pytest

from cellcap import InputError, Scenario, run_sweep, run_trial
from cellcap._config.load import load_request

UMA = {"propagation": "uma"}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sectors": 2}, "1, 3 or 6"),
        ({"sectors": 3, "antenna": "omni"}, "all be the same"),
        ({"antenna": "3gpp"}, "most of each cell behind it"),
        ({"sectors": 3, "antenna": "missing.msi"}, "a pattern file that exists"),
        ({"sectors_from_file": True}, "is for a site file"),
        ({"noise": True}, "needs true losses"),
        ({"frequency_mhz": 900}, "no effect without lengths in metres"),
        ({"propagation": "hata_urban", "indoor_share": 0.5}, "uma, umi or rma"),
        ({"site_distance_m": 500, "shadowing_distance_m": 50}, "shadowing_db above 0"),
        ({"layout": "sites.csv", "site_distance_m": 500}, "a hexagonal or Poisson layout"),
        (UMA | {"tilt_deg": 5}, "no effect without sectors"),
        (UMA | {"site_power_dbm": 40}, "noise=true"),
        (UMA | {"knowledge": "subcell"}, "not the worst case"),
        (UMA | {"noise": True, "power_target_db": 5}, "under the minimum SIR"),
        (UMA | {"noise": True, "carrier_khz": 5000}, "less than one channel"),
        (UMA | {"car_share": 0.5}, "add up to over 1"),
        (UMA | {"min_distance_m": 280}, "leaves little of a cell"),
        ({"hot_spot_share": 0.5}, "scenario.hot_spots"),
        ({"hot_spots": 2, "placement": "grid"}, "spreads mobiles evenly"),
        ({"hot_spots": 2, "density": "a.csv"}, "set only one"),
        ({"mobiles_per_site": 5, "mobiles_per_cell": 5}, "set only one"),
        ({"layout": "20x20", "sectors": 6}, "2,400 sectors make 216,000 mobiles"),
    ],
)
def test_a_combination_with_no_meaning_is_refused_with_its_reason(settings, words):
    with pytest.raises(InputError, match=words):
        run_trial(Scenario(**settings))


def test_a_setting_may_be_idle_at_some_points_of_a_grid_but_not_at_all():
    with pytest.warns(UserWarning, match="more sectors bring more mobiles"):
        points = load_request(["scenario.propagation=uma", "scenario.tilt_deg=5", "grid.sectors=[1,3]"]).design.points
    assert [scenario.tilt_deg for scenario in points.values()] == [None, 5]
    with pytest.raises(InputError, match="tilt_deg has no effect"):
        run_sweep(["scenario.propagation=uma", "grid.tilt_deg=[0,5]"])


@pytest.mark.parametrize("axis", ["hot_spot_share=[0,0.5]", "indoor_share=[0,0.8]", "line_of_sight=[always,random]"])
def test_one_harmless_value_does_not_excuse_an_idle_axis(axis):
    with pytest.raises(InputError, match="has no effect without"):
        load_request([f"grid.{axis}"])


def test_each_model_on_an_axis_has_its_own_shadowing():
    points = load_request(["grid.propagation=[power_law,uma]"]).design.points
    assert [scenario.shadowing_db for scenario in points.values()] == [0, None]
