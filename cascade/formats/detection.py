"""Tell a treebank's format from its content."""

import re

from cascade.errors import InputError
from cascade.formats.escapes import unquoted
from cascade.formats.text import BadLine, Text

_NUMBER = r"\s*+(?:[^\s()\[\]/]++\s++)?"
# How a line of each format starts. A format's own words may look like another's syntax, so order matters.
_SIGNS = {
    "conllu": r'\s*+"?\d++(?:[-.]\d++)?"?(?: *+\t[^\t]*+){6}'
    r"|\s*+1(?: ++\S++){5} ++(?:\d++|_)(?: ++\S++){3}\s*+$",
    "jsonl": r'\s*+\{\s*+"\w++"\s*+:',
    "sinica": r"\s*+(?:#\S++\s++)?[^\s()#|/\[][^\s()|/]*+\((?:[^\s()|]++\()*+[^\s():|]++:[^\s():|]++:",
    "penn": rf"(?:\s*+<[^<>()]*+>)*+{_NUMBER}\(\s*+[^\s()]*+\s*+(?:\(|$)|\s*+\([^\s()]++ [^\s()]++\)\s*+$",
    "tct": rf"{_NUMBER}(?:[^\s/]*+/\S++\s++)*?(?:\[[^\s/]++\s++|[A-Za-z][-\w]*+\[\s*+)++[^\s/]*+/\S",
}
_PATTERNS = {name: re.compile(sign) for name, sign in _SIGNS.items()}
_LONGEST_START = 2000
_VOTERS = 20


def format_of_line(line: str) -> str | None:
    start = unquoted(line)[:_LONGEST_START]
    if start.startswith("# "):
        return None
    return next((name for name, pattern in _PATTERNS.items() if pattern.match(start)), None)


def format_of(text: Text) -> str | None:
    """The format that most of the first lines have. Headers, comments and damaged lines have none."""
    votes = []
    for line in text.preview(format_of_line):
        if name := format_of_line(line):
            votes.append(name)
            if len(votes) == _VOTERS:
                break
    return max(votes, key=votes.count, default=None)


def not_a_treebank(text: Text) -> InputError:
    number, line = next(((n, line) for n, line in enumerate(text.preview(), 1) if line.strip()), (None, ""))
    if number is None:
        return InputError("the file is empty", "give a treebank", text.name)
    if isinstance(line, BadLine):
        return text.locate(line.error, number)
    cause = "this is not a treebank in a known format (Penn, Sinica, TCT, CoNLL-U or JSON Lines)"
    return InputError(cause, "give a file of trees, not of plain text", text.name, number)
