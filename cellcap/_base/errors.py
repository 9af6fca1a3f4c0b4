"""The errors that users see as one line, and helpers for wording them."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class InputError(ValueError):
    """A setting, argument or file is wrong. The message names the cause and the cure."""


class RunError(RuntimeError):
    """The input was fine but the work failed: a full disk, a rejected job, a failing trial."""


def suggest(name: object, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    longer = [one for one in names if one.startswith(f"{name}_")]
    nearest = longer or difflib.get_close_matches(str(name), names, n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(names)}"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a dependency that only some users need, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"this needs {module}, which is not installed; run pip install '.[{extra}]' in cellcap's source folder"
        ) from None
