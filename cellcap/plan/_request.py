"""What a plan is asked to be, from the command line or from Python."""

import argparse
import dataclasses
import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cellcap._base.errors import InputError
from cellcap._base.fields import Spec
from cellcap._base.limits import MAX_CARRIERS
from cellcap._base.quiet import quietly
from cellcap._config.design import resolve_design
from cellcap._config.load import load_config
from cellcap._config.own_code import load_own_code
from cellcap._files.plans.band import is_band
from cellcap._files.plans.columns import Columns, open_file, parse_columns, plays
from cellcap._files.plans.cost259 import is_cost259
from cellcap._files.plans.pairs import PAIR_ROLES, is_pair_table
from cellcap._files.sites.sector_columns import azimuth_column
from cellcap._files.sites.site_list import SiteOptions, open_sites
from cellcap._plugins.plugin import Plugin
from cellcap._scenario.scenario import SCENARIO_SPECS, Scenario

log = logging.getLogger("cellcap")

_SEED = Spec(int, "", 0, 2**63 - 1)
_CHANGES = Spec(int, "", 0, MAX_CARRIERS, optional=True)


@dataclasses.dataclass(frozen=True)
class Request:
    kind: str  # model, pairs, cost259 or band
    file: Path | None
    scenario: Scenario
    plugins: dict[str, Plugin]
    cells: Path | None
    neighbors: Path | None
    changes: int | None
    keep: list[str]
    seed: int

    @property
    def files(self) -> list[Path]:
        given = (self.file, self.cells, self.neighbors, self.scenario.plan, self.scenario.layout)
        return [Path(file).expanduser() for file in given if file and os.path.exists(os.path.expanduser(file))]


def request_from_command(file: Path | None, words: list[str], options: argparse.Namespace) -> Request:
    for name in ("config_dir", "config_name"):
        if value := getattr(options, name):
            words = [*words, f"--{name.replace('_', '-')}", value]
    config = load_config(words, {"seed": options.seed})
    cures = {"out": "write --out FOLDER", "solver": "set scenario.plan_effort"}
    for key in sorted(config.typed):
        if key not in ("seed", "experiment", "grid") and not key.startswith("scenario."):
            cure = cures.get(key.split(".")[0], "drop it")
            raise InputError(f"{key} is for a sweep, and a plan has one scenario; {cure}")
    if config.values["grid"] or config.values["cases"]:
        raise InputError(
            "a plan has one scenario, and these settings have axes or cases; for those, use study=spectrum"
        )
    given = {name: getattr(options, name) for name in ("cells", "neighbors", "changes", "keep")}
    return make_request(file, config.values["scenario"], config.folder, seed=config.values.get("seed", 0), **given)


def make_request(
    file: Path | None,
    settings: Mapping[str, Any],
    folder: Path | None = None,
    *,
    cells: Path | None,
    neighbors: Path | None,
    changes: int | None,
    keep: str | Iterable[str] | None,
    seed: int,
) -> Request:
    """`folder` may hold the user's own code."""
    settings = dict(settings)
    if settings.setdefault("policy", "planned") != "planned":
        raise InputError("a plan is run by policy=planned; drop scenario.policy")
    kind = _kind(file, _text(settings, "plan_columns")) if file else "model"
    if file and kind == "model":
        if "layout" in settings:
            raise InputError(f"both {file} and scenario.layout give the sites; drop one")
        settings |= _as_layout(file, settings)
    elif cells and kind == "pairs" and "layout" not in settings and _is_sheet(cells, settings):
        settings |= _as_layout(cells, settings)
    column = settings.pop("traffic_column", "") if kind == "pairs" and "layout" not in settings else ""
    if column:  # It is then a column of the cells' table.
        settings["plan_columns"] = f"{_text(settings, 'plan_columns')} traffic={column}"
    config: dict[str, Any] = {"scenario": settings, "grid": {}, "cases": {}}
    own_code = load_own_code(config, folder)
    (scenario,) = resolve_design(config, own_code).points.values()
    patterns = [one.strip() for one in keep.split(",")] if isinstance(keep, str) else list(map(str, keep or ()))
    if (changes is not None or patterns) and not scenario.plan:
        raise InputError("changes and kept cells are those of an existing plan; name its file as scenario.plan")
    changes = _CHANGES.clean("the number of changes", changes)
    patterns, seed = [pattern for pattern in patterns if pattern], _SEED.clean("seed", seed)
    return Request(kind, file, scenario, own_code.plugins, cells, neighbors, changes, patterns, seed)


def _text(settings: Mapping[str, Any], name: str) -> Any:
    return SCENARIO_SPECS[name].clean(f"scenario.{name}", settings.get(name, getattr(Scenario, name)))


def _kind(file: Path, columns: str) -> str:
    with quietly():
        source = open_file(file, columns)
        if source.kind == "table" and is_cost259(source.text):
            return "cost259"
        if source.kind == "table" and (is_band(source.text) or file.suffix.lower() == ".col"):
            return "band"
        try:
            return "pairs" if is_pair_table(Columns.read(source, columns, PAIR_ROLES)) else "model"
        except InputError:  # The reader of sites has more to say of it.
            return "model"


def _site_table(file: Path, settings: Mapping[str, Any]) -> Any:
    with quietly():
        return open_sites(file, SiteOptions(*(_text(settings, name) for name in SiteOptions._fields)))


def _is_sheet(file: Path, settings: Mapping[str, Any]) -> bool:
    try:
        found = _site_table(file, settings)
    except InputError:
        return False
    return found.coordinates is not None and azimuth_column(found.table) is not None


def _as_layout(file: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A plan is for sectors and their traffic, so it takes those if the file has them."""
    found, taken = _site_table(file, settings), dict[str, Any](layout=str(file))
    if found.coordinates is None and "coordinates" not in settings and not settings.keys() & {"crs", "sector_columns"}:
        raise InputError(
            f"{file} has neither coordinates nor pairs of cells under their usual headings "
            f"({', '.join(found.table.titles)[:200]}); name the columns, as in \"scenario.coordinates='lat=A lon=B'\" "
            "or \"scenario.plan_columns='victim=A interferer=B share=C'\", or if it is a plan, give it as scenario.plan"
        )
    has_sectors = azimuth_column(found.table) or "sector_columns" in settings or "traffic_column" in settings
    if has_sectors and not settings.keys() & {"sectors", "sectors_from_file"}:
        taken["sectors_from_file"] = True
    traffic = [column for column in found.table.columns if plays("traffic", column.title) and any(column.cells)]
    if named := parse_columns(_text(settings, "plan_columns")).get("traffic"):
        traffic = [] if named.lower() == "none" else [found.table.require(named)]
    has_demand = settings.keys() & {"traffic_column", "density", "hot_spots", "placement"}
    if len(traffic) == 1 and (taken | dict(settings)).get("sectors_from_file") and not has_demand:
        taken["traffic_column"] = traffic[0].title
        log.info(f"{file.name}: {traffic[0].name} is taken for the Erlangs, unless scenario.traffic_column says.")
    return taken
