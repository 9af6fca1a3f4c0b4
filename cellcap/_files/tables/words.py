"""A heading as words of the vocabulary, however they are spaced, capitalised or run together."""

import functools
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

_LONGEST = 30
_TOKEN = re.compile(r"[\u3400-\u9fff°%]|[0-9]+|[^\W\d_\u3400-\u9fff]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
# The cheapest way through a heading has no unknown word, then cuts no token, then has the fewest words.
_UNKNOWN_COST, _CUT_COST = 1000, 0.6


@functools.cache
def vocabulary() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8"))


@functools.cache
def meanings() -> dict[str, list[str]]:
    """By word. A letter has none by itself, and an idle word has the empty one."""
    data = vocabulary()
    found = {
        letter: list[str]() for side in ("before", "after") for letters in data[side].values() for letter in letters
    }
    found |= {word: [""] for word in data["idle"].split()}
    for group in ("quantities", "qualifiers", "units", "compounds"):
        for meaning, words in data[group].items():
            found |= {word: meaning.split(", ") for word in words.split()}
    return found


@functools.cache
def _alone() -> set[str]:
    return set(vocabulary()["alone"].split())


class _Path(NamedTuple):
    cost: float
    words: list[str]


def without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.replace("º", "°").replace("˚", "°"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def split_words(text: str) -> list[str]:
    """ELECTTILT gives elect and tilt, and NCell1 gives n, cell and 1. A token is known wholly or not at all."""
    letters, spaces, ends = "", {0}, {0}
    for token in _TOKEN.findall(without_accents(text[:200])):
        for part in _CAMEL.split(token):
            letters += part.casefold()
            ends.add(len(letters))
        spaces.add(len(letters))
    best = {0: _Path(0, [])}
    for start in range(len(letters)):
        if start not in best:
            continue
        steps = _known_steps(letters, start, ends, spaces)
        if start in ends:
            end = min(end for end in ends if end > start)
            steps.setdefault(end, 1.5 if letters[start].isdigit() else _UNKNOWN_COST)
        for end, cost in steps.items():
            path = _Path(best[start].cost + cost, [*best[start].words, letters[start:end]])
            if end not in best or path.cost < best[end].cost:
                best[end] = path
    return best[len(letters)].words


def _known_steps(letters: str, start: int, ends: set[int], spaces: set[int]) -> dict[int, float]:
    """The cost of each known word that begins here, by where it ends."""
    steps = {}
    for end in range(start + 1, min(start + _LONGEST, len(letters)) + 1):
        word = letters[start:end]
        if word not in meanings():
            continue
        cuts = (start not in ends) + (end not in ends)
        is_phrase = any(start < space < end for space in spaces)
        if (cuts and (is_phrase or word in _alone())) or (cuts == 2 and len(word) == 1 and len(letters) < 7):
            continue
        steps[end] = 1 + _CUT_COST * cuts
    return steps
