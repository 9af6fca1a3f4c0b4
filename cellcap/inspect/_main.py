"""The inspect command."""

import argparse
from pathlib import Path

from cellcap._base.command import DONE, Parser
from cellcap._base.errors import InputError
from cellcap._files.levels.choices import add_flags

KINDS = ("sites", "sectors", "levels", "density", "area", "pattern", "graph", "pairs", "plan", "cost259", "band")
_EXAMPLES = """\
examples:
  cellcap inspect sectors.csv scenario.site_filter=Band=L1800 --plot sectors.png
  cellcap inspect drive-test.csv
  cellcap inspect census.csv --as density"""


def _parse(arguments: list[str]) -> argparse.Namespace:
    description = "Show what a file is taken for, column by column, and the settings that pin that reading."
    parser = Parser("inspect", description, _EXAMPLES)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="any file that cellcap reads")
    add("settings", nargs="*", metavar="scenario.KEY=VALUE", help="those that say how a file is read, as in a sweep")
    add("--as", dest="kind", choices=KINDS, help="what the file holds, in place of a guess")
    add("--plot", type=Path, metavar="PICTURE", help="draw the sites, area, density or pattern in a .png, .svg or .pdf")
    add(
        "--received-dbm",
        action="store_true",
        default=None,
        help="levels are received ones; by default, as their sign says",
    )
    add_flags(parser)
    return parser.parse_intermixed_args(arguments)


def main(arguments: list[str]) -> int:
    options = _parse(arguments)
    if options.plot and options.plot.suffix not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {options.plot} must end in .png, .svg or .pdf")
    from cellcap.inspect._inspect import inspect

    inspect(options)
    return DONE
