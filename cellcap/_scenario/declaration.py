"""What a scenario's setting declares, beyond its type and range: its group, its needs and its standard value."""

import dataclasses
import enum
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from cellcap._base.fields import Spec
from cellcap._plugins.loading import Role
from cellcap._plugins.names import is_code, is_plugin, supplied
from cellcap._scenario.derived import AnyScenario
from cellcap._scenario.positions import is_array_like, named_positions


class Group(enum.Enum):
    """The topics under which the settings are listed."""

    INTERFERENCE = "Interference"
    MOBILES = "Mobiles and demand"
    LAYOUT = "Layout"
    SITE_FILE = "Reading a site file"
    PROPAGATION = "Propagation"
    ANTENNAS = "Sectors and antennas"
    NOISE = "Noise and power"
    # A drop has no use for these two.
    CALLS = "Calls"
    PLAN = "Fixed plans"


class Need(NamedTuple):
    """Something that a setting has no effect without."""

    text: str
    is_met: Callable[[AnyScenario], object]
    # What becomes of a value where the need is not met. A grid may "drop" it at some points, but not at all of them.
    otherwise: Literal["refuse", "drop", "warn"] = "drop"
    allows_zero: bool = False


class Standard(NamedTuple):
    """The value that an unset setting takes, wherever its needs are met and the standard `applies`."""

    text: str
    # A constant, or a function of the scenario and its loaded inputs. None if no one number stands for it.
    value: Any = None
    applies: Callable[[AnyScenario], object] = lambda scenario: True
    is_shown: bool = False  # whether the Scenario's own attribute reads as that constant, and not as None

    def value_for(self, scenario: AnyScenario, inputs: Any = None) -> Any:
        return self.value(scenario, inputs) if callable(self.value) else self.value


def shown(text: str, number: str, applies: Callable[[AnyScenario], object]) -> Standard:
    """A standard that released programs read from the attribute itself, as in `Scenario().alpha == 2`.

    `dataclasses.replace` hands every attribute back to the constructor, which must tell this number from an equal one
    that the user chose. A subclass of float would do that, but YAML and OmegaConf refuse one. So the number is parsed
    here into an object of its own, which `Scenario` recognises, and keeps so through pickling.
    """
    return Standard(text, float(number), applies, is_shown=True)


@dataclasses.dataclass(frozen=True, kw_only=True)
class ScenarioSpec(Spec):
    group: Group
    needs: tuple[Need, ...] = ()
    standard: Standard | None = None
    role: Role | None = None  # of a plug-in that it may name, beside its choices
    takes_positions: bool = False

    @property
    def allowed(self) -> str:
        return f"{super().allowed}, or your own as module:name" if self.role else super().allowed

    def clean(self, name: str, value: Any) -> Any:
        """An object from Python becomes a name, which carries it along."""
        if self.role and (is_plugin(value) or is_code(value)):
            return value if is_plugin(value) else supplied(value)
        if self.takes_positions and is_array_like(value):
            return named_positions(name, value)
        return super().clean(name, value)

    @property
    def description(self) -> str:
        sentences = [super().description]
        if self.role:
            sentences.append(f"Or your own {self.role.title}, as module:name.")
        if self.standard:
            sentences.append(f"Standard: {self.standard.text}.")
        if self.needs:
            sentences.append(f"Needs {'; and '.join(need.text for need in self.needs)}.")
        return " ".join(sentences)

    def has_effect(self, scenario: AnyScenario) -> bool:
        return all(need.is_met(scenario) for need in self.needs)

    def has_standard(self, scenario: AnyScenario) -> bool:
        return bool(self.standard and self.standard.applies(scenario) and self.has_effect(scenario))


def setting(group: Group, default: Any, kind: type, help: str, *limits: float, **details: Any) -> Any:
    """A field of `Scenario`. A default of None, or a standard, lets it be unset. `needs` is one Need or a tuple."""
    needs = details.pop("needs", ())
    needs = (needs,) if isinstance(needs, Need) else needs
    optional = default is None or "standard" in details
    spec = ScenarioSpec(kind, help, *limits, optional=optional, group=group, needs=needs, **details)  # type: ignore[misc, arg-type]
    return dataclasses.field(default=default, metadata={"spec": spec})
