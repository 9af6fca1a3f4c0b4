"""What fixed allocation would give, by Erlang B."""

from collections.abc import Callable

from cellcap._scenario.scenario import Scenario
from cellcap._studies.baseline import Baseline, PointBaseline, edge_remarks, pattern_caution, reuse_of


def erlang_b_baseline(with_groups: Callable[[Scenario, int], float]) -> Baseline:
    """`with_groups` gives the study's answer for so many equal reuse groups, in case the layout's own are too many."""

    def at(scenario: Scenario, on_own_groups: float) -> PointBaseline:
        reuse = reuse_of(scenario)
        remarks = [] if scenario.policy == "fixed" else edge_remarks(scenario, reuse)
        if reuse.own <= reuse.endless:
            return PointBaseline(on_own_groups, reuse.own, [], remarks)
        return PointBaseline(with_groups(scenario, reuse.endless), reuse.own, [pattern_caution(scenario)], remarks)

    return Baseline("erlang_b", at)
