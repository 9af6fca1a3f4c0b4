"""The parts of Hydra that it offers no public way to: its global state, and the parser of an override's value.

Each is used only if it is there, so that a new release of Hydra costs a convenience and not the sweep.
"""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

# What a name that has moved or changed would raise
_CHANGED = (ImportError, AttributeError, TypeError)


class Sweep(NamedTuple):
    """Several values, as in `2,3`, `choice(2,3)` or `range(2,5)`. Any other kind has neither `values` nor `range`."""

    values: list[Any] | None = None
    range: tuple[Any, Any, Any] | None = None  # start, stop and step
    has_bare_commas: bool = False


def parse_value(text: str) -> Any:
    """A plain value or a Sweep. Raises ValueError. The fallback reads YAML, and so knows no sweeps."""
    try:
        return _parse_by_hydra(text)
    except HydraException as error:
        raise ValueError(text) from error
    except _CHANGED:
        pass
    try:
        values: Any = OmegaConf.to_container(OmegaConf.from_dotlist([f"key={text}"]))
    except (yaml.YAMLError, OmegaConfBaseException) as error:
        raise ValueError(text) from error
    return values["key"]


def _parse_by_hydra(text: str) -> Any:
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.core.override_parser.types import ChoiceSweep, QuotedString, RangeSweep

    override = OverridesParser.create().parse_overrides([f"key={text}"])[0]
    value = override.value()
    if not override.is_sweep_override():
        return value
    if isinstance(value, ChoiceSweep):
        values = [one.text if isinstance(one, QuotedString) else one for one in value.list]
        return Sweep(values=values, has_bare_commas=value.simple_form)
    return Sweep(range=(value.start, value.stop, value.step)) if isinstance(value, RangeSweep) else Sweep()


@contextlib.contextmanager
def callers_state_aside() -> Iterator[None]:
    """The caller may be a Hydra application itself, and gets its own state back."""
    with contextlib.ExitStack() as restore:
        with contextlib.suppress(*_CHANGED):
            from hydra.core.global_hydra import GlobalHydra
            from hydra.core.hydra_config import HydraConfig

            hydra, config = GlobalHydra.instance().hydra, HydraConfig.instance().cfg
            restore.callback(lambda: setattr(GlobalHydra.instance(), "hydra", hydra))
            restore.callback(lambda: setattr(HydraConfig.instance(), "cfg", config))
            GlobalHydra.instance().clear()
        yield


def enable_hydra_references(tree: Any) -> None:
    """Lets ${hydra:...} be resolved, until `callers_state_aside` ends."""
    with contextlib.suppress(*_CHANGED):
        from hydra.core.hydra_config import HydraConfig

        if not HydraConfig.initialized():
            HydraConfig.instance().set_config(tree)
