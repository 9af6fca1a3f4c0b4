"""Refusing a scenario that has no meaning, or is too large, with the reason."""

import math
from collections.abc import Mapping
from typing import Any

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_COPIED_LOSSES, MAX_HOPS, MAX_LOSSES, MAX_SITES, MAX_VERTICES, MAX_WAITING_HOPS
from cellcap._files.plans.channels import channel_numbers
from cellcap._scenario import derived, needs
from cellcap._scenario.declaration import ScenarioSpec
from cellcap._scenario.derived import AnyScenario, is_for_calls
from cellcap._scenario.positions import is_positions
from cellcap.radio.networks.hexagons import count_hexagons, hexagon_shape, is_hexagonal
from cellcap.radio.networks.poisson import POISSON
from cellcap.traffic.policies.registry import entry_of

_OF_A_FILE = (
    "site_filter",
    "coordinates",
    "crs",
    "sheet",
    "encoding",
    "merge_distance",
    "site_id",
    "sectors_from_file",
)


class IdleSettingError(InputError):
    """A setting has no effect beside the others. In a grid, that may be so at only some points."""

    name = ""


def validate(scenario: AnyScenario, specs: Mapping[str, ScenarioSpec]) -> None:
    _check_adaptive(scenario)
    _check_paper(scenario)
    if is_hexagonal(scenario.layout):
        _check_hexagons(scenario)
    _check_poisson(scenario)
    for name, spec in specs.items():
        if spec.needs and (value := getattr(scenario, name)) != getattr(type(scenario), name):
            check_needs(scenario, name, value, spec)
    _check_radio(scenario)
    _check_own_layout(scenario)
    _check_demand(scenario)
    _check_plan(scenario)
    if scenario.speed > MAX_HOPS * scenario.hop_length:
        raise InputError(
            f"at scenario.speed={scenario.speed:g}, a mean call makes over {MAX_HOPS} hops; lower it, as it is in cell "
            "radii per mean call, or raise scenario.hop_length, which misses more reassignments and drops"
        )


def check_needs(scenario: AnyScenario, name: str, value: Any, spec: ScenarioSpec) -> None:
    """Whether the setting could have this value in this scenario."""
    for need in spec.needs:
        if need.is_met(scenario) or (need.allows_zero and value == 0):
            continue
        if need.otherwise == "refuse":
            raise InputError(f"scenario.{name} is for {need.text}, which this scenario does not have; drop it")
        if need.otherwise == "drop":
            error = IdleSettingError(f"scenario.{name} has no effect without {need.text}; set that too, or drop it")
            error.name = name
            raise error


def _check_adaptive(scenario: AnyScenario) -> None:
    if not derived.is_adaptive(scenario):
        return
    if derived.is_planned(scenario):
        raise InputError(
            "a fixed plan is made and judged for powers that follow from the losses, which those of "
            "power_rule=adaptive do not; use power_control, or run a sweep with a policy other than planned"
        )
    if scenario.knowledge != "exact":
        raise InputError("power_rule=adaptive measures the true interference; use knowledge=exact")
    if scenario.interference != "aggregate":
        raise InputError(
            "power_rule=adaptive meets the minimum SIR against the sum of a link's interferers; add "
            "scenario.interference=aggregate, which also makes the comparison with other rules fair"
        )


def _check_paper(scenario: AnyScenario) -> None:
    knowledge, from_file = scenario.knowledge, not derived.is_built_in(scenario)
    if scenario.alpha is not None and scenario.sir_min_db is not None:
        raise InputError("alpha and sir_min_db say the same thing; set only one")
    if not scenario.layout:
        raise InputError("scenario.layout is empty; give ROWSxCOLUMNS, hex33 or a file")
    if knowledge != "exact" and scenario.shadowing_db:
        raise InputError(
            f"knowledge={knowledge} takes the worst case, and shadowing has none; use shadowing_db=0 or knowledge=exact"
        )
    if knowledge != "exact" and scenario.interference == "aggregate":
        raise InputError(
            f"knowledge={knowledge} has no true losses for interference=aggregate to sum; use knowledge=exact"
        )
    if (knowledge, scenario.placement) in (("subcell", "per_cell"), ("cell", "grid")) and not is_for_calls(scenario):
        raise InputError(
            f"knowledge={knowledge} places its own mobiles, so placement={scenario.placement} means nothing; drop it"
        )
    if from_file and knowledge == "cell":
        raise InputError("knowledge=cell needs a cell radius, which a site file does not have; use knowledge=subcell")
    if from_file and scenario.wraparound:
        raise InputError("a site file cannot wrap around; use wraparound=false or a hexagonal layout")
    if scenario.area and scenario.margin is not None:
        raise InputError("scenario.margin widens the hull, which scenario.area replaces; set only one")
    if scenario.area_layer and not scenario.area:
        raise InputError("scenario.area_layer chooses a layer of scenario.area; set that too")


