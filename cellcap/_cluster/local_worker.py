"""A local worker's own side: pickled calls come in on standard input, and their results go out on standard output."""

import gc
import os
import pickle
import queue
import sys
import threading

READY, MUST_COMPILE = b"cellcap is ready\n", b"cellcap must compile\n"


def serve() -> None:
    gc.set_threshold(50_000)  # At its default, the collector slows the import of numba.
    results = open(os.dup(1), "wb")  # noqa: SIM115
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # A stray print must not land among the results.
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls,), daemon=True).start()
    try:
        answer = READY if _has_kernels() else MUST_COMPILE
        while True:
            results.write(answer)
            results.flush()
            answer = pickle.dumps(_run(calls.get()))
    except BrokenPipeError:
        os._exit(0)
    except Exception as error:
        print(f"a worker failed: {type(error).__name__}: {error}", file=sys.stderr, flush=True)
        os._exit(1)


def _listen(calls: queue.SimpleQueue[bytes]) -> None:
    """The input closes when the driver ends, however it ends. That ends the worker, even inside a kernel."""
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _has_kernels() -> bool:
    from cellcap._jit.cache import cache_folder

    folder = cache_folder()
    return folder is not None and any(folder.iterdir())


def _run(call: bytes) -> object:
    try:
        function, arguments = pickle.loads(call)
        return function(*arguments)
    except Exception as error:
        return error
