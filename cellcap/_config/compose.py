"""From the chosen config files to one tree of settings, through Hydra."""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.core.plugins import Plugins
from omegaconf import OmegaConf

from cellcap._base.errors import InputError, suggest
from cellcap._cluster.settings import USED_BY
from cellcap._config.interpolation import flattened
from cellcap._config.own_files import NAMED_BY, OwnFiles
from cellcap._config.request import CONFIG_DIR, no_axis

# Hydra keeps its state in singletons.
_ONE_AT_A_TIME = threading.Lock()
# Those of Hydra's own settings that a sweep acts on, or that merely record the call.
_HEEDED = ("mode", "sweeper.params", "runtime.", "overrides.", "job.override_dirname", "job.name")


class Composed(NamedTuple):
    settings: dict[str, Any]  # with references still in them
    swept: list[str]  # the overrides in hydra.sweeper.params
    multirun: bool


@contextlib.contextmanager
def composed(choices: dict[str, str], folder: Path | None) -> Iterator[Composed]:
    """`choices` names a file for some of grid, solver and cluster. Inside the block, ${hydra:...} can be resolved."""
    for group, name in choices.items():
        _check_choice(group, name, folder)
    with _own_hydra():
        tree = _compose(choices, folder)
        if not HydraConfig.initialized():
            HydraConfig.instance().set_config(tree)
        settings = _plain(tree)
        hydra = settings.pop("hydra")
        if folder:
            _warn_of_unheeded(hydra, _plain(_compose({}, folder))["hydra"])
            for group in NAMED_BY.keys() & choices.keys():
                chosen = _plain(_compose({group: choices[group]}, folder))[group]
                settings[group] = _chosen_over(settings[group], chosen)
        swept = [f"{key}={value}" for key, value in (hydra["sweeper"]["params"] or {}).items()]
        yield Composed(settings, swept, str(hydra["mode"]).endswith("MULTIRUN"))


@contextlib.contextmanager
def _own_hydra() -> Iterator[None]:
    """The caller may be a Hydra application itself, and gets its own state back."""
    with _ONE_AT_A_TIME:
        callers_hydra, callers_config = GlobalHydra.instance().hydra, HydraConfig.instance().cfg
        GlobalHydra.instance().clear()
        try:
            Plugins.instance().register(OwnFiles)
            with initialize_config_dir(str(CONFIG_DIR), job_name="cellcap", version_base="1.3"):
                yield
        finally:
            GlobalHydra.instance().hydra, HydraConfig.instance().cfg = callers_hydra, callers_config


def _compose(choices: dict[str, str], folder: Path | None) -> Any:
    overrides = [f"{'+' * (group == 'grid')}{group}={_quoted(name)}" for group, name in choices.items()]
    if folder:
        overrides.append(f"hydra.searchpath=[{_quoted(f'{OwnFiles.scheme()}://{folder}')}]")
    try:
        return compose("config", overrides, return_hydra_config=True)
    except InputError:
        raise
    except Exception as error:  # Hydra, OmegaConf and YAML share no base class.
        raise InputError("cannot read the settings: " + " ".join(str(error.__cause__ or error).split())[:400]) from None


def _quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _plain(tree: Any) -> Any:
    return OmegaConf.to_container(tree)


def _check_choice(group: str, name: str, folder: Path | None) -> None:
    def choices(root: Path | None) -> list[str]:
        return sorted(path.stem for path in (root / group).glob("*.yaml")) if root else []

    builtin, own = choices(CONFIG_DIR), choices(folder)
    if name in builtin and name in own and folder != CONFIG_DIR.resolve():
        raise InputError(f"{folder}/{group}/{name}.yaml has the name of a built-in {group}, which would win; rename it")
    if name not in builtin + own:
        if "," in name:
            raise no_axis(group)
        own_files = f" (your own is DIR/{group}/NAME.yaml, with --config-dir DIR)" if group == "grid" else ""
        raise InputError(f"there is no {group} {name}; {suggest(name, builtin + own)}{own_files}")


def _chosen_over(section: Any, chosen: Any) -> Any:
    """Hydra puts the grid's file last, but a solver or cluster that the command line names must win."""
    if not isinstance(section, dict) or not isinstance(chosen, dict):
        return section
    if chosen.get("kind") in USED_BY and chosen["kind"] != section.get("kind"):
        section = {name: value for name, value in section.items() if name in USED_BY[chosen["kind"]]}
    return section | chosen


def _warn_of_unheeded(hydra: dict[str, Any], usual: dict[str, Any]) -> None:
    before = flattened(usual)
    changed = [key for key, value in flattened(hydra).items() if value != before.get(key)]
    if unheeded := [f"hydra.{key}" for key in changed if not key.startswith(_HEEDED)]:
        warnings.warn(
            f"{', '.join(unheeded[:3])} has no effect, as a sweep writes only to out= and runs where cluster= says",
            stacklevel=2,
        )
