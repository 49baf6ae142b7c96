"""The Stanford CoreNLP server's protocol, for tokens, sentences, tags, trees and dependencies in JSON."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import msgspec

from cascade.errors import InputError
from cascade.formats import write_sentence
from cascade.formats.escapes import quote
from cascade.options import Options
from cascade.parser import Parser
from cascade.sentence import Arc, Sentence
from cascade.server import limits
from cascade.server.corenlp_request import Properties, read_annotators, read_properties, read_text, split_text
from cascade.server.task import Parsers, Task, loaded
from cascade.transforms.dependencies import leaves_and_arcs
from cascade.tree import Tree

_ROOT = "ROOT"
# The properties that may name a model, strongest first.
_MODEL_PROPERTIES = ("model", "parse.model", "depparse.model", "pos.model")
_LANGUAGES = {
    "arabic": "ar",
    "chinese": "zh",
    "english": "en",
    "french": "fr",
    "german": "de",
    "hungarian": "hu",
    "italian": "it",
    "spanish": "es",
}
# Characters that Java and JavaScript count twice.
_ASTRAL = re.compile("[\U00010000-\U0010ffff]")


def read_task(parsers: Parsers, default_model: str, query: bytes, content_type: str, body: bytes) -> Task:
    properties = read_properties(query)
    for name, supported in (("inputFormat", "text"), ("outputFormat", "json")):
        if properties.get(name, supported).lower() != supported:
            raise InputError(f"this server has no {name} {quote(properties[name])}", f"ask for {supported}")
    annotators = read_annotators(properties)
    model = _model(parsers, properties) or default_model
    text = read_text(body, content_type)
    limits.check_text(text)
    sentences = split_text(text, properties, parsers[model])
    limits.check_sentences(sentences)
    job = None
    if annotators & {"pos", "parse", "depparse"}:
        job = Annotate(model, "parse" in annotators, bool(annotators & {"parse", "depparse"}))
    return Task(sentences, job, partial(_answer, text, sentences, "lemma" in annotators))


def _model(parsers: Parsers, properties: Properties) -> str | None:
    names = [properties[key] for key in _MODEL_PROPERTIES if key in properties]
    if not names and (language := properties.get("pipelineLanguage")):
        names = [language if language in parsers else _LANGUAGES.get(language.lower(), language.lower())]
    for name in names:
        loaded(parsers, name)
    return names[0] if names else None


class Annotation(NamedTuple):
    tags: Sequence[str] | None = None
    brackets: str | None = None
    arcs: Sequence[Arc] | None = None


@dataclass(frozen=True)
class Annotate:
    """A job that gives each sentence's tags and, if asked, its tree and its dependencies."""

    model: str
    brackets: bool
    arcs: bool

    def __call__(self, parsers: Parsers, sentences: Sequence[Sentence]) -> list[Annotation]:
        parser = parsers[self.model]
        analyses = parser.analyse(sentences, Options(until=None if self.arcs else "tags"))
        return [self._annotation(analysis.trees[0].tree, parser) for analysis in analyses]

    def _annotation(self, tree: Tree, parser: Parser) -> Annotation:
        if not self.arcs:
            return Annotation(tree.tags())
        leaves, arcs = leaves_and_arcs(tree, parser.profile, partial=False)
        rooted = Sentence((), tree=Tree(_ROOT, tree.children))
        brackets = write_sentence(rooted, "penn").rstrip("\n") if self.brackets else None
        return Annotation([leaf.label for leaf in leaves], brackets, arcs)


class _Token(msgspec.Struct, rename="camel", omit_defaults=True, gc=False):
    index: int
    word: str
    original_text: str
    character_offset_begin: int
    character_offset_end: int
    before: str
    after: str
    pos: str | None = None
    lemma: str | None = None


class _Dependency(msgspec.Struct, rename="camel", gc=False):
    dep: str
    governor: int
    governor_gloss: str
    dependent: int
    dependent_gloss: str


class _Sentence(msgspec.Struct, rename="camel", omit_defaults=True, gc=False):
    index: int
    tokens: list[_Token]
    parse: str | None = None
    basic_dependencies: list[_Dependency] | None = None


def _answer(text: str, sentences: Sequence[Sentence], lemmas: bool, results: Sequence[Any]) -> bytes:
    places = _places(text, [span for sentence in sentences for span in sentence.offsets or ()])
    lemma = "_" if lemmas else None  # The mark for "not known", in CoNLL and in NLTK.
    described = []
    for index, sentence in enumerate(sentences):
        tags, brackets, arcs = results[index] if results else Annotation()
        # Clients split at spaces, so CoreNLP writes those inside a word as no-break spaces.
        words = ["\xa0".join(word.split()) for word in sentence.words]
        tokens = [
            _Token(n + 1, word, sentence.words[n], *next(places), tags[n] if tags else None, lemma)
            for n, word in enumerate(words)
        ]
        described.append(_Sentence(index, tokens, brackets, _dependencies(words, arcs) if arcs else None))
    return msgspec.json.encode({"sentences": described})


def _places(text: str, spans: Sequence[tuple[int, int]]) -> Iterator[tuple[int, int, str, str]]:
    """Each word's start and end in UTF-16 units, and the white space before and after it."""
    astral = [found.start() for found in _ASTRAL.finditer(text)]
    ends, starts = [0, *(end for _, end in spans)], [*(start for start, _ in spans), len(text)]
    gaps = [text[end:start] for end, start in zip(ends, starts, strict=True)]
    for n, (start, end) in enumerate(spans):
        yield start + bisect_left(astral, start), end + bisect_left(astral, end), gaps[n], gaps[n + 1]


def _dependencies(words: Sequence[str], arcs: Sequence[Arc]) -> list[_Dependency]:
    """The root comes first."""
    glosses = [_ROOT, *words]
    listed = [
        _Dependency(relation if head else _ROOT, head, glosses[head], number, glosses[number])
        for number, (head, relation) in enumerate(arcs, 1)
    ]
    return sorted(listed, key=lambda dependency: dependency.governor > 0)
