"""A plan's map: one web page that needs nothing else, on which a cell can be found by its name."""

import importlib.resources
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._files.write import replacing
from cellcap.plan._basis import Places


def write_map(path: Path, places: Places, columns: dict[str, list[Any]], summary: str) -> None:
    from scipy.spatial import KDTree

    masts, mast = np.unique(places.positions, axis=0, return_inverse=True)
    # A mast's symbol grows with the zoom, until it would meet the next.
    room = KDTree(masts).query(masts, k=2)[0][:, 1] if len(masts) > 1 else np.ones(1)
    numbers = {"x": places.positions[:, 0], "y": places.positions[:, 1], "room": room[mast.ravel()]}
    data = {
        "summary": summary,
        "units": places.units,
        "mast": mast.ravel().tolist(),
        "azimuth": _plain(places.azimuth_deg.round(1).tolist()),
        "columns": {name: _plain(values) for name, values in columns.items()},
        **{name: values.round(3).tolist() for name, values in numbers.items()},
    }
    page = importlib.resources.files("cellcap.plan").joinpath("map.html").read_text(encoding="utf-8")
    # With no < in it, a name cannot end the element that holds the data.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    with replacing(path) as partial:
        partial.write_text(page.replace("PLAN_DATA", text), encoding="utf-8")


def _plain(values: list[Any]) -> list[Any]:
    return [None if isinstance(value, float) and not math.isfinite(value) else value for value in values]
