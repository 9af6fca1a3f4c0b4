"""From the command line to a request: the files first, then hydra.sweeper.params, then the overrides."""

import dataclasses
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cellcap._base.errors import InputError
from cellcap._base.progress import stage
from cellcap._config.arguments import split_arguments
from cellcap._config.compose import composed
from cellcap._config.idle_settings import warn_of_idle_settings
from cellcap._config.interpolation import flattened, interpolated
from cellcap._config.keywords import keyword_overrides
from cellcap._config.overrides import Override, expand_range, key_of, read_override
from cellcap._config.request import Request, resolve_request
from cellcap._config.settings import ALL_SPECS, GROUPS, NAMED_BY, check_groups, no_axis

_FILE_GROUPS = ("grid", "solver", "cluster", "experiment")
_SWEEPER = "hydra.sweeper.params"


class Config(NamedTuple):
    values: dict[str, Any]
    name: str  # of the chosen file
    folder: Path | None  # of the user's own files
    typed: set[str]  # the keys that were given outside the files
    overrides: list[Override]  # those of the command line


def load_config(arguments: Sequence[str], keywords: Mapping[str, Any] | None = None) -> Config:
    """`keywords` are those of `run_sweep`, which come last."""
    given = split_arguments(arguments)
    choices, typed, swept = _sort_out(given.overrides, given.folder)
    if given.folder and not choices and not given.config_name:
        warnings.warn("--config-dir loads no file by itself; add +grid=, +experiment= or --config-name", stacklevel=2)
    with composed(choices, given.folder, given.config_name) as files:
        # As in Hydra, a key on the command line takes the place of the same one in the sweeper's parameters.
        by_key = {key_of(text): text for text in [*files.swept, *swept]}
        swept = [text for key, text in by_key.items() if key not in map(key_of, typed)]
        if groups := by_key.keys() & set(_FILE_GROUPS):
            raise no_axis(min(groups))
        overrides = [read_override(text, multirun=True) for text in swept]
        overrides += _read_typed(typed, given.multirun or files.multirun)
        from_python = keyword_overrides(keywords or {})
        _check_given_once([*choices, *(override.key for override in overrides)], from_python)
        # Only numbers are safe from being taken for references, and a file may refer to those.
        numbers = [override for override in from_python if type(override.value) in (int, float)]
        config = _overridden(files.settings, overrides + numbers)
        config["grid"] = {axis: expand_range(axis, values) for axis, values in config["grid"].items()}
        config = _overridden(interpolated(config), from_python)
    if "grid" in choices and not config["grid"] and not config["scenario"] and not config["cases"]:
        raise InputError(f"the grid {choices['grid']} is empty; give it an axis, such as the line 'alpha: [2, 3]'")
    name = choices.get("experiment") or choices.get("grid") or given.config_name or "sweep"
    keys = {*choices, *(key for override in overrides + from_python for key in override.settings)}
    return Config(config, name, given.folder, keys, overrides)


@stage("reading the settings")
def load_request(arguments: Sequence[str], keywords: Mapping[str, Any] | None = None) -> Request:
    config, name, folder, keys, overrides = load_config(arguments, keywords)
    request = resolve_request(config, name, folder)
    warn_of_idle_settings(request)
    for axis in request.design.axes:
        if any(f"scenario.{axis}" in override.settings for override in overrides):
            raise InputError(f"scenario.{axis} would be ignored, as it is an axis; set 'grid.{axis}=[...]' instead")
    for name in (key.removeprefix("scenario.") for override in overrides for key in override.settings):
        if config["cases"] and all(isinstance(case, dict) and name in case for case in config["cases"].values()):
            raise InputError(f"scenario.{name} would be ignored, as every case sets it; set cases.NAME.{name} instead")
    return dataclasses.replace(request, typed=frozenset(keys))


def _check_given_once(keys: list[str], from_python: list[Override]) -> None:
    for override in from_python:
        is_chosen = override.path[0] in keys and override.path[1:] == (NAMED_BY.get(override.path[0]),)
        if override.key in keys or is_chosen:
            raise InputError(f"{override.key} is given both in the list and as a keyword; drop one")


def _sort_out(overrides: list[str], folder: Path | None) -> tuple[dict[str, str], list[str], list[str]]:
    """The file that each group is to load, the overrides of single settings, and those given to Hydra's sweeper."""
    choices: dict[str, str] = {}
    typed, swept = [], []
    for text in overrides:
        key, value = key_of(text), text.partition("=")[2]
        if not text.startswith("~") and _chooses_a_file(key, value, folder):
            if key in choices and key not in NAMED_BY:
                raise InputError(f"a sweep takes one {key}, not {choices[key]} and {value}; run one after the other")
            choices[key] = value.removesuffix(".yaml")
        elif key.startswith(f"{_SWEEPER}."):
            swept.append(f"{key.removeprefix(_SWEEPER + '.')}={_unquoted(value)}")
        elif key == _SWEEPER and value.startswith("{"):
            parameters = read_override(f"scenario={value}", multirun=False).value
            swept += [f"{name}={values}" for name, values in flattened(parameters).items()]
        elif key.startswith(("hydra.", "hydra/")):
            raise InputError(f"{key} would have no effect; a sweep writes only to out=, and runs where cluster= says")
        else:
            typed.append(text)
    return choices, typed, swept


def _chooses_a_file(key: str, value: str, folder: Path | None) -> bool:
    """As in Hydra, each subfolder of the user's own is a group too, as in +scenario=town."""
    is_own_group = folder is not None and key.isidentifier() and key not in ALL_SPECS and (folder / key).is_dir()
    return key in _FILE_GROUPS or (is_own_group and not value.startswith("{"))


def _unquoted(text: str) -> str:
    is_quoted = re.fullmatch(r"'[^']*'|\"[^\"]*\"", text)
    return text[1:-1] if is_quoted else text


def _read_typed(typed: list[str], multirun: bool) -> list[Override]:
    overrides = [read_override(text, multirun) for text in typed]
    spellings: dict[str, str] = {}
    for text, override in zip(typed, overrides, strict=True):
        if override.settings and spellings.setdefault(override.key, key_of(text)) != key_of(text):
            raise InputError(f"{spellings[override.key]} and {key_of(text)} both give that axis its values; drop one")
    return overrides


def _overridden(config: dict[str, Any], overrides: list[Override]) -> dict[str, Any]:
    check_groups(config)
    for override in overrides:
        override.apply(config)
    return config | {group: config.get(group) or {} for group in GROUPS}
