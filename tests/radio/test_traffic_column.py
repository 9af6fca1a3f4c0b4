import dataclasses

import numpy as np
import pytest

import cellcap
from cellcap import InputError, Scenario
from tests.support import EXAMPLES, FIXTURES, written

TOWN = Scenario(
    layout=EXAMPLES / "sectors.csv", sectors_from_file=True, site_filter="Band=L1800", traffic_column="Traffic"
)


def sheet(*rows, **settings):
    file = written("\n".join(["Cell,x,y,Azimuth,Load", *rows]), "sheet.csv")
    return Scenario(layout=file, sectors_from_file=True, traffic_column="Load", **settings)


def test_one_sector_can_have_all_the_mobiles():
    file = FIXTURES / "awkward-2/traffic-by-sector.csv"
    trial = cellcap.run_trial(Scenario(layout=file, sectors_from_file=True, traffic_column="Traffic"))
    assert trial.site.tolist() == [0] * 30
    assert trial.bounds.upper == 30


def test_each_sector_has_its_mobiles_where_it_is_the_best():
    scenario = dataclasses.replace(TOWN, propagation="uma", sector_columns="power=none")
    drop, traffic = cellcap.drop_mobiles(scenario), cellcap.drop_mobiles(scenario)._resolved.traffic
    assert np.abs(np.bincount(drop.site) - traffic).max() < 1.1
    assert np.array_equal(drop.site, drop.loss_db.argmin(axis=1))
    assert np.array_equal(drop.positions, cellcap.drop_mobiles(dataclasses.replace(scenario, alpha=4)).positions)


def test_mobiles_are_even_over_the_ground_that_their_sector_serves():
    """The tall mast's sector reaches into the ground of the others, whose cells are of other sizes."""
    rows = ["A,0,0,90,600", "B,900,0,90,0", "C,1000,200,90,0", "D,1100,-100,90,0"]
    scenario = sheet(*rows)
    even = cellcap.drop_mobiles(dataclasses.replace(scenario, traffic_column="", mobiles_per_cell=4000))
    own = np.vstack([cellcap.drop_mobiles(scenario, trial=trial).positions for trial in range(6)])
    assert np.allclose(
        np.quantile(own, [0.2, 0.5, 0.8], axis=0),
        np.quantile(even.positions[even.site == 0], [0.2, 0.5, 0.8], axis=0),
        atol=25,
    )


def test_calls_follow_the_column_and_a_mean_scales_it():
    scenario = sheet("A,0,0,90,3", "B,900,0,270,1", "C,400,900,180,0", channels=30, calls_per_trial=8000)
    for mean, erlangs in ((None, 4), (4, 12)):
        calls = cellcap.run_calls(dataclasses.replace(scenario, erlangs_per_cell=mean), table=True)
        assert (calls.by_cell["calls"] / 8000).tolist() == pytest.approx([0.75, 0.25, 0], abs=0.02)
        assert 8000 / np.ptp(calls.table["time"]) == pytest.approx(erlangs, rel=0.05)
    assert len(cellcap.drop_mobiles(dataclasses.replace(scenario, channels=None, mobiles_per_site=20)).site) == 60


def test_a_sector_that_serves_nowhere_keeps_its_traffic_with_a_warning():
    with pytest.warns(UserWarning, match="serve almost nowhere in the model: A2"):
        drop = cellcap.drop_mobiles(sheet("A1,0,0,90,2", "A2,0,0,90,5", "B,900,0,270,1"))
    assert np.bincount(drop.site).tolist() == [2, 5, 1]


def test_a_new_site_takes_over_some_of_the_same_mobiles():
    town = dataclasses.replace(TOWN, propagation="uma")
    grown = dataclasses.replace(town, layout=EXAMPLES / "sectors-new-site.csv", ground=town.layout)
    before, after = map(cellcap.drop_mobiles, (town, grown))
    assert np.allclose(before.loss_db, after.loss_db[:, [after.site_names.index(name) for name in before.site_names]])
    assert {after.site_names[site] for site in after.site} - set(before.site_names)


@pytest.mark.parametrize(
    ("cell", "settings", "message"),
    [
        ("busy", {}, "line 2, Load: 'busy' is no traffic"),
        ("-1", {}, "0 or more"),
        ("0", {}, "no traffic in any row"),
        ("1e9", {}, "over the limit"),
        ("2", {"mobiles_per_cell": 5}, "drop mobiles_per_cell"),
        ("2", {"hot_spots": 2}, "says where mobiles fall"),
    ],
)
def test_bad_traffic_is_refused(cell, settings, message):
    with pytest.raises(InputError, match=message):
        cellcap.drop_mobiles(sheet(f"A,0,0,90,{cell}", "B,900,0,270,0", **settings))
