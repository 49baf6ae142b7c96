"""From a chunk to a phrase: its label, its head, and what the network's scores add for it.

The chunkers tell only a few classes of chunk apart. The label is chosen here, with the whole chunk in view,
by a CRF and by the network. Where the network is sure, the CRF's features are not scored.
"""

import math
from typing import NamedTuple

import numpy as np

from cascade.compiled.hashing import Weights, finish, mix, score_position
from cascade.compiled.jit import inlined, inner, int64, kernel, uint64
from cascade.compiled.ragged import Ragged
from cascade.compiled.simd import (
    LANES,
    WIDE,
    bits_above,
    broadcast,
    exp,
    load,
    load_wide,
    lowest_bit,
    multiply_add,
    reduce_sum,
    store,
)
from cascade.compiled.templates import MAX_TEMPLATES, PADDING
from cascade.crf.chain import FORBIDDEN, Transitions, make_trellis, peak
from cascade.forest.columns import PHRASE_WIDTH, Node, Phrase, Value
from cascade.forest.node_features import describe_phrase
from cascade.forest.nodes import Forest, Tables, add_phrase
from cascade.network.model import LABEL_COLUMNS
from cascade.network.pairs import before_relu, distance_row
from cascade.stages.chunking.heads import HeadFinder, Scratch, attachment_penalty, choose_heads
from cascade.stages.chunking.span_scores import (
    Interpolation,
    SpanScores,
    is_sentence,
    joining_penalty,
    span_score,
)

# Rarer labels are never predicted.
MAX_LABELS = LABEL_COLUMNS - 1
UNLABELLED = -1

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
    weights: Interpolation
    sure: float  # the log probability above which the network's label stands without the CRF
    head_lead: float  # likewise, how far the arcs must favour one head
    scratch: Scratch
    label_scores: np.ndarray  # float32 [_OWN | _NETWORK | _HIDDEN, label or unit]


def make_builder(
    labeller: Labeller,
    finder: HeadFinder,
    span_scores: SpanScores,
    weights: Interpolation,
    sure: float,
    longest: int,
) -> Builder:
    """`sure` is a probability; at 1 the CRF always has its say."""
    scratch = Scratch(
        np.zeros((longest + 2 * PADDING, PHRASE_WIDTH), np.int32),
        np.empty(MAX_TEMPLATES, np.int32),
        np.zeros((longest, LANES), np.float32),
        make_trellis(longest, LANES, 1),
    )
    limit = math.log(sure) if sure < 1 else math.inf
    lead = -weights.arcs * math.log((1 - sure) / sure) if sure < 1 else math.inf
    return Builder(
        labeller, finder, span_scores, weights, limit, lead, scratch, np.zeros((3, LABEL_COLUMNS), np.float32)
    )


@inlined
def _normalise(
    scores: np.ndarray,  # float32 [_OWN | _NETWORK | _HIDDEN, label]
    row: int,
    labeller: Labeller,
    weight: float,
) -> float:
    """Turn a row into weighted log probabilities over the labels that can be predicted.

    Returns the best, unweighted.
    """
    width, edge = labeller.chain.scores.shape[1], labeller.chain.labels
    for block in range(0, width, LANES):
        store(scores, row, block, load(scores, row, block) + load(labeller.chain.scores, edge, block))
    shift, sums = peak(scores, row, width), broadcast(0)
    for block in range(0, width, LANES):
        sums = sums + exp(load(scores, row, block) - shift)
    best = -math.log(reduce_sum(sums))
    for block in range(0, width, LANES):
        store(scores, row, block, (load(scores, row, block) - (shift - best)) * weight)
    return best


@inlined
def _network_label_scores(
    span_scores: SpanScores,
    start: int,
    end: int,
    scores: np.ndarray,  # float32 [_OWN | _NETWORK | _HIDDEN, label]
) -> None:
    """Most hidden units are off, and are skipped."""
    weights, distance, size = span_scores.labels, distance_row(end - start), len(span_scores.labels) - 1
    a, b = load_wide(weights, size, 0), load_wide(weights, size, WIDE)
    c, d = load_wide(weights, size, 2 * WIDE), load_wide(weights, size, 3 * WIDE)
    for first in range(0, size, LABEL_COLUMNS):
        active = 0
        for unit in range(0, min(LABEL_COLUMNS, size - first), WIDE):
            hidden = before_relu(span_scores.scorer, start, end, distance, first + unit)
            store(scores, _HIDDEN, unit, hidden)
            active |= bits_above(hidden, 0) << unit
        while active:
            value, row = scores[_HIDDEN, uint64(lowest_bit(active))], first + lowest_bit(active)
            a, b = (
                multiply_add(value, load_wide(weights, row, 0), a),
                multiply_add(value, load_wide(weights, row, WIDE), b),
            )
            c = multiply_add(value, load_wide(weights, row, 2 * WIDE), c)
            d = multiply_add(value, load_wide(weights, row, 3 * WIDE), d)
            active &= active - 1
    store(scores, _NETWORK, 0, a)
    store(scores, _NETWORK, WIDE, b)
    store(scores, _NETWORK, 2 * WIDE, c)
    store(scores, _NETWORK, 3 * WIDE, d)


