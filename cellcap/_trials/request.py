"""A single trial that a user asks for from Python."""

import warnings

from cellcap._base.errors import InputError
from cellcap._jit.random import SEED
from cellcap._scenario.derived import torus_warning
from cellcap._scenario.inputs import Inputs
from cellcap._scenario.notes import give_notes
from cellcap._scenario.plugins import plugins_of
from cellcap._scenario.resolved import ResolvedScenario, resolve
from cellcap._scenario.scenario import Scenario
from cellcap._trials.served_ground import warn_of_unserving
from cellcap._trials.streams import RandomStreams


def checked_request(scenario: Scenario, seed: int, trial: int) -> tuple[ResolvedScenario, RandomStreams]:
    """Checks the arguments, reads the files and plug-ins, and gives their notes."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, such as Scenario(alpha=3.6), not {type(scenario).__name__}")
    if warning := torus_warning(scenario):
        warnings.warn(warning, stacklevel=3)
    streams = RandomStreams(SEED.clean("seed", seed), SEED.clean("trial", trial))
    resolved = resolve(scenario, Inputs(plugins=dict(plugins_of(scenario))))
    give_notes([resolved])
    if scenario.traffic_column:
        warn_of_unserving(resolved)
    return resolved, streams