def _check_own_layout(scenario: AnyScenario) -> None:
    if scenario.policy == "borrowing" and (not is_hexagonal(scenario.layout) or scenario.sectors > 1):
        raise InputError("policy=borrowing lends among hexagons with one sector each; use those, or another policy")
    if is_positions(scenario.layout):
        for name in _OF_A_FILE:
            if getattr(scenario, name) != getattr(type(scenario), name):
                raise InputError(f"scenario.{name} is for a site file, and this layout is an array; drop it")


def _check_radio(scenario: AnyScenario) -> None:
    antenna, in_radii = derived.antenna_of(scenario), not derived.may_be_in_metres(scenario)
    channel = scenario.bandwidth_khz or derived.model_standard(scenario).bandwidth_khz
    if scenario.carrier_khz and scenario.carrier_khz < channel:
        raise InputError(
            f"scenario.carrier_khz is less than one channel of {channel:g} kHz; raise it, or lower bandwidth_khz"
        )
    if scenario.sectors not in (1, 3, 6):
        raise InputError(f"scenario.sectors must be 1, 3 or 6, not {scenario.sectors}")
    if scenario.sectors > 1 and scenario.sectors_from_file:
        raise InputError("scenario.sectors and sectors_from_file both say what sectors a site has; set only one")
    if not antenna:
        raise InputError("scenario.antenna is empty; give omni, 3gpp or a pattern file")
    if antenna == "omni" and scenario.sectors > 1:
        raise InputError(
            "with antenna=omni, a site's sectors would all be the same; use antenna=3gpp or a pattern file"
        )
    if antenna == "3gpp" and not derived.has_sectors(scenario) and scenario.beamwidth_deg != 360:
        raise InputError(
            "with one sector, antenna=3gpp would leave most of each cell behind it; use sectors=3, or drop antenna"
        )
    if scenario.knowledge != "exact" and (departure := derived.beyond_the_paper(scenario)):
        raise InputError(
            f"knowledge={scenario.knowledge} takes the worst distance, which with {departure} is not the worst case; "
            "use knowledge=exact"
        )
    if scenario.noise and in_radii:
        raise InputError(f"scenario.noise needs true losses, and so {needs.METRES.text}")
    if (scenario.antenna_rows or 1) > 1 and in_radii:
        raise InputError(f"scenario.antenna_rows needs {needs.METRES.text}")
    if scenario.power_target_db is not None and scenario.power_target_db < derived.threshold_db(scenario):
        raise InputError(
            f"scenario.power_target_db is under the minimum SIR of {derived.threshold_db(scenario):.4g} dB, so power "
            "control would lose links that hold; raise it"
        )


def _check_demand(scenario: AnyScenario) -> None:
    is_even = derived.has_even_demand(scenario)
    if scenario.mobiles_per_site and scenario.mobiles_per_cell != type(scenario).mobiles_per_cell:
        raise InputError("mobiles_per_cell and mobiles_per_site say the same thing; set only one")
    if scenario.car_share and (indoors := derived.indoor_share(scenario)) + scenario.car_share > 1 + 1e-9:
        raise InputError(f"scenario.car_share and an indoor_share of {indoors:g} add up to over 1; lower one")
    if scenario.density and scenario.hot_spots:
        raise InputError("scenario.density and hot_spots both say where mobiles fall; set only one")
    if scenario.traffic_column and (scenario.density or scenario.hot_spots or scenario.placement != "uniform"):
        raise InputError("scenario.traffic_column says where mobiles fall; drop density, hot_spots and placement")
    if scenario.traffic_column and scenario.mobiles_per_cell != type(scenario).mobiles_per_cell:
        raise InputError(
            "scenario.traffic_column says how many mobiles each cell has; drop mobiles_per_cell, and to scale the "
            "column, set mobiles_per_site"
        )
    if not is_even and scenario.placement != "uniform":
        raise InputError(
            f"placement={scenario.placement} spreads mobiles evenly, and density or hot_spots do not; "
            "use placement=uniform"
        )
    if not is_even and scenario.knowledge in ("subcell", "cell") and not is_for_calls(scenario):
        raise InputError(
            f"knowledge={scenario.knowledge} takes demand to be even; drop density and hot_spots, "
            "or use knowledge=exact"
        )


