"""What cellcap must know of the user's further sbatch options."""

import argparse
import shlex
from typing import Any, NoReturn

from cellcap._base.errors import InputError

_SPELLINGS = {
    "partition": ["-p", "--partition"],
    "account": ["-A", "--account"],
    "walltime": ["-t", "--time"],
    "memory": ["--mem", "--mem-per-cpu", "--mem-per-gpu"],
    "cores": ["-c", "--cpus-per-task"],
    "tasks": ["-n", "--ntasks"],
    "nodes": ["-N", "--nodes"],
    "clusters": ["-M", "--clusters", "--cluster"],
    "name": ["-J", "--job-name"],
    "output": ["-o", "--output"],
    "error": ["-e", "--error"],
    "--array": ["-a", "--array"],
    "--wrap": ["--wrap"],
}
_FLAGS = {
    "--wait": ["-W", "--wait"],
    "--test-only": ["--test-only"],
    "--quiet": ["-Q", "--quiet"],
    # Another option may be joined to these, as in -HW.
    "harmless": ["-H", "-O", "-s", "-v"],
}
# Each sbatch must make one job that runs the workers, print its id, and return at once.
_UNUSABLE = {
    "--array": "drop it, and set their number with cluster.jobs",
    "--wrap": "put its commands into cluster.prologue",
    "--wait": "drop it, as the sweep itself waits",
    "--test-only": "drop it, and see the job script with cluster.dry_run=true",
    "--quiet": "drop it, as it hides the job's id",
}


class _Parser(argparse.ArgumentParser):
    """Like sbatch, it takes an option that is shortened, as in --arr=1-4, or joined to its value, as in -a1-4."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"in cluster.directives, {message}; write it in full, as --option=value")


def words_of(directives: tuple[str, ...]) -> list[str]:
    words = []
    for directive in directives:
        try:
            parts = shlex.split(directive, comments=True)
        except ValueError:
            parts = []
        if "\n" in directive or not directive.startswith("-") or not parts:
            raise InputError("each of cluster.directives must be one sbatch option, such as --qos=short")
        words += parts
    return words


def directed(directives: tuple[str, ...]) -> dict[str, Any]:
    """The values that they give to the options in `_SPELLINGS`."""
    parser = _Parser(add_help=False, argument_default=argparse.SUPPRESS)
    for name, spellings in _SPELLINGS.items():
        parser.add_argument(*spellings, dest=name, type=int if name == "cores" else str)
    for name, spellings in _FLAGS.items():
        parser.add_argument(*spellings, dest=name, action="store_true")
    options = vars(parser.parse_known_args(words_of(directives))[0])
    for name, cure in _UNUSABLE.items():
        if name in options:
            raise InputError(f"worker jobs cannot take the {name} in cluster.directives; {cure}")
    return options
