import logging

import numpy as np
import openpyxl
import pytest

from cellcap import InputError, Scenario, run_trial
from cellcap._scenario.inputs import read_towers
from tests.support import AWKWARD, EXAMPLES, written


def sheet_of(columns, *cells, **settings):
    """Each row on a mast of its own."""
    rows = [f"{1000 * number},{700 * (number % 2)},{row}" for number, row in enumerate(cells)]
    path = written("\n".join([f"x,y,{columns}", *rows]), "a.csv")
    return read_towers(Scenario(layout=path, sectors_from_file=True, **settings)).sheet


def test_a_planners_sheet():
    towers = read_towers(Scenario(layout=AWKWARD / "sector-sheet.csv", site_filter="Band=L18", sectors_from_file=True))
    sheet = towers.sheet
    assert len(towers.sites) == 3
    assert sheet["site"] == [0, 0, 0, 1, 1, 2, 2, 2]
    assert sheet["names"] == ["A1", "A2", "A3", "B1", "B2", "C1", "C2", "C3"]
    assert sheet["azimuth_deg"] == [0, 120, 240, 45, 200, 90, 210, 0]
    assert sheet["tilt_deg"] == [6, 4, 6, 4, 1, 5, 5, 5]
    assert sheet["height_m"] == [30, 30, 30, 24, 24, 41, 41, 38]


@pytest.mark.filterwarnings("ignore:.*send in all directions")
@pytest.mark.parametrize(
    ("columns", "cells", "column", "expected"),
    [
        ("Azimuth (°)", ["90°", "-30", "SW"], "azimuth_deg", [90, 330, 225]),
        ("Bearing,Ant Height (ft)", ["0,100", "0,12 m", "0,0"], "height_m", [30.48, 12, None]),
        ("dir,Tx Power (W)", ["0,20", "0,", "0,40 dBm"], "power_dbm", [43.0103, None, 40]),
        ("azimuth,Height (ft AGL)", ["0,100", "0,50'"], "height_m", [30.48, 15.24]),
        ("azimuth,Height (AMSL)", ["0,310", "0,290"], "height_m", [None, None]),
        ("azimuth,height,Height Unit", ["0,100,ft", "0,20,m"], "height_m", [30.48, 20]),
        ("azimuth,Tx Power (mW)", ["0,100", "0,0.01 kW"], "power_dbm", [20, 40]),
        ("azimuth,PAPowerW", ["0,10", "0,1"], "power_dbm", [40, 30]),
        ("azimuth,Antenna Type", ["0,Omni 8dBi", "10,Panel"], "azimuth_deg", [None, 10]),
        ("azimuth,M-Tilt,E-Tilt", ["0,2,4", "0,,3", "0,,"], "tilt_deg", [6, 3, None]),
        ("azimuth,MTilt,ETilt,Total Tilt", ["0,2,4,6", "0,2,4,"], "tilt_deg", [6, 6]),
        ("azimuth,Tilt,RET", ["0,2,4", "0,1,"], "tilt_deg", [6, 1]),
        ("tx_ant_azimuth,tx_ant_elevation_angle", ["0,-4", "0,0", "0,357"], "tilt_deg", [4, 0, 3]),
        ("azimuth,E-Tilt (0.1°)", ["0,40", "0,65"], "tilt_deg", [4, 6.5]),
        ("azimuth,elevation,HBW", ["0,310,90", "0,290,"], "beamwidth_deg", [90, None]),
        ("azimuth,Power (0.1 dBm)", ["0,460", "0,430"], "power_dbm", [46, 43]),
        ("azimuth,Beam", ["0,1", "0,2"], "beamwidth_deg", [None, None]),
        ("Azimut (rad)", ["0", "3.141592654"], "azimuth_deg", [0, 180]),
        ("azimuth,LTE Etilt,Inclinación mecánica", ["0,4,2", "0,3,"], "mechanical_deg", [2, 0]),
        ("azimuth,Total Tilt,RET", ["0,6,4", "0,3,"], "mechanical_deg", [2, 0]),
        ("azimuth,elevation", ["0,310", "0,290"], "tilt_deg", [None, None]),
    ],
)
def test_usual_headings_and_units(columns, cells, column, expected):
    assert sheet_of(columns, *cells)[column] == pytest.approx(expected)


