"""The settings that all of a store's points share, as scalar coordinates, by which xarray tells stores apart."""

import dataclasses
import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from cellcap._files.maps.density import DensityOptions
from cellcap._files.sites.site_list import SiteOptions
from cellcap._scenario.cases import spec_of
from cellcap._scenario.scenario import ROLES, SCENARIO_SPECS, Scenario
from cellcap._store import arrays
from cellcap._store.header import Header
from cellcap._store.root import Root, is_fixed_setting, read_json
from cellcap._studies.registry import study_name
from cellcap.graph.budgets import resolve_solver

DIGEST = "settings_digest"
_PAPER = Scenario()
_OF_FILES = {
    *("layout", "site_distance_m", "ground", "ground_filter", "antenna", "antenna_name", "density"),
    *SiteOptions._fields,
    *DensityOptions._fields,
}
_LONG_NAMES = {DIGEST: "differs between stores that differ in what the other coordinates do not show"}


def fixed_settings(header: Header, root: Root | None = None) -> dict[str, Any]:
    """They stay the same as an axis grows, so they leave out the standard values, which follow from the rest.

    An array that the user has added keeps its name.
    """
    settings, varying = header.settings, set(header.axes).union(*header.cases.values())
    values = {name: getattr(Scenario, name) for name in SCENARIO_SPECS}
    for plugin in header.inputs.plugins.values():
        values |= plugin.defaults
    values |= settings["scenario"]
    chosen = {name: value for name, value in values.items() if name not in varying and _counts(header, name, value)}
    stored = root.arrays if root else {}
    taken = header.study.array_names | {name for name, array in stored.items() if not is_fixed_setting(array)}
    hidden = taken | {"trial", "study", "solver", DIGEST}  # A plug-in's argument may have any name.
    shown = {name: one for name, one in chosen.items() if name not in hidden and not isinstance(one, list | tuple)}
    unshown = {
        "given": sorted((chosen.keys() | varying).intersection(SCENARIO_SPECS)),
        "values": {name: chosen[name] for name in sorted(chosen.keys() - shown.keys())},
        "solver": dataclasses.asdict(resolve_solver(settings["solver"])),
        "cases": header.cases,
        "metrics": [
            header.inputs.plugins[name].digest for name in header.metrics.values() if name in header.inputs.plugins
        ],
        "contents": _shared_contents(header, varying),
    }
    general = {"study": study_name(settings), "solver": settings["solver"]["name"]}
    general[DIGEST] = hashlib.sha256(json.dumps(unshown, sort_keys=True).encode()).hexdigest()[:12]
    # xarray.concat stops comparing at the first coordinate that the other store lacks, so the rarer ones come last.
    usual = {name for name in SCENARIO_SPECS if _counts(header, name, getattr(Scenario, name))}
    ordered = {name: shown[name] for name in sorted(shown, key=lambda name: (name not in usual, name))}
    return {name: value for name, value in general.items() if name not in taken} | ordered


def _counts(header: Header, name: str, value: Any) -> bool:
    """A default counts only if it has an effect in the paper's scenario."""
    if value in (None, "") or name not in SCENARIO_SPECS:
        return value is not None and name not in SCENARIO_SPECS
    if value != getattr(Scenario, name):
        return True
    return SCENARIO_SPECS[name].has_effect(_PAPER) and name not in header.study.ignores(_PAPER)


def _shared_contents(header: Header, varying: set[str]) -> list[Any]:
    """What the files and plug-ins hold that every point has, as one name can stand for two versions."""
    inputs, scenario = header.inputs, header.settings["scenario"]
    contents: list[Any] = [
        inputs.plugins[scenario[name]].digest for name in ROLES if scenario.get(name) in inputs.plugins
    ]
    if varying.isdisjoint(_OF_FILES):
        contents += [towers.sites.round().tolist() for towers in inputs.networks.values()]
        contents += [towers.sheet for towers in inputs.networks.values()]
        contents += [
            *inputs.patterns.values(),
            *(np.array(one.weights, np.float32).tolist() for one in inputs.densities.values()),
        ]
    if varying.isdisjoint({"plan", "plan_columns", "sectors", *_OF_FILES}):
        contents += inputs.plans.values()
    return contents


def attributes_of(name: str) -> dict[str, Any]:
    spec = spec_of(name)
    units = {"units": spec.units} if spec.units else {}
    return {"long_name": _LONG_NAMES.get(name, spec.label or name), **units, "fixed_setting": 1}


def as_coordinate(name: str, value: Any) -> tuple[Any, ...]:
    return (), np.array(value, _kind(name, value)), attributes_of(name)


def _kind(name: str, value: Any) -> type:
    return spec_of(name, [value]).kind


def write_fixed_settings(folder: Path, values: dict[str, Any]) -> dict[str, Any]:
    """Returns each array's metadata. Its fill value is its value, so it is one small file with nothing else to lose."""
    written = {}
    for name, value in values.items():
        metadata = read_json(folder / name / "zarr.json")
        if metadata.get("fill_value") != value or not is_fixed_setting(metadata):
            arrays.create_scalar(folder / name, _kind(name, value), value, attributes_of(name))
            metadata = read_json(folder / name / "zarr.json")
        written[name] = metadata
    return written
