"""`python -m benchmarks [NAME ...]`. Each runs in a process of its own, so that none inherits another's memory."""

import os
import platform
import subprocess
import sys

NAMES = [
    "kernels",
    "release",
    "paper",
    "suite",
    "bounds",
    "tight",
    "summed",
    "adaptive",
    "peers",
    "sweep",
    "slurm_job",
    "driver",
    "ragged",
    "size",
    "city",
    "radio",
    "files",
    "traffic",
    "intervals",
    "paired",
    "plans",
]

if __name__ == "__main__":
    chosen = sys.argv[1:] or NAMES
    if not set(chosen) <= set(NAMES):
        sys.exit(f"choose from {', '.join(NAMES)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}", flush=True)
    failed = [name for name in chosen if subprocess.run([sys.executable, "-u", "-m", f"benchmarks.{name}"]).returncode]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
