"""Blocking by cell, which a sweep keeps with `by_cell=true`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cellcap._studies.calls.shares import score_interval
from cellcap._studies.study import Dimension, Record, Settings, Variable

if TYPE_CHECKING:
    from cellcap._trials.call_run import Calls


def cell_variables(settings: Settings) -> dict[str, Variable]:
    """They are as long as the store's largest network, and have 0 beyond a smaller one's cells."""
    if not settings.get("by_cell"):
        return {}
    cell = Dimension("cell", "the cell's number, from 0", "", np.arange(float(settings.get("cells", 1))))
    return {
        "cell_calls": Variable("covered calls that began in the cell", along=cell),
        "cell_blocked_calls": Variable("those of them that got no channel", along=cell),
    }


def cell_record(settings: Settings, calls: "Calls") -> Record:
    if not settings.get("by_cell"):
        return {}
    counts = calls._by_cell
    padding = (0, settings["cells"] - len(counts.names))
    return {"cell_calls": np.pad(counts.calls, padding), "cell_blocked_calls": np.pad(counts.blocked, padding)}


def shares_by_cell(calls: np.ndarray, lost: np.ndarray, confidence: float) -> np.ndarray:
    """From counts by trial and cell: three rows, the share over all trials and its interval. NaN where no call came."""
    trials, mean_calls = len(calls), calls.mean(axis=0)
    share = lost.mean(axis=0) / np.maximum(mean_calls, 1e-300)
    # A ratio of two means, made linear in each trial's counts
    variance: Any = (((lost - share * calls) / np.maximum(mean_calls, 1e-9)) ** 2).sum(axis=0) / max(trials - 1, 1)
    cells = zip(share.tolist(), variance.tolist(), mean_calls.tolist(), strict=True)
    return np.array([score_interval(mean, spread, trials, count, confidence) for mean, spread, count in cells]).T
