"""The cascade: chunk level after level, and keep the best few hypotheses at each.

A hypothesis is a sequence of nodes. Its score is the sum of its levels' log probabilities and its nodes'
gains. No level can raise it, so a hypothesis that falls behind the finished ones is dropped.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cascade.compiled.jit import inner, kernel
from cascade.crf.chain import make_trellis
from cascade.crf.templates import MARGIN, MOST_TEMPLATES
from cascade.crf.weights import finish, mix
from cascade.forest.columns import LEVEL_WIDTH, Node, Value
from cascade.forest.nodes import BUNDLE, Forest, Tables, add_phrase, has_room
from cascade.ragged import Ragged
from cascade.stages.chunker import Bench, Chunker, chunk, is_idle
from cascade.stages.guide import Guide, arc_regret
from cascade.stages.phrases import UNLABELLED, Builder, make_phrase
from cascade.transforms.levels import END, OUTSIDE

# No treebank is nearly this deep, and the limit keeps the time for a sentence linear in its length.
MOST_LEVELS = 100
# What joining a stalled sequence costs, so that any finished tree is preferred.
_STALL = -50.0


class Cascade(NamedTuple):
    base: Chunker  # the first level
    upper: Chunker  # all the others


class Search(NamedTuple):
    beam: int
    results: int  # how many trees to keep for each sequence
    margin: float  # hypotheses this far behind the best are dropped
    enclosures: np.ndarray  # int32 [the word after an edge]: a phrase's two edges must agree
    levels: int = MOST_LEVELS
    partial: bool = False  # may stop short of one node, and then gives a bundle


class Grown(NamedTuple):
    """[sequence, rank], best first."""

    roots: np.ndarray  # int32
    scores: np.ndarray  # float64; -inf where there is no tree of that rank
    log_probabilities: np.ndarray  # float64: the chunkers' share of the score


class Beam(NamedTuple):
    """Hypotheses in slots: this level's in one half, the next level's in the other, and one spare."""

    sequences: np.ndarray  # int32 [slot, position]
    facts: np.ndarray  # float64 [slot, Fact]


class Fact(IntEnum):
    LENGTH = 0  # 0: the slot is free
    SCORE = 1
    LOG_PROBABILITY = 2
    KEY = 3


def grow(cascade: Cascade, builder: Builder, forest: Forest, sequences: Ragged, search: Search) -> Grown:
    """The best trees over each sequence of nodes. Every sequence gets at least one."""
    longest, slots, paths = sequences.longest, 2 * search.beam + 1, max(search.beam, 2)
    width = cascade.base.weights.rows.shape[1]
    states, steered = np.zeros((2, longest, width), np.float32)
    window, keys = np.zeros((longest + 2 * MARGIN, LEVEL_WIDTH), np.int32), np.zeros(MOST_TEMPLATES, np.int32)
    bench = Bench(window, keys, states, steered, make_trellis(longest, width, paths), np.zeros(paths))
    beam = Beam(np.zeros((slots, longest), np.int32), np.zeros((slots, len(Fact))))
    shape = sequences.size, search.results
    grown = Grown(np.zeros(shape, np.int32), np.full(shape, -np.inf), np.zeros(shape))
    done = 0
    while (
        done := _grow(cascade, builder, forest.tables, sequences, done, search, bench, beam, grown)
    ) < shape[0]:
        forest.reserve(len(forest.nodes))
    return grown


@inner
def _phrase_over(builder: Builder, tables: Tables, children: np.ndarray) -> int:
    """The phrase with these children. Hypotheses mostly agree, so each is made only once."""
    state = np.uint64(0)
    for child in children:
        state = mix(state, child)
    slot = (finish(state) >> 1) & (len(tables.memo) - 1)
    while tables.memo[slot]:
        known = tables.memo[slot]
        first, same = (
            tables.nodes[known, Node.FIRST_CHILD],
            tables.nodes[known, Node.CHILD_COUNT] == len(children),
        )
        for place in range(len(children) if same else 0):
            same &= tables.children[first + place] == children[place]
        if same:
            return np.int64(known)
        slot = (slot + 1) & (len(tables.memo) - 1)
    phrase = tables.memo[slot] = make_phrase(builder, tables, children, np.int64(UNLABELLED))
    return phrase


@inner
def _respect_enclosures(
    nodes: np.ndarray, enclosures: np.ndarray, sequence: np.ndarray, path: np.ndarray
) -> None:
    """Undo the chunks that cross a pair of marks."""
    first = 0
    for place in range(len(sequence)):
        if path[place] != OUTSIDE and (path[place] - 1) & 3 < END:
            continue
        left, right = (
            enclosures[nodes[sequence[first], Node.START]],
            enclosures[nodes[sequence[place], Node.END]],
        )
        for crossing in range(first, place + 1 if left != right else first):
            path[crossing] = OUTSIDE
        first = place + 1


@inner
def _admit(beam: Beam, first: int, count: int) -> None:
    """Move the spare hypothesis into one of `count` slots, if it beats its twin there, or else the worst."""
    facts, spare, slot = beam.facts, len(beam.facts) - 1, first
    for other in range(first, first + count):
        if facts[other, Fact.LENGTH] and facts[other, Fact.KEY] == facts[spare, Fact.KEY]:
            slot = other
            break
        if facts[other, Fact.SCORE] < facts[slot, Fact.SCORE]:
            slot = other
    if facts[spare, Fact.SCORE] > facts[slot, Fact.SCORE]:
        for column in range(facts.shape[1]):
            facts[slot, column] = facts[spare, column]
        for place in range(int(facts[spare, Fact.LENGTH])):
            beam.sequences[slot, place] = beam.sequences[spare, place]


@inner
def _record(grown: Grown, number: int, root: int, score: float, log_probability: float) -> None:
    roots, scores, logs = grown.roots[number], grown.scores[number], grown.log_probabilities[number]
    place = len(roots) - 1
    for rank in range(len(roots)):
        if roots[rank] == root:
            place = rank
    if score <= scores[place]:
        return
    while place and scores[place - 1] < score:
        roots[place], scores[place], logs[place] = roots[place - 1], scores[place - 1], logs[place - 1]
        place -= 1
    roots[place], scores[place], logs[place] = root, score, log_probability


@inner
def _closing_score(guide: Guide, tables: Tables, root: int) -> float:
    """A root's gain, with the regret that is only certain once nothing more will be built over it."""
    row, values = tables.nodes[root], tables.values[root]
    score = np.float64(values[Value.GAIN])
    if len(guide.stakes):
        score += values[Value.LEFT_CREDIT] - guide.stakes[row[Node.START]]
        score += values[Value.RIGHT_CREDIT] - guide.stakes[row[Node.END]]
        if not tables.nodes[row[Node.START] - 1, Node.tag] and not tables.nodes[row[Node.END], Node.tag]:
            score += arc_regret(guide, row[Node.HEAD_WORD], row[Node.HEAD_WORD])
    return score


