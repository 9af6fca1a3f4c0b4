"""How cellcap's own workers find the scheduler, and how they are known to it."""

import os
import re
import socket
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import urlsplit

# The topic under which a worker says that it has been told to end, as when its job's time is up.
LEAVING = "cellcap-leaving"
# In the folder that a job's workers read their keys from
CERTIFICATE_FILE = "certificate.pem"
KEY_FILE = "key.pem"

_NAME = re.compile(r"(?P<host>\S+) job (?P<job>\S+) process [0-9]+")


class Rendezvous(NamedTuple):
    address: str
    # As text, or empty without TLS
    certificate: str = ""
    key: str = ""

    @property
    def host_and_port(self) -> tuple[str, int]:
        parts = urlsplit(self.address)
        return parts.hostname or "", parts.port or 0


class Supply(NamedTuple):
    """Where a sweep's workers come from."""

    # Keeps them coming. It returns a word on those that are awaited, or raises if none will come.
    tend: Callable[[], str] = str
    expected: int = 0  # workers in all, if they may be on several hosts and their number is known


class Origin(NamedTuple):
    host: str
    job: str


def own_host() -> str:
    return os.environ.get("SLURMD_NODENAME") or socket.gethostname()


def own_name() -> str:
    return f"{own_host()} job {os.environ.get('SLURM_JOB_ID', 'none')} process {os.getpid()}"


def origin_of(name: object, address: str) -> Origin:
    """Of a worker that someone else has started, only the address is known."""
    if found := _NAME.fullmatch(str(name)):
        return Origin(found["host"], found["job"])
    return Origin(urlsplit(address).hostname or address, "")


def address_facing(host: str) -> str:
    """This machine's address on the way to that host. Connecting a UDP socket sends nothing."""
    family, kind, _, _, target = socket.getaddrinfo(host, 9, type=socket.SOCK_DGRAM)[0]
    with socket.socket(family, kind) as probe:
        probe.connect(target)
        return str(probe.getsockname()[0])
