"""The columns of the kernels' tables. Templates can name those in lower case; the rest is bookkeeping.

Saved weights depend on what each lower-case column holds, so none may change its meaning.
"""

from enum import IntEnum


class Word(IntEnum):
    """A row for each word. Sentences are separated by rows of zeros."""

    bias = 0
    word = 1
    lower = 2
    prefix1 = 3
    prefix2 = 4
    prefix3 = 5
    suffix1 = 6
    suffix2 = 7
    suffix3 = 8
    suffix4 = 9
    shape = 10
    length = 11
    dot = 12
    middle_dot = 13
    kind = 14
    MARK = 15
    # From the dictionary.
    classes = 16
    lower_classes = 17
    frequency = 18
    usual = 19  # 1 + the likeliest tag; the word's other tags follow it, up to KNOWN_TAGS
    # From the tagger.
    tag = 26  # 1 + the tag
    coarse = 27
    verb_before = 28
    verb_after = 29
    FLAGS = 30
    sureness = 31  # the class of the tagger's marginal


WORD_WIDTH = 32
KNOWN_TAGS = Word.tag - Word.usual


class Mark(IntEnum):
    """The bits of `Word.MARK`."""

    DIVIDING = 1
    COMMA = 2
    OPENS_PARENTHESIS = 4
    CLOSES_PARENTHESIS = 8
    LIST_ENDER = 16
    PAIRED = 32


class Flag(IntEnum):
    """The bits of `Word.FLAGS` and `Node.FLAGS`, which are the head word's."""

    VERB = 1
    PUNCTUATION = 2
    CONJUNCTION = 4
    NOUN = 8


class Node(IntEnum):
    """A row for each node. Word `w` is node `w`, so the rows between sentences are zeros here too."""

    bias = 0
    # A phrase takes these from its head.
    word = 1
    tag = 2
    coarse = 3
    prefix = 4
    suffix = 5
    classes = 6
    FLAGS = 7

    label = 8  # a leaf's `tag`, or -1 - a phrase's label
    kind = 9  # the same, with a leaf's coarse tag
    phrase = 10
    first_word = 11
    last_word = 12
    first_tag = 13
    last_tag = 14
    first_label = 15
    last_label = 16
    rule = 17
    size = 18

    START = 19
    END = 20
    HEAD_WORD = 21
    HEAD_CHILD = 22
    HEADS = 23  # a bit for each head child; 0 where there are too many children, or no head is marked
    FIRST_CHILD = 24  # a place in Forest.children
    CHILD_COUNT = 25
    HEIGHT = 26
    STALLED = 27
    SIGNATURE = 28  # a hash of the subtree's shape, labels and heads


NODE_WIDTH = 32
MAX_HEAD_BITS = 31


class Level(IntEnum):
    """What a chunker sees of a node's surroundings, beside the node's own columns."""

    age = 28
    level = 29
    count = 30
    verb_before = 31
    verb_after = 32
    verb_label_before = 33
    verb_label_after = 34
    link_before = 35
    link_after = 36
    index = 37
    index_right = 38


LEVEL_WIDTH = 40


class Phrase(IntEnum):
    """What is seen of a phrase from one of its children, beside the child's own columns."""

    production = 28
    wording = 29
    sketch = 30
    count = 31
    left_word = 32
    left_label = 33
    middle_label = 34
    inner_label = 35
    right_word = 36
    right_label = 37
    right_tag = 38
    word_before = 39
    word_after = 40
    tag_before = 41
    tag_after = 42
    verb_label = 43
    before_verb = 44

    index = 45
    index_right = 46
    # Known once the phrase has its label.
    parent = 47
    # Known once it has its head.
    head_word = 48
    head_label = 49
    head_tag = 50
    head_offset = 51


PHRASE_WIDTH = 52


class Value(IntEnum):
    """A node's scores."""

    GAIN = 0  # all that the labeller, the head finder and the network make of the subtree
    LEFT_CREDIT = 1  # the stakes that the subtree has honoured at its left edge
    RIGHT_CREDIT = 2
    LABEL = 3  # the log probability of the node's label


def visible(*tables: type[IntEnum]) -> dict[str, int]:
    """The columns that templates can name."""
    return {column.name: int(column) for table in tables for column in table if column.name.islower()}
