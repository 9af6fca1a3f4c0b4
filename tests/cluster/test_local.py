"""Workers on this machine."""

import contextlib
import json
import os
import re
import socket
import ssl
import subprocess
import sys
import urllib.parse
import urllib.request
from pathlib import Path

import psutil
import pytest

import cellcap
from tests.support import (
    ENDLESS,
    FORKING_SCRIPT,
    SMALL,
    TIMEOUT,
    assert_same_results,
    background,
    command,
    inet_sockets,
    run,
    stored_trials,
    wait_for,
    wait_for_more_trials,
    with_start_up_code,
)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def workers_of(driver):
    family = set(driver.children(recursive=True))
    return {worker for worker in family - set(driver.children()) if not is_gone(worker)}


@pytest.mark.slow
def test_a_local_sweep_stays_on_loopback_takes_no_stranger_replaces_processes_and_leaves_none_behind():
    with background(command("sweep", *ENDLESS, "cluster.workers=2", "out=a.zarr")) as process:
        wait_for(lambda: stored_trials("a.zarr"))
        driver = psutil.Process(process.pid)
        first = workers_of(driver)
        assert len(first) == 2
        sockets = inet_sockets([driver, *first])
        assert {found.laddr.ip for found in sockets} == {"127.0.0.1"}
        for port in {found.laddr.port for found in sockets if found.status == psutil.CONN_LISTEN}:
            assert not answers_without_a_key(port)
        for victims in (workers_of, psutil.Process.children):
            before = workers_of(driver)
            for victim in victims(driver):
                victim.kill()
            wait_for(lambda before=before: len(workers_of(driver) - before) == 2 and all(map(is_gone, before)))
            wait_for_more_trials("a.zarr")
        last = driver.children(recursive=True)
    wait_for(lambda: all(map(is_gone, last)))


def answers_without_a_key(port):
    """Dask greets whoever it lets in. Its HTTP ports must have no page."""
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), TIMEOUT) as stream:
        stream.sendall(b"GET /health HTTP/1.0\r\n\r\n")
        answer = stream.recv(100)
        is_tls_alert = answer[:1] in (b"", b"\x15")
        if not is_tls_alert:
            return b" 404 " not in answer
    anyone = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    anyone.check_hostname, anyone.verify_mode = False, ssl.CERT_NONE
    with contextlib.suppress(OSError), anyone.wrap_socket(socket.create_connection(("127.0.0.1", port))) as stream:
        return bool(stream.recv(1))
    return False


@pytest.mark.slow
def test_the_dashboard_is_served_and_names_tasks_by_their_point():
    def page(address):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, timeout=TIMEOUT) as answer:
            return answer.read().decode()

    def worker_page(site):
        workers = json.loads(page(f"{site}/json/identity.json"))["workers"]
        return "".join(page(f"{site}/info/worker/{urllib.parse.quote_plus(worker)}.html") for worker in workers)

    with background(command("sweep", *ENDLESS, "cluster.workers=1", "cluster.dashboard=true")):
        pattern = r"Dashboard: (http://127\.0\.0\.1:[0-9]+)/status"
        site = wait_for(lambda: re.search(pattern, Path("background.log").read_text()))[1]
        assert "Bokeh" in page(f"{site}/status")
        wait_for(lambda: "alpha=3" in worker_page(site))


@pytest.mark.slow
def test_a_script_needs_no_guard_and_may_fork_after_a_sweep(small_store):
    Path("script.py").write_text(FORKING_SCRIPT)
    subprocess.run([sys.executable, "script.py", *SMALL, "cluster.workers=1"], check=True, timeout=TIMEOUT)
    assert_same_results("child.zarr", small_store)


@pytest.mark.slow
def test_the_users_environment_does_not_reach_a_local_sweep(small_store):
    environment = with_start_up_code("print('Welcome to the cluster', end='', flush=True)") | {
        "DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True",
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    }
    run("sweep", *SMALL, "cluster.workers=1", "out=a.zarr", env=environment)
    assert_same_results("a.zarr", small_store)
    for arguments in (["report", "a.zarr"], ["replay", "a.zarr", "alpha=2"]):
        run(*arguments, env={"MPLBACKEND": "inline"})


def test_workers_that_cannot_start_end_the_run(monkeypatch):
    for name, value in with_start_up_code("import os; os._exit(7)").items():
        monkeypatch.setenv(name, value)
    with pytest.raises(cellcap.RunError, match="cannot start a worker.*exit code 7"):
        cellcap.run_sweep([*SMALL, "cluster.workers=1"])


@pytest.mark.slow
def test_a_sweep_leaves_no_process_or_open_file():
    def held():
        return set(psutil.Process().children()), len(os.listdir("/dev/fd"))

    cellcap.run_sweep([*SMALL, "cluster.workers=1"])
    children, files = held()
    cellcap.run_sweep([*SMALL, "cluster.workers=2", "out=a.zarr"])
    assert held()[0] <= children
    assert held()[1] <= files
