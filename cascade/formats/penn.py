"""Penn Treebank brackets: `(TOP (S (NP (PRP We)) (VP (VBD left))))`."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from cascade.errors import InputError
from cascade.formats import labels
from cascade.formats.builder import TreeBuilder
from cascade.formats.escapes import escaper, quote, unescape
from cascade.formats.penn_layout import IDENTIFIER, Record, records
from cascade.formats.text import SentenceStream, Text
from cascade.options import MAX_WORDS
from cascade.sentence import Sentence
from cascade.tree import Tree

_TRACE_TAG = "-NONE-"

# Only ASCII spaces end a word: published treebanks have thin spaces inside theirs.
_TOKEN = re.compile(
    r"""\(\s*+ ([^\s()]*+) (?: (?>[ \t\n]+|\s+) ([^ \t\n()]++) [ \t\n]*+ \) )?  # a label, or a whole leaf
    | (\))
    | ([^\s()]+)""",
    re.VERBOSE,
)

# Brackets in a word have names of their own; a name that is really there must not be read as one.
_escape_word = escaper(r"[ \t]|-(?=[LR]RB[-()])")
_escape_tag = escaper(r"[\s()]|(?<=.)=")
_escape_phrase = escaper(r"[\s()=-]")


def read(text: Text) -> SentenceStream:
    for record in records(text):
        if isinstance(record, InputError):
            yield record
            continue
        try:
            yield from _parse(record, text.name)
        except InputError as error:
            yield text.locate(error, record.start)


def _parse(record: Record, file: str) -> list[Sentence]:
    source = "\n".join(record.lines)
    numbered = IDENTIFIER.match(source)
    identifier = unescape(numbered[1]) if numbered else None
    sentences: list[Sentence] = []
    builder, depth = TreeBuilder(), 0
    for token in _TOKEN.finditer(source, numbered.end() if numbered else 0):
        label, word, closing, stray = token.groups()
        if word:
            if label != _TRACE_TAG:
                builder.word(labels.read_tag(label), word if word.isalnum() else _unspell(word))
        elif closing:
            builder.close()
            depth -= 1
        elif stray:
            line = record.start + source.count("\n", 0, token.start())
            raise InputError(f"{quote(stray)} is not in a leaf of its own", "write (TAG word)", file, line)
        else:
            builder.open(labels.read_phrase_label(label))
            depth += 1
        if not depth:
            if len(sentences) == MAX_WORDS:
                raise InputError(f"the line has more than {MAX_WORDS:,} trees", "start each on a new line")
            sentences.append(builder.finish(identifier, file, record.start))
            builder = TreeBuilder()
    if depth or not sentences:
        sentences.append(builder.finish(identifier, file, record.start))
    return sentences


def write(tree: Tree, heads: bool, roles: bool, score: float | None) -> str:
    parts = []
    are_heads = _are_heads(tree) if heads else None
    # The children still to be written of each open phrase.
    stack = [iter([tree])]
    while stack:
        for node in stack[-1]:
            word = node.word
            label = _escape_phrase(node.label) if word is None else _escape_tag(node.label)
            if roles:
                label += labels.role_mark(node.role, on_phrase=word is None)
            if are_heads and next(are_heads):
                label += labels.HEAD_MARK
            if word is None:
                if node.confidence is not None:
                    label += labels.confidence_mark(node.confidence)
                parts.append(" (" + label)
                stack.append(iter(node.children))
                break
            parts.append(f" ({label} {word if word.isalnum() else _spell(word)})")
        else:
            stack.pop()
            parts.append(")")
    if not tree.is_leaf:
        parts[0] += labels.score_mark(score)
    return "".join(parts)[1:-1]


def opening(label: str) -> str:
    """The start of a phrase without marks, for a writer that has no `Tree`."""
    return " (" + _escape_phrase(label)


def spell_leaves(leaves: Iterable[tuple[str, tuple[str, object]]]) -> list[str]:
    """Leaves without marks, from each word and its tag and subtag."""
    return [f" ({_escape_tag(tag)} {word if word.isalnum() else _spell(word)})" for word, (tag, _) in leaves]


def _are_heads(tree: Tree) -> Iterator[bool]:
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
