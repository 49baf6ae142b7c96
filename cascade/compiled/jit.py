"""The two decorators that compile the hot path.

Kernels never allocate: the caller passes every array in. That lets them run without numba's
reference counting, which otherwise costs more than the arithmetic.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from cascade.compiled.cache import cache_root, keep_on_disk

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# Conversions for use in kernels. numba compiles a function anew for each width of integer, and for each
# constant, that it is called with; passing `int64(...)` keeps that to once.
int32 = cast(Callable[[Any], int], np.int32)
int64 = cast(Callable[[Any], int], np.int64)
uint64 = cast(Callable[[Any], int], np.uint64)
float32 = cast(Callable[[Any], float], np.float32)


def inner(function: F) -> F:
    """Compile a function that only kernels call."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return cast(F, numba.njit(**options)(function))


def interpreted(function: F) -> F:
    """An `inner` function as plain Python."""
    return getattr(function, "py_func", function)


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the result on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    if hasattr(compiled, "py_func"):  # not so under NUMBA_DISABLE_JIT
        keep_on_disk(compiled)
    return cast(F, compiled)


class _FirstCompilation(event.Listener):
    """Explains the wait, once."""

    explained = False

    def on_start(self, compilation: event.Event) -> None:
        if self.explained or not compilation.data["dispatcher"].py_func.__module__.startswith("cascade."):
            return
        self.explained = True
        later = "later runs start at once"
        if not cache_root():
            later = "set CASCADE_CACHE to a writable folder to keep them"
        logging.getLogger("cascade").info("compiling the kernels, about half a minute; %s", later)

    def on_end(self, compilation: event.Event) -> None:
        """numba requires the method; there is nothing to add."""


event.register("numba:compile", _FirstCompilation())
