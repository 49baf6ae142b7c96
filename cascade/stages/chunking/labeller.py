"""From a chunk to a phrase: its label, its head, and what the guide makes of it.

The chunkers tell only a few classes of chunk apart. The label is chosen here, with the whole chunk in view.
"""

import math
from typing import NamedTuple

import numpy as np

from cascade.compiled.hashing import Weights, score_position
from cascade.compiled.jit import inner, int64, kernel, uint64
from cascade.compiled.ragged import Ragged
from cascade.compiled.simd import LANES, broadcast, exp, load, multiply_add, reduce_sum, store
from cascade.compiled.templates import MARGIN, MAX_TEMPLATES
from cascade.crf.chain import FORBIDDEN, Transitions, make_trellis, peak
from cascade.forest.columns import PHRASE_WIDTH, Node, Phrase, Value
from cascade.forest.node_features import describe_phrase
from cascade.forest.nodes import Forest, Tables, add_phrase
from cascade.network.layers import MAX_UNITS, distance_row
from cascade.stages.chunking.heads import HeadFinder, Scratch, attachment_penalty, choose_heads
from cascade.stages.chunking.span_scores import Interpolation, SpanScores, joining_penalty, span_score

# Rarer labels are never predicted.
MAX_LABELS = 63
UNLABELLED = -1
_RARE_LABEL = -20.0

_OWN, _NETWORK, _HIDDEN = range(3)


class Labeller(NamedTuple):
    weights: Weights
    chain: Transitions  # its step from the edge rules out the labels that are never predicted
    top: int  # the label that only a whole sentence can have, or -1


class Builder(NamedTuple):
    """All that making a phrase takes, for one batch."""

    labeller: Labeller
    finder: HeadFinder
    span_scores: SpanScores
    balance: Interpolation
    scratch: Scratch
    label_scores: np.ndarray  # float32 [_OWN | _NETWORK | _HIDDEN, label or unit]


def make_builder(
    labeller: Labeller, finder: HeadFinder, span_scores: SpanScores, balance: Interpolation, longest: int
) -> Builder:
    scratch = Scratch(
        np.zeros((longest + 2 * MARGIN, PHRASE_WIDTH), np.int32),
        np.zeros(max(MAX_TEMPLATES, MAX_UNITS + 1), np.int32),
        np.zeros((longest, LANES), np.float32),
        make_trellis(longest, LANES, 1),
    )
    return Builder(labeller, finder, span_scores, balance, scratch, np.zeros((3, MAX_UNITS), np.float32))


@inner
def _normalise(scores: np.ndarray, row: int, labeller: Labeller, weight: float) -> None:
    """Turn a row into weighted log probabilities over the labels that can be predicted."""
    width, edge = labeller.chain.scores.shape[1], labeller.chain.labels
    for block in range(0, width, LANES):
        store(scores, row, block, load(scores, row, block) + load(labeller.chain.scores, edge, block))
    shift, sums = peak(scores, row, width), broadcast(0)
    for block in range(0, width, LANES):
        sums = sums + exp(load(scores, row, block) - broadcast(shift))
    whole = broadcast(shift + math.log(reduce_sum(sums)))
    for block in range(0, width, LANES):
        store(scores, row, block, (load(scores, row, block) - whole) * broadcast(weight))


@inner
def _network_label_scores(
    span_scores: SpanScores, start: int, end: int, units: np.ndarray, scores: np.ndarray
) -> None:
    """Most hidden units are off, so those that are on are listed first."""
    size, distance, active = span_scores.distances.shape[1], distance_row(end - start), 0
    for unit in range(0, size, LANES):
        raw = load(span_scores.sides, start, unit) + load(span_scores.sides, end, size + unit)
        store(scores, _HIDDEN, unit, raw + load(span_scores.distances, distance, unit))
    hidden = scores[_HIDDEN]
    for unit in range(size):
        units[uint64(active)] = unit
        active += hidden[unit] > 0
    for block in range(0, span_scores.labels.shape[1], LANES):
        sums = load(span_scores.labels, size, block)
        for n in range(active):
            sums = multiply_add(
                broadcast(hidden[uint64(units[n])]), load(span_scores.labels, units[n], block), sums
            )
        store(scores, _NETWORK, block, sums)


