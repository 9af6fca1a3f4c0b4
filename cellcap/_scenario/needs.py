"""What the settings of a scenario need, to have any effect. Each text follows "has no effect without"."""

from cellcap._scenario import derived
from cellcap._scenario.declaration import Need
from cellcap.radio.networks.hexagons import is_hexagonal

_3GPP = "scenario.propagation=uma, umi or rma"

BUILT_IN_LAYOUT = Need(
    "a hexagonal or Poisson layout", lambda one: derived.is_built_in(one) or is_hexagonal(one.ground)
)
EDGES = Need("a layout with edges, which poisson never has", lambda one: not derived.is_poisson(one), otherwise="warn")
POISSON = Need("scenario.layout=poisson", derived.is_poisson)
SITE_FILE = Need("a site file", lambda one: not derived.is_built_in(one), otherwise="refuse")
GROUND = Need("scenario.ground", lambda one: one.ground)
SECTOR_SHEET = Need("scenario.sectors_from_file=true", lambda one: one.sectors_from_file)
METRES = Need(
    "lengths in metres, from a site file, scenario.site_distance_m or a scenario.propagation such as uma",
    derived.may_be_in_metres,
)
# This only warns, as released stores hold such values, and can go on only with them.
SUBCELLS = Need("scenario.knowledge=subcell", lambda one: one.knowledge == "subcell", otherwise="warn")

BUILDINGS = Need(_3GPP, lambda one: derived.model_of(one).buildings, allows_zero=True)
MOBILES_INDOORS = Need(f"mobiles indoors, under {_3GPP}", derived.has_indoors)
LINE_OF_SIGHT = Need(_3GPP, lambda one: derived.model_of(one).sight)
SHADOWING = Need("scenario.shadowing_db above 0", lambda one: one.shadowing_db != 0)

A_BEAM = Need("sectors, a pattern file, or scenario.antenna_rows", lambda one: not derived.is_isotropic(one))
PATTERN_FILE = Need("a pattern file as scenario.antenna", derived.pattern_file)
NO_PATTERN_FILE = Need("scenario.antenna=3gpp or omni", lambda one: not derived.pattern_file(one))
ANTENNA_3GPP = Need("sectors with scenario.antenna=3gpp", lambda one: derived.antenna_of(one) == "3gpp")

FRACTIONAL = Need("scenario.power_rule=fractional", lambda one: one.power_rule == "fractional")
ADAPTIVE = Need("scenario.power_rule=adaptive", derived.is_adaptive)
BY_LOSS = Need("a power rule other than adaptive", lambda one: not derived.is_adaptive(one))
NOISE = Need("scenario.noise=true", lambda one: one.noise)
NOISE_OR_SHEET = Need("scenario.noise=true or a sector sheet", lambda one: one.noise or one.sectors_from_file)

DENSITY = Need("scenario.density", lambda one: one.density)
HOT_SPOTS = Need("scenario.hot_spots, such as 3", lambda one: one.hot_spots)

MOTION = Need("scenario.speed above 0", lambda one: one.speed)
SAMPLED_GROUPS = Need("scenario.policy=fixed or borrowing, where there is no worst case", derived.samples_its_groups)
# This only warns, as a Scenario for `make_plan` need not name that policy.
PLANNED = Need("scenario.policy=planned, or cellcap plan", derived.is_planned, otherwise="warn")
