"""Measures that count punctuation as words: heads, maximal noun phrases, and ParsEval-2010."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence

from cascade.evaluation.counts import Figures, Matches, percent, total
from cascade.evaluation.rules import Rules
from cascade.profile import Profile
from cascade.transforms.spans import Constituent, SpannedTree
from cascade.tree import Tree

# A gold tree's phrases and its parse's, children before parents.
Pair = tuple[Sequence[Constituent], Sequence[Constituent]]


def phrase_figures(
    gold: Sequence[Tree], predicted: Sequence[Tree], profile: Profile, rules: Rules
) -> Figures:
    pairs = [(SpannedTree(a).phrases, SpannedTree(b).phrases) for a, b in zip(gold, predicted, strict=True)]
    mnps = total(_match(_mnps(a, profile), _mnps(b, profile)) for a, b in pairs)

    def bracket(phrase: Constituent) -> Hashable:
        return rules.category(phrase.node.label), phrase.start, phrase.end

    def headed_bracket(phrase: Constituent) -> Hashable:
        # An only child is the head, whether or not it is marked.
        return bracket(phrase), *(phrase.head_anchors() if len(phrase.children) > 1 else ())

    parseval = {"without_heads": _parseval(pairs, bracket, rules)}
    figures: Figures = {"mnp": mnps.figures(), "parseval_2010": parseval}
    if all(any(has_marked_heads(tree) for tree in side) for side in (gold, predicted)):
        parseval["with_heads"] = _parseval(pairs, headed_bracket, rules)
        figures["heads"] = _head_accuracy(pairs, bracket)
    return figures


def has_marked_heads(tree: Tree) -> bool:
    return any(map(_has_a_choice_of_head, tree.phrases()))


def _has_a_choice_of_head(phrase: Tree) -> bool:
    return len(phrase.children) > 1 and bool(phrase.heads)


def _match(wanted: Iterable[Hashable], found: Iterable[Hashable]) -> Matches:
    gold, predicted = Counter(wanted), Counter(found)
    return Matches(gold.total(), predicted.total(), (gold & predicted).total())


def _mnps(phrases: Sequence[Constituent], profile: Profile) -> list[tuple[int, int]]:
    """The extents of the noun phrases that lie in no other."""
    extents: list[tuple[int, int]] = []
    for phrase in reversed(phrases):
        if profile.is_noun_phrase(phrase.node.label) and (not extents or phrase.end <= extents[-1][0]):
            extents.append((phrase.start, phrase.end))
    return extents


def _parseval(pairs: Sequence[Pair], key: Callable[[Constituent], Hashable], rules: Rules) -> Figures:
    """All phrases; and where there are complex sentences, those and the rest apart, with their mean F1."""

    def matches(is_complex: bool) -> Matches:
        def keys(phrases: Sequence[Constituent]) -> list[Hashable]:
            return [key(p) for p in phrases if (p.node.label in rules.complex_sentence_labels) == is_complex]

        return total(_match(keys(gold), keys(predicted)) for gold, predicted in pairs)

    simple, complex_sentences = matches(False), matches(True)
    figures = total([simple, complex_sentences]).figures()
    if complex_sentences.gold:
        parts = {"simple": simple.figures(), "complex": complex_sentences.figures()}
        figures |= parts | {"mean_f1": sum(part["f1"] for part in parts.values()) / 2}
    return figures


def _head_accuracy(pairs: Sequence[Pair], bracket: Callable[[Constituent], Hashable]) -> Figures:
    """Of the branching gold phrases that were found, how many have the right head words."""
    verdicts = []
    for gold, predicted in pairs:
        found = {bracket(phrase): phrase for phrase in reversed(predicted)}
        for phrase in gold:
            if _has_a_choice_of_head(phrase.node) and (twin := found.get(bracket(phrase))):
                verdicts.append(twin.head_anchors() == phrase.head_anchors())
    return _accuracy(verdicts)


def head_finder_figures(gold: Sequence[Tree], find_heads: Callable[[list[Tree]], list[Tree]]) -> Figures:
    """How many branching gold phrases get exactly their marked heads, and how many a right first head."""
    bare = [tree.fold(lambda node, below: node.replace(children=below, heads=(), role=None)) for tree in gold]
    pairs = [
        (wanted.heads, found.heads)
        for tree, headed in zip(gold, find_heads(bare), strict=True)
        for wanted, found in zip(tree.phrases(), headed.phrases(), strict=True)
        if _has_a_choice_of_head(wanted)
    ]
    first_right = sum(bool(found) and found[0] in wanted for wanted, found in pairs)
    return _accuracy([wanted == found for wanted, found in pairs]) | {
        "first_head": percent(first_right, len(pairs))
    }


def _accuracy(verdicts: Sequence[bool]) -> Figures:
    return {
        "phrases": len(verdicts),
        "right": sum(verdicts),
        "accuracy": percent(sum(verdicts), len(verdicts)),
    }
