"""The manual's commands and code run, and what it says of the code is so."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

from cellcap._config.help import builtin_grids, group_files, settings_table
from cellcap._studies.registry import STUDIES
from tests.support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), EXAMPLES / "README.md", ROOT / "results/README.md"]


def blocks(page):
    """Blocks marked `console` or `py` need make, a cluster or Docker, and are not run here."""
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


# Each of their sweeps starts a cluster of its own.
SLOW_PAGES = [pytest.param(page, marks=pytest.mark.slow) for page in PAGES[1:] if blocks(page)]


@pytest.mark.parametrize("page", [PAGES[0], *SLOW_PAGES], ids=lambda page: page.name)
def test_commands_and_code_run(page):
    Path("examples").symlink_to(EXAMPLES)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "MPLBACKEND": "agg"}
    for language, text in blocks(page):
        program = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
        # The main job takes a minute. `.ci/wheel` runs it at full size, and replays it.
        text = text.replace("+grid=alpha", "+grid=alpha scenario.mobiles_per_cell=10")
        done = subprocess.run([*program, text], capture_output=True, text=True, env=environment)
        assert done.returncode == 0, text + done.stderr


@pytest.mark.slow
def test_the_notebook_runs_and_draws():
    notebook = nbformat.read(EXAMPLES / "traffic.ipynb", as_version=4)
    nbclient.execute(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())]
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_settings_variables_and_grids_are_all_documented():
    assert settings_table() in (ROOT / "docs/settings.md").read_text()
    variables = [name for study in STUDIES.values() for name in study.per_point | study.per_trial]
    for page, names in {"dataset": variables, "comparison": builtin_grids()}.items():
        text = (ROOT / f"docs/{page}.md").read_text()
        assert [name for name in names if f"`{name}`" not in text] == []


def test_the_group_files_show_todays_settings():
    files = [*ROOT.glob("conf/solver/*"), *ROOT.glob("conf/cluster/*")]
    assert {f"{file.parent.name}/{file.name}": file.read_text() for file in files} == group_files(), "run make conf"
