"""What the user should know before any trial: the standard values taken, and where a model is out of its range."""

import logging
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from cellcap._base.errors import InputError
from cellcap._plugins.names import is_plugin
from cellcap._plugins.plugin import Plugin
from cellcap._scenario import derived, needs
from cellcap._scenario.cases import CASE
from cellcap._scenario.grid_points import with_their_points
from cellcap._scenario.ground import ground_columns
from cellcap._scenario.plugins import named_in
from cellcap._scenario.resolved import SHEET_COLUMNS, ResolvedScenario
from cellcap._scenario.scenario import MAY_BE_IDLE, SCENARIO_SPECS, Scenario, describe
from cellcap.radio import demand

log = logging.getLogger("cellcap")

_MOST_NOTES = 6
_SAMPLES = 400
_WIDE_KHZ = 5000
_FLAT_UP_TO_MHZ = 6000
# A column of ten has its first null 11.5° off the beam, and is 12 dB down at this angle.
_NEAR_THE_NULL_DEG = 9
# A smaller share of the mobiles nearer a site than the model allows is not worth a warning.
_FEW = 0.01
# These standard values follow plainly from other settings.
_OBVIOUS = ("antenna", "site_noise_figure_db")
_RULES_OF_PLANS = ("timeslots", "cell_separation", "mast_separation", "neighbor_separation", "adjacent_rejection_db")
# These change no warning, so one of their values stands for all, and a long axis costs nothing here.
_UNRELATED = {
    "arguments",
    "alpha",
    "sir_min_db",
    "mobiles_per_cell",
    "mobiles_per_site",
    "power_control",
    "path_loss_exponent",
}


def give_notes(points: Iterable[ResolvedScenario]) -> None:
    notes, troubles = find_notes(points)
    for note in notes:
        log.info(note)
    for trouble in troubles:
        warnings.warn(trouble, stacklevel=3)


def find_notes(points: Iterable[ResolvedScenario]) -> tuple[list[str], list[str]]:
    """The notes and the warnings, each once, however many points it holds at."""
    distinct = {
        tuple(item for item in vars(resolved.scenario).items() if item[0] not in _UNRELATED): resolved
        for resolved in points
    }
    grid, notes, troubles = list(map(dict, distinct)), [], []
    for point, resolved in zip(grid, distinct.values(), strict=True):
        scenario = resolved.scenario
        troubles += [(point, trouble) for trouble in _off_the_ground(resolved)]
        troubles += [(point, trouble) for trouble in _rules_of_plans(scenario)]
        if derived.beyond_the_paper(scenario) or scenario.hot_spots or _needs_metres(scenario):
            _check_clearance(resolved)
            notes += [(point, note) for note in _standards(resolved)]
            found = (*_out_of_range(resolved), *_doubts(resolved), *_doubts_of_antennas(resolved))
            troubles += [(point, trouble) for trouble in found]
    return with_their_points(notes, grid, _MOST_NOTES), with_their_points(troubles, grid, 2 * _MOST_NOTES)


def idle_notes(
    settings: Mapping[str, Any], points: Mapping[tuple[Any, ...], Scenario], plugins: Mapping[str, Plugin]
) -> list[str]:
    """Where in a grid a setting is dropped, so that equal results along its axis are not taken for a finding."""
    fixed, axes, metrics = settings["scenario"], settings["grid"], settings.get("metrics", {}).values()
    chosen = [name for name in MAY_BE_IDLE if name in axes or fixed.get(name) not in (None, getattr(Scenario, name))]
    arguments = [axis for axis in axes if axis not in SCENARIO_SPECS and axis != CASE]
    if not chosen and not arguments:
        return []
    grid = [dict(zip(axes, place, strict=True)) for place in points]
    notes = [
        (place, f"scenario.{name} has no effect.")
        for place, scenario in zip(grid, points.values(), strict=True)
        for name in chosen
        if not SCENARIO_SPECS[name].has_effect(scenario)
    ]
    for place, scenario in zip(grid, points.values(), strict=True):
        names = [*metrics, *(name for name, _ in named_in(scenario))]
        taken = {key for name in names if name in plugins for key in plugins[name].defaults}
        notes += [(place, f"scenario.{name} has no effect.") for name in arguments if name not in taken]
    return with_their_points(notes, grid, _MOST_NOTES)


