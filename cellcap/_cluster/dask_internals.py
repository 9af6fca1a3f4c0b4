"""The one private name of Dask's that cellcap uses. If it goes, only a sweep in a forked process can be affected."""

import concurrent.futures
import os

import distributed.utils


def _renew_thread() -> None:
    if hasattr(distributed.utils, "_offload_executor"):
        distributed.utils._offload_executor = concurrent.futures.ThreadPoolExecutor(1, "Dask-Offload")


def renew_thread_after_forks() -> None:
    """A fork leaves one of Dask's threads behind, and a scheduler in the child would wait for it for ever."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_renew_thread)
