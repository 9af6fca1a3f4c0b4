"""The replay command."""

import re
from pathlib import Path

from cellcap._base.command import DONE, Parser


def main(arguments: list[str]) -> int:
    parser = Parser(
        "replay",
        "Rebuild one trial from its store alone, confirm its numbers, and verify its bounds and its plan from the\n"
        "losses. Writes the plan (plan.csv), the conflict graph (graph.col) and a map (map.png); and for a site file,\n"
        "the plan and the sectors as GeoJSON in that file's own coordinates.\n"
        "For a run of calls, it checks after every event that no two calls in progress conflict. It writes the calls\n"
        "(calls.csv) and a map of where they were blocked (map.png); and for a site file, the lost calls as GeoJSON.",
        "example:\n  python -m cellcap.replay results/alpha.zarr alpha=3.6 trial=4",
    )
    parser.add_argument("store", type=Path, metavar="STORE")
    parser.add_argument("which", nargs="*", metavar="AXIS=VALUE", help="the point, and trial=NUMBER (default 0)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a folder for this trial under replay/")
    parser.add_argument(
        "--import",
        dest="modules",
        action="append",
        default=[],
        metavar="MODULE",
        help="import your own code from this module, which a trial with a plug-in needs; it may be repeated",
    )
    options = parser.parse_intermixed_args(arguments)
    # Only now, so that NumPy starts with the one thread that a worker has.
    from cellcap._scenario.scenario import describe
    from cellcap._store.folder import readable_path
    from cellcap._store.header import read_header
    from cellcap.replay._select import select

    header = read_header(readable_path(options.store))
    place, trial = select(header.axes, options.which)
    name = f"{options.store.resolve().name.removesuffix('.zarr')} {describe(place)}"
    folder = options.out or Path("replay") / f"{re.sub(r'[^A-Za-z0-9.=]+', '-', name).strip('-')[:200]}-trial={trial}"
    from cellcap.replay._replay import replay

    replay(options.store, header, place, trial, folder, options.modules)
    return DONE
