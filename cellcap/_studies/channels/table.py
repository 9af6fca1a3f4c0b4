"""The table of the study of channels."""

import math
from typing import TYPE_CHECKING

import numpy as np

from cellcap._base.number_text import number_text, share_text
from cellcap._studies.study import (
    REUSE,
    TRIALS,
    UNCOVERED_RANGE,
    Answer,
    Column,
    Settings,
    Table,
    number_column,
    values_of,
    variable_column,
)

if TYPE_CHECKING:
    import xarray as xr


def _format_of(channels: float) -> str:
    return ".2f" if channels < 20 else ".1f"


ANSWER = Answer(
    "channels",
    "channels needed",
    "is the mean number of channels in the best plans found.",
    lambda channels: number_text(channels, _format_of(channels)),
    interval_format=_format_of,
    bounds=("channels_lower", "channels_upper"),
)
_UNCOVERED = variable_column(
    "uncovered",
    "is the share of the mobiles that noise leaves with no link.",
    "mean_uncovered_share",
    share_text,
)
_RANGE = number_column(
    "range dB", "is how far a plan's powers spread, in the wider direction, on average.", "mean_power_range_db", ".1f"
)


def _dbm_text(milliwatts: float) -> str:
    return number_text(10 * math.log10(milliwatts) if milliwatts > 0 else math.nan, ".1f")


_POWERS = [
    variable_column("up dBm", "is the mean power that a mobile sends.", "mean_uplink_power_mw", _dbm_text),
    variable_column("down dBm", "is the mean power that a site sends to one.", "mean_downlink_power_mw", _dbm_text),
]
_COLUMNS = [
    number_column("gap", "is how far the lower bounds lie below the best plans, on average.", "gap", ".2%"),
    number_column("proven", "counts the trials whose two bounds met, so that their plan is optimal.", "proven", ".0f"),
    TRIALS,
    number_column(
        "fixed",
        "is what fixed allocation needs: the paper's eq. 9, or this layout's own plan if that takes fewer channels. "
        "It is known only for even demand on unshadowed hexagons, with the paper's radio.",
        "fixed",
        ".1f",
    ),
    number_column("saving", "is the share of those channels that the best plans save.", "saving", ".0%"),
    REUSE,
]


def _columns(data: "xr.Dataset", settings: Settings) -> list[Column]:
    has_noise, adapts = any(values_of(settings, "noise")), "adaptive" in values_of(settings, "power_rule")
    columns = [_UNCOVERED, UNCOVERED_RANGE] if has_noise else []
    if adapts:
        columns += [_RANGE, *_POWERS] if has_noise else [_RANGE]
    return columns + _COLUMNS


def _gap_note(data: "xr.Dataset", settings: Settings) -> str:
    """A few sentences, if the solver leaves more open than sampling may."""
    gaps, precision = data["gap"], settings["stop"]["precision"]
    is_wide = gaps > precision
    if not is_wide.any():
        return ""
    where = f"At {int(is_wide.sum()):,} of {gaps.size:,} points the gap, up to" if gaps.size > 1 else "The gap,"
    note = f"{where} {float(gaps.max()):.1%}, is wider than the precision of {100 * precision:g}%."
    kinds = values_of(settings, "interference")
    if "interference" in gaps.dims:
        kinds = [kind for kind in kinds if is_wide.sel(interference=kind).any()]
    if settings["solver"]["name"] != "tight":
        note += " More trials cannot narrow it, but solver=tight may, in a new store (out=)."
    else:
        note += " That is with solver=tight."
        if "single" in kinds:
            note += (
                " On large graphs, more solver.proof_work or solver.column_work may narrow it, in a new store (out=)."
            )
    if "aggregate" in kinds:
        note += " With summed interference much of it will stay, as the lower bound counts only pairs."
    if "adaptive" in values_of(settings, "power_rule"):
        note += " A point with adaptive powers has a lower bound for any rule of power within its limits."
    return note


def _summing_note(data: "xr.Dataset", settings: Settings) -> str:
    """Without it, the minimum SIR would be taken for a guarantee."""
    below = (data["mean_uplink_below_min"] + data["mean_downlink_below_min"]) / 2
    if not (below > 0).any():
        return ""
    extent = share_text(float(below.max()))
    return (
        "A plan meets the minimum SIR against each interferer alone. With all of them summed, "
        f"{'up to ' if below.size > 1 else ''}{extent} of the links are under it; "
        "scenario.interference=aggregate leaves none."
    )


def _loss_note(data: "xr.Dataset", settings: Settings) -> str:
    """Without it, fixed allocation would seem to be the better scheme."""
    if not (data["saving"] < 0).any():
        return ""
    return (
        "A saving can be negative, as fixed provides only for the mean number of mobiles in a cell, each against "
        "single interferers, while a plan serves all that fall there."
    )


TABLE = Table(
    columns=_columns,
    notes=(_gap_note, _summing_note, _loss_note),
    counted={"proven": lambda trials: trials["channels_lower"] == trials["channels_upper"]},
    derived={
        "saving": lambda data: 1 - data["channels"] / data["fixed"],
        # knowledge=cell is its own baseline, so its figure shows eq. 9 beside it.
        "fixed_line": lambda data: np.fmin(data["fixed"], data["fca_channels"]),
    },
    exported=(
        "channels", "channels_ci_low", "channels_ci_high", "precision", "gap", "trials", "converged", "proven",
        "fca_channels", "saving", "mean_channels_lower", "mean_rmax_clique", "mean_sli_colors", "mean_uplink_below_min",
        "mean_downlink_below_min", "mean_uncovered", "mean_uncovered_share", "fixed", "reuse",
        "uncovered_share_ci_low", "uncovered_share_ci_high", "mean_power_range_db", "mean_uplink_power_mw",
        "mean_downlink_power_mw",
    ),
)  # fmt: skip
