"""Penn Treebank brackets: `(TOP (S (NP (PRP We)) (VP (VBD left))))`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from cascade.errors import InputError
from cascade.formats import labels
from cascade.formats.builder import TreeBuilder, sentence_of, unclosed
from cascade.formats.escapes import escaper, quote, unescape
from cascade.formats.limits import MAX_CHARACTERS, too_many_characters
from cascade.formats.text import BadLine, Reading, Text
from cascade.sentence import Sentence
from cascade.transforms.cleaning import ROOT_SPELLINGS, without_leaves
from cascade.tree import Tree

_EMPTY_ELEMENT = "-NONE-"

# Only ASCII spaces end a word: published treebanks have thin spaces inside theirs.
_TOKEN = re.compile(
    r"""\(\s*+ ([^\s()]*+) (?: (?>[ \t\n]+|\s+) ([^ \t\n()]++) [ \t\n]*+ \) )?  # a label, or a whole leaf
    | (\))
    | ([^\s()]+)""",
    re.VERBOSE,
)
_IDENTIFIER = re.compile(r"\s*+([^\s()]++)[ \t]++(?=\()")
_ROOT = re.compile(rf"\(\s*+(?:{'|'.join(ROOT_SPELLINGS)})(?:=\S+)?\s*+(?:\(|$)")
_MARKUP_AROUND_TREE = re.compile(r"^\s*+(?:<[^<>()]*+>\s*+)++(?=\(\s*+[^\s()]*+\s*+(?:\(|$))")
_MARKUP_AFTER_TREE = re.compile(r"\)\s*+(?:</\w+>\s*+)++$")
_NOT_A_TREE = ("<", "#", "%", ";", "*x*")

# Brackets in a word have names of their own; a name that is really there must not be read as one.
_escape_word = escaper(r"[ \t]|-(?=[LR]RB[-()])")
_escape_tag = escaper(r"[\s()]|(?<=.)=")
_escape_phrase = escaper(r"[\s()=-]")


def read(text: Text) -> Reading:
    for record in _records(text):
        try:
            yield from list(_parse(record, text.name)) or [text.blank(record.start)]
        except InputError as error:
            yield text.locate(error, record.start)


def write(tree: Tree, heads: bool, roles: bool, score: float | None) -> str:
    parts = []
    # Nodes to write and closing brackets, last first. Every node is written after a space.
    stack: list[Tree | None] = [tree]
    are_heads = _head_positions(tree) if heads else None
    while stack:
        node = stack.pop()
        if node is None:
            parts.append(")")
            continue
        word = node.word
        label = _escape_phrase(node.label) if word is None else _escape_tag(node.label)
        if roles:
            label += labels.role_mark(node.role, on_phrase=word is None)
        if are_heads is not None and next(are_heads):
            label += labels.HEAD_MARK
        if node.confidence is not None:
            label += labels.confidence_mark(node.confidence)
        if word is None:
            parts.append(" (" + label)
            stack.append(None)
            stack += node.children[::-1]
        else:
            parts.append(f" ({label} {word if word.isalnum() else _spell(word)})")
    parts[0] = parts[0][1:] + labels.score_mark(score)
    return "".join(parts)


def _head_positions(tree: Tree) -> Iterator[bool]:
    """Whether each node is a head of its parent, in the order of writing."""
    stack = [(tree, False)]
    while stack:
        node, is_head = stack.pop()
        yield is_head
        if node.children:
            heads = set(node.heads)
            stack += [(child, place in heads) for place, child in enumerate(node.children)][::-1]


@lru_cache(maxsize=4096)
def _spell(word: str) -> str:
    # Text made from a treebank has these already, and must line up with its gold file.
    if word in ("-LRB-", "-RRB-"):
        return word
    spelled = re.sub(r"\s", "_", _escape_word(word)).replace("(", "-LRB-").replace(")", "-RRB-")
    # NLTK takes a backslash before the closing bracket for an escape.
    return spelled + " " if spelled.endswith("\\") else spelled


def _unspell(word: str) -> str:
    if "RB-" in word:
        word = re.sub("-([LR])RB-", lambda name: "(" if name[1] == "L" else ")", word)
    return unescape(word)


@dataclass
class _Record:
    """The lines of one tree, or of several that share a line. A blank line has none."""

    start: int
    lines: list[str] = field(default_factory=list)
    depth: int = 0
    size: int = 0
    error: InputError | None = None

    def add(self, line: str) -> None:
        self.depth += line.count("(") - line.count(")")
        self.size += len(line) + 1
        if self.size <= MAX_CHARACTERS + 1:
            self.lines.append(line)

    def ends_before(self, line: str) -> bool:
        """Tell where the next tree starts by layout, so that one missing bracket spoils only one tree."""
        first, last = self.lines[0], self.lines[-1]
        indented = _indent(line) > _indent(first)
        if self.depth <= 0:
            return not indented or not line.lstrip().startswith(("(", ")")) or bool(_ROOT.match(line.strip()))
        if indented or not last.rstrip().endswith(")"):
            return False
        if _ROOT.match(line.strip()) or _IDENTIFIER.match(line) or line.lstrip().startswith("</"):
            return True
        # Some files do not indent the inside of a tree.
        flush = _ROOT.match(first.strip()) or (len(self.lines) > 1 and _indent(last) <= _indent(first))
        return not flush and line.count("(") >= max(line.count(")"), 1)


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _records(text: Text) -> Iterator[_Record]:
    """Group lines into trees. Blank lines count only in a file of one tree a line."""
    one_a_line = not any(_continues_a_tree(line) for line in text.preview(lambda line: "(" in line))
    record = None
    for number, original in text:
        line = _without_markup(original) if "<" in original else original
        blank = not line.strip()
        if record and not blank and record.ends_before(line):
            yield record
            record = None
        if blank:
            if one_a_line and record and record.lines[-1].rstrip().endswith(")") and len(record.lines) == 1:
                yield record
                record = None
            if record:
                record.add("")
            elif one_a_line:
                yield _Record(number)
        elif record or not line.lstrip().startswith(_NOT_A_TREE):
            record = record or _Record(number)
            already_refused = record.size > MAX_CHARACTERS + 1
            record.add(line)
            if isinstance(original, BadLine):
                record.error = record.error or text.locate(original.error, number)
            if record.size > MAX_CHARACTERS + 1 and not already_refused:
                record.error = too_many_characters("tree")
            if one_a_line and record.depth <= 0:
                yield record
                record = None
    if record:
        yield record


def _continues_a_tree(line: str) -> bool:
    stripped = line.strip()
    return stripped.startswith(("(", ")")) and line[0].isspace() and line.count(")") > line.count("(")


def _without_markup(line: str) -> str:
    return _MARKUP_AFTER_TREE.sub(")", _MARKUP_AROUND_TREE.sub("", line))


def _parse(record: _Record, file: str) -> Iterator[Sentence]:
    if record.error:
        raise record.error
    source = "\n".join(record.lines)
    numbered = _IDENTIFIER.match(source)
    identifier = unescape(numbered[1]) if numbered else None
    builder = TreeBuilder()
    for token in _TOKEN.finditer(source, numbered.end() if numbered else 0):
        label, word, closing, stray = token.groups()
        if word:
            builder.word(labels.read_tag(label), word if word.isalnum() else _unspell(word))
        elif stray:
            line = record.start + source.count("\n", 0, token.start())
            raise InputError(f"{quote(stray)} is not in a leaf of its own", "write (TAG word)", file, line)
        elif closing:
            builder.close()
        else:
            builder.open(labels.read_phrase_label(label))
            continue
        if not builder.depth:
            yield sentence_of(_cleaned(builder.finish(), source), identifier, file, record.start)
            builder = TreeBuilder()
    if builder.depth:
        raise unclosed(builder.depth)


def _cleaned(tree: Tree | None, source: str) -> Tree | None:
    return without_leaves(tree, _EMPTY_ELEMENT) if tree and _EMPTY_ELEMENT in source else tree
