"""Reading the files that only `cellcap plan` takes."""

import logging
import shlex
from typing import Any

from cellcap._files.plans.band import read_band
from cellcap._files.plans.cells import PLAN_ROLES, plan_in, read_plan
from cellcap._files.plans.columns import Columns, open_file
from cellcap._files.plans.cost259 import read_cost259
from cellcap._files.plans.pairs import PAIR_ROLES, pairs_in
from cellcap.inspect._reading import Reading, as_settings, encoding_pins
from cellcap.inspect._request import Request

log = logging.getLogger("cellcap")


def pairs(request: Request, reading: Reading) -> None:
    columns = _columns(request, reading, PAIR_ROLES)
    pairs_in(columns)
    reading.command = _command(request, _pins(request, columns))


def plan(request: Request, reading: Reading) -> None:
    settings: dict[str, Any] = {"plan": request.path}
    if open_file(request.path, request.plan_columns).kind == "json":
        found = read_plan(request.path, request.plan_columns)
        log.info(f"{sum(map(len, found.channels.values())):,} carriers in {len(found.names):,} cells.")
    else:
        columns = _columns(request, reading, PLAN_ROLES)
        plan_in(columns)
        settings |= _pins(request, columns)
    reading.command = f"cellcap plan YOUR_NETWORK {as_settings(settings)}"


def cost259(request: Request, reading: Reading) -> None:
    found = read_cost259(open_file(request.path, request.plan_columns).text, request.path)
    log.info(
        f"{sum(cell.carriers for cell in found.cells):,} carriers in {len(found.cells):,} cells, with "
        f"{len(found.relations):,} relations, on {len(found.channels):,} channels."
    )
    reading.command = _command(request, {})


def band(request: Request, reading: Reading) -> None:
    found = read_band(open_file(request.path, request.plan_columns).text, request.path)
    log.info(f"{sum(found.demand):,} carriers in {len(found.demand):,} cells, with {len(found.edges):,} separations.")
    reading.command = _command(request, {})


def _columns(request: Request, reading: Reading, roles: tuple[str, ...]) -> Columns:
    columns = Columns.read(open_file(request.path, request.plan_columns), request.plan_columns, roles)
    reading.table = columns.table
    return columns


def _pins(request: Request, columns: Columns) -> dict[str, str]:
    found = {role: columns.table.listed(some) for role, some in columns.by_role().items() if role}
    pins = columns.named | found | columns.table.pins | encoding_pins(request)
    return {"plan_columns": " ".join(f"{key}={value}" for key, value in pins.items())}


def _command(request: Request, settings: dict[str, str]) -> str:
    return f"cellcap plan {shlex.quote(str(request.path))} {as_settings(settings)}".rstrip()
