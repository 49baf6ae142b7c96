"""Find where each Penn tree starts and ends, so that one missing bracket spoils only one tree."""

import re
from collections.abc import Iterator

from cascade.errors import InputError
from cascade.formats.escapes import unquoted
from cascade.formats.limits import MAX_CHARACTERS, too_many_characters
from cascade.formats.text import BadLine, Text
from cascade.transforms.root import ROOT_SPELLINGS

IDENTIFIER = re.compile(r"\s*+([^\s()]++)[ \t]++(?=\()")

_ROOT = re.compile(rf"\s*+\(\s*+(?:{'|'.join(ROOT_SPELLINGS)})(?:=[^\s(]++)?\s*+(?:\(|$)")
_MARKUP_BEFORE_TREE = re.compile(r"^\s*+(?:<[^<>()]*+>\s*+)++(?=\(\s*+[^\s()]*+\s*+(?:\(|$))")
_MARKUP_AFTER_TREE = re.compile(r"\)\s*+(?:</\w++>\s*+)++$")
# SGML, and the comments and copyright banners of various treebanks.
_NOT_A_TREE = ("<", "#", "%", ";", "*x*")


class Record:
    """The lines of one tree, or of several that share a line. A blank line has none."""

    def __init__(self, start: int) -> None:
        self.start = start
        self.lines: list[str] = []
        self.depth = self.size = 0
        self.refused = False
        self._margin = 0
        self._has_root = self._has_leaf = self._is_flush = False

    def add(self, line: str) -> None:
        if not self.size:
            self._margin, self._has_root = _indent(line), bool(_ROOT.match(line))
        elif line:
            self._is_flush = _indent(line) <= self._margin
        self._has_leaf = self._has_leaf or ")" in line
        self.depth += line.count("(") - line.count(")")
        self.size += len(line) + 1
        if not self.refused:
            self.lines.append(line)

    def ends_before(self, line: str) -> bool:
        indented = _indent(line) > self._margin
        if self.depth <= 0:
            # An indented line after a closed tree shows that a stray bracket closed it early.
            return not indented or not line.lstrip().startswith(("(", ")")) or bool(_ROOT.match(line))
        if indented or not self._has_leaf:
            return False
        if _ROOT.match(line) or IDENTIFIER.match(line) or line.lstrip().startswith("</"):
            return True
        # Some files do not indent the inside of a tree.
        return not (self._has_root or self._is_flush) and line.count("(") >= max(line.count(")"), 1)


def records(text: Text) -> Iterator[Record | InputError]:
    """Group lines into trees. Blank lines count only in a file of one tree a line."""
    one_a_line = not any(map(_ends_a_longer_tree, text.preview(lambda line: "(" in line)))
    record = None
    for number, original in text:
        line = _bare(original)
        if not line.strip():
            if record and one_a_line and number == record.start + 1 and record.ends_before("(TOP"):
                yield from _unless_refused(record)
                record = None
            if record:
                record.add("")
            elif one_a_line:
                yield Record(number)
            continue
        if record and record.ends_before(line):
            yield from _unless_refused(record)
            record = None
        if record is None and line.lstrip().startswith(_NOT_A_TREE):
            continue
        record = record or Record(number)
        record.add(line)
        if not record.refused and isinstance(original, BadLine):
            record.refused = True
            yield text.locate(original.error, number)
        elif not record.refused and record.size > MAX_CHARACTERS + 1:
            record.refused = True
            yield text.locate(too_many_characters("tree"), record.start)
        if one_a_line and record.depth <= 0:
            yield from _unless_refused(record)
            record = None
    if record:
        yield from _unless_refused(record)


def _unless_refused(record: Record) -> list[Record]:
    return [] if record.refused else [record]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _ends_a_longer_tree(line: str) -> bool:
    surplus = line.count(")") > line.count("(")
    return surplus and line.lstrip().startswith(("(", ")")) and (_indent(line) > 0 or line.startswith(")"))


def _bare(line: str) -> str:
    """A line without the SGML or the spreadsheet's quotes around it."""
    line = unquoted(line)
    return _MARKUP_AFTER_TREE.sub(")", _MARKUP_BEFORE_TREE.sub("", line)) if "<" in line else line
