"""What follows from a scenario's settings alone."""

import math
from typing import Any, TypeAlias

from cellcap.radio.networks.hexagons import ROW_PITCH, WIDTH, count_hexagons, hexagon_shape, is_hexagonal
from cellcap.radio.networks.poisson import POISSON, torus_side
from cellcap.radio.propagation.model import Model, ModelStandards
from cellcap.radio.propagation.own import OWN_MODEL
from cellcap.radio.propagation.registry import MODELS
from cellcap.traffic.policies.registry import entry_of

# A Scenario. Its declarations use these functions, so this module cannot import the class.
AnyScenario: TypeAlias = Any
# In cell radii. Of a Poisson network's ground, 99% is so near a site.
_POISSON_RADIUS = 2


def model_of(scenario: AnyScenario) -> Model:
    return model_named(scenario.propagation)


def model_named(name: str) -> Model:
    return MODELS.get(name, OWN_MODEL)


def model_standard(scenario: AnyScenario) -> ModelStandards:
    return model_of(scenario).standard_at(scenario.frequency_mhz)


def is_poisson(scenario: AnyScenario) -> bool:
    return scenario.layout == POISSON


def is_built_in(scenario: AnyScenario) -> bool:
    """Whether its layout needs no file or array."""
    return is_hexagonal(scenario.layout) or is_poisson(scenario)


def is_torus(scenario: AnyScenario) -> bool:
    return scenario.wraparound or is_poisson(scenario)


def has_new_ground_each_trial(scenario: AnyScenario) -> bool:
    """Runs of calls then differ far more than their lengths would suggest."""
    return bool(scenario.hot_spots) or is_poisson(scenario)


def site_distance_m(scenario: AnyScenario) -> float | None:
    """None for a site file, and for hexagons in cell radii."""
    if scenario.site_distance_m is None and is_physical(scenario) and is_built_in(scenario):
        return model_standard(scenario).site_distance_m
    return scenario.site_distance_m


def indoor_share(scenario: AnyScenario) -> float:
    return model_standard(scenario).indoor_share if scenario.indoor_share is None else scenario.indoor_share


def threshold_db(scenario: AnyScenario) -> float:
    """The minimum SIR, however it was given."""
    if scenario.sir_min_db is not None:
        return scenario.sir_min_db
    return 10 * scenario.path_loss_exponent * math.log10(interference_radius(scenario))


def interference_radius(scenario: AnyScenario) -> float:
    """α, however it was given."""
    return scenario.alpha or 10 ** (threshold_db(scenario) / (10 * scenario.path_loss_exponent))


def is_physical(scenario: AnyScenario) -> bool:
    return scenario.propagation != "power_law"


def has_sectors(scenario: AnyScenario) -> bool:
    return scenario.sectors > 1 or scenario.sectors_from_file


def antenna_of(scenario: AnyScenario) -> str:
    """omni, 3gpp, or a file."""
    if scenario.antenna is None:
        return "3gpp" if has_sectors(scenario) else "omni"
    return scenario.antenna.lower() if scenario.antenna.lower() in ("omni", "3gpp") else scenario.antenna


def pattern_file(scenario: AnyScenario) -> str:
    return "" if antenna_of(scenario) in ("omni", "3gpp") else antenna_of(scenario)


def is_isotropic(scenario: AnyScenario) -> bool:
    return antenna_of(scenario) == "omni" and (scenario.antenna_rows or 1) == 1


def may_be_in_metres(scenario: AnyScenario) -> bool:
    """A site file's units are known only once it is read."""
    return is_physical(scenario) or scenario.site_distance_m is not None or not is_built_in(scenario)


def has_heights(scenario: AnyScenario) -> bool:
    """The power law is flat, as in the paper, until something is said of heights or of the beam's elevation."""
    vertical = (scenario.site_height_m, scenario.mobile_height_m, scenario.tilt_deg)
    has_column = (scenario.antenna_rows or 1) > 1
    is_given = scenario.sectors_from_file or has_column or vertical != (None, None, None)
    return model_of(scenario).has_heights or is_given


def has_indoors(scenario: AnyScenario) -> bool:
    return model_of(scenario).buildings is not None and scenario.indoor_share != 0


