"""What each CRF and the network are fitted on."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from cascade.compiled.hashing import feature_keys
from cascade.compiled.ragged import Ragged
from cascade.crf.bioes import legal_transitions
from cascade.crf.fitting import Hyperparameters, Sequences, any_order
from cascade.forest.columns import Node
from cascade.model.components import template_file
from cascade.network.fitting import Schedule, TrainingData
from cascade.network.gradients import Gold as GoldPairs
from cascade.network.model import Shape
from cascade.stages.splitting import clauses, frames, link_words, mnp
from cascade.stages.splitting.paired_marks import find_enclosures
from cascade.training import phrase_examples
from cascade.training.corpus import Corpus, Gold
from cascade.training.oracle import Derivation, Oracle, level_keys


def chunk_classes(corpus: Corpus, gold: Gold, count: int) -> np.ndarray:
    """The class of each label: the most frequent categories have one each, and the rest share the last."""
    categories = [label[-1] for label in corpus.inventory.labels]
    sizes = Counter(categories[label] for label in gold.forest.labels(gold.phrases).tolist())
    own = {category: n for n, (category, _) in enumerate(sizes.most_common(count - 1))}
    return np.array([own.get(category, count - 1) for category in categories])


class Examples:
    def __init__(
        self,
        corpus: Corpus,
        gold: Gold,
        atoms: Mapping[str, np.ndarray],
        label_counts: Mapping[str, int],
        classes: int,
    ) -> None:
        self._corpus, self._gold, self._forest, self._atoms = corpus, gold, gold.forest, atoms
        self._label_counts, self._classes = label_counts, classes
        self._oracle = Oracle(gold, chunk_classes(corpus, gold, classes))
        self._noun_labels = corpus.inventory.labels_where(corpus.profile.is_noun_phrase)
        self._clause_labels = corpus.inventory.labels_where(corpus.profile.is_clause)
        corpus.check_rebuilt(self._forest, self._flat.ends.items)

    def crf(self, name: str, recipe: Hyperparameters) -> Sequences:
        owner, _, part = name.partition(".")
        atoms = self._atoms[template_file(name)]
        if part in ("base", "upper"):
            return self._chunker(getattr(self, f"_{owner}"), part, atoms, recipe)
        if owner == "mnp":
            keys = feature_keys(atoms, self._forest.words, self._forest.sentences.items)
            return Sequences(
                keys, self._mnp_labels, self._forest.sentences.bounds, legal_transitions(1), recipe
            )
        if owner == "links":
            found, labels = self._links
            keys, bounds = feature_keys(atoms, found.matrix, found.rows.items), found.rows.bounds
        elif owner == "heads":
            keys, labels, bounds = phrase_examples.head_examples([self._gold, self._with_own_tags], atoms)
        else:
            if owner == "labeller":
                keys, labels = phrase_examples.label_examples(self._gold, atoms)
            else:
                keys, labels = phrase_examples.role_examples(self._corpus, self._gold, atoms, part)
            known = (labels >= 0) & (labels < self._label_counts[owner])
            keys, labels, bounds = keys[known], labels[known], np.arange(known.sum() + 1)
        return Sequences(keys, labels, bounds, any_order(self._label_counts[owner]), recipe)

    def _chunker(
        self, derivation: Derivation, part: str, atoms: np.ndarray, recipe: Hyperparameters
    ) -> Sequences:
        numbered = list(enumerate(derivation.levels))
        levels = numbered[:1] if part == "base" else numbered[1:]
        blocks = [
            keys
            for number, level in levels
            for keys in level_keys(self._forest, atoms, level.sequences, number)
        ]
        nothing = np.zeros(0, np.int32)
        labels = np.concatenate([nothing, *(level.labels for _, level in levels)])
        lengths = np.concatenate([nothing, *(level.sequences.lengths for _, level in levels)])
        keys = np.vstack([nothing.reshape(0, len(atoms)), *blocks])
        return Sequences(
            keys, labels, Ragged.of_lengths(labels, lengths).bounds, legal_transitions(self._classes), recipe
        )

    @cached_property
    def _flat(self) -> Derivation:
        return self._oracle.derive(self._forest.sentences)

    @cached_property
    def _mnp_labels(self) -> np.ndarray:
        return mnp.read_mnps(self._forest, self._gold.roots, self._noun_labels)

    @cached_property
    def _cut(self) -> frames.Cut:
        return frames.cut(self._forest.sentences, self._mnp_labels)

    @cached_property
    def _inner(self) -> Derivation:
        return self._oracle.derive(self._cut.phrases)

    @cached_property
    def _frames(self) -> Ragged:
        by_rule = self._corpus.profile.mnp_head == "last"
        return frames.graft(self._cut.frames, mnp.stand_ins(self._forest, self._inner.ends.items, by_rule))

    @cached_property
    def _frame(self) -> Derivation:
        return self._oracle.derive(self._frames)

    @cached_property
    def _innermost(self) -> np.ndarray:
        return find_enclosures(self._forest, self._corpus.profile, self._corpus.fold).innermost

    @cached_property
    def _links(self) -> tuple[link_words.Links, np.ndarray]:
        corpus, tags = self._corpus, self._forest.nodes[self._forest.sentences.items, Node.tag] - 1
        subordinators = link_words.subordinators(
            corpus.words, tags, corpus.inventory, corpus.profile, corpus.fold
        )
        found = link_words.find_links(self._forest, subordinators, self._innermost)
        return found, link_words.read_roles(
            self._forest, self._gold.roots, found, self._clause_labels, self._noun_labels
        )

    @cached_property
    def _pieces(self) -> clauses.Pieces:
        found, found_roles = self._links
        return clauses.cut_frames(
            self._frames.lists(), link_words.cuts(found.rows, found_roles, self._innermost)
        )

    @cached_property
    def _piece(self) -> Derivation:
        return self._oracle.derive(self._pieces.pieces, partial=True)

    @cached_property
    def _join(self) -> Derivation:
        return self._oracle.derive(clauses.line_up(self._forest, self._pieces.outlines, self._piece.ends))

    @cached_property
    def _with_own_tags(self) -> Gold:
        return self._corpus.add_trees(self._corpus.tags)

    def precedents(self) -> dict[str, np.ndarray]:
        return phrase_examples.precedents(self._with_own_tags)

    def network(self, shape: Shape, schedule: Schedule) -> TrainingData:
        forest, gold, nodes = self._forest, self._gold, self._forest.nodes
        labels = forest.labels(gold.phrases)
        labels[labels >= shape.span_labels] = -1
        spans = GoldPairs(nodes[gold.phrases, Node.START], nodes[gold.phrases, Node.END], labels)
        everything = np.concatenate([forest.sentences.items, gold.phrases])
        parents = gold.parents[everything]
        dependents, governors = nodes[everything, Node.HEAD_WORD], nodes[parents, Node.HEAD_WORD]
        governors = np.where(parents < 0, dependents, governors)
        relations = np.where(
            (parents < 0) | (gold.roles[everything] >= shape.arc_labels), -1, gold.roles[everything]
        )
        arcs = GoldPairs(
            *(
                column[(dependents != governors) | (parents < 0)]
                for column in (dependents, governors, relations)
            )
        )
        by_scorer = {
            name: GoldPairs(*(column[np.argsort(pairs.left, kind="stable")] for column in pairs))
            for name, pairs in (("span", spans), ("arc", arcs))
        }
        keys = feature_keys(
            self._atoms["network"], forest.words, np.arange(len(forest.words), dtype=np.int32)
        )
        return TrainingData(keys, forest.sentences, by_scorer, self._corpus.tags, shape, schedule)
