"""Lists of channel numbers, as people write them: `1 5 9`, `1;5;9` or `1-24,40-62`."""

import re

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_CHANNEL_NUMBER, MAX_CHANNELS
from cellcap._files.tables.cells import is_blank

_RANGE = re.compile(r"([0-9]{1,9})(?:\.00?)?(?:-([0-9]{1,9}))?")


def channel_numbers(text: str, where: str) -> list[int]:
    """In the order in which they stand."""
    if re.fullmatch("[0-9]{1,3},0[0-9]{2}", text):
        raise InputError(f"{where}: {text} may have a thousands mark; save the channels without such marks")
    numbers: list[int] = []
    tidy = "" if is_blank(text.strip()) else re.sub(r"\s*(-|–|\.\.)\s*", "-", text)
    for word in re.findall(r"""[^\s,;|/&'"()\[\]{}，、]+""", tidy):
        found = _RANGE.fullmatch(word)
        low, high = (int(found[1]), int(found[2] or found[1])) if found else (1, 0)
        if not low <= high <= MAX_CHANNEL_NUMBER:
            raise InputError(f"{where}: {word[:40]!r} is no channel; give whole numbers, as in '1 5 9' or '1-24 40-62'")
        if len(numbers) + high - low >= MAX_CHANNELS:
            raise InputError(f"{where} lists more than the limit of {MAX_CHANNELS:,} channels; list fewer")
        numbers += range(low, high + 1)
    return numbers


def as_ranges(numbers: list[int]) -> str:
    """As in `1-24 40 42`."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return " ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
