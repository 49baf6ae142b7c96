"""Users' text made safe to show: every character can be seen, and none acts on a terminal or a document."""

import re

# Controls, invisible spacing and direction marks, surrogates and the two code points that XML forbids.
# The joiners U+200C and U+200D stay: they are part of spelling.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\xad\u061c\u200b\u200e\u200f\u2028-\u202e\u2060-\u206f"
    r"\ud800-\udfff\ufeff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """The text on one line, with such characters as Python escapes."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)
