"""The settings of one simulated network. Declare a new one here, and validation, axes, help and the store follow."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, cast

from cellcap._base.fields import Section, as_text, help_lines, plain_value, specs
from cellcap._base.limits import MAX_CHANNELS, MAX_SEPARATION, MAX_SITES, MAX_VERTICES
from cellcap._files.sites.masts import USUAL_MERGE_M
from cellcap._plugins.loading import POLICY, POWER_RULE, PROPAGATION
from cellcap._plugins.names import Supplied, is_code, is_plugin
from cellcap._scenario import derived, needs, standards
from cellcap._scenario.declaration import Group, ScenarioSpec, Standard, setting
from cellcap._scenario.standards import constant, of_model
from cellcap._scenario.validation import IdleSettingError, validate
from cellcap.radio.propagation.registry import MODELS
from cellcap.traffic.policies.registry import POLICIES


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenario(Section):
    """One network and its traffic. With no arguments it is the paper's: 6x6 hexagons, 90 mobiles a cell, and α = 2.

    A scenario cannot be changed, but `dataclasses.replace(scenario, alpha=3)` makes a changed copy. A value out of
    range, or a combination with no meaning, raises InputError. A setting that is left at None takes its *standard*
    value, which may depend on the others. Each field is also the setting `scenario.NAME` of a sweep.

    `policy`, `propagation` and `power_rule` also take your own code, as the object or as "module:name". Its keyword
    arguments are then settings too, as in `Scenario(policy=Guard, reserve=2)`.
    """

    _prefix = "scenario."

    # fmt: off
    alpha: float | None = setting(
        Group.INTERFERENCE, None, float,
        "The interference radius α: an interferer must be at least α times as far from a receiver as the wanted "
        "sender is. It means a minimum SIR of 10 r log10(α) dB, where r is path_loss_exponent. For one under 0 dB, "
        "use sir_min_db.",
        1, 1000, label="interference radius α", standard=standards.ALPHA)
    sir_min_db: float | None = setting(
        Group.INTERFERENCE, None, float,
        "The least signal-to-interference ratio that a link needs, in place of alpha. Spread or coded links may need "
        "less than 0 dB.",
        -50, 200, label="minimum SIR", units="dB")
    interference: str = setting(
        Group.INTERFERENCE, "single", str,
        "Whether a link must meet the minimum SIR against each interferer alone, or against their sum.",
        choices=("single", "aggregate"))
    power_rule: str = setting(
        Group.INTERFERENCE, "fractional", str,
        "What each link sends: by the paper's rule, which goes by power_control, or the least that the interference "
        "on its channel allows. The second needs interference=aggregate.",
        choices=("fractional", "adaptive"), label="power rule", role=POWER_RULE)
    power_control: float = setting(
        Group.INTERFERENCE, 0.0, float,
        "The share κ of a link's loss, in dB, that its sender makes up with more power. 0 is no power control.",
        0, 1, label="power control κ", needs=needs.FRACTIONAL)
    max_power_range_db: float | None = setting(
        Group.INTERFERENCE, None, float,
        "How far under its full power a link can go. 0 is no power control. Without it there is no limit, for which "
        "200 can stand on an axis.",
        0, 200, label="widest range of powers", units="dB", needs=needs.ADAPTIVE)
    knowledge: str = setting(
        Group.INTERFERENCE, "exact", str,
        "What the network knows of a mobile's position. What it does not know is replaced by the worst case.",
        choices=("exact", "distance", "subcell", "cell"))
    subcells_per_cell: int = setting(
        Group.INTERFERENCE, 20, int, "The number of squares into which each cell is divided.",
        1, MAX_VERTICES, label="subcells per cell", needs=needs.SUBCELLS)

    mobiles_per_cell: int = setting(
        Group.MOBILES, 90, int, "The mean number of mobiles on the air in a cell, which is a site or one sector.",
        1, MAX_VERTICES, label="mobiles per cell")
    mobiles_per_site: int | None = setting(
        Group.MOBILES, None, int,
        "The mean number for each site, in place of mobiles_per_cell. It keeps the same mobiles while sectors varies.",
        1, MAX_VERTICES, label="mobiles per site")
    placement: str = setting(
        Group.MOBILES, "uniform", str,
        "Where mobiles fall: at random over the whole area, equally many in each cell, or on a square grid.",
        choices=("uniform", "per_cell", "grid"))
    hot_spots: int = setting(
        Group.MOBILES, 0, int, "The number of discs in which mobiles crowd. They are at new places in each trial.",
        0, 10**4, label="hot spots")
    hot_spot_share: float | None = setting(
        Group.MOBILES, None, float, "The share of the mobiles that are in hot spots.",
        0, 1, label="share in hot spots", needs=needs.HOT_SPOTS._replace(allows_zero=True), standard=constant(0.5))
    hot_spot_radius: float | None = setting(
        Group.MOBILES, None, float, "The radius of a hot spot, in radii of a site's cell.",
        0.001, 10, label="hot spots' radius", needs=needs.HOT_SPOTS, standard=constant(0.5))
    traffic_column: str = setting(
        Group.MOBILES, "", str,
        "The sector sheet's column of each sector's Erlangs, or in study=channels its mobiles. They fall where that "
        "sector serves. erlangs_per_cell or mobiles_per_site scales the column to that mean.",
        or_number=True, label="traffic", needs=(needs.SITE_FILE, needs.SECTOR_SHEET))
    density: str = setting(
        Group.MOBILES, "", str, "A map of demand: a file of weighted polygons or points, by which the mobiles fall.")
    density_column: str = setting(
        Group.MOBILES, "", str, "The map of demand's column of weights, or none, in place of a guess.",
        or_number=True, needs=needs.DENSITY)
    density_per_area: bool | None = setting(
        Group.MOBILES, None, bool, "Whether the map of demand's weights are per unit of area, in place of a guess.",
        needs=needs.DENSITY)
    density_crs: str = setting(
        Group.MOBILES, "", str, "The map of demand's coordinate system, such as EPSG:3035.",
        or_number=True, needs=needs.DENSITY)
    density_layer: str = setting(
        Group.MOBILES, "", str, "The map of demand's sheet, layer or file in a zip, if it has several.",
        or_number=True, needs=needs.DENSITY)
    density_radius_m: float | None = setting(
        Group.MOBILES, None, float, "The radius over which each point of the map of demand spreads its mobiles.",
        0.001, 10**6, label="spread", units="m", needs=(needs.METRES, needs.DENSITY),
        standard=Standard("half a cell's radius, or with ten points or more 0.56 of their spacing"))

    layout: str = setting(
        Group.LAYOUT, "6x6", str,
        "The base stations' sites: ROWSxCOLUMNS of hexagons, hex7, hex19, hex33, hex37, poisson, or the path of a site "
        "file. From Python, it can be an array with a row of x and y in metres for each site.",
        takes_positions=True)
    poisson_sites: int = setting(
        Group.LAYOUT, 100, int, "The number of sites that fall at random on a torus, anew in each trial.",
        1, MAX_SITES, label="sites", needs=needs.POISSON)
    wraparound: bool = setting(
        Group.LAYOUT, False, bool, "Whether opposite edges of a hexagonal layout are joined into a torus.",
        needs=needs.EDGES)
    site_distance_m: float | None = setting(
        Group.LAYOUT, None, float,
        "The distance between neighbouring sites of hexagons; Poisson sites are as dense as those. The power law can "
        "do without one.",
        1, 10**6, label="site distance", units="m", needs=needs.BUILT_IN_LAYOUT,
        standard=of_model("site_distance_m", derived.is_physical))
    min_distance_m: float | None = setting(
        Group.LAYOUT, None, float, "The distance from a site within which no mobile falls.",
        0, 10**5, label="least distance", units="m", needs=needs.METRES, standard=standards.MIN_DISTANCE)
    ground: str = setting(
        Group.LAYOUT, "", str,
        "Another layout whose area, mobiles, calls and shadowing this one shares, as when it has a site more. Mobiles "
        "and Erlangs are then counted by that layout's cells. A sweep's cases find it by themselves, unless it is own.",
        takes_positions=True, needs=needs.SITE_FILE)
    ground_filter: str | None = setting(
        Group.LAYOUT, None, str, "The rows of the ground's file to keep, if not those of site_filter.",
        label="ground's sites", needs=(needs.SITE_FILE, needs.GROUND))

    site_filter: str = setting(
        Group.SITE_FILE, "", str, "The rows to keep, such as 'net=1 and lat>48.1'.",
        label="sites", needs=needs.SITE_FILE)
    coordinates: str = setting(
        Group.SITE_FILE, "", str, "The columns of coordinates, such as 'lat=north lon=east', in place of a guess.",
        needs=needs.SITE_FILE)
    crs: str = setting(
        Group.SITE_FILE, "", str, "The file's coordinate system, such as EPSG:25833.",
        or_number=True, needs=needs.SITE_FILE)
    sheet: str = setting(
        Group.SITE_FILE, "", str, "The sheet, layer or file in a zip to read, if there are several.",
        or_number=True, needs=needs.SITE_FILE)
    encoding: str = setting(
        Group.SITE_FILE, "", str, "The file's code page, such as cp1250, in place of a guess.",
        or_number=True, needs=needs.SITE_FILE)
    merge_distance: float = setting(
        Group.SITE_FILE, USUAL_MERGE_M, float, "The distance within which rows are taken for one mast.",
        0, 10**5, label="merge distance", units="m", needs=needs.SITE_FILE)
    site_id: str = setting(
        Group.SITE_FILE, "", str,
        "A column whose equal values mark the rows of one mast. 'net+cell/256' uses two, and divides the second.",
        or_number=True, needs=needs.SITE_FILE)
    area: str = setting(
        Group.SITE_FILE, "", str, "A file of polygons for the mobiles to fall in, in place of the sites' convex hull.",
        needs=needs.SITE_FILE)
    area_layer: str = setting(
        Group.SITE_FILE, "", str, "The area's layer or file in a zip, if it has several.",
        or_number=True, needs=needs.SITE_FILE)
    margin: float | None = setting(
        Group.SITE_FILE, None, float, "The width added around the sites' hull, in metres or the file's x/y units.",
        0, 10**6, label="margin around the sites", needs=needs.SITE_FILE,
        standard=Standard("half the median distance from a site to the nearest other", None, lambda one: not one.area))

    propagation: str = setting(
        Group.PROPAGATION, "power_law", str, "The model of path loss: the paper's, one of 3GPP's, or Okumura-Hata.",
        choices=tuple(MODELS), role=PROPAGATION)
    path_loss_exponent: float = setting(
        Group.PROPAGATION, 3.8, float,
        "The power r of the distance with which the power law's loss grows. With any model, it turns alpha into dB.",
        1, 10, label="path loss exponent r")
    frequency_mhz: float | None = setting(
        Group.PROPAGATION, None, float, "The carrier frequency. The power law can do without one.",
        1, 300_000, label="frequency", units="MHz", needs=needs.METRES,
        standard=standards.FREQUENCY)
    shadowing_db: float | None = setting(
        Group.PROPAGATION, standards.SHADOWING.value, float, "The standard deviation σ of log-normal shadowing.",
        0, 40, label="shadowing σ", units="dB", standard=standards.SHADOWING)
    shadowing_distance_m: float | None = setting(
        Group.PROPAGATION, None, float, "The distance at which the correlation of shadowing has fallen to 1/e.",
        0, 10**6, label="shadowing distance", units="m", needs=(needs.METRES, needs.SHADOWING),
        standard=Standard("0, which is no correlation, but 3GPP's models have their own"))
    site_height_m: float | None = setting(
        Group.PROPAGATION, None, float, "The height of the sites' antennas above the ground.",
        0.1, 2000, label="site height", units="m", needs=needs.METRES,
        standard=of_model("site_height_m", derived.has_heights))
    mobile_height_m: float | None = setting(
        Group.PROPAGATION, None, float, "One height above the ground for every mobile.",
        0.1, 2000, label="mobile height", units="m", needs=needs.METRES,
        standard=Standard("1.5 m above the street, or above the mobile's floor", None, derived.has_heights))
    line_of_sight: str = setting(
        Group.PROPAGATION, "random", str, "Which paths are in line of sight. At random, each has 3GPP's probability.",
        choices=("random", "always", "never"), label="line of sight", needs=needs.LINE_OF_SIGHT)
    indoor_share: float | None = setting(
        Group.PROPAGATION, None, float, "The share of the mobiles that are indoors.",
        0, 1, label="share indoors", needs=needs.BUILDINGS, standard=of_model("indoor_share"))
    indoor_loss: str = setting(
        Group.PROPAGATION, "mixed", str,
        "The kind of buildings: 3GPP's mix, its low-loss or high-loss kind alone, or its flat wall of 20 dB.",
        choices=("mixed", "low", "high", "flat"), label="indoor loss", needs=needs.MOBILES_INDOORS)
    car_share: float | None = setting(
        Group.PROPAGATION, None, float, "The share of the mobiles that are in cars.",
        0, 1, label="share in cars", needs=needs.BUILDINGS, standard=standards.CAR_SHARE)

    sectors: int = setting(
        Group.ANTENNAS, 1, int, "The number of sectors at each site: 1, 3 or 6. Each sector is then a cell.", 1, 6)
    sectors_from_file: bool = setting(
        Group.ANTENNAS, False, bool, "Whether the site file is a sector sheet, in which each row is one sector.",
        label="file's sectors", needs=needs.SITE_FILE)
    sector_columns: str = setting(
        Group.ANTENNAS, "", str, "The sector sheet's columns, such as 'azimuth=Dir power=none', in place of a guess.",
        needs=(needs.SITE_FILE, needs.SECTOR_SHEET))
    antenna: str | None = setting(
        Group.ANTENNAS, None, str, "The sites' antenna: omni, 3gpp, or the path of a Planet (MSI) or Atoll pattern.",
        standard=standards.ANTENNA)
    antenna_name: str = setting(
        Group.ANTENNAS, "", str, "Which of the file's patterns to use, by its name or number.",
        or_number=True, needs=needs.PATTERN_FILE)
    antenna_rows: int | None = setting(
        Group.ANTENNAS, None, int, "The number of elements in the antenna's vertical column.",
        1, 128, label="antenna rows", needs=needs.NO_PATTERN_FILE, standard=standards.ANTENNA_ROWS)
    beamwidth_deg: float | None = setting(
        Group.ANTENNAS, None, float, "The horizontal width of a sector's beam, between its half-power points.",
        1, 360, label="beamwidth", units="°", needs=needs.ANTENNA_3GPP, standard=standards.BEAMWIDTH)
    tilt_deg: float | None = setting(
        Group.ANTENNAS, None, float, "The angle by which the beam points below the horizon.",
        -90, 90, label="tilt", units="°", needs=(needs.METRES, needs.A_BEAM), standard=standards.TILT)

    noise: bool = setting(
        Group.NOISE, False, bool, "Whether thermal noise counts, so that powers matter and mobiles can be uncovered.")
    site_power_dbm: float | None = setting(
        Group.NOISE, None, float, "A sector's full power, in one channel unless carrier_khz is set.",
        -100, 400, label="site power", units="dBm", needs=needs.NOISE_OR_SHEET,
        standard=of_model("site_power_dbm", lambda one: one.noise))
    mobile_power_dbm: float | None = setting(
        Group.NOISE, None, float, "A mobile's full power.",
        -100, 400, label="mobile power", units="dBm", needs=needs.NOISE, standard=constant(23.0))
    bandwidth_khz: float | None = setting(
        Group.NOISE, None, float, "The width of one channel.",
        0.000001, 10**7, label="bandwidth", units="kHz", needs=needs.NOISE, standard=of_model("bandwidth_khz"))
    carrier_khz: float | None = setting(
        Group.NOISE, None, float, "The width of the carrier, if a sector's power is spread over several channels.",
        0.000001, 10**7, label="carrier", units="kHz", needs=needs.NOISE)
    noise_figure_db: float | None = setting(
        Group.NOISE, None, float, "The receivers' noise figure.",
        0, 100, label="noise figure", units="dB", needs=needs.NOISE, standard=standards.NOISE_FIGURE)
    site_noise_figure_db: float | None = setting(
        Group.NOISE, None, float, "The noise figure of the sites' receivers alone, and so of the uplink.",
        0, 100, label="site noise figure", units="dB", needs=needs.NOISE, standard=standards.SITE_NOISE_FIGURE)
    power_target_db: float | None = setting(
        Group.NOISE, None, float, "The signal-to-noise ratio that power control aims at.",
        -50, 400, label="power target", units="dB", needs=(needs.NOISE, needs.BY_LOSS), standard=standards.POWER_TARGET)

    channels: int | None = setting(
        Group.CALLS, None, int, "The number of channels that the whole network has.", 1, MAX_CHANNELS)
    erlangs_per_cell: float | None = setting(
        Group.CALLS, None, float, "The mean traffic offered to a cell, in Erlangs. study=capacity finds it.",
        0.000001, MAX_VERTICES, label="Erlangs per cell")
    target_blocking: float = setting(
        Group.CALLS, 0.02, float, "The share of the calls that may be blocked. A plan must meet it in every cell.",
        0.0001, 0.9, label="target blocking")
    policy: str = setting(
        Group.CALLS, "first_fit", str, "The rule by which a call gets its channel.",
        choices=tuple(POLICIES), role=POLICY)
    conflict_share: float = setting(
        Group.CALLS, 0.05, float,
        "Two cells get the same fixed channels only if at most this share of their pairs of mobiles conflict.",
        0, 1, label="conflict share", needs=needs.SAMPLED_GROUPS)
    speed: float = setting(
        Group.CALLS, 0.0, float, "How many cell radii every caller moves during a call of mean length.",
        0, 100, units="radii per call")
    hop_length: float = setting(
        Group.CALLS, 0.05, float, "How far a moving call goes between two checks of its channel, in cell radii.",
        0.001, 0.5, label="hop length", needs=needs.MOTION)
    warm_up: float = setting(
        Group.CALLS, 10.0, float, "The time that passes before calls are counted, in mean lengths of a call.",
        0, 1000, label="warm-up")
    calls_per_trial: int | None = setting(
        Group.CALLS, None, int, "The number of calls that one trial counts.",
        100, 10**10, label="calls per trial", standard=Standard("20,000, or more for a large load or a low target"))

    plan: str = setting(
        Group.PLAN, "", str, "A plan's file, with each cell's channels. Without one, a plan is made.",
        needs=needs.PLANNED)
    plan_columns: str = setting(
        Group.PLAN, "", str,
        "The columns of a plan or of a table of cells or pairs, such as 'cell=Id channels=Arfcn', in place of a guess.",
        needs=needs.PLANNED)
    target_outage: float = setting(
        Group.PLAN, 0.02, float, "The share of the calls in progress that may have a link under the minimum SIR.",
        0, 0.9, label="target outage", needs=needs.PLANNED)
    channel_numbers: str = setting(
        Group.PLAN, "", str, "The channels that a plan may use, such as '1-24,40-62', in place of 1, 2, 3 and so on.",
        or_number=True, needs=needs.PLANNED)
    cell_separation: int = setting(
        Group.PLAN, 1, int, "The least by which two channels of one cell must differ.",
        1, MAX_SEPARATION, label="separation in a cell", needs=needs.PLANNED)
    mast_separation: int = setting(
        Group.PLAN, 0, int, "The least by which the channels of two cells on one mast must differ.",
        0, MAX_SEPARATION, label="separation on a mast", needs=needs.PLANNED)
    neighbor_separation: int = setting(
        Group.PLAN, 0, int, "The least by which the channels of two neighbours must differ.",
        0, MAX_SEPARATION, label="separation of neighbours", needs=needs.PLANNED)
    neighbor_share: float = setting(
        Group.PLAN, 0.1, float,
        "Two cells are neighbours if one is next strongest for this share of the other's calls. In a table of pairs, "
        "it is the share that one disturbs.",
        0.001, 1, label="neighbours' share", needs=needs.PLANNED)
    adjacent_rejection_db: float | None = setting(
        Group.PLAN, None, float,
        "How much weaker an interferer on the next channel is, as by 18 dB in GSM. Without it, that one does no harm.",
        0, 200, label="adjacent rejection", units="dB", needs=needs.PLANNED)
    timeslots: int = setting(
        Group.PLAN, 1, int, "The calls that a cell can carry on each of its channels, such as 8 in GSM.",
        1, 64, needs=needs.PLANNED)
    control_timeslots: int = setting(
        Group.PLAN, 0, int, "The timeslots of each cell that carry no calls.",
        0, 64, label="control timeslots", needs=needs.PLANNED)
    plan_effort: float = setting(
        Group.PLAN, 1.0, float, "A factor on the steps of the search for a plan, and on the calls that it samples.",
        0.001, 1000, label="effort", needs=needs.PLANNED)
    # fmt: on
    # The plug-ins' settings, as pairs. This is no field, so `dataclasses.asdict` gives only cellcap's own settings.
    if TYPE_CHECKING:
        arguments: Any = ()
    else:
        arguments: dataclasses.InitVar[Any] = ()

    def __post_init__(self, arguments: Any) -> None:  # type: ignore[override]
        super().__post_init__()
        if arguments:
            given = sorted(dict(arguments).items())
            pairs = tuple((name, plain_value(self._prefix + name, value)) for name, value in given)
            object.__setattr__(self, "arguments", pairs)
        self._show_standards()
        validate(self, SCENARIO_SPECS)

    def __repr__(self) -> str:
        settings = [*((name, getattr(self, name)) for name in SCENARIO_SPECS), *self.arguments]
        return f"Scenario({', '.join(f'{name}={value!r}' for name, value in settings)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(getattr(self, name) for name in SCENARIO_SPECS))

    def _show_standards(self) -> None:
        for name, standard in _SHOWN.items():
            if self._is_unset(name):
                object.__setattr__(self, name, standard.value if standard.applies(self) else None)

    def _is_unset(self, name: str) -> bool:
        value = getattr(self, name)
        return value is None or value is _SHOWN[name].value

    def __getstate__(self) -> dict[str, Any]:
        """A pickle or a copy holds None for a shown standard, so that it stays unset."""
        return vars(self) | {name: None for name in _SHOWN if self._is_unset(name)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._show_standards()


SCENARIO_SPECS = cast(dict[str, ScenarioSpec], specs(Scenario))
ROLES = {name: spec.role for name, spec in SCENARIO_SPECS.items() if spec.role}
# The settings that a grid drops at those points where they have no effect
MAY_BE_IDLE = [name for name, spec in SCENARIO_SPECS.items() if any(need.otherwise == "drop" for need in spec.needs)]
_SHOWN = {name: spec.standard for name, spec in SCENARIO_SPECS.items() if spec.standard and spec.standard.is_shown}


def _taking_arguments(initialize: Callable[..., None]) -> Callable[..., None]:
    """A dataclass refuses any keyword that it has not declared. Beside a plug-in, those are the plug-in's."""

    @functools.wraps(initialize)
    def with_arguments(self: Scenario, **settings: Any) -> None:
        others = [name for name in settings if name not in SCENARIO_SPECS and name != "arguments"]
        if others and any(is_plugin(settings.get(name)) or is_code(settings.get(name)) for name in ROLES):
            settings["arguments"] = dict(settings.get("arguments", ())) | {name: settings.pop(name) for name in others}
        elif others:
            cure = "help(Scenario) lists the settings, and a metric's own go in arguments={...}"
            raise TypeError(f"Scenario got an unexpected keyword argument {others[0]!r}; {cure}")
        initialize(self, **settings)

    return with_arguments


