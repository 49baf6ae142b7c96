"""Profile files: the bundled ones and a user's own."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from cascade.errors import InputError
from cascade.files import data_folder
from cascade.profile.record import Profile

BASE = "base"
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def bundled_names() -> list[str]:
    """The bundled profiles that describe a scheme."""
    names = (path.stem for path in (data_folder("treebank") / "profiles").glob("*.toml"))
    return sorted(name for name in names if name != BASE)


def load_profile(name_or_path: str | Path) -> Profile:
    """A bundled profile by its name, or the profile in a TOML file."""
    bundled = name_or_path in (*bundled_names(), BASE)
    path = _bundled_path(str(name_or_path)) if bundled else Path(name_or_path)
    table = _read_with_parents(path)
    try:
        return Profile.from_json(table)
    except InputError as error:
        raise InputError(error.cause, error.remedy, path) from None


def _bundled_path(name: str) -> Path:
    return data_folder("treebank") / "profiles" / f"{name}.toml"


def _read_with_parents(path: Path) -> dict[str, Any]:
    table = {"name": path.stem} | _read(path)
    if path == _bundled_path(BASE):
        return table
    parent = table.pop("extends", BASE)
    if parent not in (*bundled_names(), BASE):
        raise InputError(f"cannot extend {parent!r}", f"choose one of {', '.join(bundled_names())}", path)
    inherited = _read_with_parents(_bundled_path(parent))
    for key, value in table.items():
        both_tables = isinstance(value, dict) and isinstance(inherited.get(key), dict)
        inherited[key] = inherited[key] | value if both_tables else value
    return inherited


def _read(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        remedy = f"give a TOML file or one of {', '.join(bundled_names())}"
        raise InputError(f"cannot read the profile ({reason})", remedy, path) from None
    try:
        return tomllib.loads(content.decode("utf-16" if content[:2] in _UTF16_MARKS else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError("the profile is not UTF-8 text", "save it as UTF-8", path) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"the profile is not valid TOML: {error}", file=path) from None