def sectors_warning(axes: Mapping[str, list[Any]], scenarios: Iterable[Scenario]) -> str:
    if len(axes.get("sectors", [])) < 2 or any(one.mobiles_per_site or derived.is_for_calls(one) for one in scenarios):
        return ""
    return (
        "mobiles_per_cell counts for each sector, so more sectors bring more mobiles; to compare them on the same "
        "mobiles, set scenario.mobiles_per_site in its place"
    )


def _needs_metres(scenario: Scenario) -> bool:
    return any(
        getattr(scenario, name) is not None for name, spec in SCENARIO_SPECS.items() if needs.METRES in spec.needs
    )


def _check_clearance(resolved: ResolvedScenario) -> None:
    network = resolved.network
    if derived.is_built_in(resolved.scenario) and resolved.min_distance > 0.8 * network.cell_radius:
        raise InputError(f"scenario.min_distance_m leaves little of a cell of {network.cell_radius:.0f} m; lower it")


def _sheet_columns(resolved: ResolvedScenario) -> list[tuple[str, str]]:
    return list(SHEET_COLUMNS.items()) if resolved.sheet else []


def _standards(resolved: ResolvedScenario) -> Iterator[str]:
    scenario, sheet = resolved.scenario, resolved.sheet
    values = {name: round(value, 2) for name, value in resolved.standards.items() if name not in _OBVIOUS}
    if not scenario.power_control and scenario.power_rule == "fractional":
        values.pop("power_target_db", None)
    for name, column in _sheet_columns(resolved):
        values.pop(name, None)
        empty = [row for row, value in enumerate(sheet[column]) if value is None]
        is_used = name != "site_power_dbm" or scenario.noise or len(empty) < len(sheet[column])
        if empty and is_used and not (resolved.inputs.pattern and name == "beamwidth_deg"):
            filler = resolved.values[name] or getattr(resolved.radio.sectors, column)[empty[0]]
            yield f"{len(empty):,} of {len(sheet[column]):,} sectors give no value, and take {name}={filler:g}."
    if values:
        yield f"Standard values for propagation={scenario.propagation}: {describe(values)}"
    if scenario.noise and is_plugin(scenario.power_rule):
        yield (
            f"With noise, only the differences in {scenario.power_rule} count: a link sends its full power at the loss "
            "at which that just meets scenario.power_target_db, and never more."
        )
    if values.get("bandwidth_khz", 0) > _WIDE_KHZ and "mobile_power_dbm" in values:
        yield (
            "Each mobile spreads its power over that whole bandwidth, which is hard on the uplink. For an LTE resource "
            f"block as the channel, set scenario.bandwidth_khz=180 scenario.carrier_khz={values['bandwidth_khz']:g}"
        )


def _off_the_ground(resolved: ResolvedScenario) -> Iterator[str]:
    """Such a site would seem to be of no use."""
    if resolved.ground is resolved:
        return
    network, ground = resolved.network, resolved.ground.network
    is_new = ground_columns(network.sites, ground) >= len(ground.sites)
    if len(beyond := np.flatnonzero(is_new & ~ground.contains(network.sites))):
        yield (
            f"{len(beyond):,} new site(s), such as {network.names[beyond[0]]}, lie outside the area of "
            f"{resolved.scenario.ground}, where no mobile falls; to count the ground around them, set scenario.area, "
            "or let the larger layout be the ground, as by putting its case first in a new store"
        )


def _rules_of_plans(scenario: Scenario) -> Iterator[str]:
    """Beside a plan that obeys them, another policy would seem better or worse than it is."""
    rules = [name for name in _RULES_OF_PLANS if getattr(scenario, name) != getattr(Scenario, name)]
    if rules and derived.is_for_calls(scenario) and not derived.is_planned(scenario):
        yield f"policy={scenario.policy} ignores {' and '.join(rules)}, so its channels are not like a plan's"


