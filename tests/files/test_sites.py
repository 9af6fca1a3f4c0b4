import json
import logging
import re
import shutil
from pathlib import Path

import numpy as np
import pyproj
import pytest
from scipy.spatial.distance import pdist

import cellcap
from cellcap import InputError, Scenario
from tests.files.support import read_sites
from tests.support import AWKWARD, EXAMPLES, replayed, written

CLEAN = "name,lat,lon\nTür,48.1,11.5\nB,48.11,11.52\nC,48.125,11.49\n"
POINTS = [[11.5, 48.1], [11.52, 48.11], [11.49, 48.125]]


def table(header, row):
    return header + "".join(row.format(lon=lon, lat=lat, i=i) + "\n" for i, (lon, lat) in enumerate(POINTS))


def trial_of(layout=EXAMPLES / "sites.csv", **settings):
    return cellcap.run_trial(Scenario(layout=layout, **{"mobiles_per_cell": 5} | settings))


@pytest.mark.parametrize(
    ("content", "coordinates"),
    [
        (CLEAN.encode("utf-8-sig"), ""),
        (CLEAN.encode("utf-16"), ""),
        (table("bands,lat,lon\n", "GSM;LTE,{lat},{lon}"), ""),
        (CLEAN + "Total,144.335,34.51\n", ""),
        (CLEAN.replace("\n", "\r\n").upper(), ""),
        (CLEAN.replace(",", "\t"), ""),
        (CLEAN.replace(",", ";").replace(".", ","), ""),
        ("Our sites, 2026\n\n" + CLEAN + ",,\n", ""),
        (table(",Longitude (deg),LATITUDE\n", "{i}, {lon} , {lat}"), ""),
        (table("", "LTE,262,1,5,{i},0,{lon},{lat},100,3,1,0,0,0"), ""),
        (table("name,lat,lon\n", "a,{lat}°,{lon}°"), ""),
        (table("S_Lat,S_Lon\n", "{lat},{lon}"), ""),
        (table("id,lat/lon\n", '{i},"{lat}, {lon}"'), ""),
        (table("id,geometry\n", "{i},POINT ({lon} {lat})"), ""),
        (table("id,location\n", '{i},"({lon},{lat})"'), "lonlat=location"),
        (table("up,over there\n", "{lat},{lon}"), "lat=up lon=over there"),
        (table("X,Y\n", "{lon},{lat}"), "lon=x lat=y"),
        (table("", "{lat},{lon}"), "lat=1 lon=2"),
        ("lat;lon\n48°6'N;11°30'E\n48.11 N;11.52 E\n48°7'30\"N;11.49°\n", ""),
        ("lat;lon\n48N06'00\";11E30'00\"\n48N0636;11E3112\n48N07'30'';11E29'24''\n", ""),
        ("lat,lon\n48N060000,11E300000\n48N063600,11E311200\n48N073000,11E292400\n", ""),
        ("lat_deg,lat_min,lon_deg,lon_min\n48,6,11,30\n48,6.6,11,31.2\n48,7.5,11,29.4\n", ""),
        (table("lat,lon,min_height\n", "{lat},{lon},20"), ""),
        (table("id;where\n", "{i};{{'lat': {lat}, 'lon': {lon}}}"), ""),
        (table("id;where\n", '{i};{{"longitude": "{lon}", "latitude": "{lat}"}}'), ""),
        (table("id;shape\n", '{i};{{"coordinates": [{lon}, {lat}], "type": "Point"}}'), ""),
        (json.dumps({"type": "MultiPoint", "coordinates": POINTS}), ""),
    ],
)
def test_site_lists_as_people_save_them(content, coordinates):
    found = read_sites(written(content), coordinates=coordinates)
    assert found.geographic
    assert np.allclose(found.points, POINTS, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("", "{lat},{lon}"), "no header"),
        (table("a,b\n", "{lat},{lon}"), r"usual names of coordinates \(a, b\)"),
        (table("id,coordinates\n", '{i},"{lat}, {lon}"'), "latitude or longitude comes first"),
        (table("X,Y\n", "{lon},{lat}"), "look like degrees"),
        (table("lat,latitude,lon\n", "1,{lat},{lon}"), "both lat and latitude"),
        ("lat,lon\n144.9,-37.8\n", "line 2: no site is at latitude 144.9"),
        ("x;y\n916;86\n1.187;20\n", "thousands mark"),
        (CLEAN + "D,48.1.2,11\nE,48.2.1,11\n", "line 5: '48.1.2' is not a coordinate"),
        (CLEAN + "D,,\nE,,\nF,,\nG,,\n", "only 3 of the 7 rows.*'lon=lon lat=lat'"),
        ("name,lat,lon\nA,,\n", "no row of input has coordinates"),
        ("lat,lon\n48N7500,11E3000\n", "not a coordinate"),
        (CLEAN.replace(".", ","), "line 2: has more cells"),
        ("lat,lon\n", "no sites"),
        ("lat,lon\n" + "48,11\n" * 200_000, "site_filter"),
        ('{"type": "FeatureCollection", "features": [', "not valid JSON"),
        ('// mine\n{"type": "FeatureCollection", "features": []}', "not valid JSON"),
        ('{"features": 3}', "not GeoJSON"),
        ((EXAMPLES / "area.geojson").read_text(), "scenario.area"),
    ],
    ids=lambda value: value[:25],
)
def test_ambiguous_or_bad_site_lists_name_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read_sites(written(content))


