"""From a user's words to a forest of tagged words."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from cascade.errors import CascadeWarning, InputError
from cascade.forest.inventory import Tag
from cascade.forest.nodes import Forest
from cascade.model import Model
from cascade.sentence import Sentence
from cascade.settings import MAX_WORDS
from cascade.stages.tagger import write_tags
from cascade.stages.words import Lexicon

# The frequency class of a user's word: it counts as well attested.
_FREQUENT = 3


def as_sentence(words: Iterable[str], tags: Iterable[str] | None = None) -> Sentence:
    """Words and tags from the Python API, checked."""
    sentence = Sentence(_tokens(words, "words"), None if tags is None else _tokens(tags, "tags"))
    if sentence.tags is not None and len(sentence.tags) != len(sentence.words):
        raise InputError(
            f"there are {len(sentence.words)} words and {len(sentence.tags)} tags", "give one tag a word"
        )
    return sentence


def _tokens(tokens: Iterable[str], name: str) -> list[str]:
    if isinstance(tokens, str | bytes) or not isinstance(tokens, Iterable):
        remedy = "use text.split() on segmented text, or parser.segment(text) on raw text"
        raise InputError(f"the {name} are a {type(tokens).__name__}, not a list of strings", remedy)
    listed = list(tokens)
    for place, token in enumerate(listed, 1):
        if not isinstance(token, str) or not token.strip():
            raise InputError(
                f"number {place} of the {name} is {token!r}", "give strings that are not empty or blank"
            )
    return listed


class Intake:
    """The tagger, under the rule of the user's dictionary and of the user's own tags."""

    def __init__(self, model: Model, dictionary: Mapping[str, Sequence[str]]) -> None:
        self._model = model
        self._allowed = {
            model.fold(word): tags
            for word, tags in (model.parts.dictionary | dict(dictionary)).items()
            if tags
        }
        numbers, entries = model.inventory.tag_numbers, dict(model.parts.entries)
        for word, tags in self._allowed.items():
            if known := [numbers[tag, None] for tag in tags if (tag, None) in numbers]:
                entries[word] = [_FREQUENT, *known]
        self._lexicon = Lexicon(entries, model.profile, model.fold)
        self._warned = False

    def tag(self, sentences: Sequence[Sentence], keep_tags: bool) -> tuple[Forest, list[tuple[str, Tag]]]:
        """The forest, and each word with the tag that its leaf will show."""
        model = self._model
        for sentence in sentences:
            if len(sentence.words) > MAX_WORDS:
                cause = f"a sentence has {len(sentence.words):,} words, and the limit is {MAX_WORDS:,}"
                raise InputError(cause, "split it into sentences", sentence.file, sentence.line)
        matrix, rows = self._lexicon.rows([sentence.words for sentence in sentences])
        numbers = model.tagger.tag(matrix, rows)
        words = list(chain.from_iterable(sentence.words for sentence in sentences))
        tags = list(map(model.inventory.tags.__getitem__, numbers.tolist()))
        if keep_tags or self._allowed:
            self._overrule(numbers, tags, self._wishes(sentences, tags, keep_tags))
        write_tags(matrix, rows, numbers, model.tag_columns)
        return Forest(matrix, rows), list(zip(words, tags, strict=True))

    def _wishes(self, sentences: Sequence[Sentence], tags: list[Tag], keep_tags: bool) -> dict[int, Tag]:
        """The tags that the user wants in place of the tagger's, by the word's place in the batch."""
        wishes, place = {}, 0
        for sentence in sentences:
            for n, word in enumerate(sentence.words):
                if keep_tags and sentence.tags:
                    given = sentence.tags[n], sentence.subtags[n] if sentence.subtags else None
                    if given not in (tags[place], (tags[place][0], None)):
                        wishes[place] = given
                elif (allowed := self._allowed.get(self._model.fold(word))) and tags[place][0] not in allowed:
                    wishes[place] = allowed[0], None
                place += 1
        return wishes

    def _overrule(self, numbers: np.ndarray, tags: list[Tag], wishes: dict[int, Tag]) -> None:
        """A tag that the model never saw is shown, and the word is parsed as the tagger would have it."""
        known, unseen = self._model.inventory.tag_numbers, set()
        for place, tag in wishes.items():
            tags[place] = tag
            if (number := known.get(tag, known.get((tag[0], None)))) is None:
                unseen.add(tag[0])
            else:
                numbers[place] = number
        if unseen and not self._warned:
            self._warned = True
            message = f"the model never saw the tags {', '.join(sorted(unseen)[:8])}; they are kept, but parsed by the model's own guess"
            warnings.warn(message, CascadeWarning, stacklevel=2)
