"""The plan command."""

import argparse
import json
import os
from pathlib import Path

from cellcap._base.command import DONE, UNCONVERGED, Parser
from cellcap._base.errors import InputError

_EXAMPLES = """\
examples:
  cellcap plan scenario.erlangs_per_cell=8                      the fewest channels on the paper's hexagons
  cellcap plan sectors.csv scenario.propagation=uma scenario.sir_min_db=9 scenario.timeslots=8
  cellcap plan sectors.csv scenario.channel_numbers=1-24,40-62 scenario.channels=47      the least outage on those
  cellcap plan sectors.csv scenario.plan=today.csv              checks and scores that plan
  cellcap plan sectors.csv scenario.plan=today.csv --changes 20
  cellcap plan pairs.csv --cells sectors.csv                    from measurements alone
  cellcap plan K.scen --json

The settings are those of cellcap sweep --help, where "Fixed plans" lists a plan's own. seed=1 makes another plan.
exit codes: 0 done, 1 no plan, 2 bad input, 3 the plan breaks a rule or misses the target that it was made for"""


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = Parser("plan", "Which channels go on which cell? Makes, checks or improves a fixed plan.", _EXAMPLES)
    add = parser.add_argument
    add("words", nargs="*", metavar="[FILE] KEY=VALUE", help="a sector sheet, pairs, COST 259 or p band; and settings")
    add(
        "--cells", type=Path, metavar="FILE", help="a row for each cell: its traffic, carriers, mast or barred channels"
    )
    add("--neighbors", type=Path, metavar="FILE", help="the pairs that scenario.neighbor_separation is for")
    add("--changes", type=int, metavar="N", help="improve scenario.plan, giving at most N carriers a new channel")
    add(
        "--keep", metavar="NAMES", help="the cells of scenario.plan that stay as they are, as in 'A1,B*'; plan the rest"
    )
    add(
        "--out", type=Path, metavar="FOLDER", help="for the table, GeoJSON and map; default: plan, but none with --json"
    )
    add("--json", action="store_true", help="print one object with the plan and its figures")
    add("--seed", type=int, help="the same as seed=")
    add("--config-dir", metavar="DIR", help="the folder of your own config files, as for a sweep")
    add("--config-name", metavar="NAME", help="a config file with the scenario, as for a sweep")
    return parser.parse_intermixed_args(arguments)


def _file_among(words: list[str]) -> Path | None:
    files = [word for word in words if "=" not in word or os.path.isfile(word)]
    if len(files) > 1:
        raise InputError(
            f"a plan takes one file, not {files[0]} and {files[1]}; give the other as --cells or scenario.plan"
        )
    return Path(files[0]) if files else None


def main(arguments: list[str]) -> int:
    options = _parse(arguments)
    file = _file_among(options.words)
    if not options.words and not options.config_name:
        raise InputError("name a file or a scenario, as in cellcap plan scenario.erlangs_per_cell=8; see --help")
    from cellcap._base.display import progress_display
    from cellcap._base.signals import interruptibly
    from cellcap.plan._make import answer
    from cellcap.plan._plan import check_folder
    from cellcap.plan._request import request_from_command
    from cellcap.planning.problem import NoPlanError

    request = request_from_command(file, [word for word in options.words if Path(word) != file], options)
    if folder := options.out or (None if options.json else Path("plan")):
        check_folder(folder, request.files)
    try:
        with progress_display():
            plan = interruptibly(lambda: answer(request))
    except NoPlanError as error:
        if options.json:
            print(
                json.dumps({"plan": None, "impossible": bool(error.cells), "cells": error.cells, "reason": str(error)})
            )
        raise
    print(json.dumps(plan.to_dict()) if options.json else plan.summary(), flush=True)
    for path in plan.write(folder) if folder else ():
        if not options.json:
            print(f"{ {'.csv': 'Table:', '.geojson': 'GIS:', '.html': 'Map:'}[path.suffix]:7}{path}")
    return DONE if plan.is_sound else UNCONVERGED
