"""`cellcap sweep ...` is `python -m cellcap.sweep ...`, and so on."""

import importlib
import sys

from cellcap._base.command import BAD_INPUT, DONE, run_command
from cellcap._base.errors import InputError, suggest
from cellcap._base.version import __version__

_COMMANDS = {
    "sweep": "run, resume or extend a sweep",
    "report": "make figures, CSV and a web page from stores",
    "replay": "rebuild one stored trial, check it and draw it",
    "solve": "bound one DIMACS graph or table of losses",
    "plan": "make, check or improve a fixed plan: which channels go on which cell",
    "inspect": "show how a file is read",
}


def _dispatch(arguments: list[str]) -> int:
    name = arguments[0] if arguments else ""
    if name in _COMMANDS:
        return importlib.import_module(f"cellcap.{name}._main").main(arguments[1:])
    if name == "--version":
        print(f"cellcap {__version__}")
    elif name in ("", "-h", "--help"):
        print("usage: cellcap COMMAND [--help] ...\n", *(f"  {n:9}{job}" for n, job in _COMMANDS.items()), sep="\n")
    else:
        raise InputError(f"there is no command {name}; {suggest(name, _COMMANDS)}")
    return DONE if name else BAD_INPUT


def main() -> None:
    run_command(_dispatch, sys.argv[1:])


if __name__ == "__main__":
    main()
