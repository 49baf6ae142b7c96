"""Attachment scores over all words, punctuation included, with relation subtypes ignored."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

from cascade.evaluation.counts import Figures, Matches, by_length, most_frequent_first, percent
from cascade.sentence import Sentence


class WordScore(NamedTuple):
    """A word's gold and predicted relation, and whether its head and its tag are right."""

    wanted: str
    found: str | None
    attached: bool
    tagged: bool

    @property
    def labelled(self) -> bool:
        return self.attached and self.wanted == self.found


def score_words(gold: Sentence, predicted: Sentence) -> list[WordScore]:
    """One sentence's words. With no predicted arcs, every word is attached wrongly."""
    arcs, tags, gold_tags = predicted.arcs, predicted.tags, gold.tags
    return [
        WordScore(
            wanted=_universal(arc.relation),
            found=_universal(arcs[word].relation) if arcs else None,
            attached=arcs[word].head == arc.head if arcs else False,
            tagged=tags[word] == gold_tags[word] if tags and gold_tags else False,
        )
        for word, arc in enumerate(gold.arcs or ())
    ]


def _universal(relation: str) -> str:
    return relation.partition(":")[0]


def attachment_summary(words: Sequence[WordScore]) -> Figures:
    return {
        "words": len(words),
        "uas": percent(sum(word.attached for word in words), len(words)),
        "las": percent(sum(word.labelled for word in words), len(words)),
        "label_accuracy": percent(sum(word.wanted == word.found for word in words), len(words)),
        "upos": percent(sum(word.tagged for word in words), len(words)),
    }


def attachment_figures(
    sentences: Sequence[list[WordScore]], clause_heads: Sequence[Collection[int]]
) -> Figures:
    """`clause_heads` has, for each sentence, the positions of the words that head a gold clause."""
    words = list(chain.from_iterable(sentences))
    inside: list[WordScore] = []
    between: list[WordScore] = []
    for sentence, heads in zip(sentences, clause_heads, strict=True):
        for position, word in enumerate(sentence):
            (between if position in heads else inside).append(word)
    return attachment_summary(words) | {
        "clauses": {"inside": attachment_summary(inside), "between": attachment_summary(between)},
        "by_label": _by_relation(words),
        "by_length": {
            name: {"sentences": len(band)} | attachment_summary(list(chain.from_iterable(band)))
            for name, band in by_length(sentences, [len(sentence) for sentence in sentences]).items()
        },
    }


def _by_relation(words: Sequence[WordScore]) -> Figures:
    relations: defaultdict[str, Matches] = defaultdict(Matches)
    for word in words:
        relations[word.wanted].gold += 1
        relations[word.wanted].matched += word.labelled
        if word.found is not None:
            relations[word.found].predicted += 1
    return most_frequent_first(relations)
