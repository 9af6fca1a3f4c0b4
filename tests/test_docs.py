"""The manual's commands and code run, and what it says of the code is so."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

import cellcap
from cellcap._config.help import builtin_grids
from cellcap._studies.registry import STUDIES
from tests.support import EXAMPLES, ROOT, read_csv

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
        text = text.replace(
            "examples/gsm.yaml", "examples/gsm.yaml scenario.plan_effort=0.05 scenario.calls_per_trial=500"
        )
        done = subprocess.run([*program, text], capture_output=True, text=True, env=environment)
        assert done.returncode == 0, text + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", ["traffic", "policy"])
def test_a_notebook_runs_and_draws(name):
    notebook = nbformat.read(EXAMPLES / f"{name}.ipynb", as_version=4)
    nbclient.execute(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    text = PAGES[0].read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"](docs/{page.name})" not in text] == []


def test_variables_and_grids_are_all_documented():
    variables = [name for study in STUDIES.values() for name in study.per_point | study.per_trial]
    for page, names in {"outputs": variables, "comparison": builtin_grids()}.items():
        text = (ROOT / f"docs/{page}.md").read_text()
        assert [name for name in names if f"`{name}`" not in text] == []


def test_the_generated_files_are_up_to_date():
    files = runpy.run_path(str(ROOT / "docs/generate.py"))["generated_files"]()
    assert [path.name for path, text in files.items() if path.read_text() != text] == [], "run make docs"


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs/api.md").read_text()
    names = {*cellcap.__all__, *cellcap.graph.__all__} - {"__version__", "graph"}
    assert [name for name in names if not re.search(rf"^### cellcap\.(graph\.)?{name}$", text, re.MULTILINE)] == []


@pytest.mark.parametrize(
    "name", ["Bounds", "Call", "Calls", "Drop", "Graph", "Network", "Paths", "Plan", "Policy", "Trial"]
)
def test_the_reference_explains_every_attribute(name):
    section = (ROOT / "docs/api.md").read_text().partition(f"### cellcap.{name}\n")[2].partition("\n##")[0]
    kind = getattr(cellcap, name)
    members = [member for member in (*kind.__annotations__, *vars(kind)) if not member.startswith("_")]
    assert [member for member in members if not re.search(rf"^- .*`{member}\b.*`: \w", section, re.MULTILINE)] == []


def test_the_readme_shows_the_committed_results():
    text = PAGES[0].read_text()
    for row in read_csv(ROOT / "results/paper/alpha.csv"):
        low, high = float(row["channels_ci_low"]), float(row["channels_ci_high"])
        assert re.search(rf"{float(row['channels']):.1f} +{low:.1f} to {high:.1f}", text)
    capacities = [
        float(row["erlangs"]) for row in read_csv(ROOT / "results/traffic/capacity.csv") if row["channels"] == "30"
    ]
    assert sum(f"{erlangs:.2f}" in text for erlangs in capacities) == 3
    needed = {
        (row["case"], row["policy"]): row["channels_needed"] for row in read_csv(ROOT / "results/traffic/spectrum.csv")
    }
    for case in ("hexagons", "shadowed", "town"):
        assert re.search(rf"\b{needed[case, 'planned']} [a-z ,]+ {needed[case, 'first_fit']}\b", text)
