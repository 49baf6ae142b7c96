"""The Stanford CoreNLP server's protocol, for tokens, sentences, tags, trees and dependencies in JSON."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, repeat
from typing import Any, NamedTuple

import msgspec

from cascade.decoding.annotation import with_tree
from cascade.errors import InputError
from cascade.formats import write_sentence
from cascade.formats.escapes import quote
from cascade.options import Options
from cascade.parser import Parser
from cascade.sentence import Arc, Sentence
from cascade.server import limits
from cascade.server.corenlp_models import Defaults, Models, choose_models
from cascade.server.corenlp_request import (
    NEWLINES,
    is_set,
    read_annotators,
    read_properties,
    read_text,
    split_text,
)
from cascade.server.task import Parsers, Task
from cascade.tree import ROOT

_ROOT = "ROOT"
_SPACE = re.compile(r"\s")
# Characters that Java and JavaScript count twice.
_ASTRAL = re.compile("[\U00010000-\U0010ffff]")


def read_task(parsers: Parsers, defaults: Defaults, query: bytes, content_type: str, body: bytes) -> Task:
    properties = read_properties(query)
    for name, supported in (("inputFormat", "text"), ("outputFormat", "json")):
        if properties.get(name, supported).lower() != supported:
            raise InputError(f"this server has no {name} {quote(properties[name])}", f"ask for {supported}")
    if defaults.strict:
        properties = {NEWLINES: "never", **properties}
    annotators = read_annotators(properties)
    text = read_text(body, content_type)
    limits.check_text(text)
    models = choose_models(parsers, defaults, properties, annotators, text)
    sentences = split_text(text, properties, parsers[models.main])
    limits.check_sentences(sentences)
    job, lemmatiser = None, _lemmatiser(parsers, models, annotators)
    if annotators & {"pos", "parse", "depparse", "lemma"}:
        arcs_model = models.arcs if annotators & {"parse", "depparse"} else None
        job = Annotate(models.main, "parse" in annotators, arcs_model, lemmatiser)
    codepoints = is_set(properties, "tokenize.codepoint")
    answer = partial(
        _answer, text, sentences, "lemma" in annotators, codepoints=codepoints, warning=models.warning
    )
    return Task(sentences, job, answer)


def _lemmatiser(parsers: Parsers, models: Models, annotators: set[str]) -> str | None:
    """The model that finds the lemmas, if they are asked for and one of the request's models has them."""
    if "lemma" not in annotators:
        return None
    for name in (models.arcs, models.main):
        if (morphology := parsers[name]._model.morphology) and morphology.has_lemmas:
            return name
    # NLTK asks for lemmas with every parse, and cannot be told not to.
    if not annotators & {"parse", "depparse"}:
        cause = f"this server has no annotator 'lemma' for the model {models.main}"
        raise InputError(cause, "name a model that was trained on lemmas")
    return None


class Annotation(NamedTuple):
    tags: Sequence[str] | None = None
    brackets: str | None = None
    arcs: Sequence[Arc] | None = None
    lemmas: Sequence[str] | None = None


