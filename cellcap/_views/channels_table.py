"""The table of the study of channels."""

import numpy as np
import xarray as xr

from cellcap._base.fields import as_text
from cellcap._views.results import Results, number_text, share_text

READING = (
    "Channels is the mean of the best plans found. The gap is how far the lower bounds lie below those plans, and "
    "proven counts the trials with none. Fixed is eq. 9, or this layout's own plan if that takes fewer channels, "
    "and the saving is on that. Reuse is the number of groups of cells in that plan."
)
_AS_STORED = ["channels", "channels_ci_low", "channels_ci_high", "precision", "gap", "trials", "converged"]
_AS_STORED += ["proven", "fca_channels", "saving"]
_AVERAGED = ["channels_lower", "rmax_clique", "sli_colors", "uplink_below_min", "downlink_below_min"]


def columns(results: Results) -> dict[str, xr.DataArray]:
    found = {name: results.data[name] for name in _AS_STORED}
    found |= {f"mean_{name}": results.data[f"mean_{name}"] for name in _AVERAGED}
    if "mean_uncovered" in results.data:
        found["mean_uncovered"] = results.data["mean_uncovered"]
        found["mean_uncovered_share"] = results.data["mean_uncovered_share"]
    return found | {"fixed": results.data["fixed"], "reuse": results.data["reuse"]}


def rows(results: Results) -> list[list[str]]:
    interval = f"{100 * results.confidence:g}% interval"
    uncovered = ["uncovered"] if "mean_uncovered" in results.data else []
    table = [
        [*results.axes, "channels", interval, *uncovered, "gap", "proven", "trials", "fixed", "saving", "reuse", ""]
    ]
    for point in results.points(columns(results)):
        style = ".2f" if point["channels"] < 20 else ".1f"
        low, high = (number_text(np.maximum(point[f"channels_ci_{end}"], 0), style) for end in ("low", "high"))
        table.append(
            [
                *(as_text(point[axis]) for axis in results.axes),
                number_text(point["channels"], style),
                "-" if low == "-" else f"{low} to {high}",
                *(share_text(point["mean_uncovered_share"]) if point["trials"] else "-" for _ in uncovered),
                number_text(point["gap"], ".2%"),
                str(point["proven"]),
                str(point["trials"]),
                number_text(point["fixed"], ".1f"),
                number_text(point["saving"], ".0%"),
                number_text(point["reuse"], ".0f"),
                "" if point["converged"] else "unconverged" if point["trials"] else "not run",
            ]
        )
    return table


def gap_note(results: Results) -> str:
    """A few sentences, if the solver leaves more open than sampling may."""
    gaps, precision = results.data["gap"].transpose(*results.axes).values.ravel(), results.settings["stop"]["precision"]
    wide = np.flatnonzero(gaps > precision)
    if len(wide) == 0:
        return ""
    where = f"At {len(wide):,} of {len(gaps):,} points the gap, up to" if len(gaps) > 1 else "The gap,"
    note = f"{where} {gaps[wide].max():.1%}, is wider than the precision of {100 * precision:g}%."
    kinds = {results.header.scenario(point).interference for point in wide.tolist()}
    if results.settings["solver"]["name"] != "tight":
        note += " More trials cannot narrow it, but solver=tight may, in a new store (out=)."
    elif "single" in kinds:
        note += " That is with solver=tight. On large graphs, more solver.proof_work or solver.column_work may narrow"
        note += " it, in a new store (out=)."
    else:
        note += " That is with solver=tight."
    if "aggregate" in kinds:
        note += " With summed interference much of it will stay, as the lower bound counts only pairs."
    return note
