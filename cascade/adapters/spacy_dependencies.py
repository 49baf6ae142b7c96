"""A dependency model's results in spaCy's own attributes: `pos_`, `head` and `dep_`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from spacy.parts_of_speech import IDS as UNIVERSAL_TAGS
from spacy.tokens import Doc, Span

from cascade.profile import Profile
from cascade.transforms.dependencies import to_arcs
from cascade.tree import Tree

_COLUMNS: list[int | str] = ["HEAD", "DEP"]


def fill_dependencies(doc: Doc, parsed: Iterable[tuple[Span, Tree]], profile: Profile) -> None:
    """Fill what no earlier component has. Each tree is over its sentence's tokens, less the white space."""
    arcs: dict[int, tuple[int, str]] = {}
    for sentence, tree in parsed:
        tags = iter(tree.tags())
        for token in sentence:
            tag = "SPACE" if token.text.isspace() else next(tags)
            if not token.pos_ and tag in UNIVERSAL_TAGS:
                token.pos_ = tag
        # Arcs from two parsers need not make a tree, so a sentence takes all of ours or none.
        if not any(token.has_dep() for token in sentence):
            arcs |= _arcs(sentence, tree, profile)
    if not arcs:
        return
    for sentence in doc.sents:
        if sentence.text.isspace() and not any(token.has_dep() for token in sentence):
            arcs |= {token.i: (sentence.start, "dep") for token in sentence}
    # All at once: spaCy derives the sentences from the heads again whenever one `head` is set.
    table: Any = doc.to_array(_COLUMNS)
    for place, (head, relation) in arcs.items():
        table.view(np.int64)[place, 0] = head - place
        table[place, 1] = doc.vocab.strings.add("ROOT" if head == place else relation)
    doc.from_array(_COLUMNS, table)


def _arcs(sentence: Span, tree: Tree, profile: Profile) -> dict[int, tuple[int, str]]:
    """Each token's head and relation, by places in the document. The root is its own head."""
    words = [token.i for token in sentence if not token.text.isspace()]
    arcs = {
        place: (words[head - 1] if head else place, relation)
        for place, (head, relation) in zip(words, to_arcs(tree, profile), strict=True)
    }
    # White space without a head would become a sentence of its own.
    last_word = words[0]
    for token in sentence:
        if token.i in arcs:
            last_word = token.i
        else:
            arcs[token.i] = (last_word, "dep")
    return arcs
