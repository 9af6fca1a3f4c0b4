"""Imports run one way, in the order of the table in the tour of the code."""

import ast
import re

import networkx as nx

from tests.support import ROOT

SOURCE = ROOT / "cellcap"
_ROWS = re.findall(r"^\| (`\w+/`.*?) \|", (ROOT / "docs/code.md").read_text(), re.MULTILINE)
ROW_OF = {package: number for number, row in enumerate(_ROWS) for package in re.findall(r"`(\w+)/`", row)}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.glob("*/**/*.py")
}


def imported_by(path):
    """Also inside functions, and for type checking alone."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in FILES else node.module


IMPORTS = [(module, other) for module, path in FILES.items() for other in imported_by(path)]
OWN_IMPORTS = [(module, other) for module, other in IMPORTS if other in FILES]


def package_of(module):
    return module.split(".")[1]


ACROSS_PACKAGES = [(module, other) for module, other in OWN_IMPORTS if package_of(module) != package_of(other)]


def test_the_tour_names_every_package():
    assert sorted(ROW_OF) == sorted(path.parent.name for path in SOURCE.glob("*/__init__.py"))


def test_no_module_is_outside_a_package():
    assert sorted(path.name for path in SOURCE.glob("*.py")) == ["__init__.py", "__main__.py"]


def test_a_package_uses_only_the_rows_above_it():
    assert [pair for pair in ACROSS_PACKAGES if ROW_OF[package_of(pair[1])] >= ROW_OF[package_of(pair[0])]] == []


def test_a_module_with_an_underscore_is_used_only_in_its_package():
    assert [(module, other) for module, other in ACROSS_PACKAGES if FILES[other].match("_[a-z]*.py")] == []


def test_no_modules_import_each_other():
    cycles = [group for group in nx.strongly_connected_components(nx.DiGraph(OWN_IMPORTS)) if len(group) > 1]
    assert cycles == []
