"""--help and the settings page's table, both made from the settings' own declarations."""

import textwrap

from cellcap._fields import as_text, specs
from cellcap._limits import MAX_LOSSES, MAX_POINTS, MAX_SITES, MAX_VERTICES
from cellcap.sweep._config import builtin_grids
from cellcap.sweep._settings import SECTIONS

_INTRODUCTION = """\
usage: cellcap sweep [--config-dir DIR] [+grid=NAME] [KEY=VALUE ...]

Run, resume or extend a sweep: trials at each point of a grid, until its channel count is known to ±5% at 95%.

examples:
  python -m cellcap.sweep +grid=alpha
  python -m cellcap.sweep +grid=alpha stop.precision=0.02           adds trials to the same store
  python -m cellcap.sweep 'grid.alpha=[2,3]' 'grid.shadowing_db=[0,8]' scenario.mobiles_per_cell=30 out=mine.zarr
  python -m cellcap.sweep scenario.layout=sites.csv scenario.site_filter=net=1 out=town.zarr
  python -m cellcap.sweep --config-dir my +grid=mine                reads my/grid/mine.yaml
  python -m cellcap.sweep +grid=alpha cluster=slurm cluster.partition=compute cluster.jobs=8

groups:
  solver=paper|refined|thorough              Appendix A alone; the default; about ten times its work
  cluster=local|slurm|allocation|existing    this machine; worker jobs; the present job; a running scheduler
"""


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
        f"limits: {MAX_VERTICES:,} mobiles, {MAX_SITES:,} sites, {MAX_LOSSES:,} mobiles times sites, "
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
