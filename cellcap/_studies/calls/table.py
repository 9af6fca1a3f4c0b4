"""The table of a study of calls."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cellcap._base.number_text import number_text, percent_text, share_text
from cellcap._studies.study import (
    REUSE,
    TRIALS,
    UNCOVERED_RANGE,
    Answer,
    Column,
    Settings,
    Table,
    values_of,
    variable_column,
)
from cellcap.traffic.policies.registry import entry_of

if TYPE_CHECKING:
    import xarray as xr


def calls_table(answer: Answer, first: Sequence[Column] = (), *notes: Callable[["xr.Dataset", Settings], str]) -> Table:
    """With a study's own `first` columns, and its own notes."""
    return Table(columns=lambda data, settings: [*first, *_columns(answer, data, settings)], notes=(*notes, _note))


def _per_call(heading: str, what: str, variable: str) -> Column:
    return variable_column(
        heading,
        f"counts {what}, per call served.",
        variable,
        lambda rate: number_text(rate, ".3f" if rate < 10 else ".1f"),
    )


def _proven(point: Mapping[str, Any]) -> str:
    """Only a policy that searches can be proven to have no chance."""
    return number_text(point["proven_share"], ".1%") if entry_of(point["policy"]).needs_graph else "-"


def _outage_range(point: Mapping[str, Any]) -> str:
    if point["policy"] != "planned" or math.isnan(point["outage_ci_low"]):
        return "-"
    return f"{percent_text(point['outage_ci_low'])} to {percent_text(point['outage_ci_high'])}"


def _columns(answer: Answer, data: "xr.Dataset", settings: Settings) -> list[Column]:
    """Those that say something in this store."""
    columns = []
    if "outage" in data:
        meaning = "is the share of the calls in progress with a link under the minimum SIR, which only a plan allows."
        columns += [
            variable_column("outage", meaning, "outage", percent_text),
            UNCOVERED_RANGE._replace(cell=_outage_range),
        ]
    if data["fixed"].notnull().any():
        columns += [
            variable_column(
                "fixed, by Erlang B",
                "is the same for fixed allocation, where that formula is exact.",
                "fixed",
                answer.text,
            ),
            REUSE,
        ]
    if any(values_of(settings, "noise")):
        columns.append(
            variable_column("uncovered", "is the share of the calls that have no link.", "uncovered_share", share_text)
        )
        columns.append(UNCOVERED_RANGE)
        if "served_erlangs" in data:
            columns.append(
                variable_column(
                    "served", "is the traffic that is covered and not blocked.", "served_erlangs", answer.text
                )
            )
    if any(values_of(settings, "speed")):
        columns += [
            variable_column(
                "dropped", "is the share of the calls served that are lost as they move.", "dropping", percent_text
            ),
            _per_call("handovers", "changes of cell", "handovers_per_call"),
            _per_call("reassigned", "the changes of channel that motion forces", "reassignments_per_call"),
        ]
    searches = any(entry_of(policy).needs_graph for policy in values_of(settings, "policy"))
    if searches or data["moves_per_call"].sum():
        columns.append(_per_call("moved", "the calls that the policy gives another channel", "moves_per_call"))
    if searches:
        columns.append(Column("proven", "is the share of the blocked calls that no search could have served.", _proven))
    return [*columns, TRIALS]


def _note(data: "xr.Dataset", settings: Settings) -> str:
    stop, sentences = settings["stop"], []
    if rare := int((data["converged"] & (data["precision"] > stop["precision"])).sum()):
        sentences.append(
            f"At {rare:,} point(s), marked floor, blocking is too rare to pin to ±{100 * stop['precision']:g}%, and is "
            f"known to within {100 * stop['floor']:g}% of the calls; lower stop.floor for more."
        )
    if "served_erlangs" in data and data["uncovered_share"].sum():
        sentences.append("Uncovered calls count in erlangs, so worse coverage raises it. Compare served instead.")
    if (worst := float(data["dropping"].fillna(0).max())) > 0:
        sentences.append(
            f"Blocking counts only new calls. {'Up to ' if data['trials'].size > 1 else ''}{percent_text(worst)} of "
            "the calls served are dropped as well, which frees their channels. "
            "The stopping rule does not watch that share."
        )
    return " ".join(sentences)
