"""What came of reading a file, and the words that pin it."""

import dataclasses
import shlex
from typing import Any

from cellcap._base.fields import as_text
from cellcap._files.source import open_source
from cellcap._files.tables.table import Table
from cellcap._files.text import code_page_of
from cellcap.inspect._request import Request


@dataclasses.dataclass
class Reading:
    """Filled in as the reader goes."""

    table: Table | None = None
    notes: list[str] = dataclasses.field(default_factory=list)
    command: str = ""  # that reads the file in just this way
    drawing: tuple[Any, ...] = ()  # the name of a function in `file_figures`, which loads slowly, and its arguments


def as_settings(settings: dict[str, Any]) -> str:
    """Hydra takes text in quotes, and the shell needs a second pair."""
    words = []
    for name, value in settings.items():
        text = as_text(value)
        if shlex.quote(text) == text and not set(text) & set(",="):
            words.append(f"scenario.{name}={text}")
        elif set(text) & set("'\"\\$`!"):
            words.append(shlex.quote(f"scenario.{name}={text}"))
        else:
            words.append(f"\"scenario.{name}='{text}'\"")
    return " ".join(words)


def encoding_pins(request: Request) -> dict[str, str]:
    source = open_source(request.path, request.choices.sheet, "latin-1")
    is_text = source.kind in ("table", "json", "kml") and b"\0" not in source.data[:400]
    guessed = code_page_of(source.data) if is_text and not request.choices.encoding else ""
    pins = {"sheet": request.choices.sheet, "encoding": request.choices.encoding or guessed}
    return {name: value for name, value in pins.items() if value}
