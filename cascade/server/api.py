"""The JSON API's `/parse`: a request's body to a task, and the results to JSON."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import msgspec

from cascade.decoding.tagging import as_sentence
from cascade.errors import InputError
from cascade.formats import write_sentence
from cascade.options import DEFAULT_BEAM, Options, check_choice
from cascade.parser import Parser
from cascade.pipeline.job import ParseJob
from cascade.pipeline.output import PICTURES, Piece, Style, document_texts
from cascade.sentence import ScoredTree, Sentence
from cascade.server import limits
from cascade.server.choice import Choice, choose
from cascade.server.schema import (
    FORMATS,
    GivenSentence,
    ParsedSentence,
    ParsedTree,
    ParseRequest,
    ParseResponse,
    Phrase,
)
from cascade.server.task import Parsers, Task

# Not strict, since some languages write every number as 2.0.
_decode = msgspec.json.Decoder(ParseRequest, strict=False).decode
_REMEDY = 'send JSON such as {"text": "..."}; /openapi.json lists the fields'


def read_task(parsers: Parsers, body: bytes) -> Task:
    request = _read_request(body)
    choice = choose(
        parsers, request.model, next(iter(parsers)), _text_of(request), arcs=request.to == "conllu"
    )
    model, parser = choice.model, parsers[choice.model]
    check_choice("output format", request.to, FORMATS)
    if request.ud2 and request.to != "conllu":
        raise InputError('"ud2" renames the labels of CoNLL-U', 'add "to": "conllu", or leave it out')
    sentences = _sentences(request, parser)
    kbest = request.kbest or 1
    options = Options(
        request.strategy,
        request.beam,
        kbest,
        request.until,
        keep_tags=any(sentence.tags for sentence in sentences),
        roles=request.roles,
        confidence=request.confidence,
    )
    parser.check(options)
    limits.check_sentences(sentences, kbest)
    effort = max(1, max(request.beam or 1, 2 * kbest) // DEFAULT_BEAM)
    if request.to == "json":
        job = Structured(model, options, request.heads)
        return Task(sentences, job, partial(_answer_with_trees, choice, sentences), effort)

    numbered = any(sentence.identifier for sentence in sentences)
    style = Style(request.to, request.heads, request.roles, numbered, request.kbest is not None, request.ud2)
    if is_picture := request.to in PICTURES:
        limits.check_drawable(sentences, kbest)
    answer = partial(_answer_with_output, choice, sentences, style)
    return Task(sentences, Formatted(model, options, style), answer, effort, slow_answer=is_picture)


def _read_request(body: bytes) -> ParseRequest:
    try:
        # Windows tools write a byte-order mark, or UTF-16.
        return _decode(body if body.startswith(b'{"') else body.decode(json.detect_encoding(body)))
    except UnicodeError:
        raise InputError("the body is not UTF-8", _REMEDY) from None
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"the body cannot be used ({str(error)[:200]})", _REMEDY) from None


def _text_of(request: ParseRequest) -> str:
    """The request's raw text, or its words with spaces between them."""
    listed = request.sentences or [request.words or []]
    return request.text or " ".join(
        " ".join(each if isinstance(each, list) else each.words) for each in listed
    )


def _sentences(request: ParseRequest, parser: Parser) -> list[Sentence]:
    """Each sentence's `line` is its number, which names it in CoNLL-U and in k-best output."""
    if [request.text, request.words, request.sentences].count(None) != 2:
        raise InputError('a request needs exactly one of "text", "words" and "sentences"', _REMEDY)
    if request.tags is not None and request.words is None:
        raise InputError('"tags" go with "words"', 'in "sentences", give each as {"words": …, "tags": …}')
    if request.text is not None:
        limits.check_text(request.text, request.kbest or 1)
        split = parser.split(request.text, split=request.split)
        return [sentence._replace(line=number) for number, sentence in enumerate(split, 1)]
    listed = request.sentences if request.words is None else [GivenSentence(request.words, request.tags)]
    return [_checked(given, number) for number, given in enumerate(listed or (), 1)]


