"""The address at which the driver's scheduler listens."""

import contextlib
import ipaddress
import logging
import os
import socket
import subprocess

import psutil

from cellcap._base.errors import InputError
from cellcap._cluster.rendezvous import address_facing
from cellcap._cluster.settings import Cluster

log = logging.getLogger("cellcap")

_NODES_LOOKED_UP = 8
_ANSWER_SECONDS = 5


def scheduler_host(settings: Cluster) -> str:
    """Debian gives a host's own name the address 127.0.1.1, which no other node can reach."""
    if settings.kind == "local":
        return "127.0.0.1"
    name = settings.host or socket.gethostname()
    own = _look_up(name)
    if (own and not _is_loopback(own)) or (settings.host and not own):
        return name
    nodes = {node: _look_up(node) for node in _node_names(settings)[:_NODES_LOOKED_UP]}
    far = {node: address for node, address in nodes.items() if address and not _is_loopback(address)}
    if settings.host:
        if settings.kind == "allocation" and len(nodes) > 1 and far:
            raise InputError(
                f"the job's other nodes cannot reach cluster.host={name}; drop it, or give another address"
            )
        return name
    if nodes and all(nodes.values()) and not far:  # SLURM has no node but this machine.
        return own or "127.0.0.1"
    problem = f"{name} is {own} here, which other nodes cannot reach" if own else f"{name} has no address"
    host, reason = _in_place_of_name(far, problem)
    log.info(f"{problem}. The scheduler listens at {host}, {reason}; cluster.host or cluster.interface overrules that.")
    return host


def _in_place_of_name(nodes: dict[str, str], problem: str) -> tuple[str, str]:
    """An address of this machine, and why that one."""
    for node, address in nodes.items():
        with contextlib.suppress(OSError):
            return address_facing(address), f"which faces the node {node}"
    interfaces = _interfaces()
    if len(interfaces) == 1:
        return next(iter(interfaces.values())), "its only other address"
    listed = ", ".join(f"{interface} ({address})" for interface, address in interfaces.items())
    if listed:
        raise InputError(f"{problem}; set cluster.interface to the one that faces the nodes, of {listed}")
    raise InputError(f"{problem}, and it has no network; if SLURM has no other node, set cluster.host=127.0.0.1")


def _look_up(name: str) -> str:
    try:
        return socket.gethostbyname(name)
    except (OSError, UnicodeError):
        return ""


def _is_loopback(address: str) -> bool:
    return ipaddress.ip_address(address).is_loopback


def _node_names(settings: Cluster) -> list[str]:
    """The names or addresses at which SLURM reaches the nodes that workers may run on. None if it will not say."""
    command = ["sinfo", "--noheader", "--Node", "--format=%o"]
    if settings.kind == "allocation" and "SLURM_JOB_NODELIST" in os.environ:
        command += ["--all", f"--nodes={os.environ['SLURM_JOB_NODELIST']}"]
    elif settings.partition:
        command.append(f"--partition={settings.partition}")
    environment = {name: text for name, text in os.environ.items() if not name.startswith("SINFO_")}
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_ANSWER_SECONDS, env=environment)
    except (OSError, subprocess.TimeoutExpired):
        return []
    return list(dict.fromkeys(done.stdout.split()))


def _interfaces() -> dict[str, str]:
    """Those that are up, with an address that another machine might reach."""
    states, found = psutil.net_if_stats(), {}
    for interface, entries in psutil.net_if_addrs().items():
        for entry in entries:
            is_up = interface in states and states[interface].isup
            if is_up and entry.family == socket.AF_INET and not _is_loopback(entry.address):
                found[interface] = entry.address
    return found
