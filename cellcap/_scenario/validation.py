"""Combinations of settings that have no meaning, each with its reason."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_HOPS, MAX_LOSSES, MAX_SITES, MAX_VERTICES, MAX_WAITING_HOPS
from cellcap._files.maps.density import DensityOptions
from cellcap._files.sites.site_list import SiteOptions
from cellcap._scenario import derived
from cellcap.radio.networks.hexagons import count_hexagons, hexagon_shape, is_hexagonal
from cellcap.radio.propagation.registry import MODELS

if TYPE_CHECKING:
    from cellcap._scenario.scenario import Scenario

# These say how a site file becomes a network, and mean nothing without one.
FILE_SETTINGS = SiteOptions._fields
NEED_METRES = (
    "frequency_mhz",
    "site_height_m",
    "mobile_height_m",
    "min_distance_m",
    "shadowing_distance_m",
    "density_radius_m",
    "tilt_deg",
)
_NEED_NOISE = (
    "mobile_power_dbm",
    "bandwidth_khz",
    "carrier_khz",
    "noise_figure_db",
    "power_target_db",
    "site_noise_figure_db",
)
_METRES = "lengths in metres, from scenario.site_distance_m or a scenario.propagation such as uma"
_3GPP = "scenario.propagation=uma, umi or rma"
# Settings, what they need to have any effect, and whether a scenario has that.
_NEEDS: list[tuple[tuple[str, ...], str, Callable[["Scenario"], object]]] = [
    (("site_distance_m",), "a hexagonal layout", lambda one: is_hexagonal(one.layout)),
    (NEED_METRES, _METRES, derived.may_be_in_metres),
    (("indoor_share",), _3GPP, lambda one: MODELS[one.propagation].buildings or one.indoor_share == 0),
    (("car_share",), _3GPP, lambda one: MODELS[one.propagation].buildings or one.car_share == 0),
    (("indoor_loss",), f"mobiles indoors, under {_3GPP}", derived.has_indoors),
    (("line_of_sight",), _3GPP, lambda one: MODELS[one.propagation].sight),
    (("shadowing_distance_m",), "scenario.shadowing_db above 0", lambda one: one.shadowing_db != 0),
    (("tilt_deg",), "sectors, a pattern file, or scenario.antenna_rows", lambda one: not derived.is_isotropic(one)),
    (("antenna_rows",), "scenario.antenna=3gpp or omni", lambda one: not derived.pattern_file(one)),
    (("antenna_name",), "a pattern file as scenario.antenna", derived.pattern_file),
    (("beamwidth_deg",), "sectors with scenario.antenna=3gpp", lambda one: derived.antenna_of(one) == "3gpp"),
    (("sector_columns",), "scenario.sectors_from_file=true", lambda one: one.sectors_from_file),
    (("site_power_dbm",), "scenario.noise=true", lambda one: one.noise or one.sectors_from_file),
    (_NEED_NOISE, "scenario.noise=true", lambda one: one.noise),
    (DensityOptions._fields, "scenario.density", lambda one: one.density),
    (("hot_spot_share",), "scenario.hot_spots, such as 3", lambda one: one.hot_spots or one.hot_spot_share == 0),
    (("hot_spot_radius",), "scenario.hot_spots, such as 3", lambda one: one.hot_spots),
    (("hop_length",), "scenario.speed above 0", lambda one: one.speed),
    (("conflict_share",), "scenario.policy=fixed, where there is no worst case", derived.samples_its_groups),
]
MAY_BE_IDLE = {name for names, _, _ in _NEEDS for name in names}


class IdleSettingError(InputError):
    """A setting has no effect beside the others. In a grid, that may be so at only some points."""

    name = ""


def validate(scenario: "Scenario") -> None:
    _refuse(_of_the_paper(scenario))
    if is_hexagonal(scenario.layout):
        _check_hexagons(scenario)
    for names, needed, has_it in _NEEDS:
        for name in names:
            if getattr(scenario, name) != getattr(type(scenario), name) and not has_it(scenario):
                error = IdleSettingError(f"scenario.{name} has no effect without {needed}; set that too, or drop it")
                error.name = name
                raise error
    _refuse(_of_radio(scenario))
    _refuse(_of_demand(scenario))
    if scenario.speed > MAX_HOPS * scenario.hop_length:
        raise InputError(
            f"at scenario.speed={scenario.speed:g}, a mean call makes over {MAX_HOPS} hops; lower it, as it is in cell "
            "radii per mean call, or raise scenario.hop_length, which misses more reassignments and drops"
        )


def _refuse(refusals: dict[str, object]) -> None:
    for reason, applies in refusals.items():
        if applies:
            raise InputError(reason)


def _of_the_paper(scenario: "Scenario") -> dict[str, object]:
    knowledge = scenario.knowledge
    limited, from_file = knowledge != "exact", not is_hexagonal(scenario.layout)
    return {
        "alpha and sir_min_db say the same thing; set only one": None not in (scenario.alpha, scenario.sir_min_db),
        "scenario.layout is empty; give ROWSxCOLUMNS, hex33 or a file": not scenario.layout,
        f"knowledge={knowledge} takes the worst case, and shadowing has none; use shadowing_db=0 or knowledge=exact": (
            limited and scenario.shadowing_db
        ),
        f"knowledge={knowledge} has no true losses for interference=aggregate to sum; use knowledge=exact": (
            limited and scenario.interference == "aggregate"
        ),
        f"knowledge={knowledge} places its own mobiles, so placement={scenario.placement} means nothing; drop it": (
            (knowledge, scenario.placement) in (("subcell", "per_cell"), ("cell", "grid")) and scenario.channels is None
        ),
        "knowledge=cell needs a cell radius, which a site file does not have; use knowledge=subcell": (
            from_file and knowledge == "cell"
        ),
        "a site file cannot wrap around; use wraparound=false or a hexagonal layout": from_file and scenario.wraparound,
        "scenario.margin widens the hull, which scenario.area replaces; set only one": (
            scenario.area and scenario.margin is not None
        ),
        "scenario.area_layer chooses a layer of scenario.area; set that too": scenario.area_layer and not scenario.area,
    }


def _of_radio(scenario: "Scenario") -> dict[str, object]:
    antenna, has_sectors = derived.antenna_of(scenario), derived.has_sectors(scenario)
    departure, threshold = derived.beyond_the_paper(scenario), derived.threshold_db(scenario)
    in_radii, target = not derived.may_be_in_metres(scenario), scenario.power_target_db
    channel = scenario.bandwidth_khz or MODELS[scenario.propagation].standard_at(scenario.frequency_mhz).bandwidth_khz
    return {
        f"scenario.carrier_khz is less than one channel of {channel:g} kHz; raise it, or lower bandwidth_khz": (
            (scenario.carrier_khz or channel) < channel
        ),
        f"scenario.sectors must be 1, 3 or 6, not {scenario.sectors}": scenario.sectors not in (1, 3, 6),
        "scenario.sectors and sectors_from_file both say what sectors a site has; set only one": (
            scenario.sectors > 1 and scenario.sectors_from_file
        ),
        "scenario.antenna is empty; give omni, 3gpp or a pattern file": not antenna,
        "with antenna=omni, a site's sectors would all be the same; use antenna=3gpp or a pattern file": (
            antenna == "omni" and scenario.sectors > 1
        ),
        "with one sector, antenna=3gpp would leave most of each cell behind it; use sectors=3, or drop antenna": (
            antenna == "3gpp" and not has_sectors and scenario.beamwidth_deg != 360
        ),
        f"knowledge={scenario.knowledge} takes the worst distance, which with {departure} is not the worst case; "
        "use knowledge=exact": scenario.knowledge != "exact" and departure,
        f"scenario.noise needs true losses, and so {_METRES}": scenario.noise and in_radii,
        f"scenario.antenna_rows needs {_METRES}": (scenario.antenna_rows or 1) > 1 and in_radii,
        f"scenario.power_target_db is under the minimum SIR of {threshold:.4g} dB, so power control would lose links "
        "that hold; raise it": target is not None and target < threshold,
    }


def _of_demand(scenario: "Scenario") -> dict[str, object]:
    is_even, placement = derived.has_even_demand(scenario), scenario.placement
    indoors = scenario.indoor_share
    if indoors is None:
        indoors = MODELS[scenario.propagation].standard.indoor_share
    return {
        "mobiles_per_cell and mobiles_per_site say the same thing; set only one": (
            scenario.mobiles_per_site and scenario.mobiles_per_cell != type(scenario).mobiles_per_cell
        ),
        f"scenario.car_share and an indoor_share of {indoors:g} add up to over 1; lower one": (
            indoors + (scenario.car_share or 0) > 1 + 1e-9
        ),
        "scenario.density and hot_spots both say where mobiles fall; set only one": (
            scenario.density and scenario.hot_spots
        ),
        f"placement={placement} spreads mobiles evenly, and density or hot_spots do not; use placement=uniform": (
            not is_even and placement != "uniform"
        ),
        f"knowledge={scenario.knowledge} takes demand to be even; drop density and hot_spots, or use knowledge=exact": (
            not is_even and scenario.knowledge in ("subcell", "cell") and scenario.channels is None
        ),
    }


def _check_hexagons(scenario: "Scenario") -> None:
    shape, sites = hexagon_shape(scenario.layout), count_hexagons(scenario.layout)
    if not 1 <= sites <= MAX_SITES:
        raise InputError(f"scenario.layout={scenario.layout} must have from 1 to {MAX_SITES:,} cells")
    if scenario.wraparound and shape and (shape[0] % 2 or scenario.layout == "hex33"):
        raise InputError(f"{scenario.layout} does not tile a torus; wraparound needs an even number of whole rows")
    for name in FILE_SETTINGS:
        if getattr(scenario, name) != getattr(type(scenario), name):
            raise InputError(f"scenario.{name} is for a site file, not layout={scenario.layout}; drop it")
    check_size(scenario, sites, sites * scenario.sectors)


def check_size(scenario: "Scenario", sites: int, cells: int) -> None:
    if scenario.channels is None or scenario.placement == "grid":
        _check_mobiles(scenario, sites, cells)
    if scenario.erlangs_per_cell and scenario.erlangs_per_cell > (most := most_erlangs_per_cell(scenario, cells)):
        raise InputError(
            f"scenario.erlangs_per_cell={scenario.erlangs_per_cell:g} in {cells:,} cells is over the limit of "
            f"{most * cells:,.0f} Erlangs in all; lower it, or use fewer sites{' or less speed' * bool(scenario.speed)}"
        )


def most_erlangs_per_cell(scenario: "Scenario", cells: int) -> float:
    """The calls in progress are the vertices."""
    hops = max(scenario.speed / scenario.hop_length, 1)
    return min(MAX_VERTICES, MAX_LOSSES / cells, MAX_WAITING_HOPS / hops) / cells


def _check_mobiles(scenario: "Scenario", sites: int, cells: int) -> None:
    name = "mobiles_per_site" if scenario.mobiles_per_site else "mobiles_per_cell"
    mobiles = cells if scenario.knowledge == "cell" else derived.count_mobiles(scenario, sites, cells)
    if scenario.knowledge == "subcell":
        name, mobiles = "subcells_per_cell", cells * scenario.subcells_per_cell
    cure = f"lower scenario.{name}, or use fewer sites (a site file takes a scenario.site_filter, such as 'net=1')"
    many = f"{cells:,} {'sites' if cells == sites else 'sectors'}"
    if mobiles > MAX_VERTICES:
        raise InputError(f"{many} make {mobiles:,} mobiles, over the limit of {MAX_VERTICES:,}; {cure}")
    if mobiles * cells > MAX_LOSSES:
        raise InputError(f"{mobiles:,} mobiles by {many} are over the limit of {MAX_LOSSES:,} losses; {cure}")
