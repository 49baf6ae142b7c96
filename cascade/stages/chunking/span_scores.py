"""The network's opinion of a batch, in the form that the beam can add up as it goes.

A finished tree gains the logits of its spans, and the log probabilities of its links. Partial trees have
built different amounts, so both are counted as regret, which only ever grows:

- A span with a negative logit costs that when it is built.
- A span with a positive logit puts half of it at stake on each of its two edges. Joining two nodes closes
  the edge between them, and loses the stakes there, except those of spans that were built.
- A link costs what it falls short of the word's best link.
"""

from typing import NamedTuple

import numpy as np

from cascade.compiled.jit import float32, inner, kernel
from cascade.forest.columns import Node, Value
from cascade.forest.nodes import Forest, Tables
from cascade.network.layers import REACH, Pairs, Scorer, score_pairs
from cascade.network.model import Network, candidate_pairs

# The regret of a link that is too long to have a score.
_FAR_LINK = -3.0


class Interpolation(NamedTuple):
    """The weight of each opinion, where a level's log probability counts 1."""

    spans: float = 0.8
    span_bias: float = 0.5
    arcs: float = 0.5
    network_label: float = 0.8
    label: float = 0.5
    relation: float = 2.0
    division: float = 1.0
    cut: float = 0.5


class SpanScores(NamedTuple):
    """Empty arrays mean that there is no guide."""

    spans: np.ndarray  # float32 [first word, length], weighted
    boundaries: np.ndarray  # float32 [the word after the edge]
    arcs: np.ndarray  # float32 [dependent, centre + governor - dependent], weighted regrets
    centre: int
    sides: np.ndarray  # the span scorer's, for labels
    distances: np.ndarray
    labels: np.ndarray


_NOTHING = np.zeros((0, 0), np.float32)
NO_SCORES = SpanScores(_NOTHING, np.zeros(0, np.float32), _NOTHING, 0, _NOTHING, _NOTHING, _NOTHING)


def score_spans(
    network: Network, scorers: dict[str, Scorer], forest: Forest, balance: Interpolation
) -> SpanScores:
    """The guide to a forest of words. Each word is charged for its own span, until that is built."""
    pairs, rows = candidate_pairs(forest.sentences), len(forest.words)
    reach = pairs["arc"].centre
    span_scores = SpanScores(
        np.empty((rows, reach + 1), np.float32),
        np.zeros(rows, np.float32),
        np.empty((rows, 2 * reach + 1), np.float32),
        reach,
        scorers["span"].sides,
        scorers["span"].distances,
        network.parameters["span.labels"],
    )
    score_pairs(scorers["span"], pairs["span"], span_scores.spans)
    score_pairs(scorers["arc"], pairs["arc"], span_scores.arcs)
    _weigh(span_scores, pairs["span"], pairs["arc"], balance)
    words = forest.sentences.items
    forest.tables.values[words, Value.GAIN] = -np.maximum(span_scores.spans[words, 1], 0)
    return span_scores


@kernel
def _weigh(span_scores: SpanScores, spans: Pairs, arcs: Pairs, balance: Interpolation) -> None:
    for n in range(len(spans.rows)):
        word = spans.rows[n]
        for end in range(spans.first[n], spans.last[n] + 1):
            score = span_scores.spans[word, end - word] = balance.spans * (
                span_scores.spans[word, end - word] + balance.span_bias
            )
            if score > 0 and end - word > 1:
                span_scores.boundaries[word] += score / 2
                span_scores.boundaries[end] += score / 2
        links = span_scores.arcs[
            word, arcs.centre + arcs.first[n] - word : arcs.centre + arcs.last[n] - word + 1
        ]
        best = links[0]
        for link in links:
            best = max(best, link)
        for place in range(len(links)):
            links[place] = balance.arcs * (links[place] - best)


@inner
def span_score(span_scores: SpanScores, start: int, end: int) -> float:
    return span_scores.spans[start, end - start] if end - start <= REACH else float32(0)


@inner
def arc_penalty(span_scores: SpanScores, dependent: int, governor: int) -> float:
    offset = governor - dependent
    return (
        span_scores.arcs[dependent, span_scores.centre + offset]
        if abs(offset) <= REACH
        else float32(_FAR_LINK)
    )


@inner
def joining_penalty(span_scores: SpanScores, values: np.ndarray, left: int, right: int, edge: int) -> float:
    return values[left, Value.RIGHT_CREDIT] + values[right, Value.LEFT_CREDIT] - span_scores.boundaries[edge]


@inner
def closing_gain(span_scores: SpanScores, tables: Tables, root: int) -> float:
    """A root's gain, with the regret that is only certain once nothing more will be built over it."""
    row, values = tables.nodes[root], tables.values[root]
    gain = np.float64(values[Value.GAIN])
    if len(span_scores.boundaries):
        gain += values[Value.LEFT_CREDIT] - span_scores.boundaries[row[Node.START]]
        gain += values[Value.RIGHT_CREDIT] - span_scores.boundaries[row[Node.END]]
        if not tables.nodes[row[Node.START] - 1, Node.tag] and not tables.nodes[row[Node.END], Node.tag]:
            gain += arc_penalty(span_scores, row[Node.HEAD_WORD], row[Node.HEAD_WORD])
    return gain
