"""From a chunk to a phrase: its label, its head, and what the guide makes of it.

The chunkers tell only a few classes of chunk apart. The label is chosen here, with the whole chunk in view.
"""

import math
from typing import NamedTuple

import numpy as np

from cascade.compiled.jit import inner, kernel
from cascade.compiled.lanes import LANES, exp, load, multiply_add, padded, spread, store
from cascade.crf.chain import FORBIDDEN, make_trellis, peak
from cascade.crf.templates import MARGIN, MOST_TEMPLATES
from cascade.crf.weights import Weights, score_position
from cascade.forest.columns import PHRASE_WIDTH, Node, Phrase, Value
from cascade.forest.nodes import Forest, Tables, add_phrase
from cascade.forest.windows import describe_phrase
from cascade.network.layers import distance_row
from cascade.ragged import Ragged
from cascade.stages.guide import Balance, Guide, joining_regret, span_score
from cascade.stages.heads import HeadFinder, Scratch, choose_heads, linking_regret

# Rarer labels are never predicted.
MOST_LABELS = 63
UNLABELLED = -1
_RARE_LABEL = -20.0

_OWN, _NETWORK, _POWERS = range(3)


class Labeller(NamedTuple):
    weights: Weights
    count: int
    top: int  # the label that only a whole sentence can have, or -1


class Builder(NamedTuple):
    """All that making a phrase takes, for one batch."""

    labeller: Labeller
    finder: HeadFinder
    guide: Guide
    balance: Balance
    scratch: Scratch
    label_scores: np.ndarray  # float32 [_OWN | _NETWORK | _POWERS, label]


def make_builder(
    labeller: Labeller, finder: HeadFinder, guide: Guide, balance: Balance, longest: int
) -> Builder:
    scratch = Scratch(
        np.zeros((longest + 2 * MARGIN, PHRASE_WIDTH), np.int32),
        np.zeros(MOST_TEMPLATES, np.int32),
        np.zeros((longest, LANES), np.float32),
        make_trellis(longest, LANES, 1),
    )
    return Builder(
        labeller, finder, guide, balance, scratch, np.zeros((3, padded(MOST_LABELS + 1)), np.float32)
    )


@inner
def _log_total(scores: np.ndarray, row: int, count: int) -> float:
    shift = peak(scores, row, count)
    for block in range(0, count, LANES):
        store(scores, _POWERS, block, exp(load(scores, row, block) - spread(shift)))
    whole = np.float32(0)
    for label in range(count):
        whole += scores[_POWERS, label]
    return shift + math.log(whole)


@inner
def _network_label_scores(guide: Guide, start: int, end: int, scores: np.ndarray) -> None:
    size, distance = guide.distances.shape[1], distance_row(end - start)
    for block in range(0, guide.labels.shape[1], LANES):
        store(scores, _NETWORK, block, load(guide.labels, size, block))
    for unit in range(size):
        hidden = guide.sides[start, unit] + guide.sides[end, size + unit] + guide.distances[distance, unit]
        for block in range(0, guide.labels.shape[1] if hidden > 0 else 0, LANES):
            sums = multiply_add(
                spread(hidden), load(guide.labels, unit, block), load(scores, _NETWORK, block)
            )
            store(scores, _NETWORK, block, sums)


@inner
def _choose_label(builder: Builder, start: int, end: int, given: int) -> tuple[int, float]:
    """The given label, or else the best, and its weighted log probability."""
    labeller, guide, balance, scratch = builder.labeller, builder.guide, builder.balance, builder.scratch
    scores = builder.label_scores
    window, count, guided = scratch.window, labeller.count, len(guide.stakes) > 0
    window[MARGIN, Phrase.parent] = 0
    score_position(labeller.weights, window, np.int64(MARGIN), scratch.keys, scores, np.int64(_OWN))
    if labeller.top >= 0 and window[MARGIN, Phrase.tag_before] | window[MARGIN, Phrase.tag_after]:
        scores[_OWN, labeller.top] = FORBIDDEN
    own_total, network_total = _log_total(scores, np.int64(_OWN), count), 0.0
    if guided:
        _network_label_scores(guide, start, end, scores)
        network_total = _log_total(scores, np.int64(_NETWORK), count)
    best, best_score = max(given, 0), _RARE_LABEL
    for label in range(count):
        score = balance.label * (scores[_OWN, label] - own_total)
        score += guided * balance.network_label * (scores[_NETWORK, label] - network_total)
        if label == given or (given == UNLABELLED and score > best_score):
            best, best_score = label, score
    return best, best_score


@inner
def make_phrase(builder: Builder, tables: Tables, children: np.ndarray, label: int) -> int:
    """Add the phrase over `children`, choosing its label if it is UNLABELLED."""
    nodes, values, guide, scratch = tables.nodes, tables.values, builder.guide, builder.scratch
    start, end = np.int64(nodes[children[0], Node.START]), np.int64(nodes[children[-1], Node.END])
    describe_phrase(nodes, children, scratch.window)
    label, label_score = _choose_label(builder, start, end, label)
    gain = label_score
    for place in range(len(children)):
        scratch.window[MARGIN + place, Phrase.parent] = -1 - label
        gain += values[children[place], Value.GAIN]
    head, heads, head_regret = choose_heads(builder.finder, guide, nodes, children, scratch)
    phrase = add_phrase(tables, children, label, head, heads)
    credit = 0.0
    if len(guide.stakes):
        score = np.float64(span_score(guide, start, end))
        # A lone word was charged in advance, and has no stakes.
        credit = max(score, 0) / 2 if end - start > 1 else 0.0
        gain += score - 2 * credit + linking_regret(guide, nodes, children, head)
        for place in range(1, len(children)):
            right = children[place]
            gain += joining_regret(guide, values, children[place - 1], right, nodes[right, Node.START])
    values[phrase, Value.GAIN], values[phrase, Value.LABEL] = gain + head_regret, label_score
    values[phrase, Value.LEFT_CREDIT] = values[children[0], Value.LEFT_CREDIT] + credit
    values[phrase, Value.RIGHT_CREDIT] = values[children[-1], Value.RIGHT_CREDIT] + credit
    return phrase


@kernel
def _make_phrases(builder: Builder, tables: Tables, children: Ragged, labels: np.ndarray) -> None:
    for n in range(len(labels)):
        make_phrase(
            builder, tables, children.items[children.bounds[n] : children.bounds[n + 1]], np.int64(labels[n])
        )


def make_phrases(builder: Builder, forest: Forest, children: Ragged, labels: np.ndarray) -> np.ndarray:
    """Add phrases outside the beam. A phrase may hold those before it."""
    forest.reserve(len(children.items))
    first = len(forest)
    _make_phrases(builder, forest.tables, children, np.ascontiguousarray(labels, np.int32))
    return np.arange(first, len(forest), dtype=np.int32)
