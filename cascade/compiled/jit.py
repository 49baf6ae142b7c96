"""The two decorators that compile the hot path, and where the compiled code is kept.

Kernels never allocate: the caller passes every array in. That lets them run without numba's
reference counting, which otherwise costs more than the arithmetic.
"""

import functools
import logging
import os
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event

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
    return cast(Any, function).py_func


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the result on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    if folder := _cache_folder():
        # numba reads this when caching is switched on; the user's own functions keep their setting.
        config: Any = numba.config
        theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = theirs
    return cast(F, compiled)


@functools.cache
def _cache_folder() -> Path | None:
    """A folder named for all kernel sources, since numba misses a change to a callee in another file."""
    package = Path(__file__).parent.parent
    checksum = 0
    for name in ("compiled", "crf", "forest", "network", "stages"):
        for path in sorted((package / name).glob("*.py")):
            source = path.read_bytes()
            if b"numba" in source or b"cascade.compiled" in source or b"IntEnum" in source:
                checksum = zlib.crc32(source, checksum)
    folder = Path(os.environ.get("CASCADE_CACHE") or platformdirs.user_cache_dir("cascade"))
    folder /= f"kernels-{checksum:08x}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _FirstCompilation(event.Listener):
    """Explains the wait, once."""

    explained = False

    def on_start(self, compilation: event.Event) -> None:
        if self.explained or not compilation.data["dispatcher"].py_func.__module__.startswith("cascade."):
            return
        self.explained = True
        later = "later runs start at once"
        if not _cache_folder():
            later = "set CASCADE_CACHE to a writable folder to keep them"
        logging.getLogger("cascade").info("compiling the kernels, about half a minute; %s", later)

    def on_end(self, compilation: event.Event) -> None:
        """numba requires the method; there is nothing to add."""


event.register("numba:compile", _FirstCompilation())
