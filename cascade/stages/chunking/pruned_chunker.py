"""One level of the pruned search: the chunker CRF chooses among the chunkings that the network leaves open.

Features are scored only under the chunks that are in doubt, and the CRF's probability is normalised over
the open chunkings. A level with one open chunking has probability 1, and costs no feature at all.
"""

import math
from typing import NamedTuple

import numpy as np

from cascade.compiled.jit import inlined, inner, int64
from cascade.crf.bioes import BEGIN, END, INSIDE, OUTSIDE, SINGLE
from cascade.crf.chain import Transitions
from cascade.forest.columns import Node, Value
from cascade.forest.node_features import describe_level
from cascade.forest.nodes import Tables, has_room
from cascade.stages.chunking.chart import Chart, list_live, make_chart
from cascade.stages.chunking.chunk_graph import (
    DOUBTFUL,
    FIRST,
    LAST,
    STATE,
    ChunkGraph,
    make_graph,
    open_chunkings,
)
from cascade.stages.chunking.chunker import Chunker, Workspace, score_emissions
from cascade.stages.chunking.labeller import Builder, shared_phrase
from cascade.stages.chunking.span_scores import span_score

FOREST_FULL = -1
# Bounds a chunk's log odds, where a CRF never saw a label and forbids it.
_MAX_LOG_ODDS = 20.0
_LOG_ODDS, _GAIN, _LOG_SUM = range(3)


class Paths(NamedTuple):
    """Room to find the best paths through a `ChunkGraph`."""

    chart: Chart
    graph: ChunkGraph
    labels: np.ndarray  # int64 [vertex]: the B label of its likeliest class
    values: np.ndarray  # float64 [vertex, _LOG_ODDS | _GAIN | _LOG_SUM]
    scores: np.ndarray  # float64 [vertex, rank]: the best paths from it to the end, best first
    steps: np.ndarray  # int64 [vertex, rank, edge | rank]: how each goes on
    log_odds: np.ndarray  # float64 [edge]: the CRF's, against leaving every node outside


def make_paths(longest: int, rows: int, wanted: int) -> Paths:
    graph = make_graph(longest)
    vertices = len(graph.chunks)
    by_vertex = np.empty(vertices, np.int64), np.empty((vertices, 3)), np.empty((vertices, wanted))
    steps = np.empty((vertices, wanted, 2), np.int64)
    return Paths(make_chart(longest, rows), graph, *by_vertex, steps, np.empty(len(graph.weights)))


@inner
def _log_add(a: float, b: float) -> float:
    return max(a, b) + (math.log1p(math.exp(-abs(a - b))) if abs(a - b) < 12 else 0.0)


@inner
def _opening(label: int, first: int, last: int) -> int:
    return label + (SINGLE if first == last else BEGIN)


@inner
def _closing(label: int, first: int, last: int) -> int:
    return label + (SINGLE if first == last else END)


@inlined
def _chunk_log_odds(
    chain: Transitions,
    emissions: np.ndarray,  # float32 [position, label]
    first: int,
    last: int,
    length: int,
) -> tuple[float, int]:
    """A chunk's log odds between outside nodes, summed over its classes, and the B label of the likeliest."""
    moves, before = chain.scores, OUTSIDE if first else chain.labels
    after = OUTSIDE if last < length - 1 else chain.labels
    outside = (
        np.float64(moves[before, OUTSIDE]) + moves[OUTSIDE, after] + (last - first) * moves[OUTSIDE, OUTSIDE]
    )
    for place in range(first, last + 1):
        outside += emissions[place, OUTSIDE]
    total, best, best_label = -math.inf, -math.inf, 1
    for label in range(1, chain.labels, 4):
        score, previous = 0.0, before
        for place in range(first, last + 1):
            here = (
                _closing(label, first, last)
                if place == last
                else label + (INSIDE if place > first else BEGIN)
            )
            score, previous = score + moves[previous, here] + emissions[place, here], here
        score += moves[previous, after]
        total = _log_add(total, score)
        if score > best:
            best, best_label = score, label
    return min(max(total - outside, -_MAX_LOG_ODDS), _MAX_LOG_ODDS), best_label


@inlined
def _touching(chain: Transitions, paths: Paths, left: int, right: int) -> float:
    """What changes in the transitions when no outside node is between two chunks."""
    chunks, moves = paths.graph.chunks, chain.scores
    closing = _closing(paths.labels[left], chunks[left, FIRST], chunks[left, LAST])
    opening = _opening(paths.labels[right], chunks[right, FIRST], chunks[right, LAST])
    apart = np.float64(moves[closing, OUTSIDE]) + moves[OUTSIDE, opening] - moves[OUTSIDE, OUTSIDE]
    return min(max(moves[closing, opening] - apart, -_MAX_LOG_ODDS), _MAX_LOG_ODDS)


