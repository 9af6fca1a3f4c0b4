"""numba's options, in one place.

Kernels run without numba's memory manager. Their callers hand them every array, so they cannot allocate, they count no
references, and they compile in a fraction of the usual time.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

from cellcap._jit.numba_internals import known_options, use_own_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy"} | known_options(_nrt=False, no_cfunc_wrapper=True)


def kernel(function: Function) -> Function:
    """Compile an entry point. It releases the GIL, so that its worker can still send heartbeats, or leave."""
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    use_own_cache(dispatcher, f"{function.__module__}.{function.__qualname__}")
    return cast(Function, dispatcher)


def helper(function: Function, **more: Any) -> Function:
    """Compile a function that only kernels call, and that is inlined into them."""
    options: dict[str, Any] = {"forceinline": True, **known_options(no_cpython_wrapper=True), **_OPTIONS, **more}
    return cast(Function, numba.njit(**options)(function))


def summing_helper(function: Function) -> Function:
    """A helper whose sums may be taken in any order, so that they vectorise. Their last bits differ between CPUs."""
    return helper(function, fastmath={"reassoc"})


def method_of_first(function: Function) -> Function:
    """In a kernel, `function(record, ...)` then runs the method of that name in the NamedTuple `record`'s class.

    If the class has none, the function itself runs.
    """

    def find(record: Any, *others: Any) -> Any:
        return getattr(record.instance_class, function.__name__, function)

    options: Any = _OPTIONS | {"forceinline": True}
    overload(function, jit_options=options, strict=False)(find)
    return function
