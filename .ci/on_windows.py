"""What must work on Windows, as a user does it. Run this in an empty folder, with cellcap and openpyxl installed.

Name some of the checks to run only those. `.ci/wine` runs it under Wine.
"""

import csv
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import openpyxl
import psutil
import xarray as xr

import cellcap

SOURCE = Path(__file__).parent.parent
SMALL = ["grid.alpha=[2,3]", "scenario.mobiles_per_cell=6", "scenario.layout=4x4"]
ENDLESS = [*SMALL, "stop.precision=0.0001", "stop.max_trials=1000000"]
TIMEOUT = 900

# A console gives Ctrl-C to all its processes, so the sweep gets one of its own, and this joins it to press the keys.
PRESS_CTRL_C = """
import ctypes, sys
windows = ctypes.windll.kernel32
windows.FreeConsole()
assert windows.AttachConsole(int(sys.argv[1]))
windows.SetConsoleCtrlHandler(None, True)
assert windows.GenerateConsoleCtrlEvent(0, 0)
"""


def run(*arguments: object) -> str:
    command = [sys.executable, "-m", "cellcap", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=TIMEOUT)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout + done.stderr


def start(name: str, *arguments: str) -> subprocess.Popen[bytes]:
    with open(f"{name}.log", "wb") as log:
        command = [sys.executable, "-m", "cellcap", "sweep", *arguments, f"out={name}.zarr"]
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        return subprocess.Popen(command, creationflags=subprocess.CREATE_NO_WINDOW, **streams)


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, "".join(log.read_text(errors="replace") for log in Path().glob("*.log"))
        time.sleep(0.1)


def trials(name: str) -> int:
    return int(cellcap.open_results(f"{name}.zarr").trials.sum()) if Path(f"{name}.zarr").exists() else 0


def main_job() -> None:
    print(run("sweep", "+grid=alpha"))
    assert "Nothing to do" in run("sweep", "+grid=alpha")
    assert "Confirmed" in run("replay", r"results\alpha.zarr", "alpha=3.6", "trial=4")
    run("report", r"results\alpha.zarr", "--out", "report")
    assert Path("report/index.html").stat().st_size
    assert Path("report/alpha.csv").read_text() == (SOURCE / "results/paper/alpha.csv").read_text()


def workbook() -> None:
    book = openpyxl.Workbook()
    for row in csv.reader((SOURCE / "examples/sites.csv").read_text(encoding="utf-8").splitlines()):
        book.active.append(row)
    book.save("Standorte Süd.xlsx")
    assert "latitude" in run("inspect", "Standorte Süd.xlsx")
    for name, layout in (("book", Path("Standorte Süd.xlsx").resolve()), ("text", SOURCE / "examples/sites.csv")):
        run("sweep", f"scenario.layout={layout}", "scenario.mobiles_per_cell=5", rf"out=my sites\{name}.zarr")
    xr.testing.assert_equal(*(cellcap.open_results(f"my sites/{name}.zarr").edges for name in ("book", "text")))


def readers() -> None:
    """One that opens the store again and again, and one that holds a file which the sweep must replace."""
    with start("read", *ENDLESS) as sweep:
        try:
            wait_for(lambda: trials("read"))
            for _ in range(20):
                trials("read")
            with open("read.zarr/trials/c/0", "rb"):
                wait_for(lambda: "another program has" in Path("read.log").read_text(errors="replace"))
            before = trials("read")
            wait_for(lambda: trials("read") > before + 1000)
            assert sweep.poll() is None
            family = psutil.Process(sweep.pid).children(recursive=True)
        finally:
            sweep.kill()
    wait_for(lambda: not any(process.is_running() for process in family))


def ctrl_c() -> None:
    with start("stopped", *ENDLESS) as sweep:
        try:
            wait_for(lambda: trials("stopped"))
            family = psutil.Process(sweep.pid).children(recursive=True)
            subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(sweep.pid)], check=True)
            assert sweep.wait(60) == 128 + signal.SIGINT
        finally:
            sweep.kill()
    log = Path("stopped.log").read_text(errors="replace")
    assert "the same command resumes" in log, log
    assert "Traceback" not in log, log
    wait_for(lambda: not any(process.is_running() for process in family))
    most = int(cellcap.open_results("stopped.zarr").trials.max()) + 50
    finite = [*SMALL, f"stop.min_trials={most}", f"stop.max_trials={most}"]
    # The second also shows that a script needs no __main__ guard.
    run("sweep", *finite, "out=stopped.zarr")
    Path("script.py").write_text(f"import cellcap\ncellcap.run_sweep({[*finite, 'out=whole.zarr']})")
    subprocess.run([sys.executable, "script.py"], check=True, timeout=TIMEOUT)
    xr.testing.assert_equal(
        *(cellcap.open_results(f"{name}.zarr").drop_vars("seconds") for name in ("stopped", "whole"))
    )
    run("sweep", *SMALL, "grid.alpha=[2.5]", "out=stopped.zarr")  # A new value replaces the store's folder.


if __name__ == "__main__":
    for check in (main_job, workbook, readers, ctrl_c):
        if check.__name__ in sys.argv[1:] or not sys.argv[1:]:
            began = time.monotonic()
            check()
            print(f"{check.__name__}: passed in {time.monotonic() - began:.0f} s")
