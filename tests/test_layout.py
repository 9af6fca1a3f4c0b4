"""Packages use only those above them in the tour of the code, and only the modules that those share."""

import ast
import importlib
import re

import pytest

from tests.support import ROOT

SOURCE = ROOT / "cellcap"
_TOUR = (ROOT / "docs/code.md").read_text().split("## Kernels")[0]
LAYERS = [name for row in re.findall(r"^\| (`.*?) \|", _TOUR, re.MULTILINE) for name in re.findall(r"`(\w+)/`", row)]


def imports_of(package):
    """Each package of cellcap that this one uses, with the module in it, or "" for the package itself."""
    names = set()
    for node in (node for path in (SOURCE / package).rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            for inner in (f"{node.module}.{alias.name}" for alias in node.names):
                names.add(inner if (ROOT / f"{inner.replace('.', '/')}.py").exists() else node.module)
    parts = (name.split(".") for name in names if name.startswith("cellcap."))
    return {(other, ".".join(module)) for _, other, *module in parts if other != package}


def test_the_tour_names_every_package_and_no_module_is_loose():
    assert sorted(LAYERS) == sorted(path.parent.name for path in SOURCE.glob("*/__init__.py"))
    assert sorted(path.name for path in SOURCE.glob("*.py")) == ["__init__.py", "__main__.py"]


@pytest.mark.parametrize("package", LAYERS)
def test_a_package_uses_only_those_above_it(package):
    assert {other for other, _ in imports_of(package)} <= set(LAYERS[: LAYERS.index(package)])


def test_the_shared_modules_are_those_that_neighbours_use():
    used = {(other, module) for package in LAYERS for other, module in imports_of(package) if module}
    shared = {(name, module) for name in LAYERS for module in importlib.import_module(f"cellcap.{name}").SHARED_MODULES}
    assert used == shared
    assert [module for _, module in shared if re.search(r"(^|\.)_", module)] == []
