"""Sites and areas from map files, and their coordinate systems."""

import json
import socket
import sqlite3
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely

from cellcap import InputError, Scenario
from cellcap._files.maps.projection import Frame
from cellcap._scenario.inputs import read_towers
from tests.files.support import read_sites
from tests.support import AWKWARD, written, zipped

POINTS = np.array([[11.5, 48.1], [11.52, 48.11], [11.49, 48.125]])
NAMES = ["Tür", "B", "C"]
BOX = shapely.box(11.47, 48.09, 11.54, 48.13)
SITES = "lon,lat\n" + "".join(f"{lon},{lat}\n" for lon, lat in POINTS)


def into(crs, points=POINTS):
    transformer = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return np.column_stack(transformer.transform(*np.transpose(points)))


def geojson(geometries, crs=None):
    features = [{"type": "Feature", "geometry": geometry, "properties": None} for geometry in geometries]
    declared = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": features, **declared})


def as_points(points):
    return [{"type": "Point", "coordinates": point} for point in points.tolist()]


def exported(name, shapes, crs="EPSG:4326", names=NAMES, **options):
    """A file as GDAL, and so QGIS, writes it."""
    shapes = shapely.transform(shapes, lambda points: into(crs, points))
    options["driver"] = "KML" if str(name).endswith(".kml") else None
    fields = [np.array(names[: len(shapes)], object)]
    pyogrio.raw.write(
        name, shapely.to_wkb(shapes), fields, ["name"], crs=crs, geometry_type=shapes[0].geom_type, **options
    )
    return Path(name)


def shapefile_parts():
    return {path.name: path.read_bytes() for path in Path().glob("sites.*")}


def assert_clean(found):
    assert found.geographic
    assert found.names == NAMES
    assert np.allclose(found.points, POINTS, rtol=0, atol=1e-7)


def towers_of(layout=None, **settings):
    return read_towers(Scenario(layout=layout or written(SITES, "sites.csv"), **settings))


