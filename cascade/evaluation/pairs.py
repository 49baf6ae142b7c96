"""A gold sentence beside its parse, scored as brackets or as dependencies according to the gold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cascade.evaluation.attachment import WordScore, attachment_summary, score_words
from cascade.evaluation.brackets import BracketScore, bracket_summary
from cascade.sentence import Sentence
from cascade.tree import ROOT, Tree

if TYPE_CHECKING:
    from cascade.profile import Profile


def headline(gold: Sequence[Sentence], predicted: Sequence[Sentence], profile: Profile) -> dict[str, float]:
    """The main percentages: f1, precision, recall and tagging, or for dependencies uas, las and upos."""
    if not has_dependencies(gold):
        return bracket_summary(score_brackets(gold, predicted))
    summary = attachment_summary([w for words in score_attachment(gold, predicted, profile) for w in words])
    return {name: summary[name] for name in ("uas", "las", "upos")}


def has_dependencies(gold: Sequence[Sentence]) -> bool:
    return any(sentence.arcs for sentence in gold)


def tree_of(sentence: Sentence) -> Tree:
    return sentence.tree or Tree(ROOT)


def score_brackets(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> list[BracketScore]:
    return [BracketScore(tree_of(a), tree_of(b)) for a, b in zip(gold, predicted, strict=True)]


def score_attachment(
    gold: Sequence[Sentence], predicted: Sequence[Sentence], profile: Profile
) -> list[list[WordScore]]:
    return [score_words(a, _with_arcs(b, profile)) for a, b in zip(gold, predicted, strict=True)]


def _with_arcs(sentence: Sentence, profile: Profile) -> Sentence:
    if sentence.arcs or sentence.tree is None:
        return sentence
    from cascade.transforms.dependencies import to_arcs

    return sentence._replace(arcs=to_arcs(sentence.tree, profile), tags=sentence.tree.tags())
