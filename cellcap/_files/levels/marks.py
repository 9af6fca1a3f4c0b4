"""Numbers that stand for "not heard"."""

import numpy as np

# What loggers write for no reading, with either sign: round numbers, runs of nines and the ends of integer types.
_ROUND = [100, 127, 128, 200, 255, 256, 300, 500, 1000, 32767, 32768, 65535, 2**31 - 1, 2**31]
_NINES = [99, 999, 999.9, 999.99, 9999, 99999, 999999]
_GAP_DB = 20
LEAST_FLOOR = 90


def _could_be_measured(values: np.ndarray, received: bool) -> np.ndarray:
    return (values > -200) & (values < -1) if received else (values > 0) & (values < 200)


def _is_customary(values: np.ndarray) -> np.ndarray:
    return np.isin(np.abs(values), _ROUND + _NINES) | np.isin(values, (0, -1)) | (np.abs(values) >= 1e20)


def likely_marks(values: np.ndarray, received: bool) -> list[float]:
    """Numbers that must not count against a column while it is still open which columns hold levels."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    likely = _is_customary(distinct) | (counts >= max(3, counts.sum() / 10))
    return distinct[likely & ~_could_be_measured(distinct, received)].tolist()


def shared_floor(values: np.ndarray, received: bool) -> list[float]:
    """`values` has a row for each column. A floor is the weakest value of several, and fills much of them."""
    losses = np.where(np.isfinite(values), -values if received else values, -np.inf)
    weakest = losses.max(axis=1)
    counts = (losses == weakest[:, None]).sum(axis=1)
    for floor in np.unique(weakest[weakest >= LEAST_FLOOR])[::-1]:
        sharing = counts[weakest == floor]
        if len(sharing) > 1 and sharing.sum() >= max(4, len(sharing) * values.shape[1] / 4):
            return [float(-floor if received else floor)]
    return []


def find_marks(values: np.ndarray, received: bool, is_relative: bool) -> list[float]:
    """`values` are all the table's levels. Those that are relative to some reference may have any sign."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    odd = np.isin(distinct, likely_marks(values, received))
    if odd.all():
        return distinct.tolist()
    low, high = distinct[~odd][[0, -1]]
    gap = np.maximum(low - distinct, distinct - high)
    if is_relative:
        marked = odd & ((gap >= _GAP_DB) | (counts > counts.sum() / 2))
    else:
        # A stray reading beside a mark does not undo it, and a very strong signal can reach 0 dBm.
        marked = odd & ((gap >= _GAP_DB / 2) | (counts >= counts.sum() / 20) | (np.abs(distinct) >= 999))
    marks = distinct[marked].tolist() + _floor(distinct[~marked], counts[~marked], received)
    has_no_gaps = not marks and np.isfinite(values).all()
    return _heap_at_the_end(distinct, counts, received) if has_no_gaps else sorted(marks)


def _floor(distinct: np.ndarray, counts: np.ndarray, received: bool) -> list[float]:
    """A weak value that is far more common than measurement would make it."""
    if len(distinct) < 2:
        return []
    commonest, runner_up = np.argsort(counts, kind="stable")[[-1, -2]]
    count, share = counts[commonest], counts[commonest] / counts.sum()
    loss = -distinct if received else distinct
    weaker = counts[loss > loss[commonest]].sum() / (counts.sum() - count)
    stands_out = count >= 3 * counts[runner_up] and count >= 4 and len(distinct) > 4
    is_common = (stands_out and share >= 0.05) or (count >= 4 and share > 0.5)
    is_floor = loss[commonest] >= LEAST_FLOOR and weaker <= 0.1 and is_common
    is_filler = stands_out and (share > 0.5 or (share >= 0.2 and abs(distinct[commonest]) in (99, 100)))
    return [float(distinct[commonest])] if is_floor or is_filler else []


def _heap_at_the_end(distinct: np.ndarray, counts: np.ndarray, received: bool) -> list[float]:
    """A floor that fills little of a table. Measured levels thin out towards the weakest, with no gap."""
    if len(distinct) < 2:
        return []
    loss = -distinct if received else distinct
    before, last = np.argsort(loss)[-2:]
    gap = loss[last] - loss[before]
    stands_apart = gap >= _GAP_DB / 2 or (gap >= 2 and counts[last] >= 1.5 * np.median(counts))
    is_heap = counts[last] >= max(4, counts.sum() / 20) and loss[last] >= LEAST_FLOOR
    return [float(distinct[last])] if is_heap and stands_apart else []
