"""Against the SLURM that `.ci/with-slurm --two-nodes` starts, where each host takes its own name for loopback."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cellcap
from tests.support import (
    ENDLESS,
    ROOT,
    SLOW_TRIALS,
    SMALL,
    TIMEOUT,
    a_little_further,
    assert_same_results,
    background,
    command,
    run,
    wait_for,
    wait_for_more_trials,
    with_start_up_code,
)

SWITCH = os.environ.get("CELLCAP_TEST_SWITCH")
pytestmark = pytest.mark.skipif(not SWITCH, reason="no two nodes; as root, run it under .ci/with-slurm --two-nodes")

JOBS = ["cluster=slurm", "cluster.jobs=2", "cluster.cores=2", "out=a.zarr"]
# As the kernel ends a process for which it has no memory.
KILLED_ON_NODE_2 = """
import os, socket
if socket.gethostname() == "node2":
    import cellcap._trials.trial
    cellcap._trials.trial.simulate = lambda *arguments: os.kill(os.getpid(), 9)
"""


@contextlib.contextmanager
def cut_off(node):
    subprocess.run(["ip", "-n", SWITCH, "link", "set", node, "down"], check=True)
    try:
        yield
    finally:
        subprocess.run(["ip", "-n", SWITCH, "link", "set", node, "up"], check=True)


def log():
    return Path("background.log").read_text()


def test_an_allocation_uses_each_core_of_both_nodes_and_survives_one_that_kills_its_trials():
    finite = [*SMALL, "stop.min_trials=400", "stop.max_trials=400"]
    environment = os.environ | with_start_up_code(KILLED_ON_NODE_2) | {"CELLCAP_PYTHON": sys.executable}
    options = ["--wait", "--nodes=2", "--ntasks=2", "--cpus-per-task=2", "--output=background.log"]
    sbatch = ["sbatch", *options, ROOT / "jobs/allocation.sbatch", *finite, "out=a.zarr"]
    assert subprocess.run(sbatch, env=environment, timeout=TIMEOUT).returncode == 0, log()
    assert "The scheduler listens at 10.77.0.11" in log()
    assert "failed on node2 (its worker died" in log()
    cellcap.run_sweep([*finite, "out=b.zarr"])
    assert_same_results("a.zarr", "b.zarr")


def test_an_address_that_nodes_cannot_reach_is_named():
    done = run("sweep", *SMALL, *JOBS, "cluster.host=127.0.0.1", code=1)
    assert "cannot reach the scheduler at tls://127.0.0.1" in done.stderr


def test_a_node_that_is_cut_off_is_named_and_changes_no_result():
    environment = os.environ | with_start_up_code(SLOW_TRIALS)
    with background(command("sweep", *ENDLESS, *JOBS), env=environment) as driver:
        wait_for(lambda: "; 4 workers" in log())
        assert "The scheduler listens at 10.77.0.1," in log()
        wait_for_more_trials("a.zarr")
        with cut_off("node2"):
            wait_for(lambda: "2 worker(s) on node2 have not answered" in log())
            assert "Overdue there, and run elsewhere now: alpha=" in log()
            for _ in range(3):  # The first save may hold trials from before the cut.
                wait_for_more_trials("a.zarr")
        driver.send_signal(signal.SIGINT)
        assert driver.wait(TIMEOUT) == 130
    finite = a_little_further("a.zarr")
    for out in ("a.zarr", "b.zarr"):
        cellcap.run_sweep([*finite, f"out={out}"])
    assert_same_results("a.zarr", "b.zarr")
