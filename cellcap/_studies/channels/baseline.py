"""The channels that fixed allocation would need."""

from cellcap._scenario.derived import count_mobiles
from cellcap._scenario.scenario import Scenario
from cellcap._studies.baseline import Baseline, PointBaseline, edge_remarks, pattern_caution, reuse_of

# Allows for rounding, where two ways of counting should give the same number.
_CLEARLY_LESS = 1 - 1e-9


def _at(scenario: Scenario, by_eq_9: float) -> PointBaseline:
    """Eq. 9, unless the layout's own plan takes fewer. With knowledge=cell, the scenario is that plan itself."""
    reuse, mobiles = reuse_of(scenario), count_mobiles(scenario, 1, 1)
    is_fixed, by_own_plan = scenario.knowledge == "cell", mobiles * reuse.own
    fixed = by_own_plan if is_fixed else min(by_eq_9, by_own_plan)
    layout_notes = []
    if reuse.own > reuse.endless:
        layout_notes.append(pattern_caution(scenario, is_fixed))
    elif by_own_plan < by_eq_9 * _CLEARLY_LESS:
        layout_notes.append(
            "So small a layout needs fewer reuse groups than eq. 9 has, and the baseline is its own plan."
        )
    remarks = []
    if is_fixed:
        remarks.append("The scenario is fixed allocation itself, so it saves nothing.")
    else:
        if fixed < mobiles * reuse.fair * _CLEARLY_LESS:
            remarks.append(
                "The column fixed is the paper's eq. 9, which allows a fraction of a reuse group; a real plan has "
                "whole ones."
            )
        remarks += edge_remarks(scenario, reuse)
    if fixed == by_eq_9:
        return PointBaseline(fixed, reuse.own, [], layout_notes + remarks)
    return PointBaseline(fixed, reuse.own, layout_notes, remarks)


BASELINE = Baseline("fca_channels", _at)
