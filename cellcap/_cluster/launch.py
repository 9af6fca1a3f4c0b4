"""What both ways of starting workers under SLURM share."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cellcap._errors import InputError, RunError
from cellcap._files.write import make_folder

# A worker that cannot reach the scheduler for this long gives up.
DEATH_TIMEOUT = 60


class Rendezvous(NamedTuple):
    """What a worker needs to find the scheduler, and where it logs."""

    address: str
    keys: Path | None
    logs: Path

    @property
    def worker_arguments(self) -> list[str]:
        arguments = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        if self.keys:
            certificate, key = str(self.keys / "certificate.pem"), str(self.keys / "key.pem")
            arguments += [
                "--protocol",
                "tls",
                "--tls-ca-file",
                certificate,
                "--tls-cert",
                certificate,
                "--tls-key",
                key,
            ]
        return arguments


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


def died_at_start(log: Path) -> RunError:
    lines = log.read_text(errors="replace").strip().splitlines() if log.exists() else []
    ending = (
        f"it ends with: {lines[-1][:300]}" if lines else "it is empty or missing, so check that nodes can write there"
    )
    return RunError(f"workers keep ending before they connect; see {log} ({ending})")
