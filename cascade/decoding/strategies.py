"""The strategies: each puts the stages together to find candidate trees for a batch of tagged sentences."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cascade.compiled.ragged import Ragged
from cascade.decoding.candidates import Candidates
from cascade.decoding.tagging import Tagged
from cascade.forest.columns import Node
from cascade.model.components import Pruning
from cascade.model.loaded import Model
from cascade.stages.chunking.beam import MAX_LEVELS, Search, beam_search
from cascade.stages.chunking.hypotheses import KBest
from cascade.stages.chunking.labeller import make_builder, make_phrases
from cascade.stages.chunking.span_scores import NO_SCORES, score_spans
from cascade.stages.splitting import clauses, frames, link_words, mnp
from cascade.stages.splitting.paired_marks import Enclosures, find_enclosures

# How much a link word's role in the first pass adds to the CRF's score for that role.
_FIRST_PASS_ROLE = 1.5
_REPAIR = -1.0


class Frames(NamedTuple):
    """Sequences of nodes that each cover a sentence."""

    sequences: Ragged
    sentences: np.ndarray
    offsets: np.ndarray  # the log probability of getting this far


class Searcher:
    """The search over one batch. Strategies share the work that they have in common."""

    def __init__(self, model: Model, tagged: Tagged, beam: int, results: int, breadth: Pruning) -> None:
        forest, self._leaves, scorers = tagged
        self.model, self.forest = model, forest
        self.beam, self.results, self.breadth = beam, results, breadth
        span_scores = (
            score_spans(model.network, scorers, forest, model.parts.balance)
            if model.network and scorers
            else NO_SCORES
        )
        self.builder = make_builder(
            model.labeller, model.head_finder, span_scores, model.parts.balance, forest.sentences.longest
        )
        self._everyone = np.arange(forest.sentences.size)
        self._no_enclosures = np.zeros(0, np.int32)

    def candidates(self, strategy: str) -> Candidates:
        """A strategy's own trees, with those of the first pass that it read its MNPs from."""
        own = self.own_candidates(strategy)
        if strategy == "flat" or not self.breadth.first_pass:
            return own
        return own.pooled(self._flat if strategy == "mnp" else self._flat_within_marks)

    def own_candidates(self, strategy: str) -> Candidates:
        return self._flat if strategy == "flat" else self._mnp if strategy == "mnp" else self._clauses

    def _search(
        self,
        cascade: str,
        sequences: Ragged,
        results: int,
        marks: bool = False,
        partial: bool = False,
        levels: int = MAX_LEVELS,
    ) -> KBest:
        enclosures = self._enclosures.innermost if marks else self._no_enclosures
        search = Search(self.beam, results, float(self.breadth.margin), enclosures, levels, partial)
        return beam_search(self.model.cascade(cascade), self.builder, self.forest, sequences, search)

    def _finish(self, cascade: str, started: Frames, marks: bool = False) -> Candidates:
        kbest = self._search(cascade, started.sequences, self.results, marks)
        return Candidates.of(kbest, started.sentences, started.offsets)

    def base_chunks(self) -> np.ndarray:
        """A bundle for each sentence, after one level."""
        return self._search("flat", self.forest.sentences, 1, partial=True, levels=1).roots[:, 0]

    def reduced_mnps(self) -> np.ndarray:
        """A bundle for each sentence: its frame under the first division."""
        return self.forest.bundle(self._mnp_frames.sequences.pick(self._everyone))

    @cached_property
    def _flat(self) -> Candidates:
        return self._finish(
            "flat", Frames(self.forest.sentences, self._everyone, np.zeros(len(self._everyone)))
        )

    @cached_property
    def _mnp_frames(self) -> Frames:
        return self._reduce_mnps(self._divisions(marks=False), marks=False)

    @cached_property
    def _mnp(self) -> Candidates:
        return self._finish("frame", self._mnp_frames)

    def _divisions(self, marks: bool) -> mnp.Divisions:
        model, breadth, read = self.model, self.breadth, []
        if breadth.first_pass:
            roots = (self._flat_within_marks if marks else self._flat).best().roots
            read.append(mnp.read_mnps(self.forest, roots, model.noun_labels))
        return mnp.propose(model.crfs["mnp"], self.forest, breadth.proposed_divisions, breadth.margin, read)

    def _reduce_mnps(self, divisions: mnp.Divisions, marks: bool) -> Frames:
        """Parse each MNP by itself, and put a stand-in for it in the frame."""
        ways, sentences, words, labels = divisions.spread(self.forest.sentences)
        phrases, outlines = frames.cut(words, labels)
        inner = self._search("inner", phrases, 1, marks)
        stand_ins = mnp.stand_ins(self.forest, inner.roots[:, 0], self.model.profile.mnp_head == "last")
        offsets = self.model.parts.balance.division * divisions.log_probabilities[ways, sentences]
        offsets += frames.sum_over_phrases(outlines, inner.log_probabilities[:, 0])
        return Frames(frames.graft(outlines, stand_ins), sentences, offsets)

    @cached_property
    def _enclosures(self) -> Enclosures:
        return find_enclosures(self.forest, self.model.profile, self.model.fold)

    @cached_property
    def _flat_within_marks(self) -> Candidates:
        """The first pass, done again for the sentences that have paired marks."""
        sentences = self.forest.sentences
        marked = np.unique(sentences.owners[self._enclosures.innermost[sentences.items] > 0])
        again = self._finish(
            "flat", Frames(sentences.pick(marked), marked, np.zeros(len(marked))), marks=True
        )
        return again.pooled(self._flat.pick(~np.isin(self._flat.sentences, marked)))

    @cached_property
    def link_words(self) -> tuple[link_words.Links, np.ndarray]:
        """The link words, and their scores for each role."""
        model, tags = self.model, self.forest.nodes[self.forest.sentences.items, Node.tag] - 1
        subordinators = link_words.subordinators(
            [word for word, _ in self._leaves], tags, model.inventory, model.profile, model.fold
        )
        found = link_words.find_links(self.forest, subordinators, self._enclosures.innermost)
        scores = link_words.role_scores(model.crfs["links"], found)
        if self.breadth.first_pass:
            roots = self._flat_within_marks.best().roots
            roles = link_words.read_roles(self.forest, roots, found, model.clause_labels, model.noun_labels)
            scores[np.arange(len(roles)), roles] += _FIRST_PASS_ROLE
        return found, scores

    def _cuttings(self) -> list[dict[frozenset[int], float]]:
        """For each sentence, the likeliest sets of link words to cut at, with their log probabilities."""
        (rows, _, _), scores = self.link_words
        found = self.model.crfs["links"].decode(
            scores, rows.bounds, self.breadth.cuttings, self.breadth.margin
        )
        cuttings: list[dict[frozenset[int], float]] = [{} for _ in self._everyone]
        for roles, logs in zip(found.paths, found.log_probabilities.tolist(), strict=True):
            cuts = link_words.cuts(rows, roles, self._enclosures.innermost)
            for ways, words, log in zip(cuttings, cuts, logs, strict=True):
                if log > -np.inf:
                    ways.setdefault(words, log)
        return cuttings

    @cached_property
    def _clause_frames(self) -> Frames:
        """The first level: the roots of each piece, between the link words that the sentence was cut at."""
        divisions = mnp.respecting(self._divisions(marks=True), self.forest, self._enclosures)
        reduced, cuttings = self._reduce_mnps(divisions, marks=True), self._cuttings()
        options: dict[tuple[int, frozenset[int]], float] = {}
        sequences = reduced.sequences.lists()
        for frame, sentence in enumerate(reduced.sentences.tolist()):
            for words, log in cuttings[sentence].items():
                options.setdefault((frame, words.intersection(sequences[frame])), log)
        chosen = np.array([frame for frame, _ in options])
        pieces, outlines = clauses.cut_frames(
            [sequences[frame] for frame in chosen], [words for _, words in options]
        )
        kbest = self._search("piece", pieces, 1, marks=True, partial=True)
        offsets = reduced.offsets[chosen] + self.model.parts.balance.cut * np.array(list(options.values()))
        offsets += frames.sum_over_phrases(outlines, kbest.log_probabilities[:, 0])
        lined_up = clauses.line_up(self.forest, outlines, self.forest.children(kbest.roots[:, 0]))
        return Frames(lined_up, reduced.sentences[chosen], offsets)

    @cached_property
    def _clauses(self) -> Candidates:
        def make(children: list[int], label: int) -> int:
            return int(
                make_phrases(self.builder, self.forest, Ragged.of_lists([children]), np.array([label]))[0]
            )

        cut = self._clause_frames
        sequences = cut.sequences.lists()
        repaired = {
            n: mended
            for n, nodes in enumerate(sequences)
            if (mended := clauses.repair(self.forest, nodes, make))
        }
        sources = np.array([*range(len(sequences)), *repaired])
        offsets = cut.offsets[sources] + _REPAIR * (np.arange(len(sources)) >= len(sequences))
        both = Frames(Ragged.of_lists([*sequences, *repaired.values()]), cut.sentences[sources], offsets)
        return self._finish("join", both, marks=True)