@inlined
def _score_doubts(
    chunker: Chunker,
    builder: Builder,
    tables: Tables,
    sequence: np.ndarray,  # int32 [position]: nodes
    level: int,
    vertices: int,
    workspace: Workspace,
    paths: Paths,
) -> bool:
    """Give each doubtful chunk its log odds, and its phrase's label and arcs. False if the forest is full."""
    chunks, nodes, scored_to = paths.graph.chunks, tables.nodes, int64(0)
    for vertex in range(vertices):
        paths.values[vertex, _LOG_ODDS] = paths.values[vertex, _GAIN] = 0
        paths.labels[vertex] = 1
        if chunks[vertex, STATE] != DOUBTFUL:
            continue
        first, last = chunks[vertex, FIRST], chunks[vertex, LAST]
        if not has_room(tables, len(sequence)):
            return False
        if not scored_to:
            describe_level(nodes, sequence, level, workspace.window)
        score_emissions(chunker.weights, sequence, max(first, scored_to), last + 1, workspace)
        scored_to = max(scored_to, last + 1)
        log_odds, label = _chunk_log_odds(chunker.chain, workspace.emissions, first, last, len(sequence))
        phrase = shared_phrase(builder, tables, sequence[first : last + 1])
        gain = tables.values[phrase, Value.GAIN] - span_score(
            builder.span_scores, int64(nodes[phrase, Node.START]), int64(nodes[phrase, Node.END])
        )
        for place in range(first, last + 1):
            gain -= tables.values[sequence[place], Value.GAIN]
        paths.values[vertex, _LOG_ODDS], paths.values[vertex, _GAIN], paths.labels[vertex] = (
            log_odds,
            gain,
            label,
        )
    return True


@inlined
def _rank_paths(
    chain: Transitions, vertices: int, edges: int, wanted: int, weight: float, paths: Paths
) -> None:
    """Backwards: each vertex's best paths by all scores, and the sum of its paths by the CRF's."""
    graph, values, scores, steps = paths.graph, paths.values, paths.scores, paths.steps
    for vertex in range(vertices):
        values[vertex, _LOG_SUM] = -math.inf
        for rank in range(wanted):
            scores[vertex, rank] = -math.inf
    values[vertices - 1, _LOG_SUM] = scores[vertices - 1, 0] = 0
    for edge in range(edges - 1, -1, -1):
        source, target = graph.ends[edge, 0], graph.ends[edge, 1]
        log_odds = values[target, _LOG_ODDS]
        if source and target < vertices - 1 and graph.chunks[source, LAST] + 1 == graph.chunks[target, FIRST]:
            log_odds += _touching(chain, paths, source, target)
        paths.log_odds[edge] = log_odds = weight * log_odds
        values[source, _LOG_SUM] = _log_add(values[source, _LOG_SUM], log_odds + values[target, _LOG_SUM])
        for rank in range(wanted):
            score = graph.weights[edge] + log_odds + values[target, _GAIN] + scores[target, rank]
            place = wanted - 1
            if not score > scores[source, place]:
                break
            while place and scores[source, place - 1] < score:
                scores[source, place] = scores[source, place - 1]
                steps[source, place, 0], steps[source, place, 1] = (
                    steps[source, place - 1, 0],
                    steps[source, place - 1, 1],
                )
                place -= 1
            scores[source, place], steps[source, place, 0], steps[source, place, 1] = score, edge, rank


@inlined
def chunk_pruned(
    chunker: Chunker,
    builder: Builder,
    tables: Tables,
    sequence: np.ndarray,  # int32 [position]: nodes
    level: int,
    margin: float,
    doubt: float,
    may_idle: bool,
    enclosures: np.ndarray,  # int32 [the word after an edge], or empty
    workspace: Workspace,
    paths: Paths,
) -> int:
    """As `chunker.chunk`, for as many chunkings as `paths` has room for. Returns how many, or FOREST_FULL."""
    graph, length, wanted = paths.graph, len(sequence), paths.scores.shape[1]
    live = list_live(builder.span_scores, tables.nodes, sequence, level, enclosures, paths.chart)
    vertices, edges = open_chunkings(paths.chart, live, length, doubt, may_idle, graph)
    if not _score_doubts(chunker, builder, tables, sequence, level, vertices, workspace, paths):
        return FOREST_FULL
    _rank_paths(chunker.chain, vertices, edges, wanted, builder.weights.chunker, paths)
    for found in range(wanted):
        if found and not paths.scores[0, found] > paths.scores[0, 0] - margin:
            return found
        labels, vertex, rank, log_odds = workspace.trellis.paths[found], int64(0), int64(found), 0.0
        for place in range(length):
            labels[place] = OUTSIDE
        while vertex < vertices - 1:
            if vertex:
                first, last = graph.chunks[vertex, FIRST], graph.chunks[vertex, LAST]
                for place in range(first, last):
                    labels[place] = 1 + (INSIDE if place > first else BEGIN)
                labels[last] = _closing(int64(1), first, last)
            edge, rank = paths.steps[vertex, rank, 0], paths.steps[vertex, rank, 1]
            vertex, log_odds = graph.ends[edge, 1], log_odds + paths.log_odds[edge]
        workspace.log_probabilities[found] = log_odds - paths.values[0, _LOG_SUM]
    return wanted
