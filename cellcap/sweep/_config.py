"""From the command line's overrides to a study, through Hydra."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cellcap._errors import InputError, suggest
from cellcap.sweep._settings import ALL_SPECS, GROUPS, Study, resolve_study, unknown_setting

_PACKAGE = Path(__file__).parent.parent
# A wheel carries conf/ inside the package, and a checkout beside it.
CONFIG_DIR = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
_FILE_GROUPS = ("grid", "solver", "cluster")


def builtin_grids() -> dict[str, str]:
    """Each grid's name, and the description on its second line."""
    files = sorted((CONFIG_DIR / "grid").glob("*.yaml"))
    return {path.stem: path.read_text(encoding="utf-8").splitlines()[1].removeprefix("# ") for path in files}


def load_study(arguments: Sequence[str]) -> Study:
    overrides, folder = _split_arguments(arguments)
    keys = [override.lstrip("+").partition("=")[0] for override in overrides]
    grids = [override.partition("=")[2] for key, override in zip(keys, overrides, strict=True) if key == "grid"]
    if len(grids) > 1:
        raise InputError(f"a sweep takes one grid, not {' and '.join(grids)}; run them one after the other")
    config = _compose([_for_hydra(override, folder) for override in overrides], folder)
    _lift_sections(config)
    if grids and not config.get("grid") and not config.get("scenario"):
        raise InputError(f"the grid {grids[0]} is empty; give it an axis, such as the line 'alpha: [2, 3]'")
    study = resolve_study(config, grids[0].removesuffix(".yaml") if grids else "sweep")
    for axis in study.axes:
        if f"scenario.{axis}" in keys:
            raise InputError(f"scenario.{axis} would be ignored, as it is an axis; set 'grid.{axis}=[...]' instead")
    return study


def _lift_sections(config: dict[str, Any]) -> None:
    """Hydra nests a file under `grid` if its `# @package _global_` line is missing, or hidden by a byte-order mark."""
    nested = config.get("grid")
    for key in ("seed", "out", "sir_distribution", "scenario", "stop", "grid") if isinstance(nested, dict) else ():
        if key in config["grid"]:
            value = config["grid"].pop(key)
            both_are_sections = isinstance(value, dict) and isinstance(config.get(key), dict)
            config[key] = (
                value | config[key] if both_are_sections else value if key in GROUPS else config.get(key, value)
            )


def _split_arguments(arguments: Sequence[str]) -> tuple[list[str], Path | None]:
    if isinstance(arguments, str) or not all(isinstance(argument, str) for argument in arguments):
        raise InputError("the overrides must be a list of texts, such as ['+grid=alpha', 'seed=1']")
    overrides, folder, rest = [], None, iter(arguments)
    for argument in rest:
        flag, _, value = argument.partition("=")
        if flag in ("--config-dir", "-cd"):
            folder = Path(value or next(rest, "")).expanduser().resolve()
            if not folder.is_dir():
                raise InputError(f"--config-dir {folder} is not a folder; give the one that holds grid/")
        elif argument.startswith("-") or "=" not in argument and not argument.startswith("~"):
            raise InputError(f"cannot read {argument!r}; write KEY=VALUE, such as +grid=alpha or seed=1 (see --help)")
        else:
            overrides.append(argument)
    return overrides, folder


def _for_hydra(override: str, folder: Path | None) -> str:
    """Keys are checked here and not by Hydra, so none needs a plus, and text needs no second layer of quotes."""
    from hydra.core.override_parser.types import Quote, QuotedString

    if override.startswith("~"):
        return override
    key, _, value = override.lstrip("+").partition("=")
    if key in _FILE_GROUPS:
        _check_choice(key, value.removesuffix(".yaml"), folder)
        return f"{'+' * (key == 'grid')}{key}={value}"
    if key in GROUPS and not value.startswith("{"):
        raise InputError(f"{key} is a group of settings, not {value!r}; --help lists them")
    if key not in ALL_SPECS and key not in GROUPS and not key.startswith("grid."):
        raise unknown_setting(key)
    is_text = key in ALL_SPECS and (ALL_SPECS[key].kind is str or ALL_SPECS[key].kind is list and value[:1] != "[")
    if is_text and not re.fullmatch(r"'.*'|\".*\"", value):
        value = QuotedString("" if value == "null" else value, Quote.single).with_quotes()
    return f"++{key}={value}"


def _check_choice(group: str, name: str, folder: Path | None) -> None:
    def choices(root: Path | None) -> list[str]:
        return sorted(path.stem for path in (root / group).glob("*.yaml")) if root else []

    builtin, own = choices(CONFIG_DIR), choices(folder)
    if name in builtin and name in own and folder != CONFIG_DIR.resolve():
        raise InputError(f"{folder}/{group}/{name}.yaml has the name of a built-in {group}, which would win; rename it")
    if name not in builtin + own:
        own_files = f" (your own is DIR/{group}/NAME.yaml, with --config-dir DIR)"
        raise InputError(f"there is no {group} {name}; {suggest(name, builtin + own)}{own_files * (group == 'grid')}")


def _compose(overrides: list[str], folder: Path | None) -> dict[str, Any]:
    from hydra import compose, initialize_config_dir
    from hydra.core.global_hydra import GlobalHydra
    from hydra.core.override_parser.types import Quote, QuotedString
    from omegaconf import OmegaConf

    if folder:
        overrides = [*overrides, f"hydra.searchpath=[{QuotedString(f'file://{folder}', Quote.single).with_quotes()}]"]
    callers = GlobalHydra.instance().hydra  # The caller may be a Hydra application itself.
    GlobalHydra.instance().clear()
    try:
        with warnings.catch_warnings(), initialize_config_dir(str(CONFIG_DIR), version_base="1.3"):
            warnings.simplefilter("ignore")
            config: Any = OmegaConf.to_container(compose("config", overrides), resolve=True)
            return config
    except Exception as error:  # Hydra, OmegaConf, YAML and the codecs share no base class.
        raise InputError(_explain(error)) from None
    finally:
        GlobalHydra.instance().hydra = callers


def _explain(error: Exception) -> str:
    if override := getattr(error, "override", None):
        return f"cannot read {override.lstrip('+')!r}; a list is written 'grid.alpha=[2,3]', and odd text in quotes"
    if "Ambiguous value" in str(error):
        return "several values make an axis; write them as 'grid.alpha=[2,3]'"
    if isinstance(error, UnicodeError):
        return "a config file is not UTF-8; save it as that"
    return "cannot read the settings: " + " ".join(str(error.__cause__ or error).split())[:400]
