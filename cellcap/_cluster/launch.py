"""What both ways of starting workers under SLURM share."""

import contextlib
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cellcap._base.errors import InputError, RunError
from cellcap._cluster.rendezvous import CERTIFICATE_FILE, KEY_FILE, Rendezvous
from cellcap._files.write import make_folder

_PASSING = re.compile(
    r"timed out|temporarily|try again|unable to contact|connection (refused|reset)|communication|zero bytes"
    r"|in standby|submit\w*limit|too many|rate limit|missing socket",
    re.IGNORECASE,
)


class Launch(NamedTuple):
    """What a job needs to find the scheduler, and where it logs."""

    address: str
    keys: Path | None
    logs: Path

    def command(self, python: str, cores: int, interface: str) -> list[str]:
        command = [python, "-m", "cellcap._cluster.launcher", self.address, "--processes", str(cores)]
        if interface:
            command += ["--interface", interface]
        if self.keys:
            command += ["--keys", str(self.keys)]
        return command


def logs_folder(out: Path) -> Path:
    """Beside the store, which is the one place known to be shared with the nodes."""
    return out.resolve().with_name(out.name.removesuffix(".zarr") + ".logs")


@contextlib.contextmanager
def shared_folders(out: Path, rendezvous: Rendezvous) -> Iterator[Launch]:
    """With the throw-away keys as files that only their owner can reach."""
    make_folder(logs := logs_folder(out))
    keys = logs / "keys"
    shutil.rmtree(keys, ignore_errors=True)
    try:
        if rendezvous.key:
            keys.mkdir(mode=0o700)
            for name, text in ((CERTIFICATE_FILE, rendezvous.certificate), (KEY_FILE, rendezvous.key)):
                (keys / name).touch(mode=0o600)
                (keys / name).write_text(text)
        yield Launch(rendezvous.address, keys if rendezvous.key else None, logs)
    finally:
        shutil.rmtree(keys, ignore_errors=True)


def require_program(name: str) -> None:
    if not shutil.which(name):
        raise InputError(f"SLURM's {name} is not on the PATH; run this on the cluster, or use cluster=local")


def may_pass(complaint: str) -> bool:
    """Whether SLURM is only busy, or the user has too many jobs for now.

    SLURM's message on its policy mentions a "job submit limit" for any limit. It may also name the one that applies.
    """
    names_a_limit = re.search(r"(QOS|Assoc)(Max|Min|Grp)\w+", complaint)
    return bool(_PASSING.search(complaint) or ("submit limit" in complaint and not names_a_limit))


def _lines(log: Path) -> list[str]:
    return [line[:300] for line in log.read_text(errors="replace").strip().splitlines()] if log.is_file() else []


def last_line(log: Path) -> str:
    return "".join(_lines(log)[-1:])


def last_trouble(log: Path) -> str:
    """A worker's own last word, which Dask's notes and srun's verdict may follow."""
    lines = _lines(log)
    own = [line for line in lines if " - INFO - " not in line and not line.startswith("srun:")]
    if not lines:
        return "it is empty or missing, so check that nodes can write there"
    return f"it says: {(own or lines)[-1]}"


def died_at_start(log: Path) -> RunError:
    return RunError(f"workers end before they connect; see {log} ({last_trouble(log)})")
