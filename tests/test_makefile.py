import os
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT


def fake_python(path, script):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(f"#!/bin/sh\n{script}\n")
    Path(path).chmod(0o755)


def make_venv():
    command = ["make", "--file", ROOT / "Makefile", "venv", "PYTHONS=./old ./new"]
    environment = {"PATH": os.environ["PATH"]}
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def test_too_old_a_python_makes_no_venv_and_one_that_it_has_made_is_replaced():
    fake_python("old", "exit 1")
    assert "needs Python 3.11 or later" in make_venv().stderr
    assert not Path(".venv").exists()
    fake_python(".venv/bin/python", "exit 1")
    Path(".venv/has-base").touch()
    fake_python("new", f'[ "$1" = -c ] || exec "{sys.executable}" "$@" --without-pip')
    assert make_venv().returncode == 0
    assert subprocess.run([".venv/bin/python", "-c", ""]).returncode == 0
    assert not Path(".venv/has-base").exists()
