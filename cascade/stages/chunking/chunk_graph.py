"""The chunkings of one level that the network leaves open, as the paths through a graph.

A vertex is a chunk, and an edge joins two chunks with only outside nodes between them. An edge's weight is
what the network's scores lose by it: the positive spans that the gap passes over, those that the next chunk
swallows or crosses, and that chunk's own score if it is negative. Vertex 0 is the start, and the last the
end.
"""

import math
from typing import NamedTuple

import numpy as np

from cascade.compiled.jit import inlined, int64
from cascade.stages.chunking.chart import Chart
from cascade.stages.chunking.span_scores import MAX_CANDIDATES

# A chunk or a gap that loses this much more than the margin of doubt is not even listed.
_SLACK = 2.0
_MAX_SUCCESSORS = 24
FIRST, LAST, STATE = range(3)
# Values of STATE: on no open path, on every one, or on some.
CLOSED, SETTLED, DOUBTFUL = range(3)
_WEIGHT, _FORWARD, _BACKWARD = range(3)


class ChunkGraph(NamedTuple):
    chunks: np.ndarray  # int64 [vertex, FIRST | LAST | STATE], by first position
    values: np.ndarray  # float64 [vertex, _WEIGHT | _FORWARD | _BACKWARD]
    ends: np.ndarray  # int64 [edge, from | to], by the first
    weights: np.ndarray  # float64 [edge]
    boundaries: np.ndarray  # float64 [position + 1]: the positive scores of the spans with an edge before it
    spans_from: np.ndarray  # int64 [position + 1]: the first live span that starts there or later


def make_graph(longest: int) -> ChunkGraph:
    vertices = longest * MAX_CANDIDATES + 3
    edges = vertices * (_MAX_SUCCESSORS + 1)
    return ChunkGraph(
        np.empty((vertices, 3), np.int64),
        np.empty((vertices, 3)),
        np.empty((edges, 2), np.int64),
        np.empty(edges),
        np.empty(longest + 1),
        np.empty(longest + 2, np.int64),
    )


@inlined
def _inside(chart: Chart, graph: ChunkGraph, first: int, last: int) -> float:
    """The positive scores of the live spans within these positions."""
    total = 0.0
    for span in range(graph.spans_from[first], graph.spans_from[max(last + 1, first)]):
        total += max(chart.scores[span], 0) * (chart.last[span] <= last)
    return total


@inlined
def _list_chunks(chart: Chart, live: int, length: int, limit: float, graph: ChunkGraph) -> int:
    """The live spans that lose less than `limit` if they are built now. Returns the number of vertices."""
    chunks, values, boundaries = graph.chunks, graph.values, graph.boundaries
    span = 0
    for place in range(length + 1):
        while span < live and chart.first[span] < place:
            span += 1
        boundaries[place], graph.spans_from[place] = 0, span
    for span in range(live):
        boundaries[chart.first[span]] += max(chart.scores[span], 0)
        boundaries[chart.last[span] + 1] += max(chart.scores[span], 0)
    count = 1
    chunks[0, FIRST], chunks[0, LAST] = -1, -1
    for span in range(live):
        first, last, loss = chart.first[span], chart.last[span], 0.0
        for place in range(first + 1, last + 1):
            loss += boundaries[place]
            if boundaries[place] > limit:
                break
        else:
            # A span with both its edges inside the chunk was counted twice.
            loss -= _inside(chart, graph, first + 1, last - 1) if last > first + 1 else 0.0
            if loss <= limit:
                chunks[count, FIRST], chunks[count, LAST] = first, last
                values[count, _WEIGHT], count = min(chart.scores[span], 0) - loss, count + 1
    chunks[count, FIRST], chunks[count, LAST], values[count, _WEIGHT] = length, length, 0
    return count + 1


@inlined
def _list_edges(chart: Chart, vertices: int, limit: float, may_idle: bool, graph: ChunkGraph) -> int:
    """Each vertex leads at least to its next neighbour, so there is always a path.

    Returns the number of edges.
    """
    chunks, edges, end = graph.chunks, 0, vertices - 1
    for vertex in range(end):
        after, listed = chunks[vertex, LAST] + 1, 0
        gap_end, gap = int64(-1), 0.0
        for other in range(vertex + 1, vertices):
            if chunks[other, FIRST] < after or (vertex == 0 and other == end and not may_idle):
                continue
            if chunks[other, FIRST] != gap_end:
                gap_end = chunks[other, FIRST]
                gap = _inside(chart, graph, after, gap_end - 1)
                if listed and gap > limit:
                    break
            graph.ends[edges, 0], graph.ends[edges, 1] = vertex, other
            graph.weights[edges], edges, listed = graph.values[other, _WEIGHT] - gap, edges + 1, listed + 1
            if listed == _MAX_SUCCESSORS:
                break
    return edges


@inlined
def open_chunkings(
    chart: Chart, live: int, length: int, doubt: float, may_idle: bool, graph: ChunkGraph
) -> tuple[int, int]:
    """Keep the edges whose best path is within `doubt` of the best of all.

    Returns the vertex and edge counts.
    """
    chunks, values, ends, weights = graph.chunks, graph.values, graph.ends, graph.weights
    vertices = _list_chunks(chart, live, length, doubt + _SLACK, graph)
    if vertices == 2 and not may_idle:  # a level has to build something, and what is left is the whole
        chunks[1, FIRST], chunks[1, LAST], values[1, _WEIGHT] = 0, length - 1, 0
        chunks[2, FIRST], chunks[2, LAST], values[2, _WEIGHT] = length, length, 0
        vertices = 3
    edges = _list_edges(chart, vertices, doubt + _SLACK, may_idle, graph)
    for vertex in range(vertices):
        values[vertex, _FORWARD] = values[vertex, _BACKWARD] = -math.inf
        chunks[vertex, STATE] = CLOSED
    values[0, _FORWARD] = values[vertices - 1, _BACKWARD] = 0
    for edge in range(edges):
        source, target = ends[edge, 0], ends[edge, 1]
        values[target, _FORWARD] = max(values[target, _FORWARD], values[source, _FORWARD] + weights[edge])
    for edge in range(edges - 1, -1, -1):
        source, target = ends[edge, 0], ends[edge, 1]
        values[source, _BACKWARD] = max(values[source, _BACKWARD], weights[edge] + values[target, _BACKWARD])
    kept, floor = 0, values[0, _BACKWARD] * (1 + 1e-9) - doubt - 1e-6  # rounding must not close the best path
    furthest, previous = 0, -1
    for edge in range(edges):
        source, target = ends[edge, 0], ends[edge, 1]
        if values[source, _FORWARD] + weights[edge] + values[target, _BACKWARD] >= floor:
            if source != previous:  # an earlier edge may pass it by
                chunks[source, STATE], previous = DOUBTFUL if furthest > source else SETTLED, source
            furthest = max(furthest, target)
            ends[kept, 0], ends[kept, 1], weights[kept], kept = source, target, weights[edge], kept + 1
    return vertices, kept
