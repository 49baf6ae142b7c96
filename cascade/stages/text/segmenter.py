"""Words from unspaced text: a CRF over characters, helped by the treebank's dictionary."""

import unicodedata
from collections.abc import Container, Sequence
from enum import IntEnum
from itertools import accumulate

import numpy as np

from cascade.compiled.ragged import Ragged
from cascade.compiled.templates import spaced
from cascade.crf.bioes import BEGIN, END, INSIDE, OUTSIDE, SINGLE, to_chunks, to_labels, well_formed
from cascade.crf.chain import FORBIDDEN
from cascade.crf.model import Crf
from cascade.forest.word_features import character_class, text_value
from cascade.transforms.normalise import Normaliser

_LONGEST_MATCH = 6
_JOINER = "\u200d"


class Character(IntEnum):
    """A row for each character. The last three are the lengths of the longest dictionary words."""

    bias = 0
    character = 1
    shape = 2
    repeats = 3  # the same as the character before, or the one before that
    word_starting = 4
    word_ending = 5
    word_around = 6


def character_rows(
    texts: Sequence[str], known: Container[str], fold: Normaliser
) -> tuple[np.ndarray, Ragged]:
    matrix, rows = spaced(np.array([len(text) for text in texts], np.int32), len(Character))
    described = [row for text in texts for row in _describe("".join(map(fold.character, text)), known)]
    matrix[rows.items] = np.array(described, np.int32).reshape(-1, len(Character))
    return matrix, rows


def _describe(text: str, known: Container[str]) -> list[tuple[int, ...]]:
    starting, ending, around = ([0] * len(text) for _ in range(3))
    for length in range(2, _LONGEST_MATCH + 1):
        for start in range(len(text) - length + 1):
            if text[start : start + length] in known:
                starting[start] = ending[start + length - 1] = length
                around[start + 1 : start + length - 1] = [length] * (length - 2)
    return [
        (
            0,
            ord(character) + 1,
            text_value(character_class(character)),
            (n > 0 and text[n - 1] == character) + 2 * (n > 1 and text[n - 2] == character),
            starting[n],
            ending[n],
            around[n],
        )
        for n, character in enumerate(text)
    ]


def word_labels(sentences: Sequence[Sequence[str]]) -> np.ndarray:
    """BIEO labels for the characters: each word is a chunk."""
    lengths = [len(word) for words in sentences for word in words]
    return to_labels(np.repeat(np.arange(len(lengths)), lengths))


def segment(crf: Crf, text: str, known: Container[str], fold: Normaliser) -> list[str]:
    """The words of one sentence. A space always ends a word; a Latin word or a number is never split."""
    runs = text.split()
    joined = "".join(runs)
    matrix, rows = character_rows([joined], known, fold)
    emissions = crf.scores(matrix, rows.items)
    after_space = [0, *accumulate(map(len, runs))][:-1]
    glued = np.array([False, *map(_inseparable, joined, joined[1:])])
    glued[after_space] = False
    emissions[np.ix_(after_space, [1 + INSIDE, 1 + END])] = FORBIDDEN
    emissions[np.ix_(np.flatnonzero(glued).tolist(), [1 + BEGIN, 1 + SINGLE])] = FORBIDDEN
    labels = crf.decode(emissions, rows.bounds).paths[0]
    chunks = to_chunks(well_formed(np.where(labels == OUTSIDE, 1 + SINGLE, labels), rows.bounds))
    return [joined[places[0] : places[-1] + 1] for places in chunks.lists()]


def _inseparable(left: str, right: str) -> bool:
    classes = character_class(left) + character_class(right)
    attaches = unicodedata.category(right) in ("Mn", "Mc", "Me", "Sk") or _JOINER in (left, right)
    return attaches or classes in ("00", "aa", "Aa", "AA")
