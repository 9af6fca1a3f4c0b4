"""The solve command."""

import argparse
import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cellcap._base.command import DONE, Parser, flag
from cellcap._base.display import progress_display
from cellcap._base.errors import InputError
from cellcap._files.levels.choices import Choices, add_flags
from cellcap._files.source import is_dimacs
from cellcap._files.write import make_folder
from cellcap.graph.budgets import PRESETS

_RADIO_OPTIONS = (
    "alpha",
    "sir_min_db",
    "power_control",
    "power_rule",
    "max_power_range_db",
    "path_loss_exponent",
    "interference",
    "received_dbm",
)
_POWER_OPTIONS = (
    "site_power_dbm",
    "mobile_power_dbm",
    "bandwidth_khz",
    "noise_figure_db",
    "site_noise_figure_db",
    "power_target_db",
)
_EXAMPLES = """\
examples:
  python -m cellcap.solve graph.col --solver thorough --json
  python -m cellcap.solve losses.csv --alpha 2 --plan plan.csv
  python -m cellcap.solve levels.csv --received-dbm --sir-min-db 9 --interference aggregate
  python -m cellcap.solve losses.csv --alpha 2 --power-rule adaptive --max-power-range-db 30
  python -m cellcap.solve levels.csv --received-dbm --sir-min-db 9 --noise --site-power-dbm 40
  python -m cellcap.solve survey.xlsx --received-dbm --alpha 2 --columns 'AP*' --unheard 100"""


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = Parser("solve", "Bounds and a channel plan for one DIMACS graph, or one table of losses.", _EXAMPLES)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="DIMACS (.col, .clq, .b), or levels (.csv, .xlsx, .npy); may be .gz")
    add("--solver", choices=list(PRESETS), default="refined", help="default: refined; tight narrows wide gaps")
    add("--seed", type=int, default=0, help="default: 0")
    add("--json", action="store_true", help="print one object with the bounds and their witnesses")
    add(
        "--plan",
        "--out",
        type=Path,
        metavar="CSV",
        help="write the plan here; for a table, the default is NAME-plan.csv",
    )
    add = parser.add_argument_group("for a table of losses").add_argument
    add("--alpha", type=float, help="the interference radius")
    add("--sir-min-db", type=float, metavar="DB", help="the minimum SIR, in place of --alpha")
    add("--power-control", type=float, metavar="KAPPA", help="from 0 to 1; default: 0")
    add("--power-rule", metavar="RULE", help="adaptive, or your own MODULE:NAME, in place of --power-control")
    add("--max-power-range-db", type=float, metavar="DB", help="how far adaptive powers can go under the full ones")
    add("--path-loss-exponent", type=float, metavar="R", help="turns --alpha into an SIR; default: 3.8")
    add("--interference", choices=["single", "aggregate"], help="each interferer alone (default), or all summed")
    add("--received-dbm", action="store_true", default=None, help="the table holds received levels, not losses")
    add = parser.add_argument_group("for noise, which needs true losses or levels").add_argument
    add("--noise", action="store_true", default=None, help="count it; mobiles can then be uncovered")
    add("--site-power-dbm", type=float, metavar="DBM", help="in one channel; default: 43")
    add("--mobile-power-dbm", type=float, metavar="DBM", help="default: 23")
    add("--bandwidth-khz", type=float, metavar="KHZ", help="of one channel, which the levels are in; default: 200")
    add("--noise-figure-db", type=float, metavar="DB", help="default: 9")
    add("--site-noise-figure-db", type=float, metavar="DB", help="the uplink's; default: the other")
    add("--power-target-db", type=float, metavar="DB", help="power control's SNR; default: 10 over the minimum SIR")
    add_flags(parser)
    return parser.parse_args(arguments)


def _given(options: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _check_adaptive(options: argparse.Namespace) -> None:
    if options.interference == "single":
        raise InputError("--power-rule adaptive meets the minimum SIR against all interferers; drop --interference")
    if idle := list(_given(options, ("power_control", "power_target_db"))):
        raise InputError(f"{flag(idle[0])} has no effect with --power-rule adaptive; drop one of them")


def main(arguments: list[str]) -> int:
    options = _parse(arguments)
    if options.power_rule == "adaptive":
        _check_adaptive(options)
        options.interference = "aggregate"
    elif options.max_power_range_db is not None:
        raise InputError("--max-power-range-db has no effect without --power-rule adaptive; add that, or drop it")
    radio = _given(options, _RADIO_OPTIONS)
    choices = _given(options, (field.name for field in dataclasses.fields(Choices)))
    is_graph = is_dimacs(options.file)
    powers = _given(options, _POWER_OPTIONS)
    if is_graph and (names := [*radio, *choices, *_given(options, ["noise"]), *powers]):
        raise InputError(f"{flag(names[0])} needs a table of losses, and {options.file} is a graph; drop it")
    if powers and not options.noise:
        raise InputError(f"{flag(next(iter(powers)))} has no effect without --noise; add that, or drop it")
    if not is_graph and (options.alpha is None) == (options.sir_min_db is None):
        raise InputError("a table of losses needs either --alpha or --sir-min-db, as in --alpha 2")
    if not is_graph and not options.plan and not options.json:
        options.plan = Path(f"{Path(options.file.name.removesuffix('.gz')).stem}-plan.csv")
    if options.plan:
        is_the_input = options.plan.exists() and options.file.exists() and options.plan.samefile(options.file)
        if options.plan.is_dir() or is_the_input:
            raise InputError(f"--plan {options.plan} is a folder or the input itself; name a new CSV file")
        make_folder(options.plan.parent)
    from cellcap.solve._solve import show, solve_graph, solve_table

    with progress_display():
        solution = (
            solve_graph(options) if is_graph else solve_table(options, radio, powers, Choices.from_flags(options))
        )
    show(solution, options)
    return DONE