@dataclass(frozen=True)
class Annotate:
    """A job that gives each sentence's tags and, if asked, its tree, its dependencies and its lemmas."""

    model: str
    brackets: bool
    # The models that find the dependencies and the lemmas, if those are asked for.
    arcs_model: str | None
    lemmatiser: str | None = None

    def __call__(self, parsers: Parsers, sentences: Sequence[Sentence]) -> list[Annotation]:
        parsed = {
            name: self._parsed(name, parsers[name], sentences)
            for name in {self.model, self.arcs_model, self.lemmatiser}
            if name is not None
        }
        return [
            Annotation(
                sentence.tags,
                _with_root(brackets) if self.brackets else None,
                parsed[self.arcs_model][number][0].arcs if self.arcs_model else None,
                parsed[self.lemmatiser][number][0].lemmas if self.lemmatiser else None,
            )
            for number, (sentence, brackets) in enumerate(parsed[self.model])
        ]

    def _parsed(self, name: str, parser: Parser, sentences: Sequence[Sentence]) -> list[tuple[Sentence, str]]:
        """The columns and the brackets. Lemmas are found from the whole parse, and tags need none of it."""
        lemmas = name == self.lemmatiser
        options = Options(until=None if self.brackets or lemmas or name == self.arcs_model else "tags")
        if parses := parser._plain_parses(sentences, options, spans=False, morphology=lemmas):
            return [(parse.sentence, parse.brackets) for parse in parses if parse]
        trees = [analysis.trees[0].tree for analysis in parser.analyse(sentences, options)]
        if lemmas:
            filled = parser._annotated(sentences, trees, options)
        elif name == self.arcs_model:
            filled = [
                with_tree(*pair, parser.profile, partial=False) for pair in zip(sentences, trees, strict=True)
            ]
        else:
            filled = [Sentence(tree.words(), tree.tags(), tree=tree) for tree in trees]
        return [(sentence, write_sentence(sentence, "penn") if self.brackets else "") for sentence in filled]


def _with_root(brackets: str) -> str:
    return brackets.replace(ROOT, _ROOT, 1).rstrip("\n")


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
    codepoint_offset_begin: int | None = None
    codepoint_offset_end: int | None = None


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


class _Document(msgspec.Struct, omit_defaults=True):
    sentences: list[_Sentence]
    warning: str | None = None


def _answer(
    text: str,
    sentences: Sequence[Sentence],
    lemmas: bool,
    results: Sequence[Any],
    *,
    codepoints: bool = False,
    warning: str | None = None,
) -> bytes:
    columns = _places(text, [span for sentence in sentences for span in sentence.offsets or ()])
    lemma = "_" if lemmas else None  # The mark for "not known", in CoNLL and in NLTK.
    described = []
    for index, sentence in enumerate(sentences):
        tags, brackets, arcs, found = results[index] if results else Annotation()
        # Clients split at spaces, so CoreNLP writes those inside a word as no-break spaces.
        words = sentence.words
        if _SPACE.search("".join(words)):
            words = ["\xa0".join(word.split()) for word in words]
        # `map` ends with `words`, and leaves the rest of each column for the next sentence.
        tokens = list(
            map(_Token, count(1), words, sentence.words, *columns, tags or repeat(None), repeat(lemma))
        )
        for token, own in zip(tokens, found or (), strict=False):
            token.lemma = "\xa0".join(own.split())
        if codepoints:
            for token, extent in zip(tokens, sentence.offsets or (), strict=True):
                token.codepoint_offset_begin, token.codepoint_offset_end = extent
        described.append(_Sentence(index, tokens, brackets, _dependencies(words, arcs) if arcs else None))
    return msgspec.json.encode(_Document(described, warning))


def _places(text: str, spans: Sequence[tuple[int, int]]) -> list[Iterator[Any]]:
    """The words' starts and ends in UTF-16 units, and the white space before and after them."""
    starts, ends = zip(*spans, strict=True) if spans else ((), ())
    gaps = [text[end:start] for end, start in zip((0, *ends), (*starts, len(text)), strict=True)]
    if astral := [found.start() for found in _ASTRAL.finditer(text)]:
        starts, ends = (tuple(n + bisect_left(astral, n) for n in places) for places in (starts, ends))
    return list(map(iter, (starts, ends, gaps, gaps[1:])))


def _dependencies(words: Sequence[str], arcs: Sequence[Arc]) -> list[_Dependency]:
    """The root comes first."""
    heads, relations = zip(*arcs, strict=True)
    glosses = map([_ROOT, *words].__getitem__, heads)
    listed = list(map(_Dependency, relations, heads, glosses, count(1), words))
    root = listed.pop(heads.index(0))
    root.dep = _ROOT
    return [root, *listed]
