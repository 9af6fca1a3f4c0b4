"""Shapefiles and GeoPackages, through GDAL. It is shown only a private copy, with nothing in it that names a file."""

import contextlib
import logging
import re
import sqlite3
import tempfile
import warnings
from pathlib import Path
from typing import Any

from cellcap._base.errors import InputError, import_extra
from cellcap._files.maps.layer import Feature, Layer
from cellcap._files.source import Source
from cellcap._files.text import decode

log = logging.getLogger("cellcap")

# The ways in which a coordinate system's definition can name a file or a URL.
_NAMES_A_FILE = re.compile(r"(?i)PARAMETERFILE|_GRIDS|(init|grids|file|model)\s*=\s*(?!@null\b[^,])")
_PLAIN_SQL = re.compile(r"(?i)\s*CREATE\s+(TABLE|(UNIQUE\s+)?INDEX)\b")


def read_gis(source: Source, shape: str) -> Layer:
    """`shape` is Point, Polygon or nothing, and decides between layers where the user has not."""
    pyogrio, shapely = import_extra("pyogrio", "sites"), import_extra("shapely", "sites")
    errors = (sqlite3.Error, UnicodeError, RuntimeError, shapely.errors.ShapelyError)
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's speak of the copy
            copy = _copy_shapefile if source.kind == "shapefile" else _copy_geopackage
            path = copy(source, Path(folder))
            layer = _choose_layer(source, pyogrio.list_layers(path).tolist(), shape)
            about, _, geometries, fields = pyogrio.raw.read(path, layer=layer, force_2d=True, datetime_as_string=True)
            shapes = [one and one.__geo_interface__ for one in shapely.from_wkb(geometries)]
    except errors:
        raise InputError(f"{source.path} is a {source.kind} that is cut off or damaged; export it again") from None
    columns = [[name, *map(_as_text, field.tolist())] for name, field in zip(about["fields"], fields, strict=True)]
    if source.kind == "shapefile" and not _names_its_code_page(source):
        columns = _decoded(columns, source)
    features = [Feature(one, {cells[0]: cells[row] for cells in columns}) for row, one in enumerate(shapes, start=1)]
    return Layer(features, about["crs"] or "")


def _as_text(value: Any) -> str:
    """Whole numbers come as floats where some are missing."""
    if value is None or value != value:
        return ""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _check_definition(definition: str, source: Source) -> None:
    if _NAMES_A_FILE.search(definition):
        raise InputError(f"the coordinate system of {source.path} refers to another file; export it in an EPSG system")


def _copy_shapefile(source: Source, folder: Path) -> Path:
    if ".shx" not in source.parts:
        raise InputError(f"{source.path} lacks its .shx file; keep the .shx, .dbf and .prj beside the .shp")
    for content in (source.data, source.parts[".shx"]):
        if len(content) < max(100, 2 * int.from_bytes(content[24:28])):
            raise InputError(f"{source.path} or its .shx file is cut off; fetch it again")
    _check_definition(source.parts.get(".prj", b"").decode("latin-1"), source)
    parts = source.parts | {".shp": source.data}
    if not _names_its_code_page(source):
        parts[".cpg"] = b"ISO-8859-1"  # which keeps each byte, for `_decoded`
    for ending, content in parts.items():
        (folder / f"layer{ending}").write_bytes(content)
    return folder / "layer.shp"


def _names_its_code_page(source: Source) -> bool:
    """Byte 29 of a .dbf may do so, but 0x57 there means only "this computer's"."""
    in_dbf = source.parts.get(".dbf", b"")[29:30] not in (b"", b"\0", b"\x57")
    return not source.encoding and (".cpg" in source.parts or in_dbf)


def _decoded(columns: list[list[str]], source: Source) -> list[list[str]]:
    texts = [text for text in dict.fromkeys(cell for cells in columns for cell in cells) if not text.isascii()]
    if not texts:
        return columns
    joined = "\x1f".join(texts).encode("latin-1", errors="replace")
    decoded = decode(joined, source.path, source.encoding, source.encoding_cure).split("\x1f")
    right = dict(zip(texts, decoded, strict=False))
    return [[right.get(cell, cell) for cell in cells] for cells in columns]


def _copy_geopackage(source: Source, folder: Path) -> Path:
    """Without views, triggers and virtual tables, through which SQL can reach other files."""
    path = folder / "layers.gpkg"
    path.write_bytes(source.data)
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        schema = database.execute("SELECT rowid, sql FROM sqlite_master").fetchall()
        database.execute("PRAGMA writable_schema = ON")
        active = [(row,) for row, sql in schema if sql and not _PLAIN_SQL.match(str(sql))]
        database.executemany("DELETE FROM sqlite_master WHERE rowid = ?", active)
    with contextlib.closing(sqlite3.connect(path)) as database:
        if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'gpkg_spatial_ref_sys'").fetchall():
            raise InputError(f"{source.path} is an SQLite database but no GeoPackage; export it as one")
        for system in database.execute("SELECT * FROM gpkg_spatial_ref_sys").fetchall():
            _check_definition(" ".join(map(str, system)), source)
    return path


def _choose_layer(source: Source, layers: list[list[str | None]], shape: str) -> str:
    kinds = {str(name): kind for name, kind in layers if kind}
    if not kinds:
        raise InputError(f"{source.path} has no table of shapes, and views are not read; export the layer by itself")
    if source.sheet:
        return source.choose(list(kinds), "layer")
    names = [name for name, kind in kinds.items() if shape in kind or kind.startswith(("Unknown", "Geometry"))]
    if len(names) > 1:
        raise source.several(names, "layers")
    name = (names or list(kinds))[0]
    if len(kinds) > 1:
        log.info(f"{source.path.name}: reading the layer {name}; {source.sheet_option}=NAME chooses another.")
    return name
