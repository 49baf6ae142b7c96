"""Where compiled kernels are kept between runs.

numba notices a change to a kernel's own file, but not to a callee or a constant in another. So a module's
kernels go in a folder named for the checksum of every source file that it imports, however indirectly.
"""

import contextlib
import functools
import os
import re
import tempfile
import zlib
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache

_ROOT = Path(__file__).parents[2]
# Kernels can only use what their module imports at the top. Parsing each file would slow every start.
_IMPORT = re.compile(rb"^from (cascade[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class _ForgivingCache(FunctionCache):
    """A cache only saves time, so a damaged entry is compiled again and a full disk is no error."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def keep_on_disk(dispatcher: Any) -> None:
    root = cache_root()
    if root is None:
        return
    # numba reads this when a cache is made; the user's own functions keep their setting.
    config: Any = numba.config
    folder = root / f"kernels-{source_checksum(dispatcher.py_func.__module__):08x}"
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    finally:
        config.CACHE_DIR = theirs


@functools.cache
def cache_root() -> Path | None:
    """The cache folder, or None if it cannot be written."""
    folder = Path(os.environ.get("CASCADE_CACHE") or platformdirs.user_cache_dir("cascade"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@functools.cache
def source_checksum(module: str) -> int:
    return zlib.crc32(b"".join(b"%08x" % _read(name)[0] for name in sorted(imported_by(module))))


def imported_by(module: str) -> set[str]:
    """The module and all those of this package that it imports, directly or not."""
    found, waiting = set(), {module}
    while waiting:
        found |= waiting
        waiting = {name for importer in waiting for name in _read(importer)[1]} - found
    return found


@functools.cache
def _read(module: str) -> tuple[int, list[str]]:
    """The checksum of a module's source, and the modules that it imports."""
    path = _ROOT.joinpath(*module.split("."))
    try:
        source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    except OSError:  # a name from a package that is not a module
        return 0, []
    imports = []
    for origin, names in _IMPORT.findall(source):
        imports.append(origin.decode())
        if _ROOT.joinpath(*imports[-1].split(".")).is_dir():
            imports += [f"{origin.decode()}.{name}" for name in re.findall(r"\w+", names.decode())]
    return zlib.crc32(source), imports