def _checked(given: list[str] | GivenSentence, number: int) -> Sentence:
    if isinstance(given, list):
        given = GivenSentence(given)
    try:
        words, tags, *_ = as_sentence(given.words, given.tags)
    except InputError as error:
        raise InputError(f"in sentence {number}, {error.cause}", error.remedy) from None
    return Sentence(words, tags, identifier=given.id, line=number)


@dataclass(frozen=True)
class Formatted:
    """A job that gives each sentence's output as `cascade parse` writes it."""

    model: str
    options: Options
    style: Style

    def __call__(self, parsers: Parsers, sentences: Sequence[Sentence]) -> list[list[Piece]]:
        job = ParseJob(parsers[self.model], self.options, self.style, False, False, False)
        result = job(sentences)
        if result.errors:
            raise InputError(result.errors[0].cause, result.errors[0].remedy)
        pieces = iter(result.pieces)
        return [[next(pieces) for _ in range(count)] for count in result.piece_counts]


@dataclass(frozen=True)
class Structured:
    """A job that gives each sentence's trees as objects."""

    model: str
    options: Options
    heads: bool

    def __call__(self, parsers: Parsers, sentences: Sequence[Sentence]) -> list[list[ParsedTree]]:
        parser = parsers[self.model]
        has_marks = self.heads or self.options.roles
        if not has_marks and (
            parses := parser._plain_parses(sentences, self.options, spans=True, morphology=True)
        ):
            return [
                [_parsed_tree(parse.sentence, parse.brackets, parse.score, map(Phrase, *parse.spans))]
                if parse and parse.spans
                else []
                for parse in parses
            ]
        analyses = parser.analyse(sentences, self.options)
        repeated = [s for s, analysis in zip(sentences, analyses, strict=True) for _ in analysis.trees]
        trees = [tree for analysis in analyses for tree, _ in analysis.trees]
        parsed = iter(parser._annotated(repeated, trees, self.options))
        return [[self._described(scored, next(parsed)) for scored in analysis.trees] for analysis in analyses]

    def _described(self, scored: ScoredTree, parsed: Sentence) -> ParsedTree:
        tree = scored.tree
        penn = write_sentence(Sentence((), tree=tree), "penn", heads=self.heads, roles=self.options.roles)
        phrases = (
            Phrase(node.label, start, end, node.heads, node.role, node.confidence)
            for start, end, node in tree.spans()
        )
        return _parsed_tree(parsed, penn, float(scored.score), phrases)


def _parsed_tree(parsed: Sentence, penn: str, score: float, phrases: Iterable[Phrase]) -> ParsedTree:
    governors, relations = zip(*parsed.arcs or (), strict=True)
    return ParsedTree(
        penn=penn.rstrip("\n"),
        score=score,
        tags=parsed.tags or (),
        phrases=list(phrases),
        governors=governors,
        relations=relations,
        subtags=parsed.subtags if any(parsed.subtags or ()) else None,
        lemmas=parsed.lemmas,
        features=parsed.features,
    )


def _answer_with_trees(choice: Choice, sentences: Sequence[Sentence], results: Sequence[Any]) -> bytes:
    shown = list(map(_shown, sentences, results))
    return msgspec.json.encode(ParseResponse(choice.model, shown, warning=choice.warning))


def _answer_with_output(
    choice: Choice, sentences: Sequence[Sentence], style: Style, results: Sequence[Any]
) -> bytes:
    output = "".join(document_texts(results, style))
    return msgspec.json.encode(
        ParseResponse(choice.model, list(map(_shown, sentences)), output, choice.warning)
    )


def _shown(sentence: Sentence, trees: list[ParsedTree] | None = None) -> ParsedSentence:
    offsets = list(sentence.offsets) if sentence.offsets else None
    return ParsedSentence(list(sentence.words), sentence.identifier, sentence.text, offsets, trees)
