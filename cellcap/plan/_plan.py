"""A plan with its figures, and its files."""

import math
import os
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cellcap._base.errors import InputError
from cellcap._base.number_text import number_text, percent_text
from cellcap._files.plans.channels import as_ranges
from cellcap._files.write import make_folder, printable, write_columns
from cellcap._views.geojson import write_points
from cellcap.plan._basis import Assessment, Basis
from cellcap.plan._map import write_map
from cellcap.planning.planner import Answer
from cellcap.planning.problem import Assignment

if TYPE_CHECKING:
    import pandas as pd

_FILES = _TABLE, _LAYER, _MAP = "cells.csv", "cells.geojson", "map.html"
_FAULTS_SHOWN = 10


class Existing(NamedTuple):
    """The plan that a new one started from."""

    removed: Assignment  # by cell, the channels that the new one lacks
    added: Assignment
    faults: int
    assessment: Assessment | None  # None if it lacks some cells


def check_folder(folder: Path, inputs: list[Path]) -> None:
    for path in (folder / name for name in _FILES):
        if path.exists() and any(path.samefile(file) for file in inputs):
            raise InputError(f"the new plan would replace {path}, which it is made from; give another folder as --out")
    existing = next(one for one in (folder, *folder.absolute().parents) if one.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"cannot write to {folder}, as {existing} is no folder of yours; give another as --out")


