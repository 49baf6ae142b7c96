"""How a character is written where the format would take it for syntax: a space is `{U+20}`."""

import re
from collections.abc import Callable
from functools import lru_cache

from cascade.errors import InputError

_ESCAPE = re.compile(r"\{U\+([0-9A-F]{1,4})\}")
_CELL = re.compile(r'"((?:[^"]++|"")*+)"[\t ]*+')


def escaper(special: str) -> Callable[[str], str]:
    """A function that escapes each character that the pattern `special` matches."""
    # Besides those: what a line of text cannot hold, and what would look like an escape.
    pattern = re.compile(rf"{special}|[\0-\x1f\x85\u2028\u2029\ufeff]|\{{(?=U\+)")

    @lru_cache(maxsize=4096)
    def escape(text: str) -> str:
        if not text:
            raise InputError("an empty word or label cannot be written", "leave it out or give it a name")
        return pattern.sub(lambda match: f"{{U+{ord(match[0]):X}}}", text)

    return escape


def unescape(text: str) -> str:
    return _ESCAPE.sub(_character, text) if "{U+" in text else text


def _character(match: re.Match[str]) -> str:
    code = int(match[1], 16)
    return match[0] if 0xD800 <= code <= 0xDFFF else chr(code)


def unquoted(text: str) -> str:
    """Take off the quotes that a spreadsheet puts around a cell with a comma or a quote in it."""
    cell = _CELL.fullmatch(text) if text.startswith('"') else None
    return cell[1].replace('""', '"') if cell else text


def quote(text: str) -> str:
    """A piece of the input, short and on one line, for an error message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


escape_identifier = escaper(r"""[\s()\[\]/]|^[#<%;*"{]""")
