"""A worker job's script, and its options for sbatch."""

import math
import re
import shlex
import sys
from pathlib import Path

from cellcap._cluster.directives import words_of
from cellcap._cluster.launch import Launch, logs_folder
from cellcap._cluster.settings import Cluster


def slurm_size(memory: str) -> str:
    """SLURM takes whole numbers, and its G is 1024 M."""
    number, unit = re.findall(r"([0-9.]+) ?([MGT]?)", memory.upper())[0]
    if float(number) == 0:
        return "0"
    if float(number).is_integer():
        return f"{float(number):.0f}{unit}"
    return f"{math.ceil(float(number) * 1024 ** 'MGT'.index(unit))}M"


def _directives(settings: Cluster) -> tuple[str, ...]:
    own = [
        settings.partition and f"-p {settings.partition}",
        settings.account and f"-A {settings.account}",
        "-n 1",
        f"--cpus-per-task={settings.cores}",
        settings.memory and f"--mem={slurm_size(settings.memory)}",
        settings.walltime and f"-t {settings.walltime}",
    ]
    return (*filter(None, own), *settings.directives)


def sbatch_options(settings: Cluster) -> list[str]:
    """The script's #SBATCH lines again: SBATCH_* variables beat those, but not the command line."""
    return words_of(_directives(settings))


def job_script(settings: Cluster, launch: Launch) -> str:
    worker = launch.command(settings.python or sys.executable, settings.cores, settings.interface)
    lines = [
        "#!/usr/bin/env bash",
        *(f"#SBATCH {directive}" for directive in _directives(settings)),
        *settings.prologue,
        shlex.join(worker),
    ]
    return "\n".join(lines) + "\n"


def example_script(settings: Cluster, out: Path) -> str:
    logs = logs_folder(out)
    address = f"{'tls' if settings.tls else 'tcp'}://SCHEDULER:PORT"
    return job_script(settings, Launch(address, logs / "keys" if settings.tls else None, logs))
