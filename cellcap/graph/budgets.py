"""The solvers' budgets. They count steps, never seconds, so a result does not depend on the machine."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from cellcap._base.errors import InputError, suggest
from cellcap._base.fields import Section, setting

MAX_STEPS = 10**12


@dataclasses.dataclass(frozen=True, kw_only=True)
class Solver(Section):
    _prefix = "solver."

    name: str = setting("refined", str, "The preset that the other values start from.")
    sli_runs: int = setting(100, int, "SLI colourings; the best is kept.", 1, 10**6)
    rmax_runs: int = setting(100, int, "RMAX cliques; the best is kept.", 1, 10**6)
    setlim: int = setting(100, int, "RMAX hands over to CMAX at this many candidates.", 0, 10**4)
    candnum: int = setting(100, int, "Candidates that RMAX samples for each vertex it adds.", 1, 10**6)
    cmax_steps: int = setting(100_000, int, "Branches of one CMAX call, alone or inside RMAX.", 1, MAX_STEPS)
    tabu_starts: int = setting(800, int, "Neighbourhoods that the tabu clique search tries.", 0, 10**7)
    exact_steps: int = setting(4_000, int, "Steps of the exact clique search, per vertex.", 0, MAX_STEPS)
    recolor_steps: int = setting(1000, int, "Moves of the recolouring search, per vertex.", 0, MAX_STEPS)
    recolor_work: int = setting(600, int, "Millions of neighbours that those moves may weigh in all.", 0, MAX_STEPS)
    aggregate_steps: int = setting(25, int, "Moves of the aggregate-interference search, per mobile.", 0, MAX_STEPS)
    aggregate_total: int = setting(
        100_000, int, "The most such moves in all; each is slow in a large network.", 0, MAX_STEPS
    )
    column_rounds: int = setting(0, int, "Rounds of column generation, where the gap is over 2%.", 0, 10**4)
    column_work: int = setting(0, int, "Millions of steps that a round may take; a larger graph gets none.", 0, 10**6)
    proof_work: int = setting(0, int, "Millions of steps of the exact search that proves a fractional bound.", 0, 10**9)
    packing_moves: int = setting(1000, int, "Moves of policy=packing's search, for one call.", 0, 10**7)


PRESETS = {
    "paper": Solver(name="paper", tabu_starts=0, exact_steps=0, recolor_steps=0),
    "refined": Solver(),
    "thorough": Solver(
        name="thorough",
        tabu_starts=3000,
        exact_steps=150_000,
        recolor_steps=20_000,
        recolor_work=7500,
        aggregate_steps=250,
        aggregate_total=1_000_000,
        packing_moves=10_000,
    ),
    "tight": Solver(name="tight", column_rounds=40, column_work=100, proof_work=500),
}


def resolve_solver(solver: str | Mapping[str, Any] | Solver) -> Solver:
    """A preset by its name, or a mapping of budgets on top of the preset that its `name` picks."""
    if isinstance(solver, Solver):
        return solver
    changes = solver if isinstance(solver, Mapping) else {"name": solver}
    name = str(changes.get("name", "refined"))
    if name not in PRESETS:
        raise InputError(f"there is no solver {name}; {suggest(name, PRESETS)}")
    return Solver._from_mapping({**dataclasses.asdict(PRESETS[name]), **changes})
