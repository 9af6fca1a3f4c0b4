"""A run's calls by the cell in which each began."""

from typing import TYPE_CHECKING

import numpy as np

from cellcap.traffic.events import Outcome

if TYPE_CHECKING:
    import pandas as pd

    from cellcap.traffic.planned import OutageCounts


class CellCounts:
    def __init__(self, names: list[str], outage: "OutageCounts | None") -> None:
        self.names, self.outage = names, outage
        self.calls, self.blocked = np.zeros((2, len(names)), np.int64)

    def add(self, cell: np.ndarray, outcome: np.ndarray) -> None:
        """By event. Uncovered calls belong to no cell."""
        is_blocked = (outcome == Outcome.BLOCKED.value) | (outcome == Outcome.PROVEN_BLOCKED.value)
        self.calls += np.bincount(cell[is_blocked | (outcome == Outcome.SERVED.value)], minlength=len(self.names))
        self.blocked += np.bincount(cell[is_blocked], minlength=len(self.names))

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame({"calls": self.calls, "blocked_calls": self.blocked}, pd.Index(self.names, name="cell"))
        frame["blocking"] = frame["blocked_calls"] / frame["calls"]
        if self.outage:
            frame["outage"] = self.outage.by_cell
        return frame
