"""A task's life on its worker, which may be anyone's."""

import pickle
import threading
import time
from typing import Any, NamedTuple

from distributed import get_worker

from cellcap._base.errors import InputError
from cellcap._base.progress import Meter, Reading, metering
from cellcap._base.version import source_digest
from cellcap._cluster.rendezvous import origin_of

OTHER_CELLCAP = "install the same version on both, and restart the workers"
_SEND_SECONDS = 0.1


class Answer(NamedTuple):
    host: str
    result: Any  # or the exception that ended the task


def run_task(call: bytes, digest: str, topic: str, key: str, report_seconds: float, must_announce: bool) -> Answer:
    """`call` is a pickled function with its arguments, which neither Dask nor another cellcap should look into.

    While it runs, its progress goes to `topic`. If it `must_announce` itself, the driver hears before it starts.
    """
    worker, ended = get_worker(), threading.Event()
    host = origin_of(worker.name, worker.address).host
    if digest != source_digest():
        difference = f"the cellcap on {host} ({source_digest()}) differs from this one ({digest}); {OTHER_CELLCAP}"
        return Answer(host, InputError(difference))

    def report(meter: Meter) -> None:
        reading = meter.read() or Reading("running")
        worker.log_event(topic, {"task": key, "text": reading.text, "share": reading.share})

    def keep_reporting(meter: Meter) -> None:
        while not ended.wait(report_seconds):
            report(meter)

    with metering() as meter:
        if must_announce:
            report(meter)
            time.sleep(_SEND_SECONDS)
        threading.Thread(target=keep_reporting, args=(meter,), daemon=True).start()
        try:
            function, arguments = pickle.loads(call)
            return Answer(host, function(*arguments))
        except Exception as error:
            return Answer(host, error)
        finally:
            ended.set()
