"""The paper's claims beside our results, each with a verdict."""

import contextlib
from pathlib import Path

from cellcap._files.write import replacing, write_csv
from cellcap._views.results import Results
from cellcap.report._claims import CLAIMS
from cellcap.report._estimates import Lookup, NotRunError

HEADER = ["Section", "Claim", "Paper", "Ours", "95% interval", "Verdict", "Evidence"]
RULE = (
    "A claim agrees if our 95% interval overlaps what the paper's statement covers: its number ±5%, which is the "
    "paper's own precision; its percentage ±3 points; a count of colours exactly; or its side of a stated limit. "
    "Small blocking is read as at most 2%. "
    "An interval of channels runs from under the lower bound's mean to over the upper bound's. "
    "A saving between two scenarios compares their best plans, trial by trial."
)


def compare(stores: list[Results]) -> list[list[str]]:
    """A row for each claim whose scenarios some store has run."""
    find, rows = Lookup(stores), []
    for claim in CLAIMS:
        with contextlib.suppress(NotRunError):
            ours = claim.measure(find)
            value, low, high = (format(number, "z" + claim.style) for number in ours[:3])
            verdict = "agrees" if ours.low <= claim.high and ours.high >= claim.low else "differs"
            interval = f"{low} to {high}" if ours.low != ours.high else ""
            rows.append([claim.where, claim.what, claim.stated, value, interval, verdict, ours.evidence])
    return rows


def summary(rows: list[list[str]]) -> str:
    agreeing = sum(row[HEADER.index("Verdict")] == "agrees" for row in rows)
    missing = f" These stores do not cover the other {len(CLAIMS) - len(rows)}." if len(rows) < len(CLAIMS) else ""
    return f"Of {len(rows)} claims, {agreeing} agree and {len(rows) - agreeing} differ.{missing}"


def write_comparison(rows: list[list[str]], folder: Path) -> None:
    write_csv(folder / "comparison.csv", HEADER, rows)
    table = ["| " + " | ".join(row) + " |" for row in [HEADER, ["---"] * len(HEADER), *rows]]
    with replacing(folder / "comparison.md") as partial:
        lines = ["# Comparison with the paper", "", summary(rows), "", RULE, "", *table, ""]
        partial.write_text("\n".join(lines), encoding="utf-8")
