"""What cellcap must know of the user's further sbatch options."""

import argparse
import shlex

from cellcap._base.errors import InputError

_SPELLINGS = {
    "partition": ["-p", "--partition"],
    "account": ["-A", "--account"],
    "walltime": ["-t", "--time"],
    "memory": ["--mem", "--mem-per-cpu", "--mem-per-gpu"],
    "clusters": ["-M", "--clusters", "--cluster"],
    "name": ["-J", "--job-name"],
    "output": ["-o", "--output"],
    "error": ["-e", "--error"],
}
# Each sbatch must make one job that runs the worker, and return at once.
_UNUSABLE = ("-a", "--array", "-W", "--wait", "--wrap", "--test-only")


def words_of(directives: tuple[str, ...]) -> list[str]:
    words = []
    for directive in directives:
        try:
            parts = shlex.split(directive, comments=True)
        except ValueError:
            parts = []
        if "\n" in directive or not directive.startswith("-") or not parts:
            raise InputError("each of cluster.directives must be one sbatch option, such as --qos=short")
        if parts[0].partition("=")[0] in _UNUSABLE:
            raise InputError(f"worker jobs cannot take {directive}; drop it, and set their number with cluster.jobs")
        words += parts
    return words


def directed(directives: tuple[str, ...]) -> dict[str, str]:
    """The values that they give to the options in `_SPELLINGS`."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    for name, spellings in _SPELLINGS.items():
        parser.add_argument(*spellings, dest=name, default=argparse.SUPPRESS)
    try:
        return vars(parser.parse_known_args(words_of(directives))[0])
    except argparse.ArgumentError as error:
        raise InputError(f"in cluster.directives, {error}; write it as --option=value") from None
