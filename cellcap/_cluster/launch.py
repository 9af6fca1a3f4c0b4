"""What both ways of starting workers under SLURM share."""

import contextlib
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cellcap._base.errors import InputError, RunError
from cellcap._files.write import make_folder

# A worker that cannot reach the scheduler for this long gives up.
_DEATH_TIMEOUT = 60
_PASSING = re.compile(
    r"timed out|temporarily|try again|unable to contact|connection (refused|reset)|communication|zero bytes"
    r"|in standby|submit\w*limit|too many",
    re.IGNORECASE,
)


class Rendezvous(NamedTuple):
    """What a worker needs to find the scheduler, and where it logs."""

    address: str
    keys: Path | None
    logs: Path


def worker_command(python: str, rendezvous: Rendezvous, cores: int, interface: str) -> list[str]:
    """Dask's memory limit is off: it can only pause or restart a worker whose trial needs that memory."""
    command = [python, "-m", "cellcap._cluster.dask_worker", rendezvous.address, "--nthreads", str(cores)]
    command += ["--memory-limit", "0", "--death-timeout", str(_DEATH_TIMEOUT)]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    if interface:
        command += ["--interface", interface]
    if rendezvous.keys:
        certificate, key = str(rendezvous.keys / "certificate.pem"), str(rendezvous.keys / "key.pem")
        command += ["--protocol", "tls", "--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key]
    return command


def logs_folder(out: Path) -> Path:
    """Beside the store, which is the one place known to be shared with the nodes."""
    return out.resolve().with_name(out.name.removesuffix(".zarr") + ".logs")


@contextlib.contextmanager
def key_folder(logs: Path, security: Any) -> Iterator[Path | None]:
    """The throw-away keys as files that only their owner can reach."""
    make_folder(logs)
    keys = logs / "keys"
    shutil.rmtree(keys, ignore_errors=True)
    try:
        if security:
            keys.mkdir(mode=0o700)
            for name, text in (("certificate.pem", security.tls_worker_cert), ("key.pem", security.tls_worker_key)):
                (keys / name).touch(mode=0o600)
                (keys / name).write_text(text)
        yield keys if security else None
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
    return bool(_PASSING.search(complaint) or "submit limit" in complaint and not names_a_limit)


def last_line(log: Path) -> str:
    lines = log.read_text(errors="replace").strip().splitlines() if log.is_file() else []
    return lines[-1][:300] if lines else ""


def died_at_start(log: Path) -> RunError:
    line = last_line(log)
    ending = f"it ends with: {line}" if line else "it is empty or missing, so check that nodes can write there"
    return RunError(f"workers keep ending before they connect; see {log} ({ending})")
