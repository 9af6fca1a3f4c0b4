"""Which columns of a table of mobiles by sites hold levels, judged by their headings and their values."""

import collections

import numpy as np

from cellcap._files.levels.checks import wrong_sign
from cellcap._files.levels.choices import Choices
from cellcap._files.levels.marks import LEAST_FLOOR, likely_marks, shared_floor
from cellcap._files.levels.meanings import (
    ANY_MEASURE,
    MEASURES,
    is_a_summary,
    may_be_negative,
    names_a_measure,
    other_meaning,
)
from cellcap._files.tables.headings import family
from cellcap._files.tables.table import Column, Table, names_of, with_reasons

# Everything here is judged as a loss in dB, which is a received level with its sign turned.
_LEAST_LOSS = 20
_MOST_LOSS = 300
_ROWS_TO_JUDGE = 5


def sort_columns(table: Table, columns: list[Column], received: bool, choices: Choices) -> tuple[list[Column], bool]:
    """The sites, and whether their levels are against some reference, so that their size says little."""
    for column in columns:
        column.reason = _plain_reason(column, has_header=any(table.titles))
    # A site may be called Range or Radio, and neither a distance nor a label is ever so far below 0.
    by_name = [column for column in columns if column.reason and column.title and not may_be_negative(column.heading)]
    if received and (
        sites := [column for column in by_name if np.mean((column.values < -30) & (column.values > -160)) > 0.2]
    ):
        table.warn(
            f"{names_of(sites)} hold(s) levels, whatever the heading says; --skip passes over any that is no site"
        )
        for column in sites:
            column.reason = ""
    _pass_over_other_measures(table, columns)
    numeric, marks = [column for column in columns if not column.reason], choices.unheard
    losses = _heard_losses(numeric, received, marks)
    sign = -1 if received else 1
    guessed = {column: reason for column, loss in losses.items() if (reason := _own_reason(sign * loss, losses))}
    losses = {column: loss for column, loss in losses.items() if column not in guessed}
    is_relative = choices.relative or are_relative([one for one in numeric if one not in guessed], received, marks)
    if not is_relative:
        _check_sign(table, list(losses.values()), received)
        guessed |= {column: reason for column, loss in losses.items() if (reason := _size_reason(column, loss))}
        unlike = _unlike_the_rest({column: loss for column, loss in losses.items() if column not in guessed})
        guessed |= {column: reason for column, reason in unlike.items() if column.heading.quantity not in MEASURES}
    for column, reason in guessed.items():
        column.reason = reason
    if guessed:
        listed = with_reasons([column for column in columns if column in guessed])
        table.warn(f"guessed from their values that these are not sites: {listed}; --columns overrules that")
    return [column for column in columns if not column.reason], is_relative


def _pass_over_other_measures(table: Table, columns: list[Column]) -> None:
    """A row's summaries, and a second measure of the same sites."""
    free = [column for column in columns if not column.reason]
    named = [
        column for column in free if column.heading.quantity in MEASURES and column.heading.quantity not in ANY_MEASURE
    ]
    named = [column for column in named if not names_a_measure(column.heading)]
    best = min((column.heading.quantity for column in named), key=MEASURES.index, default="")
    reasons = {column: "another measure" for column in named if column.heading.quantity != best}
    reasons |= {column: "a summary" for column in free if is_a_summary(column.heading) and _lies_among(column, free)}
    for column, reason in reasons.items():
        column.reason = reason
    if reasons:
        table.warn(f"by their headings, these are not sites: {with_reasons(list(reasons))}; --columns overrules that")


def _lies_among(column: Column, columns: list[Column]) -> bool:
    """A site called Max would be the strongest or the weakest somewhere."""
    others = [other.values for other in columns if other is not column]
    if len(others) < 2:
        return False
    low, high = np.fmin.reduce(others) - 0.5, np.fmax.reduce(others) + 0.5
    return not ((column.values < low) | (column.values > high)).any()


def _heard_losses(columns: list[Column], received: bool, marks: list[float] | None) -> dict[Column, np.ndarray]:
    """Each column's values without gaps and marks, if it has any."""
    values = np.array([column.values for column in columns])
    heard = np.isfinite(values) & ~np.isin(values, [*likely_marks(values, received), *(marks or ())])
    if heard.any():
        heard &= ~np.isin(values, shared_floor(np.where(heard, values, np.nan), received))
    sign = -1 if received else 1
    return {column: sign * column.values[rows] for column, rows in zip(columns, heard, strict=True) if rows.any()}


