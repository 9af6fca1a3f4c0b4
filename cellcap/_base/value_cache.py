"""A cache for what all the trials of a point share."""

import functools
import pickle
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")


def cached_by_value(function: Callable[..., Result]) -> Callable[..., Result]:
    """A cache by the arguments' contents: a worker gets a new copy of them with each task, and may outlive a sweep."""
    by_contents = functools.lru_cache(maxsize=64)(lambda contents: function(*pickle.loads(contents)))

    @functools.wraps(function)
    def recall(*arguments: Any) -> Result:
        return by_contents(pickle.dumps(arguments))

    return recall
