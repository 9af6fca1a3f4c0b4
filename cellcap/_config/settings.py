"""Every setting of a sweep, by its key, and the errors for a key that is none."""

import dataclasses
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cellcap._base.errors import InputError, suggest
from cellcap._base.fields import Section, setting, specs
from cellcap._cluster.settings import Cluster
from cellcap._scenario.scenario import Scenario
from cellcap._studies.registry import STUDIES
from cellcap._studies.stopping import Stop
from cellcap.graph.budgets import Solver


@dataclasses.dataclass(frozen=True, kw_only=True)
class General(Section):
    study: str = setting("channels", str, "The question that the sweep answers.", choices=tuple(STUDIES))
    seed: int = setting(0, int, "With a trial's number, it fixes all the random numbers of that trial.", 0, 2**63 - 1)
    out: str = setting(
        "", str, "The path of the store. By default it is results/NAME.zarr, after the grid or experiment."
    )
    sir_distribution: bool = setting(False, bool, "Whether to store each trial's distribution of SIR too.")
    coverage_distribution: bool = setting(
        False, bool, "Whether to store the distributions of coupling loss, and of SIR and SINR at full load."
    )
    by_cell: bool = setting(False, bool, "Whether a study of calls stores each cell's calls and blocked calls too.")
    metrics: tuple[str, ...] = setting(
        (), list, "Your own functions of a trial, as [module:name], each stored with its mean and interval."
    )
    baseline: str = setting(
        "",
        str,
        "A value of an axis, such as first_fit or alpha=2, that the closing table compares the other points with.",
        or_number=True,
    )


SECTIONS: list[type[Section]] = [General, Scenario, Stop, Solver, Cluster]
ALL_SPECS = {section._prefix + name: spec for section in SECTIONS for name, spec in specs(section).items()}
GROUPS = ("scenario", "cases", "grid", "stop", "solver", "cluster")
# What `solver: paper` and `cluster: slurm` in a file are short for
NAMED_BY = {"solver": "name", "cluster": "kind"}

_PACKAGE = Path(__file__).parent.parent
# A wheel carries conf/ inside the package, and a checkout beside it.
CONFIG_DIR = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def unknown_setting(name: str, arguments: Iterable[str] = ()) -> InputError:
    """Points to the same word in another group: `alpha=3` means `scenario.alpha=3`. `arguments` are plug-ins'."""
    keys = [*ALL_SPECS, *(f"scenario.{argument}" for argument in arguments)]
    namesakes = [known for known in keys if known.split(".")[-1] == name.split(".")[-1]]
    cure = suggest(name, keys if "." in name else [*GROUPS, *keys])
    if namesakes or cure.startswith("choose"):
        cure = f"did you mean {namesakes[0]}?" if namesakes else "--help lists them all"
    return InputError(f"there is no setting {name}; {cure}")


def no_axis(name: str) -> InputError:
    return InputError(
        f"{name} cannot be an axis, as only scenario settings can; run a sweep for each value, each with its own out="
    )


def check_groups(config: dict[str, Any]) -> None:
    for key, value in config.items():
        if key not in GROUPS and key not in ALL_SPECS:
            raise unknown_setting(str(key))
        if key in GROUPS and not isinstance(value, Mapping | None):
            raise InputError(f"{key} is a group of settings, not {value!r}; --help lists them")
