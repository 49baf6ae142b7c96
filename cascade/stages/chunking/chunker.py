"""One level of the full search: the exact k best BIEO labellings of a sequence of nodes."""

from typing import NamedTuple

import numpy as np

from cascade.compiled.hashing import Weights, mix, score_position
from cascade.compiled.jit import inlined, inner, int64, uint64
from cascade.compiled.simd import LANES, load, store
from cascade.compiled.templates import MAX_TEMPLATES, PADDING
from cascade.crf.bioes import BEGIN, END, INSIDE, OUTSIDE, SINGLE
from cascade.crf.chain import (
    FORBIDDEN,
    Transitions,
    Trellis,
    best_paths,
    log_partition,
    make_trellis,
    path_score,
)
from cascade.crf.model import LEGAL_MARGIN
from cascade.forest.columns import LEVEL_WIDTH, Level, Node
from cascade.forest.node_features import describe_level
from cascade.forest.nodes import Tables
from cascade.stages.chunking.span_scores import SpanScores, joining_penalty, span_score

# How many nodes ahead and behind the span scores are searched for a chunk's other edge.
_LOOKAHEAD = 8
_LOWEST_SCORE = -30.0
_SEEN_BITS = 9


class Chunker(NamedTuple):
    weights: Weights
    chain: Transitions


class Workspace(NamedTuple):
    """Room to chunk one sequence. The paths are left in the trellis."""

    window: np.ndarray  # int32 [PADDING + position, Node and Level]
    keys: np.ndarray  # int32 [template]
    emissions: np.ndarray  # float32 [position, label]
    trellis: Trellis
    log_probabilities: np.ndarray  # float64 [rank]
    row_hashes: np.ndarray  # uint64 [row of the window]
    seen: np.ndarray  # uint64 [slot]: a hash of all that a position could see; empty for a beam of one
    seen_emissions: np.ndarray  # float32 [slot, label]: the scores that it got


def make_workspace(width: int, longest: int, beam: int) -> Workspace:
    """`width` is that of the chunker's rows of weights."""
    paths = max(beam, 2)
    slots = 1 << _SEEN_BITS if beam > 1 else 0
    return Workspace(
        np.zeros((longest + 2 * PADDING, LEVEL_WIDTH), np.int32),
        np.empty(MAX_TEMPLATES, np.int32),
        np.empty((longest, width), np.float32),
        make_trellis(longest, width, paths),
        np.empty(paths),
        np.empty(longest + 2 * PADDING, np.uint64),
        np.zeros(slots, np.uint64),
        np.empty((slots, width), np.float32),
    )


@inlined
def score_emissions(
    weights: Weights,
    sequence: np.ndarray,  # int32 [position]: nodes
    start: int,
    end: int,
    workspace: Workspace,
) -> None:
    """For these positions of the window. Hypotheses differ in few places, so most have been scored before."""
    window, hashes = workspace.window, workspace.row_hashes
    if not len(workspace.seen):
        for place in range(start, end):
            score_position(weights, window, PADDING + place, workspace.keys, workspace.emissions, place)
        return
    for row in range(start, end + 2 * PADDING if start < end else 0):
        # A node's number settles its own columns.
        state = mix(uint64(0), sequence[row - PADDING] if PADDING <= row < PADDING + len(sequence) else 0)
        for column in range(Level.age.value, LEVEL_WIDTH):
            state = mix(state, window[row, column])
        hashes[row] = state ^ (state >> uint64(29))
    for place in range(start, end):
        state = uint64(0)
        for row in range(2 * PADDING + 1):
            state = mix(state, hashes[place + row])
        slot = int64(state >> uint64(64 - _SEEN_BITS))
        if workspace.seen[slot] != state:
            workspace.seen[slot] = state
            score_position(weights, window, PADDING + place, workspace.keys, workspace.seen_emissions, slot)
        for block in range(0, workspace.emissions.shape[1], LANES):
            store(workspace.emissions, place, block, load(workspace.seen_emissions, slot, block))


@inner
def _steer(
    span_scores: SpanScores,
    tables: Tables,
    sequence: np.ndarray,  # int32 [position]: nodes
    labels: int,
    workspace: Workspace,
    out: np.ndarray,  # float32 [position, label]
) -> None:
    """The emissions with what the span scores will charge for each label, as far as a chain can tell."""
    nodes, length = tables.nodes, len(sequence)
    for place in range(length):
        node = sequence[place]
        start, end = int64(nodes[node, Node.START]), int64(nodes[node, Node.END])
        opening = closing = joining = 0.0
        # Unary chains are collapsed, so only a word can be a chunk by itself.
        alone = FORBIDDEN if nodes[node, Node.phrase] else 0.0
        if len(span_scores.boundaries):
            opening = closing = _LOWEST_SCORE
            for other in range(place + 1, min(place + _LOOKAHEAD, length)):
                opening = max(
                    opening, span_score(span_scores, start, int64(nodes[sequence[other], Node.END]))
                )
            for other in range(max(place - _LOOKAHEAD + 1, 0), place):
                closing = max(
                    closing, span_score(span_scores, int64(nodes[sequence[other], Node.START]), end)
                )
            if place:
                joining = joining_penalty(
                    span_scores, tables.values, sequence[place - 1], node, nodes[node, Node.START]
                )
            alone += span_score(span_scores, start, end)
        emissions, steered = workspace.emissions[place], out[place]
        steered[OUTSIDE] = emissions[OUTSIDE]
        for first in range(1, labels, 4):
            steered[first + BEGIN] = emissions[first + BEGIN] + min(opening, 0) / 2
            steered[first + INSIDE] = emissions[first + INSIDE] + joining
            steered[first + END] = emissions[first + END] + joining + min(closing, 0) / 2
            steered[first + SINGLE] = emissions[first + SINGLE] + alone


@inner
def is_idle(
    path: np.ndarray,  # int32 [position]: labels
    length: int,
) -> bool:
    place = 0
    while place < length and path[place] == OUTSIDE:
        place += 1
    return place == length


@inner
def chunk(
    chunker: Chunker,
    span_scores: SpanScores,
    tables: Tables,
    sequence: np.ndarray,  # int32 [position]: nodes
    level: int,
    wanted: int,
    margin: float,
    workspace: Workspace,
    steered: np.ndarray,  # float32, like the emissions: room for them with the span scores' penalties
) -> int:
    """Find the `wanted` best chunkings within `margin` of the best, and return how many there are."""
    length, emissions, trellis = len(sequence), workspace.emissions, workspace.trellis
    describe_level(tables.nodes, sequence, level, workspace.window)
    score_emissions(chunker.weights, sequence, int64(0), length, workspace)
    partition = log_partition(chunker.chain, emissions, length, trellis.table)
    _steer(span_scores, tables, sequence, chunker.chain.labels, workspace, steered)
    found = best_paths(chunker.chain, steered, length, wanted, margin, trellis)
    if found == 1 and is_idle(trellis.paths[0], length):
        # Building nothing is rarely allowed, so it comes with the next best, however far behind.
        found = best_paths(chunker.chain, steered, length, int64(2), LEGAL_MARGIN, trellis)
    for rank in range(found):
        workspace.log_probabilities[rank] = (
            path_score(chunker.chain, emissions, length, trellis.paths[rank]) - partition
        )
    return found