@pytest.mark.parametrize(
    ("site_filter", "names"),
    [("name=b|tür", ["Tür", "B"]), ("LAT>48.1 and name!=C", ["B"]), ("lon=11.50", ["Tür"]), ("name~ü", ["Tür"])],
)
def test_filters(site_filter, names):
    assert read_sites(written(CLEAN), site_filter).names == names


@pytest.mark.parametrize(
    ("site_filter", "message"),
    [("nme=B", "did you mean name"), ("name=Z", "such as Tür, B, C"), ("name", "COLUMN=VALUE"), ("lat>x", "a number")],
)
def test_bad_filters(site_filter, message):
    with pytest.raises(InputError, match=message):
        read_sites(written(CLEAN), site_filter)


@pytest.mark.parametrize(("name", "code_page"), [("Tür", "cp1252"), ("Башня", "cp1251")])
def test_a_guessed_code_page_is_flagged(name, code_page):
    with pytest.warns(UserWarning, match=f"read as {code_page}"):
        found = read_sites(written(CLEAN.replace("Tür", name).encode(code_page)))
    assert found.names[0] == name
    assert found.points.tolist() == POINTS


@pytest.mark.parametrize(
    ("name", "coordinates", "count", "first"),
    [
        ("dms-letter-inside.csv", "lon=2 lat=3", 5, [19.5, 51.25]),
        ("lonlat-dict.csv", "", 5, [15, 50]),
        ("geometry-column.csv", "", 3, None),
        ("sites.kml", "", 5, None),
        ("overpass.json", "", 5, None),
    ],
)
def test_lists_as_they_are_published(name, coordinates, count, first):
    assert len(trial_of(AWKWARD / name, coordinates=coordinates).site_positions) == count
    assert first is None or read_sites(AWKWARD / name, coordinates=coordinates).points[0].tolist() == first


def test_degrees_minutes_seconds_and_hemispheres_in_columns_of_their_own():
    content = "DG_LAT,MN_LAT,SC_LAT,NS,DG_LON,MN_LON,SC_LON,EW\n49,30,0,N,0,6,36,W\n49,15,36,N,0,3,0,E\n"
    found = read_sites(written(content), coordinates="lat=DG_LAT lon=DG_LON")
    assert np.allclose(found.points, [[-0.11, 49.5], [0.05, 49.26]], rtol=0, atol=1e-12)


@pytest.mark.parametrize("heading", ["admin", "column", "height m"])
def test_a_column_beside_whole_degrees_is_not_minutes_by_chance(heading):
    found = read_sites(written(f"lat,lon,{heading}\n48,11,30\n49,12,45\n"))
    assert found.points.tolist() == [[11, 48], [12, 49]]


def test_minutes_that_no_heading_names_are_not_lost_in_silence():
    path = written("48,30,11,6\n49,15,12,3\n")
    with pytest.warns(UserWarning, match="whole degree.*'lon=3 lat=1 lon_min=4 lat_min=2'"):
        read_sites(path, coordinates="lat=1 lon=3")
    assert read_sites(path, coordinates="lon=3 lat=1 lon_min=4 lat_min=2").points.tolist() == [
        [11.1, 48.5],
        [12.05, 49.25],
    ]


