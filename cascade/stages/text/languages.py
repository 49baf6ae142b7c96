"""Guesses the language of a model's vocabulary, and warns of text that is plainly in another language."""

import re
import warnings
from collections.abc import Container, Sequence
from functools import cache, cached_property
from itertools import chain

from cascade.errors import CascadeWarning
from cascade.sentence import Sentence
from cascade.stages.text.units import LATIN
from cascade.stages.text.word_lists import table
from cascade.transforms.characters import lower
from cascade.transforms.normalise import visible_form

ENGLISH, CHINESE, JAPANESE = "English", "Chinese", "Japanese"

_HAN = re.compile("[\u3400-\u9fff]")
_LATIN_WORD = re.compile(f"[{LATIN}]+")
# Each with a letter or a word that any vocabulary in that script has.
_SCRIPTS = {
    JAPANESE: ("[\u3041-\u30fa]", "の"),
    "Korean": ("[\uac00-\ud7a3]", "수"),
    "Cyrillic script": ("[\u0400-\u04ff]", "на"),
    "Greek": ("[\u0386-\u03ce]", "και"),
    "Arabic script": ("[\u0621-\u064a]", "و"),
    "Hebrew": ("[\u05d0-\u05ea]", "של"),
    "Devanagari script": ("[\u0904-\u094d]", "का"),
    "Thai": ("[\u0e01-\u0e4e]", "ที่"),
}
_REMEDIES = {ENGLISH: "use the model en or en-ud", CHINESE: "use the model zh or zh-ctb"}
_OTHER_REMEDY = "no bundled model reads it, so train one on a treebank of that language"
# Text that starts in the model's language is taken to go on in it.
_CHARACTERS_WATCHED = 2000
_SENTENCES_WATCHED = 100


def language_of_model(vocabulary: Container[str], unspaced: bool) -> str | None:
    if unspaced and "的" in vocabulary and not ("の" in vocabulary and "を" in vocabulary):
        return CHINESE
    shares = {
        name: sum(word in vocabulary for word in words) / len(words)
        for name, words in table("languages").items()
    }
    best = max(shares, key=shares.__getitem__)
    if not unspaced and shares[best] >= 0.5:
        return best
    return next((name for name, (_, word) in _SCRIPTS.items() if word in vocabulary), None)


@cache
def _languages_by_word() -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, words in table("languages").items():
        for word in words:
            found.setdefault(word, []).append(name)
    return found


def language_of_text(text: str, expected: str | None = None) -> str | None:
    """None unless the language is clear from the text's script or its commonest words."""
    words, han = _LATIN_WORD.findall(lower(visible_form(text))), len(_HAN.findall(text))
    others = 0
    if not text.isascii():
        for name, (letter, _) in _SCRIPTS.items():
            others += (count := len(re.findall(letter, text)))
            if count >= 3 and count > 4 * len(words) + han / 4:
                return name
    if han >= 2 and han > len(words):
        return CHINESE
    if len(words) < 3 or 10 * (han + others) > len(words):
        return None
    hits = dict.fromkeys(table("languages"), 0)
    for name in chain.from_iterable(filter(None, map(_languages_by_word().get, words))):
        hits[name] += 1
    (second, _), (most, name) = sorted(zip(hits.values(), hits, strict=True))[-2:]
    if name != expected and 3 * hits.get(expected or "", 0) > most:
        return None
    # Neighbouring languages share short words, so one hit proves only English.
    return name if most > second and 8 * most >= len(words) and (most > 2 or name == ENGLISH) else None


class LanguageWatch:
    """Looks at the start of a parser's input, and warns once."""

    def __init__(self, vocabulary: Container[str], unspaced: bool) -> None:
        self._vocabulary, self._unspaced = vocabulary, unspaced
        self._seen = ""

    @cached_property
    def language(self) -> str | None:
        return language_of_model(self._vocabulary, self._unspaced)

    def checked(self, batch: list[Sentence]) -> list[Sentence]:
        if len(self._seen) < _CHARACTERS_WATCHED and self.language:
            self._check(batch[:_SENTENCES_WATCHED])
        return batch

    def _check(self, sentences: Sequence[Sentence]) -> None:
        texts = (" ".join(sentence.words)[:_CHARACTERS_WATCHED] for sentence in sentences if sentence.words)
        self._seen = " ".join([self._seen, *texts])[:_CHARACTERS_WATCHED]
        found = language_of_text(self._seen, self.language)
        if found is None and self.language == CHINESE and _is_latin_prose(self._seen):
            cause, remedy = "has no Chinese", f"for English, {_REMEDIES[ENGLISH]}"
        elif found not in (None, self.language):
            cause, remedy = f"looks like {found}", _REMEDIES.get(found, _OTHER_REMEDY)
        else:
            return
        self._seen = " " * _CHARACTERS_WATCHED
        message = f"the text {cause}, but this model is for {self.language}; {remedy}"
        warnings.warn(message, CascadeWarning, stacklevel=4)


def _is_latin_prose(text: str) -> bool:
    return len(re.findall(f"[{LATIN}]{{2,}}", text)) >= 3 and not _HAN.search(text)
