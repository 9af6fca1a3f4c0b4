"""A user's config files, read as they were meant before Hydra composes them."""

import re
from pathlib import Path
from typing import Any

import yaml
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf

from cellcap._base.errors import InputError
from cellcap._config.interpolation import leave_to_the_shell
from cellcap._config.request import ALL_SPECS, GROUPS, no_axis
from cellcap._files.text import read_text

# What `solver: paper` and `cluster: slurm` are short for.
NAMED_BY = {"solver": "name", "cluster": "kind"}

_TOP_LEVEL = {*GROUPS, *(key for key in ALL_SPECS if "." not in key), "defaults", "hydra"}
_TEXTS = {key.split(".")[-1] for key, spec in ALL_SPECS.items() if spec.kind is str}
_TEXT_TAG, _NULL_TAG = "tag:yaml.org,2002:str", "tag:yaml.org,2002:null"


class OwnFiles(FileConfigSource):
    @staticmethod
    def scheme() -> str:
        return "cellcap"

    def load_config(self, config_path: str) -> ConfigResult:
        file = Path(self.path, self._normalize_file_name(config_path))
        text = read_text(file) if file.stat().st_size else ""
        header, content = self._get_header_dict(text), _parse(text, file)
        if config_path.startswith("grid/") and header["package"] is None:
            header["package"], content = "_global_", _with_axes_under_grid(content)
        if header["package"] == "_global_":
            _tidy_groups(content, file)
        return ConfigResult(self.provider, f"{self.scheme()}://{self.path}", OmegaConf.create(content), header)


def _parse(text: str, file: Path) -> dict[str, Any]:
    try:
        tree = yaml.compose(text)
        if not isinstance(tree, yaml.MappingNode | None):
            raise InputError(f"{file} must hold lines of KEY: VALUE, such as 'alpha: [2, 3]'")
        _keep_as_written(tree, "")
        content: Any = OmegaConf.to_container(OmegaConf.create(yaml.serialize(tree) if tree else "{}"))
    except yaml.YAMLError as error:
        cause = " ".join(str(error).replace('in "<unicode string>",', "at").split())[:300]
        cure = " (indent with spaces, not tabs)" if "'\\t'" in cause else ""
        raise InputError(f"{file} is not valid YAML{cure}: {cause}") from None
    return content


def _keep_as_written(node: Any, key: str) -> None:
    """YAML would read 12:00:00 as a number in base 60, and an account 0123 in base 8."""
    if isinstance(node, yaml.MappingNode):
        for name, value in node.value:
            _keep_as_written(value, str(name.value))
    elif isinstance(node, yaml.SequenceNode):
        for value in node.value:
            _keep_as_written(value, key)
    elif isinstance(node, yaml.ScalarNode) and node.tag != _NULL_TAG:
        if key in _TEXTS or re.fullmatch(r"[0-9]+(:[0-9]+)+(\.[0-9]*)?", node.value):
            node.tag, node.style = _TEXT_TAG, '"'
        if key == "prologue":
            node.value, node.style = leave_to_the_shell(node.value), '"'


def _with_axes_under_grid(content: dict[str, Any]) -> dict[str, Any]:
    """A grid file with no `# @package _global_` line may list its axes alone, or have sections all the same."""
    sections = {key: value for key, value in content.items() if key in _TOP_LEVEL}
    if axes := {key: value for key, value in content.items() if key not in _TOP_LEVEL}:
        sections["grid"] = axes | (sections.get("grid") or {})
    return sections


def _tidy_groups(content: dict[str, Any], file: Path) -> None:
    for group, name in NAMED_BY.items():
        if isinstance(content.get(group), list):
            raise no_axis(group)
        if isinstance(content.get(group), str):
            content[group] = {name: content[group]}
    scenario, grid = content.get("scenario"), content.get("grid")
    if isinstance(scenario, dict) and isinstance(grid, dict):
        for axis in (axis for axis in grid if scenario.get(axis) is not None):
            raise InputError(f"scenario.{axis} in {file} would be ignored, as it is an axis there too; drop one")