def _plain_reason(column: Column, has_header: bool) -> str:
    if meaning := other_meaning(column.heading):
        return meaning
    if column.is_text:
        return "text"
    if column.number == 1 and has_header and not column.title:
        return "names"
    is_empty = column.cells and not any(column.cells)
    return "empty" if is_empty and not column.title else ""


def _own_reason(values: np.ndarray, table: dict[Column, np.ndarray]) -> str:
    """What no site's levels look like, whatever their reference."""
    rows, is_whole = len(next(iter(table)).values), _precision(values) == "whole"
    beyond = values[np.abs(values) > _MOST_LOSS]
    if len(beyond) > len(values) / 2 or (len(set(beyond)) > 2 and len(beyond) > len(values) / 10):
        return "too large for dB"
    counts_up = is_whole and len(values) >= max(3, rows - 2) and np.ptp(values) <= rows and (np.diff(values) > 0).all()
    if counts_up and values[0] >= 0 and (values[0] <= 1 or rows >= 8):
        return "counts up"
    is_judged = len(values) >= _ROWS_TO_JUDGE or (len(values) > 1 and _precision(values) == "fine")
    is_steady = len(values) >= 0.9 * rows and np.ptp(values) < (1 if rows >= 2 * _ROWS_TO_JUDGE else 0.2)
    if is_judged and is_steady and any(np.ptp(one) > 3 for one in table.values()):
        return "hardly varies"
    return ""


def _precision(values: np.ndarray) -> str:
    """Whole numbers, up to three decimals, or more. The slack allows for float32."""
    if (values == values.round()).all():
        return "whole"
    return "fine" if np.mean(np.abs(values - values.round(3)) > 2e-5) >= 0.6 else "coarse"


def _is_usual(loss: np.ndarray) -> bool:
    return bool(np.mean(loss > _LEAST_LOSS) >= 0.8 and np.median(loss) > 1.5 * _LEAST_LOSS)


def are_relative(columns: list[Column], received: bool, marks: list[float] | None) -> bool:
    """Most columns are too strong for real levels, and the rest are not far from that."""
    losses = _heard_losses(columns, received, marks).values()
    usual = [np.abs(loss) for loss in losses if _is_usual(loss) or _is_usual(-loss)]
    typical = np.median(np.concatenate(usual)) if usual else 0
    is_against_the_best = typical < 50 and np.all(sum(column.values == 0 for column in columns) == 1)
    varied = [loss for loss in losses if len(set(loss)) > min(len(loss) / 2, 12) and np.ptp(loss) > 10]
    unusual = sum(not _is_usual(loss) and not _is_usual(-loss) for loss in varied)
    return bool(not usual or is_against_the_best or (typical < 60 and unusual > len(usual)))


def run_past_zero(columns: list[Column], received: bool, marks: list[float] | None) -> bool:
    """Small losses whose least go below 0 dB with no jump, as those against a reference can."""
    losses = np.sort(np.concatenate([np.empty(0), *_heard_losses(columns, received, marks).values()]))
    return bool(len(losses) > 1 and losses[0] < 0 and np.median(losses) < 55 and np.diff(losses).max() < _LEAST_LOSS)


def are_alike(columns: list[Column], losses: np.ndarray) -> bool:
    """As sites are: a series by name, or with the same decimals and much the same spread."""
    if len(columns) > 1 and len({family(column.title) for column in columns}) == 1 and columns[0].title:
        return True
    heard = [loss[np.isfinite(loss)] for loss in losses.T if np.isfinite(loss).sum() > 1]
    spreads = [np.ptp(loss) for loss in heard]
    return len(set(map(_precision, heard))) == 1 and max(spreads) <= 4 * min(spreads)


def _check_sign(table: Table, losses: list[np.ndarray], received: bool) -> None:
    """Or else the coordinates beside a table of the other kind would be all that is left to read."""
    right = [loss for loss in losses if _is_usual(loss)]
    wrong = [loss for loss in losses if _is_usual(-loss)]
    if not right or (not received and len(wrong) >= len(right)):
        raise wrong_sign(table, received)


