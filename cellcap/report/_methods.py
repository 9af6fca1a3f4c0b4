"""All that a store was run with, so that a paper's methods can be written from its report."""

import contextlib
from collections.abc import Iterator
from typing import Any

from cellcap._base.errors import InputError
from cellcap._base.fields import as_text
from cellcap._scenario.cases import CASE
from cellcap._scenario.declaration import Group, ScenarioSpec
from cellcap._scenario.derived import is_physical, model_named, model_of
from cellcap._scenario.in_force import describe_standard
from cellcap._scenario.notes import find_notes, idle_notes, sectors_warning
from cellcap._scenario.resolved import SHEET_COLUMNS
from cellcap._scenario.scenario import Scenario, describe, settings_in
from cellcap._store.header import Header
from cellcap._studies.registry import study_name
from cellcap._studies.study import values_of
from cellcap._views.panels import some_of

HEADER = ["Topic", "Setting", "Value", "Unit", "Source", "Meaning"]
_MODEL = (
    "Each mobile is served by the site or sector that it hears best, and its channel is an uplink and a downlink. Both "
    "must reach the minimum SIR. The paper is Z. J. Haas, J. H. Winters and D. S. Johnson, “Simulation Results of the "
    "Capacity of Cellular Systems”, IEEE Transactions on Vehicular Technology 46(4), 805–817, 1997."
)
# Whether a default has an effect is judged at so many points.
_MOST_POINTS = 300
# The settings for which a 3GPP model has a value for each state of a path, and their fields there
_BY_STATE = {"shadowing_db": "sigma_db", "shadowing_distance_m": "distance_m"}


Points = dict[tuple[Any, ...], Scenario]  # by their values along the axes


def scenario_rows(header: Header, points: Points) -> list[list[str]]:
    """A row for each setting that has an effect."""
    scenarios = some_of(list(points.values()), _MOST_POINTS)
    rows = []
    for group in Group:
        topic = group.value
        for name, spec in settings_in(group).items():
            users = [one for one in scenarios if spec.has_effect(one) and not _is_replaced(header, one, name)]
            if found := _value_and_source(header, name, spec, users):
                value, source = found
                if name in SHEET_COLUMNS and any(one.sectors_from_file for one in users):
                    source += ", for the sectors whose sheet gives none"
                rows.append([topic, name, value, spec.units, source, spec.help])
                topic = ""
    return rows


def _is_replaced(header: Header, scenario: Scenario, name: str) -> bool:
    """Whether the study, or another setting, leaves this one unused."""
    replaced = {
        "mobiles_per_cell": scenario.mobiles_per_site or scenario.traffic_column,
        "placement": scenario.density or scenario.traffic_column,
        "sectors": scenario.sectors_from_file,
        "path_loss_exponent": is_physical(scenario) and scenario.alpha is None,
    }
    return bool(replaced.get(name)) or name in header.study.ignores(scenario)


def _value_and_source(header: Header, name: str, spec: ScenarioSpec, users: list[Scenario]) -> tuple[str, str] | None:
    if name in header.axes:
        return ", ".join(map(as_text, header.axes[name])), "axis"
    if any(name in case for case in header.cases.values()):
        return "; ".join(_in_case(header, case, name) for case in header.cases), "cases"
    if name in header.standards:
        return describe_standard(header.standards[name], header.axes), "standard"
    if not users:
        return None
    (value,) = values_of(header.settings, name)
    if value is None and name in _BY_STATE:
        return "; ".join(dict.fromkeys(_own_shadowing(one, name) for one in users)), "standard"
    if value is None and spec.standard and spec.standard.value is None and any(map(spec.has_standard, users)):
        return spec.standard.text, "standard"
    if value is None or value == "":
        return None
    return as_text(value), "default" if value == getattr(Scenario(), name) else "set"


def _in_case(header: Header, case: str, name: str) -> str:
    value = header.whole_cases[case].get(name)
    if value is None and (standard := header.standards.get(name)):
        by_case = standard["dims"][:1] == [CASE]
        value = standard["data"][header.axes[CASE].index(case)] if by_case else standard["data"]
    return f"{'unset' if value in (None, '') else as_text(value)} in {case}"


def _own_code(header: Header) -> Iterator[tuple[str, str]]:
    stored_as = {name: f", stored as {key}" for key, name in header.metrics.items()}
    for name, plugin in header.inputs.plugins.items():
        arguments = "".join(
            f", {key}={_argument_text(header, key, default)}" for key, default in plugin.defaults.items()
        )
        yield (
            "Your own code:",
            f"{name}{stored_as.get(name, '')}{arguments}; the digest of its source is {plugin.digest}",
        )


def _argument_text(header: Header, name: str, default: Any) -> str:
    values = header.axes.get(name) or [case.get(name, default) for case in header.whole_cases.values()]
    return " or ".join(dict.fromkeys(map(as_text, values)))


def _own_shadowing(scenario: Scenario, name: str) -> str:
    sight = model_of(scenario).sight
    if sight is None:
        return f"{scenario.propagation}: 0"
    seen, hidden, indoors = (getattr(state, _BY_STATE[name]) for state in (sight.seen, sight.hidden, sight.indoors))
    beyond = " (more beyond the breakpoint)" if sight.seen_scale and name == "shadowing_db" else ""
    return f"{scenario.propagation}: {seen:g} in line of sight{beyond}, {hidden:g} out of it, {indoors:g} indoors"


def warnings_of(header: Header, points: Points) -> list[str]:
    """Those that the sweep gave of its scenarios, which a reader of the report has not seen."""
    found = [sectors_warning(header.axes, points.values())]
    with contextlib.suppress(InputError):
        found += find_notes(filter(None, map(header.resolved_if_held, points.values())))[1]
    warned = [f"Warning: {warning}." for warning in found if warning]
    return warned + idle_notes(header.settings, points, header.inputs.plugins)


def other_facts(header: Header) -> Iterator[tuple[str, str]]:
    """Each with its title."""
    settings: dict[str, Any] = header.settings
    yield "Source:", "A value that was not set is a default, or a standard value that follows from the other settings."
    yield "Model:", _MODEL
    if header.study.method:
        yield "Method:", header.study.method
    titles = (model_named(name).title for name in values_of(settings, "propagation"))
    yield "Propagation:", ", ".join(dict.fromkeys(titles))
    yield "Study:", describe({"study": study_name(settings), "seed": settings["seed"]})
    yield "Stopping rule, as last run:", describe(settings["stop"])
    yield "Solver:", describe(settings["solver"])
    for key, digest in header.inputs.digests.items():
        yield "File:", f"{key}; its SHA-256 starts with {digest}"
    yield from _own_code(header)
    for versions in header.versions:
        yield "Versions:", ", ".join(f"{name} {version}" for name, version in versions.items() if name != "random")
