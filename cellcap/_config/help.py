"""--help, --cfg, the settings page's table and the group files, all made from the settings' own declarations."""

import dataclasses
import textwrap
from typing import Any

import yaml

from cellcap._base.fields import as_text, specs
from cellcap._base.limits import MAX_LOSSES, MAX_POINTS, MAX_SITES, MAX_VERTICES
from cellcap._cluster.settings import USED_BY, Cluster
from cellcap._config.request import CONFIG_DIR, SECTIONS
from cellcap.graph.budgets import PRESETS, Solver

_INTRODUCTION = """\
usage: cellcap sweep [--config-dir DIR] [-m] [--cfg job] [+grid=NAME] [KEY=VALUE ...]

Run, resume or extend a sweep: trials at each point of a grid, until its result is known to ±5% at 95%.

examples:
  python -m cellcap.sweep +grid=alpha
  python -m cellcap.sweep +grid=alpha stop.precision=0.02           adds trials to the same store
  python -m cellcap.sweep 'grid.alpha=[2,3]' 'grid.shadowing_db=[0,8]' scenario.mobiles_per_cell=30 out=mine.zarr
  python -m cellcap.sweep -m scenario.alpha=2,3 'scenario.shadowing_db=range(0,9,4)'     axes, as Hydra writes them
  python -m cellcap.sweep +grid=alpha --cfg job                     prints every setting, and runs nothing
  python -m cellcap.sweep scenario.layout=sites.csv scenario.site_filter=net=1 out=town.zarr
  python -m cellcap.sweep scenario.layout=sectors.csv scenario.sectors_from_file=true scenario.propagation=uma
  python -m cellcap.sweep --config-dir my +grid=mine                reads my/grid/mine.yaml
  python -m cellcap.sweep +grid=alpha cluster=slurm cluster.partition=compute cluster.jobs=8

studies:
  study=channels    How few channels serve these mobiles? This is the default.
  study=blocking    What share of calls do so many channels turn away? Set scenario.channels and erlangs_per_cell.
  study=capacity    How many Erlangs a cell do they carry at 2% blocking? Set scenario.channels.

groups:
  solver=paper|refined|thorough|tight        Appendix A alone; the default; ten times its work; for wide gaps
  cluster=local|slurm|allocation|existing    this machine; worker jobs; the present job; a running scheduler
"""


def builtin_grids() -> dict[str, str]:
    """Each grid's name, and the description on its second line."""
    files = sorted((CONFIG_DIR / "grid").glob("*.yaml"))
    return {path.stem: path.read_text(encoding="utf-8").splitlines()[1].removeprefix("# ") for path in files}


def _rows() -> list[tuple[str, str, str, str]]:
    return [
        (section._prefix + name, as_text(getattr(section, name)), spec.help, spec.allowed)
        for section in SECTIONS
        for name, spec in specs(section).items()
    ]


def help_text() -> str:
    lines = [_INTRODUCTION, "grids:", *(f"  {name:14}{about}" for name, about in builtin_grids().items())]
    lines += ["", "settings, with their defaults (each under scenario can be an axis: 'grid.NAME=[A,B]'):"]
    for name, default, meaning, allowed in _rows():
        text = f"{meaning} {allowed[0].upper()}{allowed[1:]}." if allowed.startswith("one of") else meaning
        lines.append(
            textwrap.fill(text, 120, initial_indent=f"  {name}={default}".ljust(37), subsequent_indent=" " * 37)
        )
    lines += [
        "",
        f"limits: {MAX_VERTICES:,} mobiles or Erlangs, {MAX_SITES:,} sites, {MAX_LOSSES:,} mobiles times sites, "
        f"{MAX_POINTS:,} points",
        "exit codes: 0 done, 1 failed, 2 bad input, 3 some point unconverged, 130 and 143 interrupted",
    ]
    return "\n".join(lines)


def settings_table() -> str:
    rows = [
        f"| `{name}` | {f'`{default}`' if default else ''} | {allowed} | {meaning} |"
        for name, default, meaning, allowed in _rows()
    ]
    return "\n".join(["| Setting | Default | Takes | Meaning |", "|---|---|---|---|", *rows])


def group_files() -> dict[str, str]:
    """The text of each file in conf/solver and conf/cluster. `make conf` writes them, and a test compares them."""
    files = {}
    for name, preset in PRESETS.items():
        budgets = {key: value for key, value in dataclasses.asdict(preset).items() if key != "name"}
        files[f"solver/{name}.yaml"] = _group_file(f"name: {name}", Solver, budgets)
    for kind, names in USED_BY.items():
        defaults = {name: getattr(Cluster, name) for name in specs(Cluster) if name in names}
        files[f"cluster/{kind}.yaml"] = _group_file(f"kind: {kind}", Cluster, defaults)
    return files


def _group_file(first_line: str, section: Any, values: dict[str, Any]) -> str:
    lines = [
        first_line,
        "",
        f"# That gives these values, which are declared in the code. Override one as {section._prefix}KEY=VALUE, or",
        f"# copy this file to DIR/{section._prefix[:-1]}/mine.yaml, uncomment the line, and pass --config-dir DIR.",
    ]
    for name, value in values.items():
        setting = yaml.safe_dump({name: value}).strip()
        meaning = specs(section)[name].help.split(": ", 1)[-1]
        lines.append(f"# {setting:26}# {meaning[0].upper()}{meaning[1:]}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for file, text in group_files().items():
        (CONFIG_DIR / file).write_text(text, encoding="utf-8")
