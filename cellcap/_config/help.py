"""The sweep's --help, which is made from the declarations of the studies and the settings."""

import textwrap
from collections.abc import Iterable

from cellcap._base.fields import Section, Spec, as_text, specs
from cellcap._base.limits import MAX_LOSSES, MAX_POINTS, MAX_SITES, MAX_VERTICES
from cellcap._cluster.settings import Cluster
from cellcap._config.settings import CONFIG_DIR, General
from cellcap._scenario.declaration import Group
from cellcap._scenario.scenario import Scenario, settings_in
from cellcap._studies.registry import STUDIES
from cellcap._studies.stopping import Stop
from cellcap.graph.budgets import Solver

_INTRODUCTION = """\
usage: cellcap sweep [--config-dir DIR] [--config-name NAME] [-m] [--cfg job] [+grid=NAME] [KEY=VALUE ...]

Run, resume or extend a sweep: trials at each point of a grid, until its result is known to ±5% at 95% confidence.

examples:
  cellcap sweep +grid=alpha                             the paper's Fig. 4
  cellcap sweep +grid=alpha stop.precision=0.02         adds trials to the same store
  cellcap sweep +grid=alpha --cfg job                   prints every setting in force, and runs nothing
  cellcap sweep --config-dir my +grid=mine              reads my/grid/mine.yaml
  cellcap sweep --config-dir my +experiment=town        reads my/experiment/town.yaml
  cellcap sweep --config-dir my --config-name thesis    reads my/thesis.yaml
  cellcap sweep 'grid.alpha=[2,3]' 'grid.shadowing_db=[0,8]' scenario.mobiles_per_cell=30 out=mine.zarr
  cellcap sweep -m scenario.alpha=2,3 'scenario.shadowing_db=range(0,9,4)'
  cellcap sweep scenario.layout=sites.csv scenario.site_filter=net=1 out=town.zarr
  cellcap sweep scenario.layout=sectors.csv scenario.sectors_from_file=true scenario.propagation=uma
  cellcap sweep cases.plain={} cases.shadowed.shadowing_db=8 baseline=plain 'metrics=[mylab:busiest]'
  cellcap sweep +grid=blocking 'grid.policy=[first_fit,mylab:Guard]' scenario.reserve=2 out=guard.zarr
  cellcap sweep +grid=alpha cluster=slurm cluster.partition=compute cluster.jobs=8

presets:
  solver=paper|refined|thorough|tight        the paper's searches alone; the default; ten times its work; for wide gaps
  cluster=local|slurm|allocation|existing    this machine; worker jobs; the present job; a running scheduler
"""
_SETTINGS = """
The settings follow, with their defaults. Each under `scenario` can be an axis, as in 'grid.alpha=[2,3]', or be set for
one case, as in cases.strict.alpha=3. So can the keyword arguments of your own code. One that is null takes its
standard value."""
_ENDING = f"""
limits: {MAX_VERTICES:,} mobiles or Erlangs, {MAX_SITES:,} sites, {MAX_LOSSES:,} mobiles times sites, \
{MAX_POINTS:,} points
exit codes: 0 done, 1 failed, 2 bad input, 3 some point unconverged, 130 and 143 interrupted"""

# A setting's key, its default as it is typed, and its declaration
Row = tuple[str, str, Spec]


def builtin_grids() -> dict[str, str]:
    """Each grid's name, and the description on its second line."""
    files = sorted((CONFIG_DIR / "grid").glob("*.yaml"))
    return {path.stem: path.read_text(encoding="utf-8").splitlines()[1].removeprefix("# ") for path in files}


def settings_by_topic() -> dict[str, list[Row]]:
    def rows(section: type[Section], names: Iterable[str] = ()) -> list[Row]:
        declared = specs(section)
        return [(section._prefix + name, as_text(getattr(section, name)), declared[name]) for name in names or declared]

    return {
        "The sweep": rows(General),
        **{group.value: rows(Scenario, settings_in(group)) for group in Group},
        "The stopping rule": rows(Stop),
        "The solver's budgets": rows(Solver),
        "Where trials run": rows(Cluster),
    }


def _entry(name: str, text: str, indent: int) -> str:
    return textwrap.fill(text, 120, initial_indent=f"  {name} ".ljust(indent), subsequent_indent=" " * indent)


def help_text() -> str:
    lines = [_INTRODUCTION, "studies:"]
    for name, study in STUDIES.items():
        keys = [f"scenario.{key}" for key in study.needs(Scenario())]
        needed = f" Set {' and '.join(keys)}." if keys else ""
        lines.append(_entry(f"study={name}", study.question + needed, 22))
    lines += ["", "grids:", *(_entry(f"+grid={name}", about, 22) for name, about in builtin_grids().items()), _SETTINGS]
    for topic, rows in settings_by_topic().items():
        lines += ["", f"{topic}:", *(_entry(f"{key}={default}", spec.description, 37) for key, default, spec in rows)]
    return "\n".join([*lines, _ENDING])