@pytest.fixture
def trap():
    """The address of a server that the test must leave unvisited."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/x"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:25832", "EPSG:31468", "EPSG:3857"])
@pytest.mark.parametrize("name", ["sites.shp", "sites.gpkg", "sites.geojson", "sites.kml"])
def test_sites_as_a_gis_exports_them(name, crs):
    assert_clean(read_sites(exported(name, shapely.points(POINTS), crs)))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:25832"])
@pytest.mark.parametrize("name", ["area.shp", "area.gpkg", "area.geojson", "area.kml"])
def test_areas_as_a_gis_exports_them(name, crs):
    true_size = abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(BOX)[0])
    assert towers_of(area=exported(name, [BOX], crs)).area == pytest.approx(true_size, rel=1e-3)


@pytest.mark.parametrize("code", [4617, 4674, 6668, 4167, 4979, 4490, 4258])
def test_geographic_systems_are_degrees(code):
    found = read_sites(written(geojson(as_points(POINTS), f"urn:ogc:def:crs:EPSG::{code}")))
    assert found.geographic
    assert np.array_equal(found.points, POINTS)


@pytest.mark.parametrize(
    ("header", "row", "crs"),
    [("x,y", "{},{}", "EPSG:25832"), ("lon,lat", "{},{}", "25832"), ("geom", "SRID=25832;POINT({} {})", "")],
)
def test_projected_columns(header, row, crs):
    rows = [f"{name},{row.format(*point)}" for name, point in zip(NAMES, into(25832), strict=True)]
    assert_clean(read_sites(written("\n".join([f"name,{header}", *rows])), crs=crs))


def test_degrees_headed_x_and_y():
    assert np.array_equal(read_sites(written(SITES.replace("lon,lat", "X,Y")), crs="EPSG:4326").points, POINTS)


@pytest.mark.parametrize(("crs", "message"), [("EPSG:25832", "look like degrees"), ("UTM", "no known system")])
def test_a_wrong_system_is_refused(crs, message):
    with pytest.raises(InputError, match=message):
        read_sites(written(SITES), crs=crs)


def test_swapped_metres_are_flagged():
    with pytest.warns(UserWarning, match="x is the easting"):
        read_sites(written("y,x\n" + "".join(f"{x},{y}\n" for x, y in into(25832))), crs="EPSG:25832")


def test_a_zipped_shapefile():
    exported("sites.shp", shapely.points(POINTS), "EPSG:25832")
    parts = {f"export/{name.upper()}": content for name, content in shapefile_parts().items()}
    assert_clean(read_sites(zipped(parts | {"readme.txt": "Free to use"})))


@pytest.mark.filterwarnings("ignore:.*not UTF-8")
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_does_not_name_its_code_page(encoding):
    path = exported("sites.shp", shapely.points(POINTS), encoding=encoding)
    Path("sites.cpg").unlink()
    assert_clean(read_sites(path))


def test_a_shapefile_without_its_system():
    path = exported("sites.shp", shapely.points(POINTS))
    Path("sites.prj").unlink()
    with pytest.raises(InputError, match="scenario.crs=EPSG:4326"):
        read_sites(path)
    assert_clean(read_sites(path, crs="EPSG:4326"))


@pytest.mark.parametrize("name", ["sites.shp", "sites.shx", "sites.dbf", "sites.gpkg", "sites.kml"])
def test_a_file_that_is_cut_off(name):
    whole = name if name.endswith(("gpkg", "kml")) else "sites.shp"
    path = exported(whole, shapely.points(POINTS))
    content = Path(name).read_bytes()
    written(content[: len(content) * 7 // 8], name)
    with pytest.raises(InputError, match="cut off|not valid KML"):
        read_sites(path)


def test_layers_are_told_apart_by_their_shapes_or_chosen():
    path = exported("plan.gpkg", shapely.points(POINTS), layer="built")
    exported(path, [BOX], layer="town")
    assert towers_of(path, area=path).area == towers_of(area=written(geojson([BOX.__geo_interface__]))).area
    exported(path, shapely.points(POINTS[:2]), layer="planned")
    with pytest.raises(InputError, match=r"several layers \(built, planned\).*scenario.sheet"):
        read_sites(path)
    assert_clean(read_sites(path, sheet="Built"))


def test_a_kmz_with_folders_and_fields():
    marks = "".join(
        f"<Placemark><name>{name}</name><ExtendedData><Data name='net'><value>1</value></Data></ExtendedData>"
        f"<Point><coordinates>\n {lon}, {lat},0\n</coordinates></Point></Placemark>"
        for name, (lon, lat) in zip(NAMES, POINTS, strict=True)
    )
    folders = "".join(f"<Folder><name>{band}</name>{marks}</Folder>" for band in ("GSM", "LTE"))
    path = zipped({"doc.kml": f"<kml><Document>{folders}</Document></kml>", "files/pin.png": b"\x89PNG"})
    assert_clean(read_sites(path, "folder=LTE and net=1"))


def test_overpass_outlines_are_one_mast_each():
    corners = [{"type": "node", "id": n, "lon": 11.5 + n / 1000, "lat": 48.1} for n in (-1, 1)]
    ways = [
        {"type": "way", "id": 5, "nodes": [-1, 1]},
        {"type": "way", "id": 6, "center": {"lon": 11.52, "lat": 48.11}},
    ]
    assert np.allclose(read_sites(written(json.dumps({"elements": corners + ways}))).points, POINTS[:2])


def test_features_without_geometry_are_passed_over():
    with pytest.warns(UserWarning, match="1 unplaced.*feature 1"):
        assert np.array_equal(read_sites(written(geojson([None, *as_points(POINTS)]))).points, POINTS)
    assert towers_of(area=written(geojson([None, BOX.__geo_interface__]))).area > 2e7


def test_a_projected_area_holds_its_sites():
    towers = towers_of(AWKWARD / "plain-sites.csv", area=AWKWARD / "area-projected.geojson")
    assert shapely.contains_xy(shapely.Polygon(towers.polygons[0][0]), *towers.sites.T).tolist() == [True] * 5


def test_polygons_in_a_collection_count():
    path = AWKWARD / "area-collection.geojson"
    whole = shapely.from_geojson(path.read_text())
    true_size = abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shapely.union_all([whole]))[0])
    assert towers_of(AWKWARD / "plain-sites.csv", area=path).area == pytest.approx(true_size, rel=1e-3)


def test_long_edges_are_straight_in_degrees():
    towers = towers_of(area=written(geojson([shapely.box(8, 47, 15, 50).__geo_interface__])))
    on_the_edges = Frame(**towers.frame).project(np.array([[x, y] for x in np.linspace(8, 15, 50) for y in (47, 50)]))
    assert shapely.distance(shapely.LinearRing(towers.polygons[0][0]), shapely.points(on_the_edges)).max() < 1.5


def test_links_in_geojson_and_kml_are_not_followed(trap):
    linked = {
        "type": "MultiPoint",
        "coordinates": POINTS.tolist(),
        "crs": {"type": "link", "properties": {"href": trap}},
    }
    for content, message in {
        json.dumps(linked): "unknown coordinate system",
        f"<kml><NetworkLink><Link><href>{trap}</href></Link></NetworkLink></kml>": "not followed",
        f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{trap}">]><kml>&a;</kml>': "entities",
        f"<?xml version='1.0'?><OGRVRTDataSource><SrcDataSource>/vsicurl/{trap}": "XML other than KML",
    }.items():
        with pytest.raises(InputError, match=message):
            read_sites(written(content))


def test_a_system_that_names_another_file_is_refused(trap):
    path = exported("sites.shp", shapely.points(POINTS))
    written(f'GEOGCS["a",DATUM["b",EXTENSION["PROJ4_GRIDS","{trap}"]]]', "sites.prj")
    with pytest.raises(InputError, match="refers to another file"):
        read_sites(path)


def test_a_geopackages_views_are_not_run():
    path = exported("sites.gpkg", shapely.points(POINTS), layer="masts")
    database = sqlite3.connect(path)
    database.executescript(
        "CREATE VIEW seen AS SELECT * FROM masts;"
        "INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('seen', 'features', 4326);"
        "INSERT INTO gpkg_geometry_columns VALUES ('seen', 'geom', 'POINT', 4326, 0, 0);"
    )
    database.close()
    assert_clean(read_sites(path))
