"""Paired marks: the brackets and quotes that no phrase may cross, and the titles that are noun phrases."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cascade.compiled.strings import text_value
from cascade.forest.columns import Mark, Word
from cascade.forest.nodes import Forest
from cascade.profile import Profile
from cascade.transforms.normalise import Normaliser


class Enclosures(NamedTuple):
    innermost: np.ndarray  # int32 [the word after an edge]: the opening mark that the edge is inside, or 0
    titles: np.ndarray  # int32 [title, start | end], marks included


def find_enclosures(forest: Forest, profile: Profile, normalise: Normaliser) -> Enclosures:
    def values(pairs: tuple[tuple[str, str], ...]) -> set[tuple[int, int]]:
        return {
            (text_value(normalise(opening)), text_value(normalise(closing))) for opening, closing in pairs
        }

    title_pairs, forms = values(profile.title_marks), forest.words[:, Word.word]
    marks = forest.sentences.where(forest.words[forest.sentences.items, Word.MARK] & Mark.PAIRED > 0)
    innermost, titles = np.zeros(len(forest.words), np.int32), []
    pairs = values(profile.paired_marks) | title_pairs
    for rows in marks.lists():
        for opening, closing in sorted(_match(rows, forms[rows].tolist(), pairs)):
            innermost[opening + 1 : closing + 1] = opening
            if (forms[opening], forms[closing]) in title_pairs:
                titles.append((opening, closing + 1))
    return Enclosures(innermost, np.array(titles, np.int32).reshape(-1, 2))


def _match(rows: list[int], forms: list[int], pairs: set[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """Properly nested pairs of rows. A mark without a partner encloses nothing."""
    openers = {opening for opening, _ in pairs}
    waiting: list[tuple[int, int]] = []
    for row, form in zip(rows, forms, strict=True):
        # A stray opening mark or two may stand between partners.
        nearby = range(len(waiting) - 1, max(len(waiting) - 4, -1), -1)
        partner = next((depth for depth in nearby if (waiting[depth][1], form) in pairs), None)
        if partner is not None:
            yield waiting[partner][0], row
            del waiting[partner:]
        elif form in openers:
            waiting.append((row, form))
