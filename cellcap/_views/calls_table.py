"""The table of a study of calls."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import xarray as xr

from cellcap._base.fields import as_text
from cellcap._studies.study import values_of
from cellcap._views.results import Results, number_text, share_text
from cellcap.traffic.policies.registry import POLICIES

READING = (
    "Erlang B is given where that formula is exact for fixed allocation, and reuse is the number of groups "
    "of cells in this layout's plan. Dropped, handovers, reassigned and "
    "moved are per call served, and proven is the share of the blocked calls that no search could have served."
)


class Answer(NamedTuple):
    """A study's main variable. Its interval's ends are named after it."""

    name: str
    label: str
    text: Callable[[float], str]
    is_share: bool = False


def percent_text(share: float) -> str:
    """To three digits, but no finer than one call in a million."""
    if not share > 0:
        return number_text(share, ".0%")
    return f"{share:.{min(max(-math.floor(math.log10(share)), 1), 4)}%}"


def _erlangs_text(erlangs: float) -> str:
    return number_text(erlangs, ".1f" if erlangs >= 100 else ".2f" if erlangs >= 1 else "#.3g")


BLOCKING = Answer("blocking", "share of calls blocked", percent_text, is_share=True)
CAPACITY = Answer("erlangs", "Erlangs offered per cell at the target", _erlangs_text)


def has_motion(results: Results) -> bool:
    return any(values_of(results.settings, "speed"))


def columns(results: Results) -> dict[str, xr.DataArray]:
    return {name: results.data[name] for name in (*results.header.study.per_point, "fixed", "reuse")}


def _extras(results: Results) -> dict[str, tuple[str, Callable[[float], str]]]:
    """By heading, the further variables that say something in this store."""

    def per_call(value: float) -> str:
        return number_text(value, ".3f" if value < 10 else ".1f")

    extras: dict[str, tuple[str, Callable[[float], str]]] = {}
    if any(values_of(results.settings, "noise")):
        extras["uncovered"] = "uncovered_share", lambda share: "-" if math.isnan(share) else share_text(share)
        if "served_erlangs" in results.data:
            extras["served"] = "served_erlangs", _erlangs_text
    if has_motion(results):
        extras["dropped"] = "dropping", percent_text
        extras["handovers"] = "handovers_per_call", per_call
        extras["reassigned"] = "reassignments_per_call", per_call
    if any(POLICIES[policy].needs_graph for policy in values_of(results.settings, "policy")):
        extras["moved"] = "moves_per_call", per_call
        extras["proven"] = "proven_share", lambda share: number_text(share, ".1%")
    return extras


def rows(results: Results, answer: Answer) -> list[list[str]]:
    extras, interval = _extras(results), f"{100 * results.confidence:g}% interval"
    if results.data["fixed"].notnull().any():
        extras = {
            "fixed, by Erlang B": ("fixed", answer.text),
            "reuse": ("reuse", lambda groups: number_text(groups, ".0f")),
        } | extras
    table = [[*results.axes, answer.name, interval, *extras, "trials", ""]]
    for point in results.points(columns(results)):
        if not POLICIES[point.get("policy") or results.settings["scenario"]["policy"]].needs_graph:
            point["proven_share"] = math.nan  # Only a search can be proven hopeless.
        low, high = (answer.text(point[f"{answer.name}_ci_{end}"]) for end in ("low", "high"))
        table.append(
            [
                *(as_text(point[axis]) for axis in results.axes),
                answer.text(point[answer.name]),
                "-" if low == "-" else f"{low} to {high}",
                *(text(point[name]) for name, text in extras.values()),
                str(point["trials"]),
                _state(results, point),
            ]
        )
    return table


def _state(results: Results, point: dict[str, Any]) -> str:
    if not point["converged"]:
        return "unconverged" if point["trials"] else "not run"
    return "floor" if point["precision"] > results.settings["stop"]["precision"] else ""


def note(results: Results) -> str:
    stop, data, sentences = results.settings["stop"], results.data, []
    if rare := int((data["converged"] & (data["precision"] > stop["precision"])).sum()):
        sentences.append(
            f"At {rare:,} point(s), marked floor, blocking is too rare to pin to ±{100 * stop['precision']:g}%, and is "
            f"known to within {100 * stop['floor']:g}% of the calls; lower stop.floor for more."
        )
    if "served_erlangs" in data and results.uncovered:
        sentences.append("Uncovered calls count in erlangs, so worse coverage raises it. Compare served instead.")
    if (worst := float(data["dropping"].fillna(0).max())) > 0:
        sentences.append(
            f"Blocking counts only new calls. {'Up to ' if data['trials'].size > 1 else ''}{percent_text(worst)} of "
            "the calls served are dropped as well, which frees their channels. "
            "The stopping rule does not watch that share."
        )
    return " ".join(sentences)
