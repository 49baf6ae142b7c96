"""Characters as rows of numbers: what they are, and which known words they could be part of."""

from enum import IntEnum

import numpy as np

from cascade.compiled.hashing import mix
from cascade.compiled.jit import inner, int64, kernel, uint64
from cascade.forest.word_features import Entries, text_value
from cascade.transforms.characters import character_class
from cascade.transforms.normalise import Normaliser

_LONGEST_MATCH = 6
_CODE_POINTS = 0x110000


class Character(IntEnum):
    """A row for each character. The last three are the lengths of the longest dictionary words."""

    bias = 0
    character = 1
    shape = 2
    repeats = 3  # the same as the character before, or the one before that
    word_starting = 4
    word_ending = 5
    word_around = 6


def code_points(text: str) -> np.ndarray:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.int32)


class CharacterFeatures:
    def __init__(self, entries: Entries, fold: Normaliser) -> None:
        self._fold = fold
        self._letters = np.zeros((_CODE_POINTS, 2), np.int32)
        self._dictionary = np.zeros(4 << sum(map(len, entries)).bit_length(), np.uint64)
        lengths = np.fromiter(map(len, entries), np.int32, len(entries))
        _add_words(code_points("".join(entries)) + 1, lengths, self._dictionary)

    def matrix(self, codes: np.ndarray) -> np.ndarray:
        """The `Character` matrix for code points. Texts are parted by margins of -1, whose rows stay 0."""
        for code in set(codes[self._letters[codes, 0] == 0].tolist()) - {-1}:
            folded = self._fold.character(chr(code))
            self._letters[code] = ord(folded) + 1, text_value(character_class(folded))
        matrix = np.zeros((len(codes), len(Character)), np.int32)
        _describe(codes, self._letters, self._dictionary, matrix)
        return matrix


@inner
def _slot(table: np.ndarray, state: int) -> int:
    slot = int64(state >> uint64(36)) & (len(table) - 1)
    while table[slot] and table[slot] != state:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel
def _add_words(characters: np.ndarray, lengths: np.ndarray, table: np.ndarray) -> None:
    start = 0
    for length in lengths:
        state = uint64(1)
        for n in range(start, start + length):
            state = mix(state ^ (state >> uint64(32)), characters[n])
        table[_slot(table, state)] = state
        start += length


@kernel
def _describe(codes: np.ndarray, letters: np.ndarray, dictionary: np.ndarray, matrix: np.ndarray) -> None:
    for n in range(len(codes)):
        if codes[n] >= 0:
            character = matrix[n, Character.character.value] = letters[codes[n], 0]
            matrix[n, Character.shape.value] = letters[codes[n], 1]
            for back in range(1, min(n, 2) + 1):
                matrix[n, Character.repeats.value] += back * (matrix[n - back, 1] == character)
    for start in range(len(codes)):
        state = uint64(1)
        for last in range(start, min(start + _LONGEST_MATCH, len(codes))):
            if codes[last] < 0:
                break
            state = mix(state ^ (state >> uint64(32)), matrix[last, Character.character.value])
            if last > start and dictionary[_slot(dictionary, state)]:
                length = matrix[start, Character.word_starting.value] = last - start + 1
                column = Character.word_ending.value
                matrix[last, column] = max(matrix[last, column], length)
                column = Character.word_around.value
                for n in range(start + 1, last):
                    matrix[n, column] = max(matrix[n, column], length)
