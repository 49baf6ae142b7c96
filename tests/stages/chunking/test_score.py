"""The score's equation in docs/architecture.md, worked out directly and held against the beam's sums."""

import math
from functools import cache

import numpy as np
import pytest
from msgspec.structs import replace

import cascade
from cascade.compiled.ragged import Ragged
from cascade.crf.bioes import to_chunks, to_labels
from cascade.decoding.strategies import Searcher
from cascade.forest.columns import Node, Value
from cascade.forest.node_features import level_windows
from cascade.model.header import Doubt
from cascade.network.pairs import pair_hidden
from cascade.stages.chunking.labeller import UNLABELLED, make_phrases

SENTENCES = ["他 来", "我们 学习 语法", "鲸鱼 很 大", "老师 买 了 书"]
# Closes nothing, so that the pruned search has every tree to choose from.
NO_DOUBT = Doubt(span_logit=-1000, chunking=1000, sure_label=1, second_pass=0)


class Scored:
    """One sentence under one search."""

    def __init__(self, parser, text, doubt, beam):
        self.model, self.pruned = parser._model, doubt is not None
        tagged = parser._tagging.tag([cascade.Sentence(text.split())], False, True)
        self.forest, self.outputs, self.weights = tagged.forest, tagged.outputs, self.model.parts.weights
        self.words = tuple(self.forest.sentences.items.tolist())
        self.searcher = Searcher(
            self.model, tagged, beam, 3, replace(self.model.parts.pruning, margin=1000, doubt=doubt)
        )
        self.phrase, self.chunkings = cache(self._phrase), cache(self._chunkings)

    def _phrase(self, children):
        return int(
            make_phrases(self.searcher.builder, self.forest, Ragged.of_lists([children]), [UNLABELLED])[0]
        )

    def pair(self, scorer, left, right):
        return float(pair_hidden(scorer, np.int32([left]), np.int32([right]))[0] @ scorer.output[0])

    def span(self, start, end):
        return self.weights.spans * (self.pair(self.outputs.spans, start, end) + self.weights.span_bias)

    def arc(self, dependent, governor):
        scores = {word: self.pair(self.outputs.arcs, dependent, word) for word in self.words}
        return self.weights.arcs * (scores[governor] - max(scores.values()))

    def tree(self, root):
        """Every term but the chunkers'."""
        nodes, listed = self.forest.nodes, self.forest.below(np.int32([root])).items
        offered = sum(max(self.span(a, b + 1), 0) for a in self.words for b in self.words if a <= b)
        score = self.arc(nodes[root, Node.HEAD_WORD], nodes[root, Node.HEAD_WORD]) - offered
        for phrase in listed[nodes[listed, Node.phrase] > 0]:
            score += (
                self.span(*nodes[phrase, [Node.START, Node.END]])
                + self.forest.tables.values[phrase, Value.LABEL]
            )
            head, heads = (
                nodes[phrase, Node.HEAD_WORD],
                nodes[self.forest.children([phrase]).items, Node.HEAD_WORD],
            )
            score += sum(self.arc(word, head) for word in heads if word != head)
        return score

    def _chunkings(self, sequence, level):
        """Each way to chunk a sequence, with its log probability under the level's CRF."""
        crf = self.model.crfs["flat.upper" if level else "flat.base"]
        emissions = crf.scores(*level_windows(self.forest, Ragged.of_lists([sequence]), level))
        scores, allowed = {}, []
        for numbers in groupings(len(sequence)):
            labels = to_labels(np.array(numbers))
            chunks = [tuple(sequence[place] for place in places) for places in to_chunks(labels).lists()]
            score = crf.path_scores(emissions, Ragged.of_lists([labels]))[0]
            score *= self.weights.chunker if self.pruned else 1
            legal = all(len(chunk) > 1 or chunk[0] in self.words for chunk in chunks) and (
                chunks or len(sequence) == 1
            )
            if self.pruned:
                legal = legal and all(
                    level in self.forest.nodes[list(chunk), Node.HEIGHT] for chunk in chunks
                )
            if legal:
                made = {chunk[0]: self.phrase(chunk) for chunk in chunks}
                inside = {node for chunk in chunks for node in chunk[1:]}
                scores[tuple(made.get(node, node) for node in sequence if node not in inside)] = score
            if legal or not self.pruned:
                allowed.append(score)
        return {after: score - np.logaddexp.reduce(allowed) for after, score in scores.items()}

    def derivations(self, sequence, level=0):
        """Every root that the levels can reach, with the sum of their log probabilities."""
        for after, log in self.chunkings(sequence, level).items():
            rest = [(after[0], 0)] if len(after) == 1 else self.derivations(after, level + 1)
            yield from ((root, log + more) for root, more in rest)

    def exhaustive(self):
        """Each tree's best score, by its signature."""
        best, tree = {}, cache(self.tree)
        for root, log in self.derivations(self.words):
            signature = self.forest.nodes[root, Node.SIGNATURE]
            best[signature] = max(best.get(signature, -math.inf), log + tree(root))
        return best


def groupings(length, start=0):
    """For each position, the position that its chunk starts at, or -1."""
    if start == length:
        yield []
        return
    yield from ([-1, *rest] for rest in groupings(length, start + 1))
    for end in range(start + 1, length + 1):
        yield from ([start] * (end - start) + rest for rest in groupings(length, end))


@pytest.mark.parametrize("doubt", [None, NO_DOUBT], ids=["full", "pruned"])
@pytest.mark.parametrize("text", SENTENCES)
def test_a_wide_beam_finds_what_exhaustive_search_does_with_the_same_score(parser, text, doubt):
    scored = Scored(parser, text, doubt, beam=64)
    found, expected = scored.searcher.candidates("flat"), scored.exhaustive()
    assert found.scores[0] == pytest.approx(max(expected.values()), abs=0.02)
    assert found.scores[0] == pytest.approx(
        expected[scored.forest.nodes[found.roots[0], Node.SIGNATURE]], abs=0.02
    )


@pytest.mark.parametrize("search", ["full", "pruned"])
def test_the_running_score_of_a_long_sentence_is_the_score_of_its_tree(parser, search):
    doubt = None if search == "full" else Doubt(-4, 3, 0.97, 1)
    scored = Scored(parser, "老师 说 ， 我们 应该 认真 学习 欧洲 的 历史 和 文化 。", doubt, beam=4)
    kbest = scored.searcher._search("flat", scored.forest.sentences, 3)
    finished = np.isfinite(kbest.scores[0]) & (scored.forest.nodes[kbest.roots[0], Node.STALLED] == 0)
    direct = [scored.tree(root) for root in kbest.roots[0, finished]]
    assert direct and (kbest.scores - kbest.log_probabilities)[0, finished] == pytest.approx(direct, abs=0.02)