@pytest.mark.parametrize(
    "content",
    [
        "Breite,Breite_M,Laenge,Laenge_M\n48,30,11,6\n49,15,12,3\n",
        "lon_min,lat,lon,id,lat_min\n6,48,11,1,30\n3,49,12,2,15\n",
        "lat,lon,lon_min\n48.5,11,6\n49.25,12,3\n",
        "Lat;Lat_Min;Lon;Lon_Min\n48°;30′;11°;6′\n49°;15′;12°;3′\n",
        "Lat,Min,Lon,Min\n48,30,11,6\n49,15,12,3\n",
        "Latitude,,,Longitude,,\ndeg,min,sec,deg,min,sec\n48,30,0,11,6,0\n49,15,0,12,3,0\n",
    ],
)
def test_minutes_are_joined_to_their_degrees_wherever_they_stand(content):
    assert read_sites(written(content)).points.tolist() == [[11.1, 48.5], [12.05, 49.25]]


def test_minutes_are_joined_where_the_system_makes_x_and_y_degrees():
    found = read_sites(written("y,y_min,x,x_min\n48,30,11,15\n49,15,12,45\n"), crs="EPSG:4326")
    assert found.points.tolist() == [[11.25, 48.5], [12.75, 49.25]]


@pytest.mark.parametrize(("minutes", "seconds"), [("{}Min", "{}Sec"), ("{}_m", "{}_s"), ("{}minutes", "{}seconds")])
def test_headings_of_minutes_and_seconds(minutes, seconds):
    header = ",".join(f"{axis},{minutes.format(axis)},{seconds.format(axis)}" for axis in ("lat", "lon"))
    found = read_sites(written(f"{header}\n49,30,0,11,6,36\n49,15,36,11,3,0\n"), coordinates="lat=lat lon=lon")
    assert np.allclose(found.points, [[11.11, 49.5], [11.05, 49.26]], rtol=0, atol=1e-12)


def test_rows_at_zero_are_counted_and_passed_over():
    with pytest.warns(UserWarning, match="passed over 2 unplaced"):
        assert len(trial_of(AWKWARD / "zero-rows.csv").site_positions) == 5


@pytest.mark.parametrize("row", ["D,0,0", "D,,11", "D", "D,planned,n/a", "D,-999,-999", "D,48.1.2,11", "D,481,11"])
def test_an_unplaced_row(row):
    with pytest.warns(UserWarning) as warned:
        assert read_sites(written(CLEAN.replace("\nB,", f"\n{row}\nB,"))).points.tolist() == POINTS
    assert re.search("1 unplaced.*line 3", str(warned[-1].message))


def test_the_origin_of_a_local_map_is_a_place():
    assert len(read_sites(written("x,y\n0,0\n900,0\n")).points) == 2


def test_a_filter_on_text_in_another_code_page():
    with pytest.warns(UserWarning, match="scenario.encoding"):
        assert read_sites(AWKWARD / "cp1250.csv", "4!=Łąkowo").passed == 1
    assert read_sites(AWKWARD / "cp1250.csv", "4!=Łąkowo", encoding="cp1250").passed == 1
    with pytest.warns(UserWarning, match="drops no row"):
        assert read_sites(AWKWARD / "cp1250.csv", "4!=Łąkowo", encoding="cp1252").passed == 5


def test_a_stray_is_named():
    with pytest.warns(UserWarning, match="1 site.* far from the rest, site Lost by 9"):
        trial_of(written(CLEAN + "D,48.09,11.51\nLost,49,11.5\n"))


SECTORS = """net,cell,lat,lon
1,2560,48.100,11.500
1,2561,48.103,11.501
1,2562,48.101,11.506
1,2816,48.120,11.520
2,2560,48.200,11.400
2,,48.130,11.450
2,,48.140,11.460
"""


def test_rows_of_one_site_id_are_one_mast_at_their_median():
    merged = trial_of(written(SECTORS), site_id="net+cell/256").site_positions
    masts = "lat,lon\n48.101,11.501\n48.12,11.52\n48.2,11.4\n48.13,11.45\n48.14,11.46\n"
    assert pdist(merged) == pytest.approx(pdist(trial_of(written(masts)).site_positions), abs=1)


def test_a_site_id_that_two_operators_use_is_flagged():
    with pytest.warns(UserWarning, match="over 5 km apart, those of 10 "):
        trial_of(written(SECTORS), site_id="cell/256")
    with pytest.raises(InputError, match="did you mean cell"):
        trial_of("input", site_id="cel")


def test_projection_keeps_distances():
    lon, lat = np.transpose(POINTS)
    geodesics = pyproj.Geod(ellps="WGS84").inv(lon[[0, 0, 1]], lat[[0, 0, 1]], lon[[1, 2, 2]], lat[[1, 2, 2]])[2]
    assert pdist(trial_of(written(CLEAN)).site_positions) == pytest.approx(geodesics, abs=0.01)


