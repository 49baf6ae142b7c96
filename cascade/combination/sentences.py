"""Combining the outputs of any parsers: words, then tags, then phrases or arcs."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from cascade.combination.arcs import vote_dependencies
from cascade.combination.brackets import vote_phrases
from cascade.combination.lattice import Extent, best_path, carry_arcs, same_text, word_edges
from cascade.combination.rates_file import MemberRates, Rates
from cascade.combination.voting import OTHER, Weights, correction_for, plurality, weights_for
from cascade.errors import InputError
from cascade.formats.parallel import Corpus, Source, line_up, read_corpus
from cascade.sentence import Sentence
from cascade.transforms.spans import Constituent, SpannedTree
from cascade.tree import Tree


def combine(
    outputs: Sequence[Source],
    rates: Rates | str | Path | None = None,
    *,
    method: str = "standardized",
    encoding: str | None = None,
) -> list[Sentence]:
    """One parse of each sentence from several parsers' outputs, all brackets or all CoNLL-U."""
    correction_for(method)
    rates_file = rates if isinstance(rates, str | Path) else None
    if isinstance(rates, str | Path):
        rates = Rates.load(rates)
    corpora = read_outputs(outputs, encoding)
    dependency = are_dependencies(corpora)
    rates = rates or Rates(dependency, [MemberRates()] * len(corpora))
    if len(rates.members) != len(corpora):
        cause = f"the rates are for {len(rates.members)} parsers, not {len(corpora)}"
        raise InputError(cause, "give the same parsers' outputs, in the same order", rates_file)
    if rates.dependency != dependency:
        cause = f"the rates are for {'dependencies' if rates.dependency else 'brackets'}"
        raise InputError(cause, "learn them from output of the kind that you combine", rates_file)
    ensemble = Ensemble(rates, method)
    return [ensemble.vote(row) for row in zip(*line_up(corpora, same_text), strict=True)]


def read_outputs(outputs: Sequence[Source], encoding: str | None) -> list[Corpus]:
    if isinstance(outputs, str | Path) or len(outputs) < 2:
        raise InputError("there is nothing to combine", "give the outputs of two parsers or more")
    return [read_corpus(output, f"output {number}", encoding) for number, output in enumerate(outputs, 1)]


def are_dependencies(corpora: Sequence[Corpus]) -> bool:
    with_arcs = [corpus.name for corpus in corpora if corpus.has_arcs]
    with_trees = [corpus.name for corpus in corpora if corpus.has_trees and not corpus.has_arcs]
    if with_arcs and with_trees:
        cause = f"this holds brackets, and {with_arcs[0]} dependencies"
        raise InputError(cause, "make them one kind with `cascade convert`", with_trees[0])
    return bool(with_arcs)


class Ensemble:
    """The parsers with their rates, ready to vote on one sentence after another."""

    def __init__(self, rates: Rates, method: str) -> None:
        members = rates.members
        self._dependency = rates.dependency
        self._correction = correction_for(method)
        self._threshold = rates.thresholds[method]
        self._on_words = weights_for(len(members), [{OTHER: member.words} for member in members])
        self._on_tags = weights_for(len(members), [member.tags for member in members])
        self._on_labels = weights_for(len(members), [member.weighted_labels() for member in members])

    def vote(self, row: Sequence[Sentence]) -> Sentence:
        """The combination of one sentence's parses. A member with no parse abstains."""
        present = [m for m, s in enumerate(row) if s.words and (s.arcs if self._dependency else s.tree)]
        if not present:
            return next((sentence for sentence in row if sentence.words), row[0])
        parses = [row[member] for member in present]
        member_weights = [self._on_labels[member] for member in present]
        edges = word_edges([parse.words for parse in parses])
        path = best_path(edges, [self._on_words[member].weight(OTHER) for member in present])
        leaves = _vote_leaves(parses, edges, path, [self._on_tags[member] for member in present])
        result = _base_parse(parses, edges, path)._replace(
            words=[leaf.word or "" for leaf in leaves],
            tags=[leaf.label for leaf in leaves],
            subtags=[leaf.subtag for leaf in leaves],
        )
        if self._dependency:
            arcs = [carry_arcs(parse.arcs or (), e, path) for parse, e in zip(parses, edges, strict=True)]
            return result._replace(tree=None, arcs=vote_dependencies(arcs, member_weights, self._correction))
        spanned = [SpannedTree(parse.tree, e) for parse, e in zip(parses, edges, strict=True) if parse.tree]
        placed = [Constituent(a, b, leaf, (), a) for (a, b), leaf in zip(path, leaves, strict=True)]
        return result._replace(
            tree=vote_phrases(placed, spanned, member_weights, self._correction, self._threshold)
        )


def leaves_of(sentence: Sentence) -> list[Tree]:
    if sentence.tree:
        return sentence.tree.leaves()
    tags = sentence.tags or ["_"] * len(sentence.words)
    subtags = sentence.subtags or [None] * len(tags)
    return [Tree(t, word=w, subtag=s) for w, t, s in zip(sentence.words, tags, subtags, strict=True)]


def _vote_leaves(
    parses: Sequence[Sentence],
    edges: Sequence[Sequence[int]],
    path: Sequence[Extent],
    member_weights: Sequence[Weights],
) -> list[Tree]:
    """The members who have a word vote on its tags; the earliest of them spells it."""
    offers: dict[Extent, list[tuple[Tree, float]]] = {}
    for parse, member, table in zip(parses, edges, member_weights, strict=True):
        for extent, leaf in zip(pairwise(member), leaves_of(parse), strict=True):
            offers.setdefault(extent, []).append((leaf, table.weight(leaf.label)))
    leaves = []
    for extent in path:
        offered = offers[extent]
        tag = plurality((leaf.label, weight) for leaf, weight in offered)
        subtags = [(leaf.subtag, weight) for leaf, weight in offered if leaf.label == tag and leaf.subtag]
        first = offered[0][0]
        leaves.append(Tree(tag, (), first.word, (), first.role, plurality(subtags) if subtags else None))
    return leaves


def _base_parse(parses: Sequence[Sentence], edges: Sequence[Sequence[int]], path: list[Extent]) -> Sentence:
    """The parse whose unvoted parts, such as lemmas and comments, are kept: the first with these words."""
    for parse, member in zip(parses, edges, strict=True):
        if list(pairwise(member)) == path:
            return parse
    return parses[0]._replace(conllu=None)
