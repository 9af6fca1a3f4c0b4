"""Joining a Dask scheduler that someone else has started."""

import asyncio
import concurrent.futures
import importlib.metadata
import json
from pathlib import Path
from typing import Any

from distributed import Client, Security, rpc

from cellcap._base.errors import InputError
from cellcap._cluster.settings import Cluster

_CONNECT_SECONDS = 10


def join(settings: Cluster) -> Client:
    address = settings.address or _address_in(Path(settings.scheduler_file))
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Another version's scheduler can answer with any error.
        is_silent = "timed out" in str(error).lower()
        if not is_silent and (clash := version_clash(address, Security().get_connection_args("client"))):
            raise InputError(clash) from None
        raise InputError(f"cannot reach a Dask scheduler at {address} ({error}); check that it runs there") from None


def _address_in(file: Path) -> str:
    if not file.is_file():
        raise InputError(f"there is no scheduler file {file}; start the scheduler first, or check the path")
    try:
        return str(json.loads(file.read_bytes())["address"])
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{file} holds no scheduler's address; wait until it has started, or check the path") from None


def version_clash(address: str, connection: dict[str, Any]) -> str:
    """Nothing if the scheduler has this version of Dask, or will not say. A bare request needs no matching client."""

    async def ask() -> str:
        async with rpc(address, connection_args=connection) as scheduler:
            return (await asyncio.wait_for(scheduler.versions(), _CONNECT_SECONDS))["packages"]["distributed"]

    try:
        with concurrent.futures.ThreadPoolExecutor(1) as thread:  # The caller may be inside an event loop.
            theirs, ours = thread.submit(asyncio.run, ask()).result(), importlib.metadata.version("distributed")
    except Exception:
        return ""
    if theirs == ours:
        return ""
    return f"the scheduler at {address} runs Dask {theirs}, and this is Dask {ours}; install one version everywhere"
