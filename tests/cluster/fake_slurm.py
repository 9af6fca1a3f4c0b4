"""sbatch, squeue and scancel for tests, with the faults of a real controller. Jobs are files in $FAKE_SLURM/jobs.

Each line of $FAKE_SLURM/NAME.faults spoils one call of that command: `ok`, `fail MESSAGE`, or for sbatch also
`accept MESSAGE` (it fails, but the job exists) and `hang` (until $FAKE_SLURM/go exists; then it is accepted).
"""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path


def next_fault(file):
    first, *rest = file.read_text().splitlines() or ["ok"] if file.exists() else ["ok"]
    file.write_text("\n".join(rest))
    return first.partition(" ")[::2]


def main(program, arguments):
    home = Path(os.environ["FAKE_SLURM"])
    options = dict(argument.partition("=")[::2] for argument in arguments)
    variables = sorted(name for name in os.environ if name.startswith(("SBATCH_", "SQUEUE_", "SCANCEL_")))
    fault, message = next_fault(home / f"{program}.faults")
    with open(home / "calls", "a") as calls:
        print(json.dumps({"program": program, "arguments": arguments, "variables": variables}), file=calls)
    if fault == "fail":
        sys.exit(message)
    cluster = options.get("--clusters", "")
    if program == "sbatch":
        script = sys.stdin.read()
        while fault == "hang" and not (home / "go").exists():
            time.sleep(0.05)
        number = str(len((home / "calls").read_text().splitlines()))
        job = {"name": options["--job-name"], "cluster": cluster, "pid": None}
        if "--hold" not in options:
            with open(options["--output"].replace("%j", number), "w") as log:
                streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, "start_new_session": True}
                environment = os.environ | {"SLURM_JOB_ID": number}
                job["pid"] = subprocess.Popen(["bash", "-c", script], env=environment, **streams).pid
        (home / number).write_text(json.dumps(job))
        (home / number).rename(home / "jobs" / number)
        sys.exit(message if fault == "accept" else print(f"{number};{cluster}".rstrip(";")))
    chosen = [argument for argument in arguments if argument.isdigit()]
    for file in (home / "jobs").iterdir():
        job = json.loads(file.read_text())
        if (job["name"], job["cluster"]) != (options["--name"], cluster) or (chosen and file.name not in chosen):
            continue
        if program == "squeue":
            print(f"{file.name}|RUNNING|None" if job["pid"] or "is_running" in job else f"{file.name}|PENDING|Priority")
        else:
            file.unlink()
            if job["pid"]:
                os.killpg(job["pid"], signal.SIGKILL)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
