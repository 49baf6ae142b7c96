"""Words as rows of numbers: what their spelling and the dictionary say about them."""

import functools
import re
import struct
import unicodedata
import zlib
from collections.abc import Sequence
from itertools import chain, groupby

import numpy as np

from cascade.compiled.ragged import Ragged
from cascade.compiled.templates import spaced
from cascade.forest.columns import KNOWN_TAGS, WORD_WIDTH, Mark, Word
from cascade.profile import Profile
from cascade.transforms.normalise import Normaliser

# A folded word's frequency class, then its tags, likeliest first.
Entries = dict[str, list[int]]
# The highest frequency class: seen once, up to four times, or more.
FREQUENT = 3

# Values of Word.kind: the unknown words that have a rule.
NUMBER, LATIN, NAME = 1, 2, 3
KINDS = 4

_DIGITS = r"\d〇○零一二两兩三四五六七八九十百千万萬亿億"
# The groups are numbered as NUMBER and LATIN are.
_KINDS = re.compile(rf"([第+-]?[{_DIGITS}][{_DIGITS}.,%点點]*)|([A-Za-z][A-Za-z0-9.&'-]*)")
_UNKNOWN = [0]
_MIDDLE_DOT = "·"
_ROW = struct.Struct(f"={Word.classes}I")
_ENTRY = struct.Struct(f"={Word.tag - Word.classes}I")
_MAX_CACHED = 50_000
_LONGEST_CACHED = 100


def text_value(text: str) -> int:
    """The number that stands for a string in a column: the same on every machine, and positive."""
    return zlib.crc32(text.encode("utf-8", "surrogatepass")) >> 1 | 1


def character_class(character: str) -> str:
    """A for capitals, a for small letters, 0 for digits, n for numerals, x for other letters."""
    category = unicodedata.category(character)
    if category == "Lo" and unicodedata.numeric(character, None) is not None:
        return "n"
    return {"Lu": "A", "Ll": "a", "Nd": "0"}.get(category, "x" if category[0] in "LM" else character)


class _CharacterClasses(dict[int, str]):
    def __missing__(self, code: int) -> str:
        return self.setdefault(code, character_class(chr(code)))


_CLASSES = _CharacterClasses()


@functools.lru_cache(maxsize=4096)
def _shape(classes: str) -> int:
    """From the class of each character."""
    return text_value("".join([letter for letter, _ in groupby(classes)])[:6])


@functools.lru_cache(maxsize=16384)
def _entry_columns(entry: tuple[int, ...], lower_entry: tuple[int, ...]) -> bytes:
    frequency, *tags = entry
    known = [tag + 1 for tag in tags[:KNOWN_TAGS]] + [0] * (KNOWN_TAGS - len(tags))
    return _ENTRY.pack(_ambiguity_class(tags), _ambiguity_class(lower_entry[1:]), frequency, *known)


class WordFeatures(dict[str, bytes]):
    """From a word to the start of its row, worked out on first sight."""

    def __init__(self, entries: Entries, profile: Profile, fold: Normaliser) -> None:
        self.entries = entries
        self.fold = fold
        self._marks: dict[str, int] = {}
        for mark, words in {
            Mark.DIVIDING: profile.dividing_marks,
            Mark.COMMA: profile.commas,
            Mark.OPENS_PARENTHESIS: [pair[0] for pair in profile.parentheses],
            Mark.CLOSES_PARENTHESIS: [pair[1] for pair in profile.parentheses],
            Mark.LIST_ENDER: profile.list_enders,
            Mark.PAIRED: chain(*profile.paired_marks, *profile.title_marks),
        }.items():
            for word in map(fold, words):
                self._marks[word] = self._marks.get(word, 0) | mark

    def __missing__(self, word: str) -> bytes:
        folded, entry = self.fold(word), self.entries.get
        lower = folded.lower()
        columns = _entry_columns(tuple(entry(folded, _UNKNOWN)), tuple(entry(lower, _UNKNOWN)))
        row = self._spelling(folded, lower) + columns
        if len(self) >= _MAX_CACHED:
            self.clear()
        if len(word) <= _LONGEST_CACHED:
            self[word] = row
        return row

    def _spelling(self, word: str, lower: str) -> bytes:
        """This runs for every new word, and in a short text a third of the words are new."""
        whole, length = text_value(lower), len(lower)
        has_middle_dot = _MIDDLE_DOT in word[1:-1]
        kind = _KINDS.fullmatch(word)
        return _ROW.pack(
            0,
            whole if word == lower else text_value(word),
            whole,
            text_value(lower[0]) if length > 1 else whole,
            text_value(lower[:2]) if length > 2 else whole,
            text_value(lower[:3]) if length > 3 else whole,
            text_value(lower[-1]) if length > 1 else whole,
            text_value(lower[-2:]) if length > 2 else whole,
            text_value(lower[-3:]) if length > 3 else whole,
            text_value(lower[-4:]) if length > 4 else whole,
            _shape(word[:_LONGEST_CACHED].translate(_CLASSES)),
            min(len(word), 8),
            "." in word,
            has_middle_dot,
            NAME if has_middle_dot else kind.lastindex if kind else 0,
            self._marks.get(word, 0),
        )

    def rows(self, sentences: Sequence[Sequence[str]]) -> tuple[np.ndarray, Ragged]:
        """The `Word` matrix of a batch, not yet tagged, and each sentence's rows in it."""
        matrix, rows = spaced(np.array([len(words) for words in sentences], np.int32), WORD_WIDTH)
        packed = b"".join(map(self.__getitem__, chain.from_iterable(sentences)))
        matrix[rows.items, : Word.tag] = np.frombuffer(packed, np.int32).reshape(-1, Word.tag)
        return matrix, rows


def _ambiguity_class(tags: Sequence[int]) -> int:
    """The three likeliest tags as a set."""
    value = 0
    for tag in sorted(tags[:3]):
        value = (value * 1021 + tag + 1) & 0x7FFFFFFF
    return value
