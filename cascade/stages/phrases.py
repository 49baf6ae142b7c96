"""From a chunk to a phrase: its label, its head, and what the guide makes of it.

The chunkers tell only a few classes of chunk apart. The label is chosen here, with the whole chunk in view.
"""

import math
from typing import NamedTuple

import numpy as np

from cascade.compiled.jit import inner, int64, kernel, uint64
from cascade.compiled.lanes import LANES, exp, load, multiply_add, spread, store, total
from cascade.crf.chain import FORBIDDEN, Chain, make_trellis, peak
from cascade.crf.templates import MARGIN, MOST_TEMPLATES
from cascade.crf.weights import Weights, score_position
from cascade.forest.columns import PHRASE_WIDTH, Node, Phrase, Value
from cascade.forest.nodes import Forest, Tables, add_phrase
from cascade.forest.windows import describe_phrase
from cascade.network.layers import MOST_UNITS, distance_row
from cascade.ragged import Ragged
from cascade.stages.guide import Balance, Guide, joining_regret, span_score
from cascade.stages.heads import HeadFinder, Scratch, choose_heads, linking_regret

# Rarer labels are never predicted.
MOST_LABELS = 63
UNLABELLED = -1
_RARE_LABEL = -20.0

_OWN, _NETWORK, _HIDDEN = range(3)


class Labeller(NamedTuple):
    weights: Weights
    chain: Chain  # its step from the edge rules out the labels that are never predicted
    top: int  # the label that only a whole sentence can have, or -1


class Builder(NamedTuple):
    """All that making a phrase takes, for one batch."""

    labeller: Labeller
    finder: HeadFinder
    guide: Guide
    balance: Balance
    scratch: Scratch
    label_scores: np.ndarray  # float32 [_OWN | _NETWORK | _HIDDEN, label or unit]


def make_builder(
    labeller: Labeller, finder: HeadFinder, guide: Guide, balance: Balance, longest: int
) -> Builder:
    scratch = Scratch(
        np.zeros((longest + 2 * MARGIN, PHRASE_WIDTH), np.int32),
        np.zeros(max(MOST_TEMPLATES, MOST_UNITS + 1), np.int32),
        np.zeros((longest, LANES), np.float32),
        make_trellis(longest, LANES, 1),
    )
    return Builder(labeller, finder, guide, balance, scratch, np.zeros((3, MOST_UNITS), np.float32))


@inner
def _normalise(scores: np.ndarray, row: int, labeller: Labeller, weight: float) -> None:
    """Turn a row into weighted log probabilities over the labels that can be predicted."""
    width, edge = labeller.chain.scores.shape[1], labeller.chain.labels
    for block in range(0, width, LANES):
        store(scores, row, block, load(scores, row, block) + load(labeller.chain.scores, edge, block))
    shift, sums = peak(scores, row, width), spread(0)
    for block in range(0, width, LANES):
        sums = sums + exp(load(scores, row, block) - spread(shift))
    whole = spread(shift + math.log(total(sums)))
    for block in range(0, width, LANES):
        store(scores, row, block, (load(scores, row, block) - whole) * spread(weight))


@inner
def _network_label_scores(guide: Guide, start: int, end: int, units: np.ndarray, scores: np.ndarray) -> None:
    """Most hidden units are off, so those that are on are listed first."""
    size, distance, active = guide.distances.shape[1], distance_row(end - start), 0
    for unit in range(0, size, LANES):
        raw = load(guide.sides, start, unit) + load(guide.sides, end, size + unit)
        store(scores, _HIDDEN, unit, raw + load(guide.distances, distance, unit))
    hidden = scores[_HIDDEN]
    for unit in range(size):
        units[uint64(active)] = unit
        active += hidden[unit] > 0
    for block in range(0, guide.labels.shape[1], LANES):
        sums = load(guide.labels, size, block)
        for n in range(active):
            sums = multiply_add(spread(hidden[uint64(units[n])]), load(guide.labels, units[n], block), sums)
        store(scores, _NETWORK, block, sums)


@inner
def _choose_label(
    labeller: Labeller,
    guide: Guide,
    balance: Balance,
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
    if len(guide.stakes):
        _network_label_scores(guide, start, end, scratch.keys, scores)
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
    nodes, values, guide, scratch = tables.nodes, tables.values, builder.guide, builder.scratch
    start, end = int64(nodes[children[0], Node.START]), int64(nodes[children[-1], Node.END])
    describe_phrase(nodes, children, scratch.window)
    label, label_score = _choose_label(
        builder.labeller, guide, builder.balance, scratch, builder.label_scores, start, end, label
    )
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
            builder, tables, children.items[children.bounds[n] : children.bounds[n + 1]], int64(labels[n])
        )


def make_phrases(builder: Builder, forest: Forest, children: Ragged, labels: np.ndarray) -> np.ndarray:
    """Add phrases outside the beam. A phrase may hold those before it."""
    forest.reserve(len(children.items))
    first = len(forest)
    _make_phrases(builder, forest.tables, children, np.ascontiguousarray(labels, np.int32))
    return np.arange(first, len(forest), dtype=np.int32)
