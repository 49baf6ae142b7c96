"""The decorators that compile the hot path.

Kernels never allocate: the caller passes every array in. That lets them run without numba's
reference counting, which otherwise costs more than the arithmetic.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba.core import config, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from cascade.compiled.cache import KernelCache, cache_is_writable

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}

# Conversions for use in kernels. numba compiles a function anew for each width of integer, and for each
# constant, that it is called with; passing `int64(...)` keeps that to once.
int32 = cast(Callable[[Any], int], np.int32)
int64 = cast(Callable[[Any], int], np.int64)
uint64 = cast(Callable[[Any], int], np.uint64)
float32 = cast(Callable[[Any], float], np.float32)


class _AlwaysCompiled(CPUDispatcher):
    """What `numba.njit` makes, but deaf to NUMBA_DISABLE_JIT: vector instructions have no form in Python."""

    def compile(self, sig: Any) -> Any:
        # numba's own library obeys the switch too, so it is off for as long as a kernel compiles.
        settings: Any = config
        with global_compiler_lock:
            config.reload_config()
            theirs, settings.DISABLE_JIT = settings.DISABLE_JIT, 0
            try:
                return super().compile(sig)
            finally:
                settings.DISABLE_JIT = theirs


def inner(function: F) -> F:
    """Compile a function that only kernels call."""
    return cast(F, _AlwaysCompiled(function, targetoptions={**_OPTIONS, "no_cpython_wrapper": True}))


def inlined(function: F) -> F:
    """An `inner` function that is copied into its callers.

    A call passes ten words for each array in a tuple.
    """
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    return cast(F, _AlwaysCompiled(function, targetoptions=options))


def interpreted(function: F) -> F:
    """An `inner` function as plain Python."""
    return cast(Any, function).py_func


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the result on disk."""
    compiled: Any = _AlwaysCompiled(function, targetoptions=dict(_OPTIONS))
    compiled._cache = KernelCache(function)
    return cast(F, compiled)


class _FirstCompilation(event.Listener):
    """Explains the wait, once."""

    explained = False

    def on_start(self, compilation: event.Event) -> None:
        if self.explained or not compilation.data["dispatcher"].py_func.__module__.startswith("cascade."):
            return
        self.explained = True
        later = "later runs start at once"
        if not cache_is_writable():
            later = "set CASCADE_CACHE to a writable folder to keep them"
        logging.getLogger("cascade").info("compiling the kernels, about half a minute; %s", later)

    def on_end(self, compilation: event.Event) -> None:
        """numba requires the method; there is nothing to add."""


event.register("numba:compile", _FirstCompilation())
