"""What a worker runs."""

import functools
import time
from typing import NamedTuple

from cellcap._base.errors import InputError
from cellcap._base.version import random_digest, source_digest
from cellcap._studies.inputs import Given
from cellcap._studies.scenario import Scenario
from cellcap._studies.study import Record, Settings
from cellcap._studies.table import study_of

_own_random_digest = functools.cache(random_digest)


class Recipe(NamedTuple):
    """What all of a sweep's trials have in common."""

    settings: Settings  # but for the scenario and the grid
    digest: str
    random_digest: str


def run_batch(recipe: Recipe, scenario: Scenario, given: Given, trials: range) -> list[Record | str]:
    """A record for each trial, or the text of the error that ended it."""
    if recipe.digest != source_digest():  # A worker that has just joined can get a task before the driver vets it.
        raise InputError("a worker's cellcap differs from this one; install the same version on both, and restart it")
    if recipe.random_digest != _own_random_digest():
        raise InputError("a worker's NumPy has other random streams than this one; install the same version on both")
    results: list[Record | str] = []
    for trial in trials:
        start = time.perf_counter()
        try:
            record = study_of(recipe.settings).run(recipe.settings, scenario, given, trial)
            results.append(record | {"seconds": time.perf_counter() - start})
        except InputError:  # It would fail every trial, and has its own cure.
            raise
        except Exception as error:
            results.append(error_text(error))
    return results


def error_text(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
