"""Writing results, so that a failure leaves no half file and users' text stays text."""

import contextlib
import csv
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from cellcap._base.errors import InputError
from cellcap._base.fields import as_text

# XML has no place for these, and in a table or a terminal they start a new row or a command.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """With a space for each control character."""
    return _CONTROLS.sub(" ", text)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"a file stands where the folder {folder} should go; choose another path") from None
    except PermissionError:
        raise InputError(f"you may not create the folder {folder}; choose another path") from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` once it is whole."""
    if path.exists() and not path.is_file():  # a pipe or a device
        yield path
        return
    path = path.resolve()
    partial = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield partial
        try:
            partial.replace(path)
        except PermissionError:  # as on Windows, for a table that is open in Excel
            raise InputError(f"cannot replace {path}; close it in other programs, or choose another path") from None
    finally:
        partial.unlink(missing_ok=True)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    with replacing(path) as partial, open(partial, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(map(_cell, row) for row in rows)


def write_columns(path: Path, columns: dict[str, list[Any]]) -> None:
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        text = printable(value)
        # A spreadsheet would run these as formulas.
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.12g}"
    return as_text(value)


def write_geojson(path: Path, geometries: list[dict[str, Any]], columns: dict[str, list[Any]], crs: str) -> None:
    """`crs` names a system other than WGS 84. RFC 7946 dropped that member, but GDAL, and so QGIS, still reads it."""
    features = []
    for geometry, *values in zip(geometries, *columns.values(), strict=True):
        plain = [None if isinstance(value, float) and not math.isfinite(value) else value for value in values]
        features.append({"type": "Feature", "geometry": geometry, "properties": dict(zip(columns, plain, strict=True))})
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    with replacing(path) as partial:
        text = json.dumps({"type": "FeatureCollection", **system, "features": features}, ensure_ascii=False)
        partial.write_text(text + "\n", encoding="utf-8")