def _out_of_range(resolved: ResolvedScenario) -> Iterator[str]:
    network, environment, heights = resolved.network, resolved.radio.environment, resolved.radio.sectors.height_m
    title, validity = environment.model.title, environment.model.validity
    if validity is None:
        return
    ranges = {
        "frequencies": (validity.frequency_mhz, [environment.frequency_mhz], "MHz"),
        "site heights": (validity.site_height_m, heights.tolist(), "m"),
        "mobile heights": (validity.mobile_height_m, list(filter(None, [environment.mobile_height_m])), "m"),
    }
    for name, ((low, high), values, units) in ranges.items():
        if outside := [value for value in values if not low <= value <= high]:
            worst = max(outside, key=lambda value: max(low / value, value / high))
            yield (
                f"{title} holds for {name} from {low:,} to {high:,} {units}, and {worst:,g} {units} is outside that "
                "range; the losses are extrapolated"
            )
    distances = network.distances(demand.evenly(network, _SAMPLES, resolved.min_distance, np.random.default_rng(0)))
    nearest, farthest = validity.distance_m
    valid = f"{title} holds for distances from {nearest:,} to {farthest:,} m"
    if (near := np.mean(distances.min(axis=1) < nearest)) > _FEW:
        yield (
            f"{valid}, and about {near:.0%} of the ground is nearer a site, outside that range; those losses are "
            "extrapolated"
        )
    if far := np.mean(distances > farthest):
        own = np.mean(distances.min(axis=1) > farthest)
        which = f"{own:.0%} of the ground has no site within it" if own else "they carry mostly interference"
        yield (
            f"{valid}, and about {max(far, 0.01):.0%} of the paths are longer, outside that range; their losses are "
            f"extrapolated, and {which}"
        )


def _doubts(resolved: ResolvedScenario) -> Iterator[str]:
    scenario, sheet = resolved.scenario, resolved.sheet
    if resolved.network.units != "m" and (derived.has_heights(scenario) or scenario.noise or _needs_metres(scenario)):
        yield f"the sites in {scenario.layout} span so little that they may not be in metres, but are taken to be"
    if scenario.noise and not derived.is_physical(scenario) and scenario.frequency_mhz is None:
        yield (
            "without scenario.frequency_mhz, the power law loses nothing in its first metre, where free space loses "
            "30 dB or more; set it, or the noise counts for too little"
        )
    if scenario.indoor_loss == "flat" and resolved.radio.environment.frequency_mhz > _FLAT_UP_TO_MHZ:
        yield "indoor_loss=flat is 3GPP's model up to 6 GHz, and loses too little above; use mixed, low or high"
    for name, column in _sheet_columns(resolved):
        empty, role = sheet[column].count(None), column.split("_")[0]
        if getattr(scenario, name) is not None and empty < len(sheet[column]) / 2:
            yield (
                f"scenario.{name} has {f'an effect on only {empty:,} sector(s)' if empty else 'no effect'}, as the "
                f"sheet's own values come first; to overrule those, set \"scenario.sector_columns='{role}=none'\""
            )


def _doubts_of_antennas(resolved: ResolvedScenario) -> Iterator[str]:
    scenario, pattern = resolved.scenario, resolved.inputs.pattern
    antenna, sectors = resolved.radio.antenna, resolved.radio.sectors
    if antenna is None:
        return
    if pattern is None:
        if antenna.rows == 1 and scenario.tilt_deg:
            yield "scenario.tilt_deg steers a column of elements, and has no effect with antenna_rows=1"
        edge = np.degrees(np.arctan2(np.median(sectors.height_m), resolved.network.cell_radius))
        tilt = resolved.standards.get("tilt_deg", 0)
        if (tilt - edge) * antenna.rows > 10 * _NEAR_THE_NULL_DEG and np.median(sectors.tilt_deg) == tilt:
            yield (
                f"the standard tilt of {tilt:g}° suits small cells, and leaves the edge of these, {edge:.1f}° down, "
                f"near the beam's first null; set scenario.tilt_deg, perhaps to {edge + 3:.0f}"
            )
        return
    if not derived.has_sectors(scenario) and pattern.beamwidth_deg < 180:
        yield f"{scenario.antenna} is directional, and with one sector every site points it the same way; set sectors=3"
    if any(resolved.sheet.get("beamwidth_deg", [])):
        yield f"the sheet's beamwidths are not used, as every sector has the pattern in {scenario.antenna}"
    frequency = resolved.radio.environment.frequency_mhz
    if pattern.frequency_mhz and abs(np.log(frequency / pattern.frequency_mhz)) > np.log(1.3):
        yield f"{scenario.antenna} is for {pattern.frequency_mhz:g} MHz, and scenario.frequency_mhz is {frequency:g}"