class Plan:
    """Which channels go on which cell, and how well that works, as `make_plan` returns it.

    - `plan`: By each cell's name, its channels. In a COST 259 scenario the first is the control channel.
    - `channels`: How many channels it needs or was given. Of a plan that was only checked, how many it uses.
    - `lower`: Where the fewest channels were sought, a number, counted from the lowest channel, that no plan with these
      carriers and separations can go under; or None. It takes no account of outage.
    - `reason`: The proof of that, in words; or None.
    - `figures`: A dictionary with those of `cost`, `blocking` and `outage` that apply. One that was measured on calls
      has its 95% interval as `NAME_ci_low` and `NAME_ci_high`.
    - `violations`: Each rule that it breaks, as a sentence. Only a plan of your own, or a few changes to it, has any.
    - `misses`: Each target that it is shown to miss, as a sentence.
    """

    plan: dict[str, list[int]]
    channels: int
    lower: int | None
    reason: str | None
    figures: dict[str, float]
    violations: list[str]
    misses: list[str]

    def __init__(
        self,
        basis: Basis,
        answer: Answer,
        assessment: Assessment,
        violations: list[str],
        existing: Existing | None,
        is_fewest: bool,
    ) -> None:
        self._basis, self._answer, self._assessment, self._existing = basis, answer, assessment, existing
        self.plan, self.channels = dict(zip(basis.names, answer.plan, strict=True)), len(answer.channels)
        self.lower, self.reason = answer.lower, answer.proof.reason if answer.proof else None
        self.figures, self.violations, self.misses = assessment.figures, violations, list(assessment.misses)
        self._is_fewest = is_fewest
        if not answer.meets_target and self.misses:
            self.misses.append("No plan that was found on all these channels meets it; add channels, or ease it.")

    def __repr__(self) -> str:
        return f"<Plan of {self.channels:,} channels for {len(self.plan):,} cells>"

    @property
    def span(self) -> int:
        """Its highest channel less its lowest."""
        used = [channel for own in self.plan.values() for channel in own]
        return max(used, default=0) - min(used, default=0)

    @property
    def changes(self) -> int | None:
        """The carriers whose channel is new to their cell, if it started from an existing plan."""
        return sum(map(len, self._existing.added)) if self._existing else None

    @property
    def is_sound(self) -> bool:
        """Whether it keeps every rule, and misses no target that its number of channels was chosen for."""
        return not self.violations and not (self._is_fewest and self.misses)

    @property
    def _columns(self) -> dict[str, list[Any]]:
        plan, measured = self._answer.plan, dict(self._assessment.columns)
        columns: dict[str, list[Any]] = {"cell": self._basis.names}
        if self._basis.masts and self._basis.masts != self._basis.names:
            columns["mast"] = self._basis.masts
        if "load" in measured:
            columns["load"] = measured.pop("load")
        columns |= {"carriers": list(map(len, plan)), "channels": _as_texts(plan)}
        if self._existing:
            columns |= {"removed": _as_texts(self._existing.removed), "added": _as_texts(self._existing.added)}
        return {name: list(map(_rounded, values)) for name, values in (columns | measured).items()}

    @property
    def table(self) -> "pd.DataFrame":
        """A pandas DataFrame with a row for each cell, by its name, as in `cells.csv`."""
        import pandas as pd

        return pd.DataFrame(self._columns).set_index("cell")

    def to_dict(self) -> dict[str, Any]:
        """What `cellcap plan --json` prints."""
        found: dict[str, Any] = {"channels": self.channels, "span": self.span}
        if self.lower is not None:
            cells = self._answer.proof.cells if self._answer.proof else []
            found |= {
                "lower": self.lower,
                "optimal": self.lower == self.channels,
                "reason": self.reason,
                "proof": cells,
            }
        found |= _as_json(self.figures) | {"violations": self.violations, "misses": self.misses}
        if self._existing:
            before = _as_json(self._existing.assessment.figures) if self._existing.assessment else None
            found |= {"changes": self.changes, "before": before}
        return found | {"plan": self.plan}

    def summary(self) -> str:
        """What `cellcap plan` prints."""
        carriers, numbers = sum(map(len, self.plan.values())), as_ranges(self._answer.channels.tolist())
        used = len({channel for own in self.plan.values() for channel in own})
        unused = f", of which it uses {used:,}" if used < self.channels else ""
        lines = [
            f"{len(self.plan):,} cells with {carriers:,} carriers, by {self._basis.source}.",
            f"Channels: {self.channels:,} ({textwrap.shorten(numbers, 70)}){unused}, with a span of {self.span:,}.",
            *self._bound_lines(),
            *self._rule_lines(),
            *self._change_lines(),
            *self._assessment.lines,
            *self.misses,
        ]
        return "\n".join(textwrap.fill(printable(line), 120, subsequent_indent="  ") for line in lines)

    def _bound_lines(self) -> list[str]:
        if self.lower is None or self.reason is None or not self._answer.meets_target:
            return []
        if self.lower == self.channels:
            return [f"No plan fits in fewer from the lowest channel up, as {self.reason}."]
        if "outage" in self.figures:
            return [f"None on fewer was found to meet the targets. The separations alone need {self.lower:,} or more."]
        return [f"Lower bound: {self.lower:,} channels, as {self.reason}. The least possible lies between the two."]

    def _rule_lines(self) -> list[str]:
        if not self.violations:
            return ["Verified: every cell has its carriers, on channels that it may use, and every separation is kept."]
        more = len(self.violations) - _FAULTS_SHOWN
        shown = [f"  {fault}" for fault in self.violations[:_FAULTS_SHOWN]]
        return [
            f"It breaks {len(self.violations):,} rule(s):",
            *shown,
            *([f"  and {more:,} more, which --json lists"] if more > 0 else []),
        ]

    def _change_lines(self) -> list[str]:
        if not (old := self._existing):
            return []
        cells = sum(bool(lost or gained) for lost, gained in zip(old.removed, old.added, strict=True))
        line = f"Changes: {self.changes:,} carrier(s) in {cells:,} cell(s)."
        if old.assessment:
            figures = old.assessment.figures
            had = [f"{percent_text(figures[name])} {name}" for name in ("blocking", "outage") if name in figures]
            had = had or [f"a cost of {number_text(figures[name], '.6g')}" for name in figures if name == "cost"]
            line += f" Before them it had {', '.join([*had, f'{old.faults:,} broken rule(s)'])}."
        return [line]

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write `cells.csv`, and where the cells have places `map.html` and `cells.geojson`. Returns their paths."""
        folder, columns, places = Path(folder).expanduser(), self._columns, self._basis.places
        make_folder(folder)
        write_columns(folder / _TABLE, columns)
        written = [folder / _TABLE]
        if places:
            x, y = places.positions.T.tolist()
            if places.resolved:
                north = places.resolved.sheet.get("north_deg", 0)
                azimuths = {"azimuth_deg": ((places.azimuth_deg - north).round(6) % 360).tolist(), "x": x, "y": y}
                written += write_points(places.resolved, {folder / _LAYER: columns | azimuths})
            write_map(folder / _MAP, places, columns, self.summary())
            written.append(folder / _MAP)
        for name in (_LAYER, _MAP):  # One that is left from another plan would pass for this one's.
            if folder / name not in written and _is_ours(folder / name):
                (folder / name).unlink()
        return written


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        start = file.read(2000)
    return b"<title>cellcap plan</title>" in start or (b'"properties": {"cell": ' in start and b'"carriers": ' in start)


def _as_texts(plan: Assignment) -> list[str]:
    return [" ".join(map(str, own)) for own in plan]


def _rounded(value: Any) -> Any:
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _as_json(figures: dict[str, float]) -> dict[str, float | None]:
    return {name: float(f"{value:.12g}") if math.isfinite(value) else None for name, value in figures.items()}
