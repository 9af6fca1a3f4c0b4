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
    sli_runs: int = setting(100, int, "The number of SLI colourings, of which the best is kept.", 1, 10**6)
    rmax_runs: int = setting(100, int, "The number of RMAX cliques, of which the best is kept.", 1, 10**6)
    setlim: int = setting(100, int, "The number of candidates at which RMAX hands over to CMAX.", 0, 10**4)
    candnum: int = setting(100, int, "The candidates that RMAX samples for each vertex that it adds.", 1, 10**6)
    cmax_steps: int = setting(
        100_000, int, "The branches that one call of CMAX may take, alone or inside RMAX.", 1, MAX_STEPS
    )
    tabu_starts: int = setting(800, int, "The neighbourhoods that the tabu search for a clique tries.", 0, 10**7)
    exact_steps: int = setting(4_000, int, "The steps of the exact search for a clique, per vertex.", 0, MAX_STEPS)
    recolor_steps: int = setting(1000, int, "The moves of the recolouring search, per vertex.", 0, MAX_STEPS)
    recolor_work: int = setting(600, int, "The millions of neighbours that those moves may weigh in all.", 0, MAX_STEPS)
    aggregate_steps: int = setting(
        25, int, "The moves of the search for a plan against summed interference, per mobile.", 0, MAX_STEPS
    )
    aggregate_total: int = setting(
        100_000, int, "The most such moves in all, as each is slow in a large network.", 0, MAX_STEPS
    )
    column_rounds: int = setting(
        0, int, "The rounds of column generation, which runs where the gap is over 2%.", 0, 10**4
    )
    column_work: int = setting(
        0, int, "The millions of steps that a round may take. A larger graph gets no rounds.", 0, 10**6
    )
    proof_work: int = setting(
        0, int, "The millions of steps of the exact search that proves a fractional bound.", 0, 10**9
    )
    packing_moves: int = setting(
        1000, int, "The moves that policy=packing may try, to make room for one call.", 0, 10**7
    )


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