Scenario.__init__ = _taking_arguments(Scenario.__init__)  # type: ignore[method-assign]


def chosen_settings(scenario: Scenario) -> dict[str, Any]:
    """Those that are not at their default, and the plug-ins' arguments."""
    state = scenario.__getstate__()
    defaults = {name: None if name in _SHOWN else getattr(Scenario, name) for name in SCENARIO_SPECS}
    return {name: state[name] for name in SCENARIO_SPECS if state[name] != defaults[name]} | dict(scenario.arguments)


def by_names(scenario: Scenario) -> Scenario:
    """Without the objects that its names may carry."""
    carrying = {name: str(value) for name, value in vars(scenario).items() if isinstance(value, Supplied)}
    return dataclasses.replace(scenario, **carrying) if carrying else scenario  # type: ignore[arg-type]


def arguments_in(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name not in SCENARIO_SPECS}


def settings_in(*groups: Group) -> dict[str, ScenarioSpec]:
    return {name: spec for name, spec in SCENARIO_SPECS.items() if spec.group in groups}


def scenario_at(values: Mapping[str, Any]) -> Scenario:
    """One point of a grid. A setting that is idle there is dropped, as it may be meant for the other points."""
    try:
        own = {name: value for name, value in values.items() if name in SCENARIO_SPECS}
        return Scenario(**own, arguments=arguments_in(values))
    except IdleSettingError as error:
        return scenario_at({name: value for name, value in values.items() if name != error.name})


def describe(values: dict[str, Any]) -> str:
    return " ".join(f"{name}={as_text(value)}" for name, value in values.items())


def _field_help() -> str:
    lines = []
    for group in Group:
        lines += ["", group.value, "-" * len(group.value)]
        for name, spec in settings_in(group).items():
            lines += help_lines(f"{name}={getattr(Scenario, name)!r}", spec)
    return "\n".join(lines)


Scenario.__doc__ = f"{inspect.getdoc(Scenario)}\n{_field_help()}"