def test_masts_are_merged_and_counted(caplog):
    with caplog.at_level(logging.INFO, "cellcap"):
        assert len(trial_of(site_filter="operator=blue").site_positions) == 9
    assert "15 rows, 12 pass the filter; merging those within 30 m leaves 9 sites" in caplog.text
    assert len(trial_of(merge_distance=0).site_positions) == 15


@pytest.mark.parametrize("name", ["sites.csv", "sites-xy.csv", "sites.geojson", "opencellid.csv"])
def test_per_cell_fills_each_sites_own_cell(name):
    assert set(np.bincount(trial_of(EXAMPLES / name, placement="per_cell").site)) == {5}


@pytest.mark.parametrize("placement", ["uniform", "per_cell", "grid"])
def test_mobiles_fall_in_the_given_polygon(placement):
    rings = [[[0, 0], [1000, 0], [1000, 1000], [0, 1000], [0, 0]], [[400, 400], [600, 400], [600, 600], [400, 600]]]
    area = written(json.dumps({"type": "Polygon", "coordinates": rings}), "area.geojson")
    trial = trial_of(written("x,y\n100,500\n900,500\n"), area=area, placement=placement, mobiles_per_cell=300)
    from_centre = np.abs(trial.positions - 500).max(axis=1)
    assert 100 <= from_centre.min() < 120
    assert 480 < from_centre.max() <= 500


def test_the_margin_widens_the_hull():
    positions = trial_of(written("x,y\n0,0\n1000,0\n", "sites.csv"), margin=50, mobiles_per_cell=200).positions
    assert 45 < np.abs(positions[:, 1]).max() <= 50
    with pytest.raises(InputError, match="too thin"):
        trial_of("sites.csv", margin=0)


def test_an_area_with_swapped_coordinates_is_refused():
    ring = [[50, 10], [50.1, 10], [50.1, 10.1], [50, 10]]
    with pytest.raises(InputError, match="longitude first"):
        trial_of(area=written(json.dumps({"type": "Polygon", "coordinates": [ring]})))


def test_the_store_keeps_the_sites_and_notices_an_edit(in_this_process):
    shutil.copy(EXAMPLES / "sites.csv", "sites.csv")
    arguments = ["scenario.layout=sites.csv", "scenario.mobiles_per_cell=4", "grid.site_filter=['operator=Blue','']"]
    first = cellcap.run_sweep([*arguments, "stop.precision=0.2"])
    assert first.fca_channels.isnull().all()
    assert first.mobiles.max("trial").values.tolist() == [36, 48]
    written(Path("sites.csv").read_text() + "New,Blue,50.02,10.02\n", "sites.csv")
    with pytest.raises(InputError, match="sites.csv.* have changed"):
        cellcap.run_sweep(arguments)
    Path("sites.csv").unlink()
    assert (cellcap.run_sweep(arguments).trials > first.trials).all()
    assert "Confirmed" in replayed("results/sweep.zarr", "site_filter=operator=Blue")


@pytest.mark.parametrize(
    ("content", "coordinates"),
    [
        ("Latitud Sur,Longitud Oeste\n33.5,70.5\n", ""),
        ("S Latitude,W Longitude\n33.5,70.5\n", ""),
        ("Lat_G,Lat_M,Lat_S,Lon_G,Lon_M,Lon_S\n-33,30,0,-70,30,0\n", ""),
        ("Lat (DMS),Lon (DMS)\n-33.3000,-703000\n", ""),
        ("南纬,西经\n33.5,70.5\n", ""),
        ("Latitude (S),Longitude (W)\n-33.5,-70.5\n", ""),
        ("lat,lon\n33.5 South,70.5 West\n", ""),
        ("a,lat,b,lon\nS,33.5,W,70.5\n", ""),
        ("lat;lon\n33°30'S;70°30'O\n", "lon_side=W"),
        ("lat,lon\n33.5,70.5\n", "lat_side=S lon_side=W"),
    ],
)
def test_south_and_west_however_they_are_said(content, coordinates):
    assert read_sites(written(content), coordinates=coordinates).points.tolist() == [[-70.5, -33.5]]


def test_a_hemisphere_is_not_guessed_from_a_letter_alone():
    with pytest.warns(UserWarning, match="Compartido is not used.*lat_side=Compartido"):
        assert read_sites(written("Compartido,lat,lon\nS,40.5,-3.5\nS,40.6,-3.6\n")).points[0, 1] == 40.5
    with pytest.raises(InputError, match="west .oeste, ouest. or east .Ost."):
        read_sites(written("lat;lon\n33°30'S;70°30'O\n"))
