"""Excel and OpenDocument workbooks as rows of text."""

import functools
import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from cellcap._base.errors import InputError
from cellcap._files.source import Source

_PROBLEMS = {
    "password": "has a password; save a copy without one",
    "size": "has a sheet too large to read; delete stray cells far from the table, or save the table as CSV",
    "damage": "is damaged, is no workbook, or has stray cells far from its table; save it again, or as CSV",
}


class Sheet(NamedTuple):
    name: str
    visible: bool
    cells: list[list[str]]


# A first look at a workbook and its reading come one after the other.
@functools.lru_cache(maxsize=1)
def run_calamine(data: bytes) -> subprocess.CompletedProcess[bytes]:
    script = Path(__file__).with_name("workbook_process.py")
    return subprocess.run([sys.executable, "-P", script], input=data, capture_output=True)


def read_sheets(source: Source) -> list[Sheet]:
    """calamine aborts on some damaged files and on vast sparse sheets, so it runs in a process of its own."""
    done = run_calamine(source.data)
    if b"ModuleNotFoundError" in done.stderr:
        raise InputError("workbooks need python-calamine, which is not installed; run pip install python-calamine")
    if b"ImportError" in done.stderr:
        cause = done.stderr.decode(errors="replace").strip().splitlines()[-1]
        raise InputError(f"python-calamine does not load ({cause}); install it again, or save the sheet as CSV")
    answer = json.loads(done.stdout) if done.returncode == 0 else "damage"
    if isinstance(answer, str):
        raise InputError(f"{source.path} {_PROBLEMS[answer]}")
    return [Sheet(*sheet) for sheet in answer]
