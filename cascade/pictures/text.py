"""Users' text made fit to draw: every character shows, and none acts on the terminal or the document."""

import re
import unicodedata

from wcwidth import wcswidth

# Controls, invisible spacing and direction marks, surrogates and the two code points that XML forbids.
# The joiners U+200C and U+200D stay: they are part of spelling.
_UNDRAWABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\xad\u061c\u200b\u200e\u200f\u2028-\u202e\u2060-\u206f"
    r"\ud800-\udfff\ufeff\ufffe\uffff]"
)
_DOTTED_CIRCLE = "\u25cc"


def visible(text: str) -> str:
    """The text with undrawable characters as Python escapes, and a base under a leading combining mark."""
    text = _UNDRAWABLE.sub(lambda found: ascii(found[0])[1:-1], text)
    if text and unicodedata.category(text[0]) in ("Mn", "Mc", "Me", "Cf"):
        return _DOTTED_CIRCLE + text
    return text


def cells(text: str) -> int:
    """How many terminal cells a visible text fills."""
    return wcswidth(text)