def beyond_the_paper(scenario: AnyScenario) -> str:
    """A setting by which loss depends on more than distance and shadowing, or noise counts; or nothing."""
    departures = {
        f"propagation={scenario.propagation}": is_physical(scenario),
        "sectors or an antenna": not is_isotropic(scenario),
        "heights": has_heights(scenario),
        "noise": scenario.noise,
    }
    return next((name for name, applies in departures.items() if applies), "")


def is_worth_mapping(scenario: AnyScenario) -> bool:
    """Under the paper's radio, a built-in layout's cells say all there is to know of its ground."""
    return not is_built_in(scenario) or bool(beyond_the_paper(scenario))


def has_even_demand(scenario: AnyScenario) -> bool:
    is_mapped = scenario.density or scenario.traffic_column
    return not is_mapped and (not scenario.hot_spots or scenario.hot_spot_share == 0)


def count_mobiles(scenario: AnyScenario, sites: int, cells: int) -> int:
    return scenario.mobiles_per_site * sites if scenario.mobiles_per_site else scenario.mobiles_per_cell * cells


def has_worst_case(scenario: AnyScenario) -> bool:
    """Whether it is known from the layout alone which cells can never disturb each other."""
    return is_hexagonal(scenario.layout) and not scenario.shadowing_db and not beyond_the_paper(scenario)


def is_adaptive(scenario: AnyScenario) -> bool:
    return scenario.power_rule == "adaptive"


def adaptive_range_db(scenario: AnyScenario) -> float | None:
    """How far under its full power an adaptive link can go. None if the powers do not adapt."""
    if not is_adaptive(scenario):
        return None
    return math.inf if scenario.max_power_range_db is None else scenario.max_power_range_db


def is_planned(scenario: AnyScenario) -> bool:
    return scenario.policy == "planned"


def is_for_calls(scenario: AnyScenario) -> bool:
    """Whether it has settings that a drop would refuse."""
    return scenario.channels is not None or scenario.erlangs_per_cell is not None or is_planned(scenario)


def missing_load(scenario: AnyScenario) -> dict[str, int]:
    """The setting that calls still need for their traffic, with an example."""
    return {} if scenario.erlangs_per_cell or scenario.traffic_column else {"erlangs_per_cell": 12}


def missing_channels(scenario: AnyScenario) -> dict[str, int]:
    """A plan has its own."""
    return {} if scenario.channels or is_planned(scenario) else {"channels": 30}


def samples_its_groups(scenario: AnyScenario) -> bool:
    return entry_of(scenario.policy).has_groups and not has_worst_case(scenario)


def fixed_channels(scenario: AnyScenario) -> float:
    """Eq. (9). It knows only the paper's radio, unshadowed, with even demand on hexagons, and is NaN otherwise."""
    if not has_worst_case(scenario) or not has_even_demand(scenario):
        return math.nan
    # Far under 0 dB it would give less than one reuse group, but a cell's mobiles still need a channel each.
    return count_mobiles(scenario, 1, 1) * max((interference_radius(scenario) + 1) ** 2, 3) / 3


def torus_warning(scenario: AnyScenario) -> str | None:
    """Only under the power law does α say how far interference reaches."""
    if not is_torus(scenario) or is_physical(scenario):
        return None
    shape, reach = hexagon_shape(scenario.layout), interference_radius(scenario) + 1
    if is_poisson(scenario):
        reach, around = _POISSON_RADIUS * reach, torus_side(scenario.poisson_sites)
        needed = f"poisson_sites={math.ceil((2 * reach / torus_side(1)) ** 2)}"
    else:
        sides = (ROW_PITCH * shape[0], WIDTH * shape[1]) if shape else [WIDTH * count_hexagons(scenario.layout) ** 0.5]
        around, needed = min(sides), f"layout={2 * math.ceil(reach / ROW_PITCH)}x{math.ceil(2 * reach / WIDTH)}"
    if 2 * reach <= around:
        return None
    return (
        f"interference reaches {reach:.3g} cell radii, over half way round the {scenario.layout} torus, so the result "
        f"is not that of an endless network; use scenario.{needed} or larger"
    )
