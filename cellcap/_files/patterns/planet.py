"""The Planet format, also called MSI: a few keywords, then two cuts with an angle and a loss on each line."""

import re
from pathlib import Path

from cellcap._base.errors import InputError
from cellcap._files.patterns.pattern import Listing
from cellcap._files.tables.cells import to_number


def parse_planet(text: str, path: Path) -> Listing:
    keywords: dict[str, str] = {}
    cuts: dict[str, list[tuple[float, float]]] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.replace('"', " ").strip().strip(",;").strip()
        if keyword := re.fullmatch(r"([A-Za-z_]+)[\s,;:=]*(.*)", line):
            name = keyword[1].upper()
            if name in cuts:
                raise InputError(f"{path}, line {number}: a second {name} cut; save one band and tilt to a file")
            keywords[name] = keyword[2]
            if name in ("HORIZONTAL", "VERTICAL"):
                cuts[name] = []
        elif cuts and line and not line.startswith(("#", "//", "`")):
            list(cuts.values())[-1].append(_angle_and_loss(line, f"{path}, line {number}"))
    if len(cuts) < 2:
        raise InputError(f"{path} lacks a HORIZONTAL or a VERTICAL cut; export the pattern in the Planet (MSI) format")
    for name, samples in cuts.items():
        count = re.match("[0-9]+", keywords[name])
        if not samples or (count and len(samples) < int(count[0])):
            raise InputError(
                f"the {name} cut of {path} has only {len(samples)} lines, so it is cut off; fetch it again"
            )
    tilt = f"{keywords.get('ELECTRICAL_TILT', '')} {keywords.get('TILT', '')}"
    return Listing(keywords.get("GAIN", ""), keywords.get("FREQUENCY", ""), tilt, cuts["HORIZONTAL"], cuts["VERTICAL"])


def _angle_and_loss(line: str, where: str) -> tuple[float, float]:
    cells = re.split(r",?[\s;]+", line) if re.search(r"[\s;]", line) else line.split(",")
    numbers = [number for number in map(to_number, cells) if number is not None and abs(number) < 1000]
    if len(cells) != 2 or len(numbers) != 2:
        raise InputError(f"{where}: expected an angle and a loss, not {line[:60]!r}; mend the line")
    return numbers[0], numbers[1]
