"""Finding the cases that lie on the same ground, so that they are compared on the same mobiles."""

import dataclasses
import logging
from typing import Any

from cellcap._base.errors import InputError
from cellcap._base.quiet import quietly
from cellcap._config.design import Design
from cellcap._scenario.cases import factored
from cellcap._scenario.derived import is_built_in, is_torus
from cellcap._scenario.ground import OWN, ground_of
from cellcap._scenario.inputs import Inputs, site_options
from cellcap._scenario.resolved import ResolvedScenario
from cellcap._scenario.scenario import Scenario
from cellcap._store.header import Header
from cellcap.radio.networks.hexagons import is_hexagonal

# What is guessed here is logged as a warning, which Python shows by default, so that a notebook's user sees it too.
log = logging.getLogger("cellcap")

# Two layouts are taken for one network, before and after a change, if this share of each one's sites is in the other.
_LEAST_SHARED = 2 / 3
_SETTINGS = ("ground", "ground_filter")


def with_shared_ground(design: Design, old: Header | None) -> Design:
    """A case takes the ground of the first earlier one that has most of its sites. A store's cases keep their own."""
    stored = old.whole_cases if old and old.cases else {}
    if not design.cases or design.axes.keys() & {"layout", *_SETTINGS}:
        return design
    whole = {case: design.fixed | dict(own) for case, own in design.cases.items()}
    earlier = {place[0]: scenario for place, scenario in old.points()} if old and stored else {}
    inputs, has_changed = Inputs(), False
    for case, settings in whole.items():
        scenario, found = design.of_case(case)[0], None
        if scenario.ground or is_built_in(scenario):
            pass
        elif case in stored:
            found = (
                {name: stored[case][name] for name in (*_SETTINGS, "site_distance_m")}
                if stored[case].get("ground")
                else None
            )
        else:
            found = _guess(case, scenario, earlier, inputs, old.inputs if old else Inputs())
        if found:
            settings.update(found)
            has_changed = True
        else:
            earlier[case] = scenario
    _warn_of_later_hexagons(design)
    whole = {
        case: {name: settings[name] for name in settings if name not in design.axes} for case, settings in whole.items()
    }
    return Design.of(*factored(whole), design.axes) if has_changed else design


def _warn_of_later_hexagons(design: Design) -> None:
    """Hexagons can be another layout's ground, but can take none themselves."""
    are_hexagons = [is_hexagonal(design.of_case(case)[0].layout) for case in design.cases]
    if not is_built_in(design.of_case(next(iter(design.cases)))[0]) and any(are_hexagons):
        case = list(design.cases)[are_hexagons.index(True)]
        log.warning(f"The case {case} has its own area and mobiles; for the others to share those, put it first.")


def _guess(
    case: str, scenario: Scenario, earlier: dict[str, Scenario], inputs: Inputs, stored: Inputs
) -> dict[str, Any] | None:
    for name, other in earlier.items():
        if ground_of(other):
            continue
        is_read_alike = site_options(other)._replace(site_filter="") == site_options(scenario)._replace(site_filter="")
        if is_torus(other) or not is_read_alike:
            reason = "one wraps around" if is_torus(other) else "their sites are read with other settings"
            log.warning(f"The cases {name} and {case} each have their own area and mobiles, as {reason}.")
            continue
        rows = None if other.site_filter == scenario.site_filter else other.site_filter
        settings: dict[str, Any] = {"ground": other.layout, "ground_filter": rows}
        if is_hexagonal(other.layout):
            settings["site_distance_m"] = other.site_distance_m
        try:
            with quietly():
                on_it = dataclasses.replace(scenario, **settings)
                resolved = ResolvedScenario(on_it, inputs.load(on_it, stored))
        except InputError:  # It lies elsewhere, or has a fault that will be told when it is read in earnest.
            continue
        if resolved.radio.ground is None:
            return None
        sites, columns = resolved.radio.ground
        shared = int((columns < sites).sum())
        if shared >= _LEAST_SHARED * max(sites, len(columns)):
            log.warning(
                f"The case {case} has {shared:,} of the {sites:,} sites of {name}, and {len(columns) - shared:,} more, "
                f"so it shares that one's area, mobiles, calls and shadowing; for its own, give it ground={OWN}."
            )
            return settings
        if shared:
            log.warning(
                f"The cases {name} and {case} have only {shared:,} site(s) in common, so each has its own mobiles; to "
                f"share them, give {case} the other's layout as its ground, and any site_filter as its ground_filter."
            )
    return None
