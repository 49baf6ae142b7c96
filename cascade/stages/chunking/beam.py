"""The cascade: chunk level after level, and keep the best few hypotheses at each.

A hypothesis is a sequence of nodes. Its score is the sum of its levels' log probabilities and its nodes'
gains. No level can raise it, so a hypothesis that falls behind the finished ones is dropped.
"""

import math
from typing import NamedTuple

import numpy as np

from cascade.compiled.hashing import finish, mix
from cascade.compiled.jit import inner, int64, kernel, uint64
from cascade.compiled.ragged import Ragged
from cascade.crf.bioes import BEGIN, END, INSIDE, OUTSIDE
from cascade.forest.columns import Node, Value
from cascade.forest.nodes import BUNDLE, Forest, Tables, add_phrase, has_room
from cascade.stages.chunking.chunker import Chunker, Workspace, chunk, is_idle, make_workspace
from cascade.stages.chunking.hypotheses import Beam, Field, KBest, best_slot, clear, push, record
from cascade.stages.chunking.labeller import UNLABELLED, Builder, make_phrase
from cascade.stages.chunking.span_scores import SpanScores, closing_gain

# No treebank is nearly this deep, and the limit keeps the time for a sentence linear in its length.
MAX_LEVELS = 100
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
    levels: int = MAX_LEVELS
    partial: bool = False  # may stop short of one node, and gives bundles


def beam_search(
    cascade: Cascade, builder: Builder, forest: Forest, sequences: Ragged, search: Search
) -> KBest:
    """The best trees over each sequence of nodes. Every sequence gets at least one."""
    longest, slots, shape = sequences.longest, 2 * search.beam + 1, (sequences.size, search.results)
    workspace = make_workspace(cascade.base, longest, search.beam)
    beam = Beam(np.zeros((slots, longest), np.int32), np.zeros((slots, len(Field))))
    kbest = KBest(np.zeros(shape, np.int32), np.full(shape, -np.inf), np.zeros(shape))
    done = 0
    while True:
        done = _beam_search(cascade, builder, forest.tables, sequences, done, search, workspace, beam, kbest)
        if done == sequences.size:
            return kbest
        forest.reserve(len(forest.nodes))
        kbest.roots[done], kbest.scores[done] = 0, -np.inf


@kernel
def _beam_search(
    cascade: Cascade,
    builder: Builder,
    tables: Tables,
    sequences: Ragged,
    done: int,
    search: Search,
    workspace: Workspace,
    beam: Beam,
    kbest: KBest,
) -> int:
    """Work through the sequences from `done` on. Returns how many are done: not all if the forest is full."""
    fields, width, spare = beam.fields, search.beam, 2 * search.beam
    for number in range(done, len(kbest.roots)):
        results, here, ahead = kbest.scores[number], int64(0), width
        _start(beam, sequences.items[sequences.bounds[number] : sequences.bounds[number + 1]], width)
        cut_short = True
        for level in range(search.levels):
            chunker = cascade.upper if level else cascade.base
            floor = max(fields[best_slot(beam, here, width), Field.SCORE], results[0]) - search.margin
            clear(beam, ahead, width)
            for slot in range(here, here + width):
                if fields[slot, Field.SCORE] <= max(floor, results[-1]):
                    continue
                sequence = beam.sequences[slot, : int(fields[slot, Field.LENGTH])]
                margin = fields[slot, Field.SCORE] - floor
                found = chunk(chunker, builder.span_scores, tables, sequence, level, width, margin, workspace)
                for rank in range(found):
                    if not has_room(tables, 2 * len(sequence)):
                        return number
                    path = workspace.trellis.paths[rank]
                    _respect_enclosures(tables.nodes, search.enclosures, sequence, path)
                    idle = is_idle(path, len(sequence))
                    if idle and len(sequence) > 1 and not search.partial:
                        continue
                    fields[spare, Field.LOG_PROBABILITY] = (
                        fields[slot, Field.LOG_PROBABILITY] + workspace.log_probabilities[rank]
                    )
                    _extend(builder, tables, sequence, path, beam)
                    if idle or fields[spare, Field.LENGTH] == 1:
                        _finish(builder.span_scores, tables, beam, spare, search.partial, kbest, number)
                    else:
                        push(beam, ahead, width)
            if fields[best_slot(beam, ahead, width), Field.SCORE] == -math.inf:
                cut_short = False
                break
            here, ahead = ahead, here
        best = best_slot(beam, here, width)
        if results[0] == -math.inf or (search.partial and cut_short):
            sequence = beam.sequences[best, : int(fields[best, Field.LENGTH])]
            if not has_room(tables, len(sequence)):
                return number
            if not search.partial:
                root = make_phrase(builder, tables, sequence, int64(UNLABELLED))
                beam.sequences[best, 0], tables.nodes[root, Node.STALLED] = root, 1
                fields[best, Field.LOG_PROBABILITY] += _STALL
            _finish(builder.span_scores, tables, beam, best, search.partial, kbest, number)
    return len(kbest.roots)


@inner
def _start(beam: Beam, sequence: np.ndarray, width: int) -> None:
    clear(beam, int64(0), width)
    beam.fields[0, Field.LENGTH] = len(sequence)
    beam.fields[0, Field.SCORE] = beam.fields[0, Field.LOG_PROBABILITY] = 0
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
    extended, fields = beam.sequences[-1], beam.fields[-1]
    score, key, length, first = fields[Field.LOG_PROBABILITY], uint64(0), 0, 0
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
    fields[Field.LENGTH], fields[Field.SCORE], fields[Field.KEY] = length, score, key >> uint64(11)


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
    span_scores: SpanScores, tables: Tables, beam: Beam, slot: int, partial: bool, kbest: KBest, number: int
) -> None:
    score, log_probability = beam.fields[slot, Field.SCORE], beam.fields[slot, Field.LOG_PROBABILITY]
    if partial:
        sequence = beam.sequences[slot, : int(beam.fields[slot, Field.LENGTH])]
        root = add_phrase(tables, sequence, int64(BUNDLE), int64(0), int64(0))
    else:
        root = int64(beam.sequences[slot, 0])
        score = log_probability + closing_gain(span_scores, tables, root)
    record(kbest, number, root, score, log_probability)
