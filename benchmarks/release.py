"""The same work in this code and in the last release, in turns. Each result must be the same in both."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.common import heading
from benchmarks.sweep import MAIN_JOB, RELEASE, SOURCE, in_turns, ratio_row, seconds, unpack_release

# It runs once on small inputs to compile, and then prints the least CPU time of some runs and a digest of the results.
PROGRAM = """
import hashlib, time
from cellcap import Scenario, run_calls, run_trial

def work(small):
    return {work}

def facts(result):
    if not hasattr(result, "bounds"):
        return list(vars(result).values())
    bounds = result.bounds
    return [None if one is None else one.tolist() for one in (bounds.coloring, bounds.clique, bounds.weights)]

work(True)
times = []
for _ in range({repeats}):
    start = time.process_time()
    results = work(False)
    times.append(time.process_time() - start)
print(min(times), hashlib.sha256(repr([facts(result) for result in results]).encode()).hexdigest())
"""
TIGHT = """[
    run_trial(Scenario(alpha=alpha, power_control=kappa, shadowing_db=8, mobiles_per_cell=12 if small else 30),
              solver="tight", trial=alpha)
    for alpha in (5, 6, 7) for kappa in (0, 0.5)]"""
CALLS = "[run_calls(Scenario(channels=30, erlangs_per_cell=12, calls_per_trial=100 if small else {}, {}))]"
# The work, and how often it is repeated in one process
WORKS = {
    "`tight`, on six shadowed drops": (TIGHT, 1),
    "20,000 moving calls": (CALLS.format(20_000, "speed=1"), 5),
    "20,000 moving calls, packed": (CALLS.format(20_000, "speed=1, policy='packing'"), 5),
    "500,000 still calls": (CALLS.format(500_000, ""), 3),
    "500,000 still calls, packed": (CALLS.format(500_000, "policy='packing'"), 3),
}


def compare(title: str, work: str, repeats: int, release: Path) -> None:
    command, digests = [sys.executable, "-c", PROGRAM.format(work=work, repeats=repeats)], set()

    def run(source: Path) -> float:
        spent, digest = subprocess.check_output(command, cwd=source, text=True).split()
        digests.add(digest)
        return float(spent)

    times = in_turns({"this": lambda: run(SOURCE), "release": lambda: run(release)}, 2)
    assert len(digests) == 1, f"{title}: the results differ"
    ratio_row(title, times["this"], times["release"])


def cpu_seconds(command: Callable[[], float]) -> float:
    """Of a command and its workers together."""
    before = os.times()
    command()
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    heading(f"CPU time, this to {RELEASE}", "Work", "Measured")
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(release := Path(folder))
        for source in (SOURCE, release):
            seconds(*MAIN_JOB, "stop.precision=1", "stop.min_trials=2", "stop.max_trials=4", source=source)  # compiles
        times = in_turns(
            {
                "this": lambda: cpu_seconds(lambda: seconds(*MAIN_JOB)),
                "release": lambda: cpu_seconds(lambda: seconds(*MAIN_JOB, source=release)),
            }
        )
        ratio_row("The main job", times["this"], times["release"])
        for title, (work, repeats) in WORKS.items():
            compare(title, work, repeats, release)


if __name__ == "__main__":
    main()
