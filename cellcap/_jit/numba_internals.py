"""The parts of numba that it does not document: three compiler options, and a dispatcher's cache.

Each is used only if it is there. Without them, kernels give the same results, but each process compiles them anew.
"""

import contextlib
import pickle
import warnings
from collections.abc import Iterator
from typing import Any

from cellcap._base.progress import COMPILING, Stage, current_meter
from cellcap._jit import cache

try:
    from numba.core.caching import NullCache
    from numba.core.compiler import CompileResult
    from numba.core.cpu import CPUTargetOptions
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys
    from numba.core.serialize import dumps
except ImportError as error:
    warnings.warn(f"with this numba, each process compiles its kernels anew ({error}); try an older one", stacklevel=2)
    _IS_AS_KNOWN = False
else:
    _IS_AS_KNOWN = True


def known_options(**options: bool) -> dict[str, Any]:
    """Those that this numba has, as it refuses any other."""
    return {name: value for name, value in options.items() if _IS_AS_KNOWN and hasattr(CPUTargetOptions, name)}


def use_own_cache(dispatcher: Any, name: str) -> None:
    if _IS_AS_KNOWN:
        dispatcher._cache = _KernelCache(name)


def _classes_in(kinds: Any) -> Iterator[str]:
    """The full name of each NamedTuple's class among these numba types, however deep."""
    for kind in kinds:
        if record := getattr(kind, "instance_class", None):
            yield f"{record.__module__}.{record.__qualname__}"
        yield from _classes_in(getattr(kind, "types", ()))


if _IS_AS_KNOWN:

    class _KernelCache(NullCache):
        """Any failure, as from a numba that has changed, only means compiling again."""

        def __init__(self, name: str) -> None:
            self._name = name

        def _entry(self, signature: Any) -> cache.Entry:
            """numba writes a NamedTuple by its bare name, which another class with other methods may have too."""
            classes = list(_classes_in(signature))
            if not all(name.startswith("cellcap.") and "<locals>" not in name for name in classes):
                raise LookupError("the cache cannot tell when code from outside cellcap has changed")
            return cache.Entry(self._name, f"{signature} {classes}", cpu_target.target_context.codegen().magic_tuple())

        def load_overload(self, *arguments: Any, **others: Any) -> Any:
            with contextlib.suppress(Exception):
                signature, context = arguments
                payload = cache.read(self._entry(signature))
                rtsys.initialize(context)  # numba's own cache loads all of its compiler too, which takes 0.2 s.
                return CompileResult._rebuild(context, *pickle.loads(payload))
            current_meter().stages.append(Stage(COMPILING))  # numba now compiles the kernel, and then saves it.
            return None

        def save_overload(self, *arguments: Any, **others: Any) -> None:
            del current_meter().stages[-1:]
            with contextlib.suppress(Exception):
                signature, compiled = arguments
                cache.write(self._entry(signature), dumps(compiled._reduce()))
