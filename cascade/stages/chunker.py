"""One level of the cascade: the best ways to chunk a sequence of nodes."""

from typing import NamedTuple

import numpy as np

from cascade.compiled.jit import inner, int64, uint64
from cascade.compiled.lanes import LANES, load, store
from cascade.crf.chain import FORBIDDEN, Chain, Trellis, best_paths, log_partition, make_trellis, path_score
from cascade.crf.model import LEGAL_MARGIN
from cascade.crf.templates import MARGIN, MOST_TEMPLATES
from cascade.crf.weights import Weights, mix, score_position
from cascade.forest.columns import LEVEL_WIDTH, Level, Node
from cascade.forest.nodes import Tables
from cascade.forest.windows import describe_level
from cascade.stages.guide import Guide, joining_regret, span_score
from cascade.transforms.levels import BEGIN, END, INSIDE, OUTSIDE, SINGLE

# How many nodes ahead and behind the guide is asked for a chunk's other edge.
_LOOKAHEAD = 8
_MOST_DOUBT = -30.0
_SEEN_BITS = 9


class Chunker(NamedTuple):
    weights: Weights
    chain: Chain


class Bench(NamedTuple):
    """Room to chunk one sequence. The paths are left in the trellis."""

    window: np.ndarray
    keys: np.ndarray
    states: np.ndarray  # float32 [position, label]: the CRF's own scores
    steered: np.ndarray  # the same, with the guide's regrets
    trellis: Trellis
    log_probabilities: np.ndarray  # float64 [rank]
    prints: np.ndarray  # uint64: a hash of each row of the window
    seen: np.ndarray  # uint64: hashes of all that a position could see; empty for a beam of one
    seen_states: np.ndarray  # float32: the scores that those positions got


def make_bench(chunker: Chunker, longest: int, beam: int) -> Bench:
    width, paths = chunker.weights.rows.shape[1], max(beam, 2)
    window, keys = np.zeros((longest + 2 * MARGIN, LEVEL_WIDTH), np.int32), np.zeros(MOST_TEMPLATES, np.int32)
    states, steered = np.zeros((2, longest, width), np.float32)
    slots = 1 << _SEEN_BITS if beam > 1 else 0
    memory = (
        np.zeros(len(window), np.uint64),
        np.zeros(slots, np.uint64),
        np.empty((slots, width), np.float32),
    )
    return Bench(window, keys, states, steered, make_trellis(longest, width, paths), np.zeros(paths), *memory)


@inner
def _score_level(weights: Weights, sequence: np.ndarray, bench: Bench) -> None:
    """Fill the state scores. Hypotheses differ in few places, so most positions have been scored before."""
    window, prints, length = bench.window, bench.prints, len(sequence)
    for place in range(length + 2 * MARGIN if len(bench.seen) else 0):
        # A node's number settles its own columns.
        state = mix(uint64(0), sequence[place - MARGIN] if MARGIN <= place < MARGIN + length else 0)
        for column in range(Level.age.value, LEVEL_WIDTH):
            state = mix(state, window[place, column])
        prints[place] = state ^ (state >> uint64(29))
    for place in range(length):
        if not len(bench.seen):
            score_position(weights, window, MARGIN + place, bench.keys, bench.states, place)
            continue
        state = uint64(0)
        for row in range(2 * MARGIN + 1):
            state = mix(state, prints[place + row])
        slot = int64(state >> uint64(64 - _SEEN_BITS))
        if bench.seen[slot] != state:
            bench.seen[slot] = state
            score_position(weights, window, MARGIN + place, bench.keys, bench.seen_states, slot)
        for block in range(0, bench.states.shape[1], LANES):
            store(bench.states, place, block, load(bench.seen_states, slot, block))


@inner
def _steer(guide: Guide, tables: Tables, sequence: np.ndarray, labels: int, bench: Bench) -> None:
    """Tilt the state scores by what the guide will charge for each choice, as far as a chain can tell."""
    nodes, length = tables.nodes, len(sequence)
    for place in range(length):
        node = sequence[place]
        start, end = int64(nodes[node, Node.START]), int64(nodes[node, Node.END])
        opening = closing = joining = 0.0
        # Unary chains are collapsed, so only a word can be a chunk by itself.
        alone = FORBIDDEN if nodes[node, Node.phrase] else 0.0
        if len(guide.stakes):
            opening = closing = _MOST_DOUBT
            for other in range(place + 1, min(place + _LOOKAHEAD, length)):
                opening = max(opening, span_score(guide, start, int64(nodes[sequence[other], Node.END])))
            for other in range(max(place - _LOOKAHEAD + 1, 0), place):
                closing = max(closing, span_score(guide, int64(nodes[sequence[other], Node.START]), end))
            if place:
                joining = joining_regret(
                    guide, tables.values, sequence[place - 1], node, nodes[node, Node.START]
                )
            alone += span_score(guide, start, end)
        states, steered = bench.states[place], bench.steered[place]
        steered[OUTSIDE] = states[OUTSIDE]
        for first in range(1, labels, 4):
            steered[first + BEGIN] = states[first + BEGIN] + min(opening, 0) / 2
            steered[first + INSIDE] = states[first + INSIDE] + joining
            steered[first + END] = states[first + END] + joining + min(closing, 0) / 2
            steered[first + SINGLE] = states[first + SINGLE] + alone


@inner
def is_idle(path: np.ndarray, length: int) -> bool:
    place = 0
    while place < length and path[place] == OUTSIDE:
        place += 1
    return place == length


@inner
def chunk(
    chunker: Chunker,
    guide: Guide,
    tables: Tables,
    sequence: np.ndarray,
    level: int,
    wanted: int,
    margin: float,
    bench: Bench,
) -> int:
    """Find the `wanted` best chunkings within `margin` of the best, and return how many there are."""
    length, states, trellis = len(sequence), bench.states, bench.trellis
    describe_level(tables.nodes, sequence, level, bench.window)
    _score_level(chunker.weights, sequence, bench)
    partition = log_partition(chunker.chain, states, length, trellis.table)
    _steer(guide, tables, sequence, chunker.chain.labels, bench)
    found = best_paths(chunker.chain, bench.steered, length, wanted, margin, trellis)
    if found == 1 and is_idle(trellis.paths[0], length):
        # Building nothing is rarely allowed, so it comes with the next best, however far behind.
        found = best_paths(chunker.chain, bench.steered, length, int64(2), LEGAL_MARGIN, trellis)
    for rank in range(found):
        bench.log_probabilities[rank] = (
            path_score(chunker.chain, states, length, trellis.paths[rank]) - partition
        )
    return found