def _check_plan(scenario: AnyScenario) -> None:
    if scenario.channel_numbers:
        listed = len(set(channel_numbers(scenario.channel_numbers, "scenario.channel_numbers")))
        if listed < (scenario.channels or 1) and derived.is_planned(scenario):
            raise InputError(f"scenario.channel_numbers lists only {listed:,} channels; add some, or lower channels")


def _check_hexagons(scenario: AnyScenario) -> None:
    shape, sites = hexagon_shape(scenario.layout), count_hexagons(scenario.layout)
    if not 1 <= sites <= MAX_SITES:
        raise InputError(f"scenario.layout={scenario.layout} must have from 1 to {MAX_SITES:,} cells")
    if scenario.wraparound and shape and (shape[0] % 2 or scenario.layout == "hex33"):
        raise InputError(f"{scenario.layout} does not tile a torus; wraparound needs an even number of whole rows")
    check_size(scenario, sites, sites * scenario.sectors)


def _check_poisson(scenario: AnyScenario) -> None:
    if scenario.ground == POISSON:
        raise InputError(
            "Poisson sites are new in each trial, and so are no other layout's ground; drop scenario.ground"
        )
    if not derived.is_poisson(scenario):
        return
    of_known_sites = {
        "a fixed plan": derived.is_planned(scenario),
        f"policy={scenario.policy}": entry_of(scenario.policy).has_groups,
        "knowledge=cell": scenario.knowledge == "cell",
        "scenario.density": scenario.density,
    }
    if refused := [name for name, is_set in of_known_sites.items() if is_set]:
        raise InputError(
            f"{refused[0]} is for sites that stay where they are, and layout=poisson draws new ones in each trial; "
            "use another layout"
        )
    check_size(scenario, scenario.poisson_sites, scenario.poisson_sites * scenario.sectors)


def check_size(scenario: AnyScenario, sites: int, cells: int, traffic: float = 0) -> None:
    """`traffic` is the sum of a `traffic_column`."""
    if not is_for_calls(scenario) or scenario.placement == "grid":
        _check_mobiles(scenario, sites, cells, traffic)
    load = scenario.erlangs_per_cell or (traffic / cells if is_for_calls(scenario) else 0)
    if load > (most := most_erlangs_per_cell(scenario, cells)):
        cure = "use fewer sites or less speed" if scenario.speed else "use fewer sites"
        raise InputError(
            f"scenario.erlangs_per_cell={load:g} in {cells:,} cells is over the limit of "
            f"{most * cells:,.0f} Erlangs in all; lower it, or {cure}"
        )


def most_erlangs_per_cell(scenario: AnyScenario, cells: int) -> float:
    """The calls in progress are the vertices. Under a plan, they keep only their losses to the sites nearby."""
    hops = max(scenario.speed / scenario.hop_length, 1)
    by_losses = math.inf if derived.is_planned(scenario) else MAX_LOSSES / cells
    return min(MAX_VERTICES, by_losses, MAX_WAITING_HOPS / hops) / cells


def _check_mobiles(scenario: AnyScenario, sites: int, cells: int, traffic: float) -> None:
    name = "mobiles_per_site" if scenario.mobiles_per_site else "mobiles_per_cell"
    mobiles = cells if scenario.knowledge == "cell" else derived.count_mobiles(scenario, sites, cells)
    if scenario.knowledge == "subcell":
        name, mobiles = "subcells_per_cell", cells * scenario.subcells_per_cell
    if scenario.traffic_column and not scenario.mobiles_per_site:
        name, mobiles = "traffic_column with mobiles_per_site", round(traffic)
    cure = f"lower scenario.{name}, or use fewer sites (a site file takes a scenario.site_filter, such as 'net=1')"
    if derived.is_poisson(scenario):
        cure = f"lower scenario.{name} or scenario.poisson_sites"
    many = f"{cells:,} {'sites' if cells == sites else 'sectors'}"
    if mobiles > MAX_VERTICES:
        raise InputError(f"{many} make {mobiles:,} mobiles, over the limit of {MAX_VERTICES:,}; {cure}")
    if mobiles * cells > (most := MAX_LOSSES if scenario.knowledge == "exact" else MAX_COPIED_LOSSES):
        raise InputError(f"{mobiles:,} mobiles by {many} are over the limit of {most:,} losses; {cure}")
