import logging

import numpy as np
import pytest

from cellcap import InputError, Scenario, run_trial
from cellcap._studies.inputs import read_towers
from tests.support import AWKWARD, EXAMPLES, written


def sheet_of(columns, *cells, **settings):
    """Each row on a mast of its own."""
    rows = [f"{1000 * number},{700 * (number % 2)},{row}" for number, row in enumerate(cells)]
    path = written("\n".join([f"x,y,{columns}", *rows]), "a.csv")
    return read_towers(Scenario(layout=path, sectors_from_file=True, **settings)).sheet


def test_a_planners_sheet():
    towers = read_towers(Scenario(layout=AWKWARD / "sector-sheet.csv", site_filter="Band=L18", sectors_from_file=True))
    sheet = towers.sheet
    assert (len(towers.sites), sheet["site"]) == (3, [0, 0, 0, 1, 1, 2, 2, 2])
    assert sheet["names"] == ["A1", "A2", "A3", "B1", "B2", "C1", "C2", "C3"]
    assert sheet["azimuth_deg"] == [0, 120, 240, 45, 200, 90, 210, 0]
    assert sheet["tilt_deg"] == [6, 4, 6, 4, 1, 5, 5, 5]
    assert sheet["height_m"] == [30, 30, 30, 24, 24, 41, 41, 38]


@pytest.mark.parametrize(
    ("columns", "cells", "column", "expected"),
    [
        ("Azimuth (°)", ["90°", "-30", "SW"], "azimuth_deg", [90, 330, 225]),
        ("Bearing,Ant Height (ft)", ["0,100", "0,12 m", "0,0"], "height_m", [30.48, 12, None]),
        ("dir,Tx Power (W)", ["0,20", "0,", "0,40 dBm"], "power_dbm", [43.0103, None, 40]),
        ("azimuth,M-Tilt,E-Tilt", ["0,2,4", "0,,3", "0,,"], "tilt_deg", [6, 3, None]),
        ("azimuth,MTilt,ETilt,Total Tilt", ["0,2,4,6", "0,2,4,"], "tilt_deg", [6, 6]),
        ("azimuth,Tilt,RET", ["0,2,4", "0,1,"], "tilt_deg", [6, 1]),
        ("tx_ant_azimuth,tx_ant_elevation_angle", ["0,-4", "0,0"], "tilt_deg", [4, 0]),
        ("azimuth,elevation,HBW", ["0,310,90", "0,290,"], "beamwidth_deg", [90, None]),
        ("azimuth,elevation", ["0,310", "0,290"], "tilt_deg", [None, None]),
    ],
)
def test_usual_headings_and_units(columns, cells, column, expected):
    assert sheet_of(columns, *cells)[column] == pytest.approx(expected)


def test_the_user_overrules_the_headings():
    sheet = sheet_of(
        "Richtung,height,P", "10,300,20", "20,310,40", sector_columns="azimuth=Richtung height=none power_w=P"
    )
    assert (sheet["azimuth_deg"], sheet["height_m"]) == ([10, 20], [None, None])
    assert sheet["power_dbm"] == pytest.approx([43.01, 46.02], abs=0.01)
    assert sheet_of("azimuth,MTilt,ETilt", "0,1,2", "0,3,4", sector_columns="tilt=none")["tilt_deg"] == [None, None]


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("height", ["30", "30"], "no column of azimuths.*scenario.sectors=3"),
        ("azimuth", ["0", "0/120/240"], "row 3.*own row"),
        ("azimuth,power", ["0,80", "0,40"], "power_w"),
        ("azimuth,height", ["0,-3", "0,40"], "cannot be a sector's height"),
        ("azimuth,az", ["0,1", "0,1"], "both azimuth and az"),
    ],
)
def test_a_bad_sheet_is_refused(columns, cells, words):
    with pytest.raises(InputError, match=words):
        sheet_of(columns, *cells)


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("azimuth", ["", "10"], "1 sector.* send in all directions"),
        ("azimuth,tilt", ["0,-4", "0,-6"], "tilt upward"),
        ("azimuth,tilt", ["0,40", "0,60"], "tenths"),
    ],
)
def test_a_doubtful_sheet_gets_a_warning(columns, cells, words):
    with pytest.warns(UserWarning, match=words):
        sheet_of(columns, *cells)


def test_rows_of_several_bands_get_a_warning():
    with pytest.warns(UserWarning, match="6 sector.* several bands"):
        read_towers(Scenario(layout=EXAMPLES / "sectors.csv", sectors_from_file=True))


def test_unused_azimuths_and_filled_cells_are_named(caplog):
    caplog.set_level(logging.INFO, "cellcap")
    town = {"layout": EXAMPLES / "sectors.csv", "site_filter": "Band=L1800", "mobiles_per_cell": 1}
    assert run_trial(Scenario(**town)).loss_db.shape == (9, 9)
    assert "Azimuth is not used; scenario.sectors_from_file=true" in caplog.text
    trial = run_trial(Scenario(**town, sectors_from_file=True, propagation="uma"))
    assert trial.loss_db.shape == (25, 25) and np.isfinite(trial.loss_db).all()
    assert "1 of 25 sectors give no value, and take site_height_m=25" in caplog.text