@inner
def _choose_label(
    labeller: Labeller,
    span_scores: SpanScores,
    balance: Interpolation,
    scratch: Scratch,
    scores: np.ndarray,
    start: int,
    end: int,
    label: int,
) -> tuple[int, float]:
    """The given label, or else the best, and its weighted log probability."""
    window, width = scratch.window, labeller.chain.scores.shape[1]
    score_position(labeller.weights, window, int64(MARGIN), scratch.keys, scores, int64(_OWN))
    if labeller.top >= 0 and window[MARGIN, Phrase.tag_before] | window[MARGIN, Phrase.tag_after]:
        scores[_OWN, labeller.top] = FORBIDDEN
    _normalise(scores, int64(_OWN), labeller, balance.label)
    if len(span_scores.boundaries):
        _network_label_scores(span_scores, start, end, scratch.keys, scores)
        _normalise(scores, int64(_NETWORK), labeller, balance.network_label)
        for block in range(0, width, LANES):
            store(scores, _OWN, block, load(scores, _OWN, block) + load(scores, _NETWORK, block))
    if label == UNLABELLED:
        label, best = 0, peak(scores, int64(_OWN), width)
        while label < labeller.chain.labels - 1 and scores[_OWN, label] < best:
            label += 1
    return label, max(scores[_OWN, label], _RARE_LABEL) if label < labeller.chain.labels else _RARE_LABEL


@inner
def make_phrase(builder: Builder, tables: Tables, children: np.ndarray, label: int) -> int:
    """Add the phrase over `children`, choosing its label if it is UNLABELLED."""
    nodes, values, span_scores, scratch = tables.nodes, tables.values, builder.span_scores, builder.scratch
    start, end = int64(nodes[children[0], Node.START]), int64(nodes[children[-1], Node.END])
    describe_phrase(nodes, children, scratch.window)
    label, label_score = _choose_label(
        builder.labeller, span_scores, builder.balance, scratch, builder.label_scores, start, end, label
    )
    gain = label_score
    for place in range(len(children)):
        scratch.window[MARGIN + place, Phrase.parent] = -1 - label
        gain += values[children[place], Value.GAIN]
    head, heads, head_penalty = choose_heads(builder.finder, span_scores, nodes, children, scratch)
    phrase = add_phrase(tables, children, label, head, heads)
    credit = 0.0
    if len(span_scores.boundaries):
        score = np.float64(span_score(span_scores, start, end))
        # A lone word was charged in advance, and has no stakes.
        credit = max(score, 0) / 2 if end - start > 1 else 0.0
        gain += score - 2 * credit + attachment_penalty(span_scores, nodes, children, head)
        for place in range(1, len(children)):
            right = children[place]
            gain += joining_penalty(span_scores, values, children[place - 1], right, nodes[right, Node.START])
    values[phrase, Value.GAIN], values[phrase, Value.LABEL] = gain + head_penalty, label_score
    values[phrase, Value.LEFT_CREDIT] = values[children[0], Value.LEFT_CREDIT] + credit
    values[phrase, Value.RIGHT_CREDIT] = values[children[-1], Value.RIGHT_CREDIT] + credit
    return phrase


@kernel
def _make_phrases(builder: Builder, tables: Tables, children: Ragged, labels: np.ndarray) -> None:
    for n in range(len(labels)):
        make_phrase(
            builder, tables, children.items[children.bounds[n] : children.bounds[n + 1]], int64(labels[n])
        )


def make_phrases(builder: Builder, forest: Forest, children: Ragged, labels: np.ndarray) -> np.ndarray:
    """Add phrases outside the beam. A phrase may hold those before it."""
    forest.reserve(len(children.items))
    first = len(forest)
    _make_phrases(builder, forest.tables, children, np.ascontiguousarray(labels, np.int32))
    return np.arange(first, len(forest), dtype=np.int32)
