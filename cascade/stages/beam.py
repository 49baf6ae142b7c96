"""The cascade: chunk level after level, and keep the best few hypotheses at each.

A hypothesis is a sequence of nodes. Its score is the sum of its levels' log probabilities and its nodes'
gains. No level can raise it, so a hypothesis that falls behind the finished ones is dropped.
"""

import math
from typing import NamedTuple

import numpy as np

from cascade.compiled.jit import inner, int64, kernel, uint64
from cascade.crf.weights import finish, mix
from cascade.forest.columns import Node, Value
from cascade.forest.nodes import BUNDLE, Forest, Tables, add_phrase, has_room
from cascade.ragged import Ragged
from cascade.stages.chunker import Bench, Chunker, chunk, is_idle, make_bench
from cascade.stages.guide import Guide, closing_gain
from cascade.stages.hypotheses import Beam, Fact, Grown, admit, best_slot, clear, record
from cascade.stages.phrases import UNLABELLED, Builder, make_phrase
from cascade.transforms.levels import BEGIN, END, INSIDE, OUTSIDE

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
    enclosures: np.ndarray  # int32 [the word after an edge]: if given, a phrase's two edges must agree
    levels: int = MOST_LEVELS
    partial: bool = False  # may stop short of one node, and gives bundles


def grow(cascade: Cascade, builder: Builder, forest: Forest, sequences: Ragged, search: Search) -> Grown:
    """The best trees over each sequence of nodes. Every sequence gets at least one."""
    longest, slots, shape = sequences.longest, 2 * search.beam + 1, (sequences.size, search.results)
    bench = make_bench(cascade.base, longest, search.beam)
    beam = Beam(np.zeros((slots, longest), np.int32), np.zeros((slots, len(Fact))))
    grown = Grown(np.zeros(shape, np.int32), np.full(shape, -np.inf), np.zeros(shape))
    done = 0
    while True:
        done = _grow(cascade, builder, forest.tables, sequences, done, search, bench, beam, grown)
        if done == sequences.size:
            return grown
        forest.reserve(len(forest.nodes))
        grown.roots[done], grown.scores[done] = 0, -np.inf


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
    """Work through the sequences from `done` on. Returns how many are done: not all if the forest is full."""
    facts, width, spare = beam.facts, search.beam, 2 * search.beam
    for number in range(done, len(grown.roots)):
        results, here, ahead = grown.scores[number], int64(0), width
        _start(beam, sequences.items[sequences.bounds[number] : sequences.bounds[number + 1]], width)
        cut_short = True
        for level in range(search.levels):
            chunker = cascade.upper if level else cascade.base
            floor = max(facts[best_slot(beam, here, width), Fact.SCORE], results[0]) - search.margin
            clear(beam, ahead, width)
            for slot in range(here, here + width):
                if facts[slot, Fact.SCORE] <= max(floor, results[-1]):
                    continue
                sequence = beam.sequences[slot, : int(facts[slot, Fact.LENGTH])]
                margin = facts[slot, Fact.SCORE] - floor
                found = chunk(chunker, builder.guide, tables, sequence, level, width, margin, bench)
                for rank in range(found):
                    if not has_room(tables, 2 * len(sequence)):
                        return number
                    path = bench.trellis.paths[rank]
                    _respect_enclosures(tables.nodes, search.enclosures, sequence, path)
                    idle = is_idle(path, len(sequence))
                    if idle and len(sequence) > 1 and not search.partial:
                        continue
                    facts[spare, Fact.LOG_PROBABILITY] = (
                        facts[slot, Fact.LOG_PROBABILITY] + bench.log_probabilities[rank]
                    )
                    _extend(builder, tables, sequence, path, beam)
                    if idle or facts[spare, Fact.LENGTH] == 1:
                        _finish(builder.guide, tables, beam, spare, search.partial, grown, number)
                    else:
                        admit(beam, ahead, width)
            if facts[best_slot(beam, ahead, width), Fact.SCORE] == -math.inf:
                cut_short = False
                break
            here, ahead = ahead, here
        best = best_slot(beam, here, width)
        if results[0] == -math.inf or (search.partial and cut_short):
            sequence = beam.sequences[best, : int(facts[best, Fact.LENGTH])]
            if not has_room(tables, len(sequence)):
                return number
            if not search.partial:
                root = make_phrase(builder, tables, sequence, int64(UNLABELLED))
                beam.sequences[best, 0], tables.nodes[root, Node.STALLED] = root, 1
                facts[best, Fact.LOG_PROBABILITY] += _STALL
            _finish(builder.guide, tables, beam, best, search.partial, grown, number)
    return len(grown.roots)


