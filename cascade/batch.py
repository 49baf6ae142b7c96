"""One batch of sentences on its way from tagged words to `Tree` objects."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cascade.forest.columns import Node, Value
from cascade.forest.trees import head_codes, head_positions, outline, read_trees
from cascade.intake import Intake
from cascade.model import Model
from cascade.network.layers import REACH
from cascade.ragged import Ragged
from cascade.sentence import Analysis, ScoredTree, Sentence
from cascade.settings import Options
from cascade.stages import confidence, roles, vote
from cascade.stages.phrases import make_phrases
from cascade.strategies import Candidates, Searcher
from cascade.transforms.layers import clause_layer
from cascade.transforms.titles import mark_titles
from cascade.tree import Tree

# The trees that are weighed against each other for a vote, or for confidence.
_RIVALS = 4
# With --kbest, unlikely trees are wanted too.
_KBEST_MARGIN = 25.0


class Batch:
    def __init__(self, model: Model, intake: Intake, sentences: Sequence[Sentence], options: Options) -> None:
        self.model, self.options = model, options
        self.strategy = options.strategy or model.about.strategy
        self._with_roles = options.roles or model.profile.dependency
        beam, breadth = options.beam or model.about.beam, model.parts.breadth
        if options.kbest > 1:
            # Several ways through the levels can lead to one tree.
            beam, breadth = max(beam, 2 * options.kbest), replace(breadth, margin=_KBEST_MARGIN)
        self._kept = max(options.kbest, _RIVALS if options.confidence or self.strategy == "vote" else 1)
        # A single flat hypothesis has no rival to be weighed against, which makes it the fast mode.
        guided = beam > 1 or self.strategy != "flat" or options.confidence
        tagged = intake.tag(sentences, options.keep_tags, guided)
        self.forest, self.leaves, self._scorers = tagged
        self.searcher = Searcher(model, tagged, beam, self._kept, breadth)

    def analyses(self) -> list[Analysis]:
        if self.options.until:
            return [Analysis([ScoredTree(tree, 0.0)]) for tree in self.layer(self.options.until)]
        ranked, stalled = self.ranked()
        kept = [trees[: self.options.kbest] for trees in ranked]
        if self.options.confidence:
            coefficients = self.model.parts.calibration or confidence.UNCALIBRATED
            for rank, rows in enumerate(
                self.confidence_features(ranked, rank) for rank in range(max(map(len, kept)))
            ):
                for trees, features in zip(kept, rows, strict=True):
                    if rank < len(trees):
                        sure = confidence.with_confidence(trees[rank].tree, features, coefficients)
                        trees[rank] = trees[rank]._replace(tree=sure)
        return list(map(Analysis, kept, stalled))

    def ranked(self) -> tuple[list[list[ScoredTree]], list[bool]]:
        """Each sentence's distinct trees, best first, and whether the best was joined after a stall."""
        if self.strategy != "vote":
            candidates = self.searcher.candidates(self.strategy)
            ranked = self._distinct_trees(candidates, self._with_roles)
            if self.strategy == "clauses":
                ranked = list(map(self._with_titles, ranked))
        else:
            members = [self.searcher.candidates(name) for name in vote.MEMBERS]
            candidates = members[0].pooled(*members[1:])
            ranked = self._voted(candidates)
        return ranked, (self.forest.nodes[candidates.best().roots, Node.STALLED] > 0).tolist()

    def _distinct_trees(self, candidates: Candidates, with_roles: bool) -> list[list[ScoredTree]]:
        candidates = (
            self.searcher.distinct(candidates).best(self._kept) if self._kept > 1 else candidates.best()
        )
        scored = list(map(ScoredTree, self.trees(candidates.roots, with_roles), candidates.scores.tolist()))
        bounds = np.searchsorted(candidates.sentences, np.arange(self.forest.sentences.size + 1)).tolist()
        return [scored[start:end] for start, end in pairwise(bounds)]

    def _with_titles(self, trees: list[ScoredTree]) -> list[ScoredTree]:
        marked = [
            ScoredTree(mark_titles(tree, self.model.profile, self.model.fold), score) for tree, score in trees
        ]
        if all(new.tree is old.tree for new, old in zip(marked, trees, strict=True)):
            return trees
        return [
            scored for n, scored in enumerate(marked) if scored.tree not in [tree for tree, _ in marked[:n]]
        ]

    def _voted(self, pool: Candidates) -> list[list[ScoredTree]]:
        """The vote's tree takes the best score in the pool; the pool's other trees follow it."""
        profile = self.model.profile
        own = [
            self._distinct_trees(self.searcher.own_candidates(name), profile.dependency)
            for name in vote.MEMBERS
        ]
        winners = [
            vote.vote(dict(zip(vote.MEMBERS, trees, strict=True)), self.model.parts.rates, profile)
            for trees in zip(*own, strict=True)
        ]
        if not profile.dependency:
            winners = self.trees(self.replant(winners), self._with_roles)
        ranked = [[ScoredTree(*pair)] for pair in zip(winners, pool.best().scores.tolist(), strict=True)]
        if self.options.kbest > 1 or self.options.confidence:
            for trees, rivals in zip(ranked, self._distinct_trees(pool, self._with_roles), strict=True):
                trees += [
                    rival
                    for rival in rivals
                    if confidence.brackets(rival.tree) != confidence.brackets(trees[0].tree)
                ]
        return ranked

    def replant(self, trees: Sequence[Tree]) -> np.ndarray:
        """Add a tree for each sentence to the forest, letting the head finder choose the heads."""
        planned = outline(trees, self.forest, self.model.inventory)
        make_phrases(self.searcher.builder, self.forest, planned.children, planned.labels)
        return planned.roots

    def confidence_features(self, ranked: Sequence[Sequence[ScoredTree]], rank: int) -> list[np.ndarray]:
        """What the confidence model sees of each sentence's tree of this rank, or else of its last."""
        trees = [rivals[min(rank, len(rivals) - 1)].tree for rivals in ranked]
        listed, forest = self.forest.below(self.replant(trees)), self.forest
        phrases = listed.where(forest.nodes[listed.items, Node.phrase] > 0)
        starts, ends = forest.nodes[phrases.items, Node.START], forest.nodes[phrases.items, Node.END]
        spans = self.searcher.builder.guide.spans
        scores = spans[starts, np.minimum(ends - starts, REACH)] if spans.size else np.zeros(len(starts))
        firsts = forest.sentences.items[forest.sentences.bounds[phrases.owners]]
        extents = list(zip((starts - firsts).tolist(), (ends - firsts).tolist(), strict=True))
        opinions = list(
            zip(scores.tolist(), forest.tables.values[phrases.items, Value.LABEL].tolist(), strict=True)
        )
        return [
            confidence.features(
                tree, confidence.support(rivals), dict(zip(extents[a:b], opinions[a:b], strict=True))
            )
            for tree, rivals, (a, b) in zip(trees, ranked, pairwise(phrases.bounds.tolist()), strict=True)
        ]

    def layer(self, until: str) -> list[Tree]:
        """A partial parse of each sentence, with no more work than it takes."""
        searcher = self.searcher
        if until == "tags":
            return self.trees(self.forest.bundle(self.forest.sentences), with_roles=False)
        if until == "chunks":
            return self.trees(searcher.base_chunks(), self._with_roles)
        if until == "mnps":
            return self.trees(searcher.reduced_mnps(), self._with_roles)
        return [clause_layer(trees[0].tree, self.model.profile) for trees in self.ranked()[0]]

    def trees(self, roots: np.ndarray, with_roles: bool) -> list[Tree]:
        listed = self.forest.below(roots)
        names = self._roles(roots, listed) if with_roles else None
        return read_trees(self.forest, listed, self.model.inventory, self.leaves, names)

    def _roles(self, roots: np.ndarray, listed: Ragged) -> list[str | None]:
        model, forest = self.model, self.forest
        wrapped = forest.bundle(Ragged.of_singles(roots))
        nodes = np.concatenate([listed.items, wrapped])
        phrases = np.unique(nodes[forest.nodes[nodes, Node.phrase] > 0])
        dependency, leaves = model.profile.dependency, model.inventory.leaves_have_roles
        children = roles.role_bearers(forest, phrases, model.clause_labels, dependency, leaves)
        scores = roles.role_scores([model.crfs[f"roles.{group}"] for group in roles.GROUPS], children)
        if model.network and self._scorers:
            dependents, governors = (
                forest.nodes[n, Node.HEAD_WORD] for n in (children.nodes, children.parents)
            )
            opinion = model.network.relation_scores(self._scorers["arc"], dependents, governors)
            scores += model.parts.balance.relation * opinion * (dependents != governors)[:, None]
        # A node can be in several trees, with another parent in each.
        pairs = children.parents.astype(np.int64) << 32 | children.nodes
        chosen = dict(
            zip(
                pairs.tolist(),
                [model.inventory.roles[n] for n in scores.argmax(axis=1).tolist()],
                strict=True,
            )
        )
        return list(
            map(chosen.get, (forest.parents(listed, wrapped).astype(np.int64) << 32 | listed.items).tolist())
        )

    def with_heads(self, trees: Sequence[Tree]) -> list[Tree]:
        """The trees as they are, with the head finder's heads."""
        listed = self.forest.below(self.replant(trees)).items
        branching = self.forest.nodes[listed[self.forest.nodes[listed, Node.CHILD_COUNT] > 1]]
        heads = map(head_positions, head_codes(branching).tolist())

        def mark(node: Tree, children: list[Tree]) -> Tree:
            return node.replace(
                children=children, heads=next(heads) if len(children) > 1 else (0,)[: len(children)]
            )

        return [tree.fold(mark) for tree in trees]