def _size_reason(column: Column, loss: np.ndarray) -> str:
    is_filled = len(loss) >= 0.6 * len(column.values)
    if np.mean(loss < 0) > 0.5 or (np.mean(loss < 0) > 0.1 and len(set(loss[loss < 0])) > 1):
        return "the wrong sign for levels"
    if loss.max() <= _LEAST_LOSS or (is_filled and not _is_usual(loss) and np.sum(loss <= 1.5 * _LEAST_LOSS) > 1):
        return "too near 0 for levels"
    return ""


def _unlike_the_rest(losses: dict[Column, np.ndarray]) -> dict[Column, str]:
    """Columns of the right size that yet differ from the others. Sites come and go, but coordinates have no gaps."""
    if len(losses) < 3:
        return {}
    gapless = [column for column, loss in losses.items() if _is_gapless(column, loss)]
    precisions = collections.Counter(map(_precision, losses.values()))
    typical = np.median([np.median(loss) for loss in losses.values()])
    strangers = named_unlike_the_rest(list(losses))
    reasons = {}
    for column in gapless:
        loss, alike = losses[column], precisions[_precision(losses[column])]
        stands_out = column in strangers or len(gapless) <= len(losses) / 2
        is_rare = alike <= 3 and (2 * alike < len(losses) or (stands_out and 2 * alike == len(losses)))
        if is_rare and len(loss) >= _ROWS_TO_JUDGE:
            reasons[column] = "decimals unlike the other columns"
        elif stands_out and np.median(loss) < 40 and typical > 55:
            reasons[column] = "always far stronger than the rest"
    return _too_orderly(losses) | reasons


def _too_orderly(losses: dict[Column, np.ndarray]) -> dict[Column, str]:
    """Labels, counters and the coordinates of a grid, which can be of just the size of levels."""
    well_heard = [loss for loss in losses.values() if len(loss) >= 2 * _ROWS_TO_JUDGE]
    if len(well_heard) < 3:
        return {}
    usual_variety = np.median([len(np.unique(loss)) for loss in well_heard])
    usual_evenness = np.quantile([_evenness(loss) for loss in well_heard], 0.25)
    usual_least = np.median([loss.min() for loss in well_heard])
    reasons = {}
    for column in _filled_without_a_floor(losses):
        loss = losses[column]
        if _evenness(loss) >= 0.75 and usual_evenness <= 0.3:
            reasons[column] = "changes in even steps"
        elif 4 * len(np.unique(loss)) <= min(usual_variety, 40):
            reasons[column] = "only a few values"
        elif np.mean(loss <= _LEAST_LOSS) >= 0.05 and len(set(loss[loss <= _LEAST_LOSS])) > 1 and usual_least > 50:
            reasons[column] = "too near 0 for levels"
    return reasons


def _filled_without_a_floor(losses: dict[Column, np.ndarray]) -> list[Column]:
    """A site that is seldom heard is orderly too: it stays at its weakest, or at a mark that other sites share."""
    modes = {column: collections.Counter(loss.tolist()).most_common(1)[0] for column, loss in losses.items()}
    shared = collections.Counter(value for column, (value, count) in modes.items() if count > len(column.values) / 4)
    filled = []
    for column, (value, count) in modes.items():
        loss, rows = losses[column], len(column.values)
        has_floor = (count > rows / 4 and shared[value] > 1) or (
            count > rows / 2 and value == loss.max() >= LEAST_FLOOR
        )
        # As an angle or a floor, 0 is a value like any other.
        zeros = np.sum(column.values == 0) if len(loss) > rows / 2 else 0
        if not has_floor and len(loss) + zeros >= max(0.95 * rows, 2 * _ROWS_TO_JUDGE):
            filled.append(column)
    return filled


def _evenness(loss: np.ndarray) -> float:
    """The share of the commonest step from one row to the next."""
    counts = np.unique(np.diff(loss).round(6), return_counts=True)[1]
    return float(counts.max(initial=0) / len(loss))


def _is_gapless(column: Column, loss: np.ndarray) -> bool:
    at_the_floor = np.sum(loss == loss.max())
    return len(loss) >= 0.95 * len(column.values) and at_the_floor <= max(1, len(loss) / 4)


def named_unlike_the_rest(columns: list[Column]) -> list[Column]:
    """Where at least half are named alike, as AP1, AP2 and so on are, the others."""
    families = collections.Counter(family(column.title) for column in columns)
    count, commonest = max((count, name) for name, count in families.items())
    is_series = "#" in commonest and count >= max(2, len(columns) / 2)
    return [column for column in columns if family(column.title) != commonest] if is_series else []