@inner
def _bundle(tables: Tables, sequence: np.ndarray) -> int:
    return add_phrase(tables, sequence, np.int64(BUNDLE), np.int64(0), np.int64(0))


@kernel
def _grow(
    cascade: Cascade,
    builder: Builder,
    tables: Tables,
    sequences: Ragged,
    done: int,
    search: Search,
    bench: Bench,
    beam: Beam,
    grown: Grown,
) -> int:
    """Work through the sequences from `done` on. Returns early, with how many are done, if the forest is full."""
    facts, width, spare = beam.facts, search.beam, 2 * search.beam
    for number in range(done, len(grown.roots)):
        start = sequences.items[sequences.bounds[number] : sequences.bounds[number + 1]]
        results = grown.scores[number]
        for rank in range(len(results)):
            grown.roots[number, rank], results[rank] = 0, -math.inf
        for slot in range(width):
            facts[slot, Fact.LENGTH], facts[slot, Fact.SCORE] = 0, -math.inf
        facts[0, Fact.LENGTH], facts[0, Fact.SCORE], facts[0, Fact.LOG_PROBABILITY] = len(start), 0, 0
        for place in range(len(start)):
            beam.sequences[0, place] = start[place]
        best = 0
        for level in range(search.levels + 1):
            here, ahead = level % 2 * width, (level + 1) % 2 * width
            best = here
            for slot in range(width):
                facts[ahead + slot, Fact.LENGTH], facts[ahead + slot, Fact.SCORE] = 0, -math.inf
                if facts[here + slot, Fact.SCORE] > facts[best, Fact.SCORE]:
                    best = here + slot
            if level == search.levels:
                break
            floor = max(facts[best, Fact.SCORE], results[0]) - search.margin
            advanced = False
            for slot in range(here, here + width):
                if facts[slot, Fact.SCORE] <= max(floor, results[-1]):
                    continue
                sequence = beam.sequences[slot, : int(facts[slot, Fact.LENGTH])]
                chunker = cascade.upper if level else cascade.base
                margin = facts[slot, Fact.SCORE] - floor
                for rank in range(
                    chunk(chunker, builder.guide, tables, sequence, level, width, margin, bench)
                ):
                    path = bench.trellis.paths[rank]
                    _respect_enclosures(tables.nodes, search.enclosures, sequence, path)
                    idle = is_idle(path, len(sequence))
                    if idle and len(sequence) > 1 and not search.partial:
                        continue
                    if not has_room(tables, 2 * len(sequence)):
                        return number
                    log_probability = facts[slot, Fact.LOG_PROBABILITY] + bench.log_probabilities[rank]
                    score, key, length, first = log_probability, np.uint64(0), 0, 0
                    for place in range(len(sequence)):
                        node = np.int64(sequence[place])
                        if path[place] != OUTSIDE:
                            if (path[place] - 1) & 3 < END:
                                continue
                            node = _phrase_over(builder, tables, sequence[first : place + 1])
                        beam.sequences[spare, length], first = node, place + 1
                        score, key, length = (
                            score + tables.values[node, Value.GAIN],
                            mix(key, node),
                            length + 1,
                        )
                    if search.partial and (idle or length == 1):
                        _record(
                            grown,
                            number,
                            _bundle(tables, beam.sequences[spare, :length]),
                            score,
                            log_probability,
                        )
                    elif length == 1:
                        root = np.int64(beam.sequences[spare, 0])
                        _record(
                            grown,
                            number,
                            root,
                            log_probability + _closing_score(builder.guide, tables, root),
                            log_probability,
                        )
                    else:
                        facts[spare, Fact.LENGTH], facts[spare, Fact.SCORE] = length, score
                        facts[spare, Fact.LOG_PROBABILITY], facts[spare, Fact.KEY] = (
                            log_probability,
                            key >> np.uint64(11),
                        )
                        _admit(beam, ahead, width)
                        advanced = True
            if not advanced:
                break
        if results[0] == -math.inf or (search.partial and level == search.levels):
            sequence = beam.sequences[best, : int(facts[best, Fact.LENGTH])]
            if not has_room(tables, len(sequence)):
                return number
            log_probability = facts[best, Fact.LOG_PROBABILITY]
            if search.partial:
                _record(grown, number, _bundle(tables, sequence), facts[best, Fact.SCORE], log_probability)
            else:
                root = make_phrase(builder, tables, sequence, np.int64(UNLABELLED))
                tables.nodes[root, Node.STALLED] = 1
                _record(
                    grown,
                    number,
                    root,
                    log_probability + _closing_score(builder.guide, tables, root) + _STALL,
                    log_probability + _STALL,
                )
    return len(grown.roots)
