"""Writes the files that are made from the code: two pages of the manual, and conf/solver and conf/cluster.

`make docs` runs it, and a test fails if one of them is out of date.
"""

import dataclasses
import functools
import inspect
import re
from pathlib import Path
from typing import Any

import yaml

import cellcap
from cellcap._base.fields import specs
from cellcap._cluster.settings import USED_BY, Cluster
from cellcap._config.help import settings_by_topic
from cellcap.graph.budgets import PRESETS, Solver

ROOT = Path(__file__).parent.parent
# What stands above this line in a page is written by hand.
_MARK = "<!-- `make docs` writes the rest of this page from the code. -->\n"
_API_TOPICS = {
    "Sweeps": ["run_sweep", "open_results", "compare", "plot"],
    "Single trials": ["Scenario", "run_trial", "Trial", "drop_mobiles", "Drop", "run_calls", "Calls"],
    "Fixed plans": ["make_plan", "Plan"],
    "Your own code": ["Policy", "CompiledPolicy", "Call", "Network", "Paths"],
    "Graphs and bounds": ["conflict_graph", "Graph", "bound", "Bounds"],
    "Single searches, and DIMACS files": [
        f"graph.{name}" for name in cellcap.graph.__all__ if name not in cellcap.__all__
    ],
    "Errors": ["InputError", "PluginError", "RunError", "NoPlanError"],
}


def generated_files() -> dict[Path, str]:
    pages = {ROOT / "docs/settings.md": _settings(), ROOT / "docs/api.md": _api()}
    files = {path: path.read_text(encoding="utf-8").partition(_MARK)[0] + _MARK + text for path, text in pages.items()}
    for name, preset in PRESETS.items():
        budgets = {key: value for key, value in dataclasses.asdict(preset).items() if key != "name"}
        files[ROOT / f"conf/solver/{name}.yaml"] = _group_file(f"name: {name}", Solver, budgets)
    for kind, names in USED_BY.items():
        defaults = {name: getattr(Cluster, name) for name in specs(Cluster) if name in names}
        files[ROOT / f"conf/cluster/{kind}.yaml"] = _group_file(f"kind: {kind}", Cluster, defaults)
    return files


def _settings() -> str:
    topics = settings_by_topic()
    links = (f"[{topic}](#{re.sub('[^a-z ]', '', topic.lower()).replace(' ', '-')})" for topic in topics)
    lines = ["", *(f"- {link}" for link in links)]
    for topic, rows in topics.items():
        lines += ["", f"### {topic}", "", "| Setting | Default | Meaning | Takes |", "|---|---|---|---|"]
        for key, default, spec in rows:
            takes = "text" if spec.choices else spec.allowed
            lines.append(f"| `{key}` | {f'`{default}`' if default else ''} | {spec.description} | {takes} |")
    return "\n".join([*lines, ""])


def _api() -> str:
    lines = []
    for topic, names in _API_TOPICS.items():
        lines += ["", f"## {topic}"]
        for name in names:
            thing = functools.reduce(getattr, name.split("."), cellcap)
            lines += ["", f"### cellcap.{name}", "", *_entry(name, thing)]
    return "\n".join([*lines, ""])


def _entry(name: str, thing: Any) -> list[str]:
    text = inspect.getdoc(thing) or ""
    if inspect.isfunction(thing):
        return ["```text", f"cellcap.{name}{_signature(thing)}", "```", "", text]
    if thing is cellcap.Scenario:
        introduction = re.split(r"\n\n.*\n-+\n", text)[0]
        return [introduction, "", "[Settings](settings.md) explains every field, as `help(cellcap.Scenario)` does."]
    members = []
    for member in (member for member in vars(thing) if not member.startswith("_")):
        value = getattr(thing, member)
        if inspect.isfunction(value) or inspect.ismethod(value):
            members.append(f"- `{member}{_signature(value)}`: {_one_line(value)}")
        elif isinstance(value, property | functools.cached_property):
            members.append(f"- `{member}`: {_one_line(value)}")
    if not members:
        return [text]
    return [text, *members] if "\n- `" in text else [text, "", *members]


def _one_line(member: Any) -> str:
    return " ".join((inspect.getdoc(member) or "").split())


def _signature(function: Any) -> str:
    """Without the annotations, which the text gives in words."""
    parameters = inspect.signature(function).parameters.values()
    plain = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return str(inspect.Signature(plain))


def _group_file(first_line: str, section: Any, values: dict[str, Any]) -> str:
    lines = [
        first_line,
        "",
        f"# That gives these values, which are declared in the code. Override one as {section._prefix}KEY=VALUE, or",
        f"# copy this file to DIR/{section._prefix[:-1]}/mine.yaml, uncomment the line, and pass --config-dir DIR.",
    ]
    for name, value in values.items():
        setting = yaml.safe_dump({name: value}).strip()
        lines.append(f"# {setting:26}# {specs(section)[name].help}")
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