def test_the_user_overrules_the_headings():
    sheet = sheet_of(
        "Richtung,height,P", "10,300,20", "20,310,40", sector_columns="azimuth=Richtung height=none power_w=P"
    )
    assert sheet["azimuth_deg"] == [10, 20]
    assert sheet["height_m"] == [None, None]
    assert sheet["power_dbm"] == pytest.approx([43.01, 46.02], abs=0.01)
    assert sheet_of("azimuth,MTilt,ETilt", "0,1,2", "0,3,4", sector_columns="tilt=none")["tilt_deg"] == [None, None]
    assert sheet_of("azimuth,MTilt,ETilt", "0,-1,-2", "0,0,-4", sector_columns="down=negative")["tilt_deg"] == [3, 4]
    assert sheet_of("azimuth,MaxPow", "0,43", "0,46", sector_columns="power=MaxPow")["power_dbm"] == [43, 46]


def test_a_workbook_with_a_row_of_units_and_merged_masts():
    book = openpyxl.Workbook()
    book.active.append(["Site", "x", "y", "Azimuth", "Height"])
    book.active.append([None, None, None, "deg", "ft"])
    for row in (["A", 0, 0, 10, 100], [None, None, None, 130, 50], ["B", 900, 500, 0, 10]):
        book.active.append(row)
    for cells in ("A1:A2", "B1:B2", "C1:C2", "A3:A4", "B3:B4", "C3:C4"):
        book.active.merge_cells(cells)
    book.save("a.xlsx")
    sheet = read_towers(Scenario(layout="a.xlsx", sectors_from_file=True)).sheet
    assert sheet["names"] == ["A/1", "A/2", "B/1"]
    assert sheet["height_m"] == [30.48, 15.24, 3.048]


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("height", ["30", "30"], "usual names of azimuths.*scenario.sectors=3"),
        ("azimuth", ["0", "0/120/240"], "line 3.*own row"),
        ("azimuth,power", ["0,80", "0,40"], "power_w"),
        ("azimuth,height", ["0,-3", "0,40"], "cannot be a sector's height"),
        ("azimuth,tilt", ["0,-4", "0,-6", "0,-2"], "tilt upward.*down=negative"),
        ("azimuth,az", ["0,1", "0,1"], "both az and azimuth"),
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
        ("azimuth,tilt", ["0,40", "0,60"], "tilt_tenths=tilt"),
        ("azimuth,Altitude antenne", ["0,40", "0,60"], "if it is above the ground.*height=Altitude antenne"),
        ("azimuth,height", ["0,340", "0,360"], "above the sea"),
        ("azimuth,MTilt,ETilt,Total Tilt", ["0,1,2,3", "0,1,2,9"], "in 1 row.s., Total Tilt is not the sum"),
        ("azimuth,power", ["0,20", "0,40"], "no unit, and is read as dBm"),
        ("azimuth,Active", ["0,True", "0,False"], "1 sector.* off the air.*Active!=False"),
        ("Azimuth (magnetic)", ["0", "0"], "declination"),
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
    assert trial.loss_db.shape == (25, 25)
    assert np.isfinite(trial.loss_db).all()
    assert "1 of 25 sectors give no value, and take site_height_m=25" in caplog.text


def test_all_missing_roles_are_asked_for_at_once():
    path = written("Szer,Dlug,Kierunek\n50.0123,119.9123,10\n50.0223,119.9323,250\n")
    with pytest.raises(InputError, match="coordinates or of azimuths.*'lat=Szer lon=Dlug'.*'azimuth=Kierunek'"):
        read_towers(Scenario(layout=path, sectors_from_file=True))


def test_beside_decimal_points_a_comma_is_no_decimal_mark():
    path = written('lat,lon,azimuth,Power (mW)\n50.1,10.1,0,"40,000"\n50.2,10.2,0,"20,000"\n')
    with pytest.raises(InputError, match="'40,000' in Power .mW. cannot be"):
        read_towers(Scenario(layout=path, sectors_from_file=True))
