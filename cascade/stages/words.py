"""Words as rows of numbers: what their spelling and the dictionary say about them."""

import re
import struct
import unicodedata
import zlib
from collections.abc import Sequence
from itertools import chain, groupby

import numpy as np

from cascade.crf.templates import spaced
from cascade.forest.columns import KNOWN_TAGS, WORD_WIDTH, Mark, Word
from cascade.profile import Profile
from cascade.ragged import Ragged
from cascade.transforms.folding import Folder

# A folded word's frequency class, then its tags, likeliest first.
Entries = dict[str, list[int]]
# The highest frequency class: seen once, up to four times, or more.
FREQUENT = 3

# Values of Word.kind: the unknown words that have a rule.
NUMBER, LATIN, NAME = 1, 2, 3
KINDS = 4

_NUMBER = re.compile(
    r"[第+-]?[\d〇○零一二两兩三四五六七八九十百千万萬亿億][\d〇○零一二两兩三四五六七八九十百千万萬亿億.,%点點]*"
)
_LATIN = re.compile(r"[A-Za-z][A-Za-z0-9.&'-]*")
_MIDDLE_DOT = "·"
_ROW = struct.Struct(f"={Word.classes}I")
_ENTRY = struct.Struct(f"={Word.tag - Word.classes}I")
_MOST_CACHED = 50_000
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


class Lexicon(dict[str, bytes]):
    """From a word to the start of its row, worked out on first sight."""

    def __init__(self, entries: Entries, profile: Profile, fold: Folder) -> None:
        self.entries = entries
        self.fold = fold
        self._classes = _CharacterClasses()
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
        folded = self.fold(word)
        row = self._spelling(folded) + self._entry(folded)
        if len(self) >= _MOST_CACHED:
            self.clear()
        if len(word) <= _LONGEST_CACHED:
            self[word] = row
        return row

    def _spelling(self, word: str) -> bytes:
        lower = word.lower()
        shape = "".join([letter for letter, _ in groupby(word.translate(self._classes))])
        has_middle_dot = _MIDDLE_DOT in word[1:-1]
        kind = (
            NAME
            if has_middle_dot
            else NUMBER
            if _NUMBER.fullmatch(word)
            else LATIN * bool(_LATIN.fullmatch(word))
        )
        texts = (
            word,
            lower,
            lower[:1],
            lower[:2],
            lower[:3],
            lower[-1:],
            lower[-2:],
            lower[-3:],
            lower[-4:],
            shape[:6],
        )
        facts = min(len(word), 8), "." in word, has_middle_dot, kind, self._marks.get(word, 0)
        return _ROW.pack(0, *map(text_value, texts), *facts)

    def _entry(self, word: str) -> bytes:
        frequency, *tags = self.entries.get(word, (0,))
        lower_tags = self.entries.get(word.lower(), (0,))[1:]
        known = [tag + 1 for tag in tags[:KNOWN_TAGS]] + [0] * (KNOWN_TAGS - len(tags))
        return _ENTRY.pack(_ambiguity_class(tags), _ambiguity_class(lower_tags), frequency, *known)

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
