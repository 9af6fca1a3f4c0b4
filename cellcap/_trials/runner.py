"""What a study asks of one trial: solved drops, or runs of calls."""

import dataclasses
from typing import TYPE_CHECKING

from cellcap._scenario.resolved import ResolvedScenario
from cellcap._trials.streams import RandomStreams
from cellcap.graph.budgets import Solver

if TYPE_CHECKING:
    from cellcap._trials.call_run import Calls
    from cellcap._trials.trial import Trial


@dataclasses.dataclass
class Runner:
    """`replay` hands a study a subclass that checks all that passes through it, and so it can replay any study.

    The methods import late, so that a sweep's driver need not load numba.
    """

    streams: RandomStreams
    solver: Solver

    def solve_drop(self, resolved: ResolvedScenario) -> "Trial":
        from cellcap._trials.trial import simulate

        return simulate(resolved, self.streams, self.solver)

    def run_calls(self, resolved: ResolvedScenario) -> "Calls":
        from cellcap._trials.call_run import count_calls

        return count_calls(resolved, self.streams, self.solver)