@inner
def _start(beam: Beam, sequence: np.ndarray, width: int) -> None:
    clear(beam, int64(0), width)
    beam.facts[0, Fact.LENGTH] = len(sequence)
    beam.facts[0, Fact.SCORE] = beam.facts[0, Fact.LOG_PROBABILITY] = 0
    for place in range(len(sequence)):
        beam.sequences[0, place] = sequence[place]


@inner
def _ends_unit(path: np.ndarray, place: int, length: int) -> bool:
    """Even an illegal path, which a CRF that never saw O can be left with, has to cover every node."""
    return path[place] == OUTSIDE or (path[place] - 1) & 3 >= END or place == length - 1


@inner
def _respect_enclosures(
    nodes: np.ndarray, enclosures: np.ndarray, sequence: np.ndarray, path: np.ndarray
) -> None:
    """A chunk that crosses a pair of marks takes in the free neighbour that mends that, or else is undone."""
    first = 0
    for place in range(len(sequence) if len(enclosures) else 0):
        if not _ends_unit(path, place, len(sequence)):
            continue
        left = enclosures[nodes[sequence[first], Node.START]]
        right = enclosures[nodes[sequence[place], Node.END]]
        if left != right and (first < place or path[place] != OUTSIDE):
            after, before = min(place + 1, len(sequence) - 1), max(first - 1, 0)
            if path[after] == OUTSIDE and enclosures[nodes[sequence[after], Node.END]] == left:
                path[place], path[after] = 1 + INSIDE, 1 + END
                continue
            if path[before] == OUTSIDE and enclosures[nodes[sequence[before], Node.START]] == right:
                path[before] = 1 + BEGIN
            else:
                for crossing in range(first, place + 1):
                    path[crossing] = OUTSIDE
        first = place + 1


@inner
def _extend(builder: Builder, tables: Tables, sequence: np.ndarray, path: np.ndarray, beam: Beam) -> None:
    """Fill the spare slot, which has its log probability, with what the path makes of the sequence."""
    extended, facts = beam.sequences[-1], beam.facts[-1]
    score, key, length, first = facts[Fact.LOG_PROBABILITY], uint64(0), 0, 0
    for place in range(len(sequence)):
        if not _ends_unit(path, place, len(sequence)):
            continue
        node = sequence[place]
        if first < place or (path[place] != OUTSIDE and not tables.nodes[node, Node.phrase]):
            children = sequence[first : place + 1]
            slot = _memo_slot(tables, children)
            if not tables.memo[slot]:
                tables.memo[slot] = make_phrase(builder, tables, children, int64(UNLABELLED))
            node = tables.memo[slot]
        extended[length], first = node, place + 1
        score, key, length = score + tables.values[node, Value.GAIN], mix(key, node), length + 1
    # A float64 holds 53 bits of the key.
    facts[Fact.LENGTH], facts[Fact.SCORE], facts[Fact.KEY] = length, score, key >> uint64(11)


@inner
def _memo_slot(tables: Tables, children: np.ndarray) -> int:
    """Where the phrase with these children is noted, or will be. Hypotheses mostly agree on their phrases."""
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
            break
        slot = (slot + 1) & last
    return slot


@inner
def _finish(
    guide: Guide, tables: Tables, beam: Beam, slot: int, partial: bool, grown: Grown, number: int
) -> None:
    score, log_probability = beam.facts[slot, Fact.SCORE], beam.facts[slot, Fact.LOG_PROBABILITY]
    if partial:
        sequence = beam.sequences[slot, : int(beam.facts[slot, Fact.LENGTH])]
        root = add_phrase(tables, sequence, int64(BUNDLE), int64(0), int64(0))
    else:
        root = int64(beam.sequences[slot, 0])
        score = log_probability + closing_gain(guide, tables, root)
    record(grown, number, root, score, log_probability)
