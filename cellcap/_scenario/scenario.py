"""The settings of one simulated network. Declare a new one here, and axes, help and the store follow."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from cellcap._base.fields import Section, as_text, setting, specs
from cellcap._base.limits import MAX_CHANNELS, MAX_VERTICES
from cellcap._files.sites.masts import USUAL_MERGE_M
from cellcap._scenario.validation import IdleSettingError, validate
from cellcap.radio.propagation.registry import MODELS
from cellcap.traffic.policies.registry import POLICIES

# Unset, `shadowing_db` reads as 0 for a model with no shadowing of its own. This very object tells that from a 0 that
# the user set, so that `dataclasses.replace(scenario, propagation="uma")` does not lose UMa's shadowing.
_NO_SHADOWING = float("0")


def _standard(help: str, low: float, high: float, label: str, units: str = "") -> Any:
    """A number that, if it is not set, takes a standard value."""
    return setting(None, float, help, low, high, label=label, units=units)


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
    mobiles_per_cell: int = setting(
        90, int, "Mobiles per site, or per sector, on average.", 1, MAX_VERTICES, label="mobiles per cell"
    )
    layout: str = setting("6x6", str, "ROWSxCOLUMNS of hexagons, hex7, hex19, hex33, hex37, or a file of sites.")
    wraparound: bool = setting(False, bool, "Join opposite edges of a hexagonal layout into a torus.")
    placement: str = setting("uniform", str, "Where mobiles fall.", choices=("uniform", "per_cell", "grid"))
    knowledge: str = setting(
        "exact", str, "What is known of a mobile's position.", choices=("exact", "distance", "subcell", "cell")
    )
    subcells_per_cell: int = setting(20, int, "For knowledge=subcell.", 1, MAX_VERTICES, label="subcells per cell")
    power_control: float = setting(
        0.0, float, "The share of its loss that a link's power makes up.", 0, 1, label="power control κ"
    )
    shadowing_db: float | None = setting(
        _NO_SHADOWING, float, "Standard deviation of log-normal shadowing; 3GPP's models have their own.",
        0, 40, label="shadowing σ", units="dB", optional=True,
    )  # fmt: skip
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

    propagation: str = setting("power_law", str, "The model of path loss.", choices=tuple(MODELS))
    frequency_mhz: float | None = _standard("Of the carrier.", 1, 300_000, "frequency", "MHz")
    site_distance_m: float | None = _standard("Between neighbouring hexagonal sites.", 1, 10**6, "site distance", "m")
    site_height_m: float | None = _standard("Of the antennas above the ground.", 0.1, 2000, "site height", "m")
    mobile_height_m: float | None = _standard("Of every mobile, in place of floors.", 0.1, 2000, "mobile height", "m")
    min_distance_m: float | None = _standard("No mobile falls nearer a site.", 0, 10**5, "least distance", "m")
    indoor_share: float | None = _standard("The share of the mobiles that are indoors.", 0, 1, "share indoors")
    indoor_loss: str = setting(
        "mixed", str, "The buildings: 3GPP's mix, its low-loss or high-loss kind alone, or its flat 20 dB wall.",
        choices=("mixed", "low", "high", "flat"), label="indoor loss",
    )  # fmt: skip
    car_share: float | None = _standard("The share of the mobiles that are in cars.", 0, 1, "share in cars")
    line_of_sight: str = setting(
        "random", str, "Which paths have it.", choices=("random", "always", "never"), label="line of sight"
    )
    shadowing_distance_m: float | None = _standard(
        "At which shadowing's correlation is 1/e; 0 for none.", 0, 10**6, "shadowing distance", "m"
    )

    sectors: int = setting(1, int, "Of each site: 1, 3 or 6. A cell is then a sector.", 1, 6)
    sectors_from_file: bool = setting(False, bool, "Take each row of a site file as a sector.", label="file's sectors")
    sector_columns: str = setting("", str, "Their columns, such as 'azimuth=Dir power=none', if the names are unusual.")
    mobiles_per_site: int | None = setting(
        None, int, "In place of mobiles_per_cell, to compare sectors on the same mobiles.",
        1, MAX_VERTICES, label="mobiles per site",
    )  # fmt: skip
    antenna: str | None = setting(None, str, "omni, 3gpp, or a Planet (MSI) or Atoll pattern file. Sectors have 3gpp.")
    antenna_name: str = setting("", str, "Which of that file's patterns, by name or number.", or_number=True)
    antenna_rows: int | None = setting(None, int, "Elements in the antenna's column.", 1, 128, label="antenna rows")
    beamwidth_deg: float | None = _standard("Horizontal, between the half-power points.", 1, 360, "beamwidth", "°")
    tilt_deg: float | None = _standard("Of the beam, downward.", -90, 90, "tilt", "°")

    noise: bool = setting(False, bool, "Count thermal noise, so that powers matter and mobiles can be uncovered.")
    site_power_dbm: float | None = _standard("A sector's full power.", -100, 400, "site power", "dBm")
    mobile_power_dbm: float | None = _standard("A mobile's full power.", -100, 400, "mobile power", "dBm")
    bandwidth_khz: float | None = _standard("Of one channel.", 0.000001, 10**7, "bandwidth", "kHz")
    carrier_khz: float | None = _standard(
        "If a sector's power is that of a carrier of several channels, its width.", 0.000001, 10**7, "carrier", "kHz"
    )
    noise_figure_db: float | None = _standard("Of the receivers, at both ends.", 0, 100, "noise figure", "dB")
    site_noise_figure_db: float | None = _standard(
        "Of the sites' receivers, and so the uplink's; by default noise_figure_db.", 0, 100, "site noise figure", "dB"
    )
    power_target_db: float | None = _standard("The SNR that power control aims at.", 0, 400, "power target", "dB")

    density: str = setting("", str, "A map or table of weighted polygons or points, by which mobiles fall.")
    density_column: str = setting("", str, "Its column of weights, or none, in place of a guess.", or_number=True)
    density_per_area: bool | None = setting(None, bool, "Whether those are per unit of area, in place of a guess.")
    density_crs: str = setting("", str, "Its coordinate system, such as EPSG:3035.", or_number=True)
    density_layer: str = setting("", str, "Its sheet, layer or file in a zip, if it has several.", or_number=True)
    density_radius_m: float | None = _standard("Over which each of its points spreads.", 0.001, 10**6, "spread", "m")
    hot_spots: int = setting(0, int, "Clusters of mobiles, at new places in each trial.", 0, 10**4, label="hot spots")
    hot_spot_share: float | None = _standard("The share of the mobiles that they hold.", 0, 1, "share in hot spots")
    hot_spot_radius: float | None = _standard("Of each, in radii of a site's cell.", 0.001, 10, "hot spots' radius")

    channels: int | None = setting(None, int, "In all, for study=blocking or capacity.", 1, MAX_CHANNELS)
    erlangs_per_cell: float | None = setting(
        None, float, "For study=blocking: the traffic offered to a site, or a sector, on average.",
        0.000001, MAX_VERTICES, label="Erlangs per cell",
    )  # fmt: skip
    target_blocking: float = setting(
        0.02, float, "For study=capacity: the share of calls to block.", 0.0001, 0.9, label="target blocking"
    )
    policy: str = setting("first_fit", str, "How a call gets its channel.", choices=tuple(POLICIES))
    conflict_share: float = setting(
        0.05, float, "For policy=fixed with no worst case: the most of two co-channel cells' pairs that may conflict.",
        0, 1, label="conflict share",
    )  # fmt: skip
    speed: float = setting(0.0, float, "Of every call, in cell radii per mean call.", 0, 100, units="radii per call")
    hop_length: float = setting(
        0.05, float, "How far a moving call goes between checks, in cell radii.", 0.001, 0.5, label="hop length"
    )
    warm_up: float = setting(10.0, float, "Mean calls that pass before counting starts.", 0, 1000, label="warm-up")
    calls_per_trial: int | None = setting(
        None, int, "Calls that a trial counts; by default 20,000, or more for a large load or a low target.",
        100, 10**10, label="calls per trial",
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.alpha is None and self.sir_min_db is None:
            object.__setattr__(self, "alpha", 2.0)
        if self.shadowing_db is None or self.shadowing_db is _NO_SHADOWING:
            object.__setattr__(self, "shadowing_db", None if MODELS[self.propagation].sight else _NO_SHADOWING)
        validate(self)


SCENARIO_SPECS = specs(Scenario)
# These mean something only to a run of calls.
OF_CALLS = tuple(SCENARIO_SPECS)[tuple(SCENARIO_SPECS).index("channels") :]


def scenario_at(values: Mapping[str, Any]) -> Scenario:
    """One point of a grid. A setting that is idle there is dropped, as it may be meant for the other points."""
    try:
        return Scenario._from_mapping(values)
    except IdleSettingError as error:
        return scenario_at({name: value for name, value in values.items() if name != error.name})


def describe(values: dict[str, Any]) -> str:
    return " ".join(f"{name}={as_text(value)}" for name, value in values.items())
