"""The tests of `make test` beside those of the last release, each with an empty cache of kernels."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import heading, row, timed
from benchmarks.sweep import RELEASE, SOURCE


def run_tests(source: Path) -> tuple[str, float]:
    """pytest's last line, and the time."""
    command = [sys.executable, "-m", "pytest", "-q", "-n", "3", "--dist", "worksteal", "-m", "not slow"]
    with tempfile.TemporaryDirectory() as cache:
        own = {"PYTHONPATH": str(source), "CELLCAP_CACHE_DIR": cache, "OPENBLAS_NUM_THREADS": "1"}
        done, spent = timed(subprocess.run, command, cwd=source, env=os.environ | own, capture_output=True, text=True)
    return done.stdout.splitlines()[-1].partition(" in ")[0], spent


def main() -> None:
    heading("The tests", "Of", "Outcome", "Time", f"To {RELEASE}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", str(SOURCE), folder], check=True)
        subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=folder, check=True)
        runs = {RELEASE: run_tests(Path(folder)), "This": run_tests(SOURCE)}
    for title, (outcome, spent) in runs.items():
        row(title, outcome, f"{spent:.0f} s", f"{spent / runs[RELEASE][1]:.2f}")


if __name__ == "__main__":
    main()
