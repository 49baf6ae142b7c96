"""The forward pass of each layer, for fitting and for parsing alike.

A row's result is summed in the same order whatever else is in the batch, which BLAS does not promise.
"""

from typing import NamedTuple

import numpy as np

from cascade.compiled.hashing import LAST_BUCKET, bucket
from cascade.compiled.jit import inner, int64, kernel
from cascade.compiled.ragged import Ragged
from cascade.compiled.simd import (
    LANES,
    broadcast,
    load,
    maximum,
    multiply_add,
    reduce_sum,
    sigmoid,
    store,
    tanh,
)

PANEL = 2 * LANES
MAX_UNITS = 1024
# The longest span or link that is scored, which keeps the cost of a sentence linear in its length.
REACH = 128
DISTANCES = 2 * LAST_BUCKET + 1


class Pairs(NamedTuple):
    """Row `rows[n]` is paired with each row from `first[n]` to `last[n]`.

    The score of the pair (i, j) is `scores[i, centre + j - i]`.
    """

    rows: np.ndarray
    first: np.ndarray
    last: np.ndarray
    centre: int


class Scorer(NamedTuple):
    """A pair's hidden layer is relu(left half of sides[i] + right half of sides[j] + its distance's row)."""

    sides: np.ndarray  # float32 [row, 2 * hidden]
    distances: np.ndarray  # float32 [DISTANCES, hidden]
    output: np.ndarray  # float32 [1, hidden]


def to_panels(weights: np.ndarray) -> np.ndarray:
    """[inputs, outputs] as strips of PANEL outputs, one below the other, each to be read in one sweep."""
    inputs = len(weights)
    return np.ascontiguousarray(weights.reshape(inputs, -1, PANEL).transpose(1, 0, 2)).reshape(-1, PANEL)


@inner
def add_product(
    inputs: np.ndarray, panels: np.ndarray, out: np.ndarray, rows: np.ndarray, from_shift: int, to_shift: int
) -> None:
    """`out[rows + to_shift] += inputs[rows + from_shift] @ weights`, four rows by one panel at a time."""
    depth, last = inputs.shape[1], len(rows) - 1
    for n in range(0, len(rows), 4):
        # Past the end, the last row is worked out again, to the same result.
        a, b, c, d = rows[n], rows[min(n + 1, last)], rows[min(n + 2, last)], rows[min(n + 3, last)]
        in_a, in_b = inputs[a + from_shift], inputs[b + from_shift]
        in_c, in_d = inputs[c + from_shift], inputs[d + from_shift]
        a, b, c, d = a + to_shift, b + to_shift, c + to_shift, d + to_shift
        for low in range(0, out.shape[1], PANEL):
            high, strip = low + LANES, low // PANEL * depth
            a0, a1, b0, b1 = load(out, a, low), load(out, a, high), load(out, b, low), load(out, b, high)
            c0, c1, d0, d1 = load(out, c, low), load(out, c, high), load(out, d, low), load(out, d, high)
            for k in range(depth):
                w0, w1 = load(panels, strip + k, 0), load(panels, strip + k, LANES)
                xa, xb, xc, xd = (
                    broadcast(in_a[k]),
                    broadcast(in_b[k]),
                    broadcast(in_c[k]),
                    broadcast(in_d[k]),
                )
                a0, a1 = multiply_add(xa, w0, a0), multiply_add(xa, w1, a1)
                b0, b1 = multiply_add(xb, w0, b0), multiply_add(xb, w1, b1)
                c0, c1 = multiply_add(xc, w0, c0), multiply_add(xc, w1, c1)
                d0, d1 = multiply_add(xd, w0, d0), multiply_add(xd, w1, d1)
            for row, low_sum, high_sum in ((a, a0, a1), (b, b0, b1), (c, c0, c1), (d, d0, d1)):
                store(out, row, low, low_sum)
                store(out, row, high, high_sum)


@kernel
def _add_product(inputs: np.ndarray, panels: np.ndarray, out: np.ndarray, rows: np.ndarray) -> None:
    add_product(inputs, panels, out, rows, int64(0), int64(0))


def affine(inputs: np.ndarray, panels: np.ndarray, bias: np.ndarray, rows: np.ndarray) -> np.ndarray:
    out = np.empty((len(inputs), len(bias)), np.float32)
    out[:] = bias
    _add_product(inputs, panels, out, rows)
    return out


def reading_order(tokens: Ragged, direction: int) -> Ragged:
    """The rows that an LSTM reads at each step, in all the sentences at once."""
    owners = tokens.owners
    places = np.arange(len(owners)) - tokens.bounds[owners]
    steps = places if direction > 0 else tokens.lengths[owners] - 1 - places
    return Ragged.of_lengths(tokens.items[np.argsort(steps, kind="stable")], np.bincount(steps))


@kernel
def recur(
    gates: np.ndarray,
    panels: np.ndarray,
    steps: Ragged,
    direction: int,
    cells: np.ndarray,
    hidden: np.ndarray,
) -> None:
    """One direction of an LSTM. `gates` comes with the inputs' share and leaves activated."""
    size = hidden.shape[1]
    for step in range(len(steps.bounds) - 1):
        rows = steps.items[steps.bounds[step] : steps.bounds[step + 1]]
        if step:
            add_product(hidden, panels, gates, rows, -direction, int64(0))
        for row in rows:
            for unit in range(0, size, LANES):
                for gate in range(unit, 3 * size, size):
                    store(gates, row, gate, sigmoid(load(gates, row, gate)))
                store(gates, row, 3 * size + unit, tanh(load(gates, row, 3 * size + unit)))
            for unit in range(0, size, LANES):
                input_gate, forget_gate = load(gates, row, unit), load(gates, row, size + unit)
                output_gate, candidate = load(gates, row, 2 * size + unit), load(gates, row, 3 * size + unit)
                cell = multiply_add(forget_gate, load(cells, row - direction, unit), input_gate * candidate)
                store(cells, row, unit, cell)
                store(hidden, row, unit, output_gate * tanh(cell))


@inner
def distance_row(offset: int) -> int:
    return LAST_BUCKET + (bucket(offset) if offset > 0 else -bucket(-offset))


@kernel
def score_pairs(scorer: Scorer, pairs: Pairs, scores: np.ndarray) -> None:
    sides, distances, output = scorer
    size = distances.shape[1]
    for n in range(len(pairs.rows)):
        i = pairs.rows[n]
        for j in range(pairs.first[n], pairs.last[n] + 1):
            distance, score = distance_row(j - i), broadcast(0)
            for unit in range(0, size, LANES):
                raw = load(sides, i, unit) + load(sides, j, size + unit) + load(distances, distance, unit)
                score = multiply_add(maximum(raw, broadcast(0)), load(output, 0, unit), score)
            scores[i, pairs.centre + j - i] = reduce_sum(score)
