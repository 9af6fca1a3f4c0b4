"""The settings of one simulated network. Declare a new one here, and axes, help and the store follow."""

import dataclasses
import math
from typing import Any

from cellcap._base.errors import InputError
from cellcap._base.fields import Section, as_text, setting, specs
from cellcap._base.limits import MAX_LOSSES, MAX_SITES, MAX_VERTICES
from cellcap._files.ground import SiteOptions
from cellcap._files.masts import USUAL_MERGE_M
from cellcap._radio.networks.hexagons import ROW_PITCH, WIDTH, hexagon_shape

# These say how a site file becomes a network, and mean nothing without one.
FILE_SETTINGS = SiteOptions._fields


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scenario(Section):
    """One network and its traffic. A value out of range, or a combination with no meaning, raises InputError."""

    _prefix = "scenario."

    alpha: float | None = setting(
        None, float, "Least ratio of an interferer's distance to the signal's; 2 if sir_min_db is not set either.",
        1, 1000, label="interference radius α",
    )  # fmt: skip
    sir_min_db: float | None = setting(
        None, float, "The minimum SIR, in place of alpha.", 0, 200, label="minimum SIR", units="dB"
    )
    mobiles_per_cell: int = setting(90, int, "Mobiles per site, on average.", 1, MAX_VERTICES, label="mobiles per cell")
    layout: str = setting("6x6", str, "ROWSxCOLUMNS of hexagons, hex33, or a table or map of sites.")
    wraparound: bool = setting(False, bool, "Join opposite edges of a hexagonal layout into a torus.")
    placement: str = setting("uniform", str, "Where mobiles fall.", choices=("uniform", "per_cell", "grid"))
    knowledge: str = setting(
        "exact", str, "What is known of a mobile's position.", choices=("exact", "distance", "subcell", "cell")
    )
    subcells_per_cell: int = setting(20, int, "For knowledge=subcell.", 1, MAX_VERTICES, label="subcells per cell")
    power_control: float = setting(
        0.0, float, "The share of its loss that a link's power makes up.", 0, 1, label="power control κ"
    )
    shadowing_db: float = setting(
        0.0, float, "Standard deviation of log-normal shadowing.", 0, 40, label="shadowing σ", units="dB"
    )
    path_loss_exponent: float = setting(
        3.8, float, "Loss grows with distance to this power.", 1, 10, label="path loss exponent r"
    )
    interference: str = setting(
        "single", str, "Meet the SIR against each interferer alone, or all summed.", choices=("single", "aggregate")
    )
    site_filter: str = setting("", str, "Rows of a site file to keep, such as 'net=1 and lat>48.1'.", label="sites")
    coordinates: str = setting(
        "", str, "A site file's columns, such as 'lat=north lon=east', if the names are unusual."
    )
    merge_distance: float = setting(
        USUAL_MERGE_M, float, "Sites this close are one mast.", 0, 10**5, label="merge distance", units="m"
    )
    area: str = setting("", str, "A map of polygons for mobiles to fall in, in place of the sites' hull.")
    margin: float | None = setting(
        None, float, "Added around the hull, in metres or the file's x/y units; by default half the sites' spacing.",
        0, 10**6, label="margin around the sites",
    )  # fmt: skip
    sheet: str = setting("", str, "A site file's sheet, layer or file in a zip, if it has several.", or_number=True)
    encoding: str = setting("", str, "A site file's code page, such as cp1250, in place of a guess.", or_number=True)
    crs: str = setting("", str, "A site file's coordinate system, such as EPSG:25833.", or_number=True)
    site_id: str = setting(
        "", str, "Rows alike in this column are one mast. Also 'net+cell/256', for two, one divided.", or_number=True
    )
    area_layer: str = setting("", str, "The area's layer or file in a zip, if it has several.", or_number=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.alpha is None and self.sir_min_db is None:
            object.__setattr__(self, "alpha", 2.0)
        _check_meaning(self)
        if shape := hexagon_shape(self.layout):
            _check_hexagons(self, *shape)


def threshold_db(scenario: Scenario) -> float:
    """The minimum SIR, however it was given."""
    if scenario.sir_min_db is not None:
        return scenario.sir_min_db
    return 10 * scenario.path_loss_exponent * math.log10(interference_radius(scenario))


def interference_radius(scenario: Scenario) -> float:
    """α, however it was given."""
    return scenario.alpha or 10 ** (threshold_db(scenario) / (10 * scenario.path_loss_exponent))


def fixed_channels(scenario: Scenario) -> float:
    """Eq. (9). It knows only unshadowed hexagons, and is NaN for anything else."""
    if scenario.shadowing_db or not hexagon_shape(scenario.layout):
        return math.nan
    return scenario.mobiles_per_cell * (interference_radius(scenario) + 1) ** 2 / 3


def torus_warning(scenario: Scenario) -> str | None:
    shape = hexagon_shape(scenario.layout)
    reach = interference_radius(scenario) + 1
    if not scenario.wraparound or not shape or 2 * reach <= min(ROW_PITCH * shape[0], WIDTH * shape[1]):
        return None
    needed = f"{2 * math.ceil(reach / ROW_PITCH)}x{math.ceil(2 * reach / WIDTH)}"
    return (
        f"interference reaches {reach:.3g} cell radii, over half way round the {scenario.layout} torus, so the result "
        f"is not that of an endless network; use scenario.layout={needed} or larger"
    )


def check_size(scenario: Scenario, sites: int) -> None:
    name = "subcells_per_cell" if scenario.knowledge == "subcell" else "mobiles_per_cell"
    mobiles = sites * (1 if scenario.knowledge == "cell" else getattr(scenario, name))
    cure = f"lower scenario.{name}, or use fewer sites (a site file takes a scenario.site_filter, such as 'net=1')"
    if mobiles > MAX_VERTICES:
        raise InputError(f"{sites:,} sites make {mobiles:,} mobiles, over the limit of {MAX_VERTICES:,}; {cure}")
    if mobiles * sites > MAX_LOSSES:
        raise InputError(f"{mobiles:,} mobiles by {sites:,} sites are over the limit of {MAX_LOSSES:,} losses; {cure}")


def describe(values: dict[str, Any]) -> str:
    return " ".join(f"{name}={as_text(value)}" for name, value in values.items())


def _check_meaning(scenario: Scenario) -> None:
    knowledge = scenario.knowledge
    limited, from_file = knowledge != "exact", not hexagon_shape(scenario.layout)
    refusals = {
        "alpha and sir_min_db say the same thing; set only one": None not in (scenario.alpha, scenario.sir_min_db),
        "scenario.layout is empty; give ROWSxCOLUMNS, hex33 or a file": not scenario.layout,
        f"knowledge={knowledge} takes the worst case, and shadowing has none; use shadowing_db=0 or knowledge=exact": (
            limited and scenario.shadowing_db
        ),
        f"knowledge={knowledge} has no true losses for interference=aggregate to sum; use knowledge=exact": (
            limited and scenario.interference == "aggregate"
        ),
        f"knowledge={knowledge} places its own mobiles, so placement={scenario.placement} means nothing; drop it": (
            (knowledge, scenario.placement) in (("subcell", "per_cell"), ("cell", "grid"))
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
    for reason, applies in refusals.items():
        if applies:
            raise InputError(reason)


def _check_hexagons(scenario: Scenario, rows: int, columns: int) -> None:
    if not 1 <= rows * columns <= MAX_SITES:
        raise InputError(f"scenario.layout={scenario.layout} must have from 1 to {MAX_SITES:,} cells")
    if scenario.wraparound and (rows % 2 or scenario.layout == "hex33"):
        raise InputError(f"{scenario.layout} does not tile a torus; wraparound needs an even number of whole rows")
    for name in FILE_SETTINGS:
        if getattr(scenario, name) != getattr(Scenario, name):
            raise InputError(f"scenario.{name} is for a site file, not layout={scenario.layout}; drop it")
    check_size(scenario, 33 if scenario.layout == "hex33" else rows * columns)


SCENARIO_SPECS = specs(Scenario)