@inlined
def _best_label(
    scores: np.ndarray,  # float32 [_OWN | _NETWORK | _HIDDEN, label]
    row: int,
    labeller: Labeller,
) -> int:
    label, best = 0, peak(scores, row, labeller.chain.scores.shape[1])
    while label < labeller.chain.labels - 1 and scores[row, label] < best:
        label += 1
    return label


@inlined
def _choose_label(builder: Builder, start: int, end: int, whole: bool, label: int) -> tuple[int, float]:
    """The given label, or else the best, and its weighted log probability. The window describes the chunk."""
    labeller, scores, weights, row = builder.labeller, builder.label_scores, builder.weights, int64(_OWN)
    barred, guided = -1 if whole else labeller.top, len(builder.span_scores.spans) > 0
    if guided:
        _network_label_scores(builder.span_scores, start, end, scores)
        best = _normalise(scores, int64(_NETWORK), labeller, weights.network_label)
        if best > builder.sure and _best_label(scores, int64(_NETWORK), labeller) != barred:
            row = _NETWORK
    if row == _OWN:
        score_position(
            labeller.weights, builder.scratch.window, int64(PADDING), builder.scratch.keys, scores, row
        )
        if barred >= 0:
            scores[_OWN, barred] = FORBIDDEN
        _normalise(scores, row, labeller, weights.label)
        for block in range(0, labeller.chain.scores.shape[1] if guided else 0, LANES):
            store(scores, _OWN, block, load(scores, _OWN, block) + load(scores, _NETWORK, block))
    if label == UNLABELLED:
        label = _best_label(scores, row, labeller)
    return label, max(
        scores[row, label], -weights.rare_label
    ) if label < labeller.chain.labels else -weights.rare_label


@inner
def make_phrase(
    builder: Builder,
    tables: Tables,
    children: np.ndarray,  # int32 [child]: nodes
    label: int,
) -> int:
    """Add the phrase over `children`, choosing its label if it is UNLABELLED."""
    nodes, values, span_scores, scratch = tables.nodes, tables.values, builder.span_scores, builder.scratch
    start, end = int64(nodes[children[0], Node.START]), int64(nodes[children[-1], Node.END])
    describe_phrase(nodes, children, scratch.window)
    whole = is_sentence(nodes, int64(children[0]), int64(children[-1]))
    label, label_score = _choose_label(builder, start, end, whole, label)
    gain = label_score
    for place in range(len(children)):
        scratch.window[PADDING + place, Phrase.parent] = -1 - label
        gain += values[children[place], Value.GAIN]
    head, heads, head_penalty = choose_heads(
        builder.finder, span_scores, builder.weights.heads, builder.head_lead, nodes, children, scratch
    )
    phrase = add_phrase(tables, children, label, head, heads)
    score = credit = 0.0
    if len(span_scores.spans):
        score = np.float64(span_score(span_scores, start, end))
        gain += score + attachment_penalty(span_scores, nodes, children, head)
    if len(span_scores.boundaries):
        # A lone word was charged in advance, and put nothing on its edges.
        credit = max(score, 0) / 2 if end - start > 1 else 0.0
        gain -= 2 * credit
        for place in range(1, len(children)):
            right = children[place]
            gain += joining_penalty(span_scores, values, children[place - 1], right, nodes[right, Node.START])
    values[phrase, Value.GAIN], values[phrase, Value.LABEL] = gain + head_penalty, label_score
    values[phrase, Value.LEFT_CREDIT] = values[children[0], Value.LEFT_CREDIT] + credit
    values[phrase, Value.RIGHT_CREDIT] = values[children[-1], Value.RIGHT_CREDIT] + credit
    return phrase


@inlined
def shared_phrase(
    builder: Builder,
    tables: Tables,
    children: np.ndarray,  # int32 [child]: nodes
) -> int:
    """The phrase over `children`, which is made only once: hypotheses mostly agree on their phrases."""
    state, last = uint64(0), len(tables.memo) - 1
    for child in children:
        state = mix(state, child)
    slot = (finish(state) >> 1) & last
    while tables.memo[slot]:
        known = tables.nodes[tables.memo[slot]]
        same = known[Node.CHILD_COUNT] == len(children)
        for place in range(len(children) if same else 0):
            same &= tables.children[known[Node.FIRST_CHILD] + place] == children[place]
        if same:
            return int64(tables.memo[slot])
        slot = (slot + 1) & last
    tables.memo[slot] = make_phrase(builder, tables, children, int64(UNLABELLED))
    return int64(tables.memo[slot])


@kernel
def _make_phrases(
    builder: Builder,
    tables: Tables,
    children: Ragged,
    labels: np.ndarray,  # int32 [phrase]
) -> None:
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
