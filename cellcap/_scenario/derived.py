"""What follows from a scenario's settings alone."""

import math
from typing import TYPE_CHECKING

from cellcap.radio.networks.hexagons import ROW_PITCH, WIDTH, count_hexagons, hexagon_shape, is_hexagonal
from cellcap.radio.propagation.registry import MODELS
from cellcap.traffic.policies.registry import POLICIES

if TYPE_CHECKING:
    from cellcap._scenario.scenario import Scenario


def threshold_db(scenario: "Scenario") -> float:
    """The minimum SIR, however it was given."""
    if scenario.sir_min_db is not None:
        return scenario.sir_min_db
    return 10 * scenario.path_loss_exponent * math.log10(interference_radius(scenario))


def interference_radius(scenario: "Scenario") -> float:
    """α, however it was given."""
    return scenario.alpha or 10 ** (threshold_db(scenario) / (10 * scenario.path_loss_exponent))


def is_physical(scenario: "Scenario") -> bool:
    return scenario.propagation != "power_law"


def has_sectors(scenario: "Scenario") -> bool:
    return scenario.sectors > 1 or scenario.sectors_from_file


def antenna_of(scenario: "Scenario") -> str:
    """omni, 3gpp, or a file."""
    if scenario.antenna is None:
        return "3gpp" if has_sectors(scenario) else "omni"
    return scenario.antenna.lower() if scenario.antenna.lower() in ("omni", "3gpp") else scenario.antenna


def pattern_file(scenario: "Scenario") -> str:
    return "" if antenna_of(scenario) in ("omni", "3gpp") else antenna_of(scenario)


def is_isotropic(scenario: "Scenario") -> bool:
    return antenna_of(scenario) == "omni" and (scenario.antenna_rows or 1) == 1


def may_be_in_metres(scenario: "Scenario") -> bool:
    """A site file's units are known only once it is read."""
    return is_physical(scenario) or scenario.site_distance_m is not None or not is_hexagonal(scenario.layout)


def has_heights(scenario: "Scenario") -> bool:
    """The power law is flat, as in the paper, until something is said of heights or of the beam's elevation."""
    vertical = (scenario.site_height_m, scenario.mobile_height_m, scenario.tilt_deg)
    has_column = (scenario.antenna_rows or 1) > 1
    return is_physical(scenario) or scenario.sectors_from_file or has_column or vertical != (None, None, None)


def has_indoors(scenario: "Scenario") -> bool:
    return MODELS[scenario.propagation].buildings is not None and scenario.indoor_share != 0


def beyond_the_paper(scenario: "Scenario") -> str:
    """A setting by which loss depends on more than distance and shadowing, or noise counts; or nothing."""
    departures = {
        f"propagation={scenario.propagation}": is_physical(scenario),
        "sectors or an antenna": not is_isotropic(scenario),
        "heights": has_heights(scenario),
        "noise": scenario.noise,
    }
    return next((name for name, applies in departures.items() if applies), "")


def is_worth_mapping(scenario: "Scenario") -> bool:
    """On the paper's hexagons, every cell's ground is like the next."""
    return not is_hexagonal(scenario.layout) or bool(beyond_the_paper(scenario))


def has_even_demand(scenario: "Scenario") -> bool:
    return not scenario.density and (not scenario.hot_spots or scenario.hot_spot_share == 0)


def count_mobiles(scenario: "Scenario", sites: int, cells: int) -> int:
    return scenario.mobiles_per_site * sites if scenario.mobiles_per_site else scenario.mobiles_per_cell * cells


def has_worst_case(scenario: "Scenario") -> bool:
    """Whether it is known from the layout alone which cells can never disturb each other."""
    return is_hexagonal(scenario.layout) and not scenario.shadowing_db and not beyond_the_paper(scenario)


def samples_its_groups(scenario: "Scenario") -> bool:
    return POLICIES[scenario.policy].has_shares and not has_worst_case(scenario)


def fixed_channels(scenario: "Scenario") -> float:
    """Eq. (9). It knows only the paper's radio, unshadowed, with even demand on hexagons, and is NaN otherwise."""
    if not has_worst_case(scenario) or not has_even_demand(scenario):
        return math.nan
    return count_mobiles(scenario, 1, 1) * (interference_radius(scenario) + 1) ** 2 / 3


def torus_warning(scenario: "Scenario") -> str | None:
    """Only under the power law does α say how far interference reaches."""
    if not scenario.wraparound or is_physical(scenario):
        return None
    shape, reach = hexagon_shape(scenario.layout), interference_radius(scenario) + 1
    around = min(ROW_PITCH * shape[0], WIDTH * shape[1]) if shape else WIDTH * count_hexagons(scenario.layout) ** 0.5
    if 2 * reach <= around:
        return None
    needed = f"{2 * math.ceil(reach / ROW_PITCH)}x{math.ceil(2 * reach / WIDTH)}"
    return (
        f"interference reaches {reach:.3g} cell radii, over half way round the {scenario.layout} torus, so the result "
        f"is not that of an endless network; use scenario.layout={needed} or larger"
    )
