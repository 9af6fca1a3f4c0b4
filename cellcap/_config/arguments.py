"""The sweep's command line: Hydra's flags, and the overrides among them."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path

from cellcap._base.errors import InputError, suggest


@dataclasses.dataclass
class Arguments:
    overrides: list[str] = dataclasses.field(default_factory=list)
    folder: Path | None = None  # of the user's own config files
    config_name: str = ""  # of the primary one among them, if any
    multirun: bool = False
    show_settings: bool = False
    shown_group: str = ""


def split_arguments(arguments: Sequence[str]) -> Arguments:
    if isinstance(arguments, str) or not all(isinstance(argument, str) for argument in arguments):
        raise InputError("the overrides must be a list of texts, such as ['+grid=alpha', 'seed=1']")
    found, rest = Arguments(), iter(arguments)
    config_name = None
    for argument in rest:
        flag, _, value = argument.partition("=")
        if flag in ("--config-dir", "-cd", "--config-path", "-cp"):
            found.folder = Path(value or next(rest, "")).expanduser().resolve()
            if not found.folder.is_dir():
                raise InputError(f"{flag} {found.folder} is not a folder; give the one that holds your config files")
        elif flag in ("--config-name", "-cn"):
            config_name = value or next(rest, "")
        elif argument in ("--multirun", "-m") or argument.lstrip("+") == "hydra.mode=MULTIRUN":
            found.multirun = True
        elif flag in ("--cfg", "-c"):
            found.show_settings = True
            if (value or next(rest, "")) != "job":
                raise InputError("write --cfg job; a sweep uses none of Hydra's own settings, so there are no others")
        elif flag in ("--package", "-p"):
            found.shown_group = value or next(rest, "")
        elif argument == "--resolve":  # The settings are always shown resolved.
            continue
        elif argument.startswith("-") or ("=" not in argument and not argument.startswith("~")):
            raise InputError(f"cannot read the argument {argument!r}; {_cure_for(argument)}")
        else:
            found.overrides.append(argument)
    if (found.shown_group or "--resolve" in arguments) and not found.show_settings:
        raise InputError("--package and --resolve are for showing the settings; add --cfg job")
    if config_name is not None:
        file = _primary_config(config_name, found.folder)
        found.folder = found.folder or file.parent
        found.config_name = file.stem
    return found


def _cure_for(argument: str) -> str:
    if argument.endswith((".yaml", ".yml")) or argument.startswith("--config"):
        return "to run a config file, write --config-name FILE"
    if argument.endswith(("]", ",")):
        return "put quotes round a list that has spaces, as in 'grid.alpha=[2, 3]'"
    return "write KEY=VALUE, such as +grid=alpha or seed=1 (see --help)"


def _primary_config(name: str, folder: Path | None) -> Path:
    """With no folder, the name is a path from the current one."""
    file = Path(os.path.normpath((folder or Path.cwd()) / os.path.expanduser(name.removesuffix(".yaml") + ".yaml")))
    if not file.is_file():
        others = sorted(path.stem for path in file.parent.glob("*.yaml"))
        cure = suggest(file.stem, others) if others else "it must end in .yaml, and be in the folder of --config-dir"
        raise InputError(f"there is no file {file} for --config-name; {cure}")
    if folder and file.parent != folder:
        raise InputError(
            f"--config-name {name} is not directly in {folder}; give the file's own folder as --config-dir"
        )
    return file
