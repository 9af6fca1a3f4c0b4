"""One of the launcher's processes: a Dask worker with one thread."""

import asyncio
import logging
import multiprocessing
import os
import signal
import sys
import threading
from typing import Any

import dask
from distributed import Security, Status, Worker

from cellcap._cluster.quiet import NO_MONITORING
from cellcap._cluster.rendezvous import LEAVING, Rendezvous, address_facing, own_host, own_name

_SETTINGS: dict[str, Any] = NO_MONITORING | {
    "distributed.worker.http.routes": [],
    "distributed.worker.lifetime.duration": None,
    "distributed.worker.profile.enabled": False,
}
_CONNECT_SECONDS = 60
_PULSE_SECONDS = 0.25


def serve(rendezvous: Rendezvous, interface: str, is_quiet: bool, pulse: Any) -> None:
    """`pulse.value` grows for as long as the worker is connected and can answer.

    The process ends by `os._exit`, as a thread may be inside a kernel, which nothing can stop.
    """
    threading.Thread(target=_end_with_launcher, daemon=True).start()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if is_quiet:
        logging.disable()
    try:
        with dask.config.set(_SETTINGS):
            asyncio.run(_work(rendezvous, interface, pulse))
    except Exception as error:
        cause = error.__cause__ or error
        print(f"a worker on {own_host()} failed: {type(cause).__name__}: {cause}", file=sys.stderr, flush=True)
    finally:
        os._exit(1)


def _end_with_launcher() -> None:
    if launcher := multiprocessing.parent_process():
        launcher.join()
    os._exit(0)


async def _work(rendezvous: Rendezvous, interface: str, pulse: Any) -> None:
    # Left alone, a worker listens on every interface.
    place = {"interface": interface} if interface else {"host": address_facing(rendezvous.host_and_port[0])}
    worker = await Worker(
        rendezvous.address,
        name=own_name(),
        nthreads=1,
        security=_security(rendezvous),
        memory_limit=0,  # Dask could only pause or restart a worker whose trial needs that memory.
        death_timeout=_CONNECT_SECONDS,
        dashboard_address="127.0.0.1:0",
        **place,  # type: ignore[arg-type]
    )
    is_told_to_end = threading.Event()

    def say_goodbye(number: int, frame: Any) -> None:
        worker.loop.add_callback(worker.log_event, LEAVING, {"worker": worker.address})
        is_told_to_end.set()

    signal.signal(signal.SIGTERM, say_goodbye)
    while worker.status == Status.running and not is_told_to_end.is_set():
        pulse.value += 1
        await asyncio.sleep(_PULSE_SECONDS)
    await asyncio.sleep(0.1)  # for its last message
    os._exit(0)


def _security(rendezvous: Rendezvous) -> Security | None:
    if not rendezvous.key:
        return None
    certificate, key = rendezvous.certificate, rendezvous.key
    return Security(require_encryption=True, tls_ca_file=certificate, tls_worker_cert=certificate, tls_worker_key=key)
