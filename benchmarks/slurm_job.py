"""Whether the cores of one SLURM job scale. Run it beside a SLURM on this machine: .ci/with-slurm make bench."""

import functools
import os

from benchmarks.common import compile_kernels, heading
from benchmarks.sweep import MAIN_JOB, SMALL_TRIALS, in_turns, ratio_row, seconds

ONE_JOB = ["cluster=slurm", "cluster.jobs=1", "cluster.host=127.0.0.1"]


def main() -> None:
    if not os.environ.get("CELLCAP_TEST_SLURM"):
        print("\nSkipped: there is no test SLURM; as root, run .ci/with-slurm make bench ONLY=slurm_job")
        return
    compile_kernels()
    heading("Inside one SLURM job", "What", "Measured")
    for job, arguments in (("Small trials", SMALL_TRIALS), ("Main job", MAIN_JOB)):
        runs = {cores: functools.partial(seconds, *arguments, *ONE_JOB, f"cluster.cores={cores}") for cores in "12"}
        ratio_row(f"{job}, one core to two", *in_turns(runs).values())


if __name__ == "__main__":
    main()
