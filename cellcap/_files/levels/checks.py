"""From columns of levels to losses, and what is implausible in them."""

import logging
import re
import warnings
from typing import NamedTuple

import numpy as np

from cellcap._base.errors import InputError
from cellcap._files.levels.marks import find_marks, likely_marks
from cellcap._files.levels.sheet import Column, Sheet

log = logging.getLogger("cellcap")


class LossTable(NamedTuple):
    loss_db: np.ndarray  # NaN where a site is not heard
    mobiles: list[str]
    sites: list[str]
    is_rsrp: bool = False


def wrong_sign(sheet: Sheet, received: bool) -> InputError:
    for column in sheet.columns:  # the levels may be there after all, written as accountants write debts
        for row, cell in enumerate(column.cells[:20]):
            if re.fullmatch(r"\([0-9.,]+\)|[0-9.,]+-", cell):
                return InputError(f"{sheet.where(row, column)}: {cell!r} is not a number; write a minus sign in front")
    if received:
        return InputError(
            f"the levels in {sheet.path} are positive; drop --received-dbm if they are losses in dB, or convert them "
            "to dBm if they are percentages or steps such as RxLev"
        )
    return InputError(
        f"the levels in {sheet.path} are negative, so they are received levels; add --received-dbm, "
        "or name the columns of losses with --columns"
    )


def losses_in(
    sheet: Sheet, columns: list[Column], received: bool, marks: list[float] | None, is_relative: bool
) -> np.ndarray:
    """Rows by columns, with NaN for not heard. `marks` are the user's, or None to have them guessed."""
    if (words := np.column_stack([column.is_word for column in columns])).any():
        row, place = np.argwhere(words)[0]
        raise InputError(
            f"{sheet.where(row, columns[place])}: {columns[place].text(row)!r} is not a number; "
            "leave an unheard site's cell empty, or pass over the column with --skip"
        )
    values = np.column_stack([column.values for column in columns])
    for mark in find_marks(values, received, is_relative) if marks is None else marks:
        marked = np.isclose(values, mark, rtol=1e-7, atol=0)
        values[marked] = np.nan
        finding = f"{mark:.10g} means not heard, in {marked.sum():,} of {marked.size:,} cells"
        if marks is None:
            warnings.warn(f"{sheet.path}: guessed that {finding}; --unheard overrules that", stacklevel=2)
        else:
            log.info(f"{sheet.path.name}: {finding}.")
    if np.isnan(values).all():
        raise InputError(f"no mobile in {sheet.path} hears any site; check the table, or set --unheard")
    if _have_the_wrong_sign(values, received, is_relative):
        raise wrong_sign(sheet, received)
    losses = -values if received else values
    _check_range(sheet, columns, losses, received, is_relative)
    return losses


def _have_the_wrong_sign(values: np.ndarray, received: bool, is_relative: bool) -> bool:
    if not received:
        return bool(np.nanmax(values) <= 0)
    if np.nanmedian(values) <= 0:
        return False
    # A mark that the user left out can outnumber the levels. The check of their range then names it.
    unmarked = values[np.isfinite(values) & ~np.isin(values, likely_marks(values, received))]
    is_owed_to_marks = not is_relative and len(unmarked) > 0 and np.median(unmarked) < 0
    return not is_owed_to_marks


def _check_range(sheet: Sheet, columns: list[Column], losses: np.ndarray, received: bool, is_relative: bool) -> None:
    impossible, doubtful = np.abs(losses) >= 999, np.abs(losses) > 250
    if not is_relative:
        impossible |= losses < -20
        doubtful |= (losses < 0) | (losses > 170) if received else losses < 10
    for wrong in (impossible, doubtful):
        if wrong.any():
            row, place = np.argwhere(wrong)[0]
            others = f", nor are {wrong.sum() - 1:,} more" if wrong.sum() > 1 else ""
            message = (
                f"{sheet.where(row, columns[place])}: {columns[place].text(row)} is no plausible "
                f"{'level in dBm' if received else 'loss in dB'}{others}; mend it, name the marks for not heard "
                "with --unheard, or pass over the column with --skip"
            )
            if wrong is impossible:
                raise InputError(message)
            warnings.warn(message, stacklevel=2)


def warn_of_suspicious_result(sheet: Sheet, table: LossTable) -> None:
    mobiles, heard = len(table.mobiles), np.isfinite(table.loss_db)
    served = np.bincount(np.nanargmin(table.loss_db, axis=1))
    if mobiles > 1 and served.max() >= (mobiles if mobiles < 20 else 0.9 * mobiles):
        warnings.warn(
            f"{sheet.path}: {table.sites[served.argmax()]} serves {served.max():,} of {mobiles:,} mobiles, so each of "
            "them needs its own channel; if it is not a transmitter, pass over it with --skip",
            stacklevel=2,
        )
    elif (alone := (heard.sum(axis=1) == 1).sum()) > mobiles / 2:
        warnings.warn(
            f"{sheet.path}: {alone:,} of {mobiles:,} mobiles hear one site only, which says nothing of the "
            "interference there; the bounds are too low if weaker sites went unrecorded",
            stacklevel=2,
        )
