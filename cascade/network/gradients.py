"""The loss of a batch and its gradient: the backward pass of each layer."""

from typing import Any, NamedTuple

import numpy as np

from cascade.compiled.checks import Arrays
from cascade.compiled.jit import int64, kernel
from cascade.compiled.ragged import Ragged
from cascade.compiled.simd import LANES, broadcast, load, maximum, multiply_add, store, tanh, where_positive
from cascade.crf.model import log_softmax
from cascade.network.layers import Pairs, Scorer, add_product, distance_row, score_pairs, to_panels
from cascade.network.model import (
    DIRECTIONS,
    Activations,
    Shape,
    candidate_pairs,
    distance_rows,
    encode,
    pair_hidden,
    panels_of,
    with_edges,
)

# Pairs whose error is smaller are skipped; once fitting is under way, that is most of them.
_NEGLIGIBLE = 1e-4
_Z_LOSS = 1e-3
_NO_PAIR = -1e4


class Gold(NamedTuple):
    """The pairs that are in the trees. A label of -1 is not learned."""

    left: np.ndarray
    right: np.ndarray
    labels: np.ndarray


class Minibatch(NamedTuple):
    sentences: Ragged
    gold: dict[str, Gold]  # by scorer
    tags: np.ndarray  # by word


class Dropout:
    """Remembers its masks, and hands them back last first."""

    def __init__(self, rate: float, random: np.random.Generator) -> None:
        self._rate, self._random = rate, random
        self._masks: list[np.ndarray] = []

    def __call__(self, values: np.ndarray) -> np.ndarray:
        kept = self._random.random(values.shape, np.float32) >= self._rate
        self._masks.append(kept * np.float32(1 / (1 - self._rate)))
        return values * self._masks[-1]

    def back(self, gradient: np.ndarray) -> np.ndarray:
        return gradient * self._masks.pop()


def backpropagate(
    shape: Shape,
    parameters: Arrays,
    gradients: Arrays,
    embedded: np.ndarray,
    batch: Minibatch,
    dropout: Dropout,
) -> tuple[float, np.ndarray]:
    """Add the loss's gradient to `gradients`. Returns the loss and its gradient by `embedded`."""
    record: dict[str, Any] = {}
    tokens = with_edges(batch.sentences)
    scorers, tag_scores = encode(
        parameters, panels_of(parameters), shape.layers, embedded, tokens, dropout, record
    )
    loss, d_input = 0.0, {}
    for name, pairs in candidate_pairs(batch.sentences).items():
        scorer, gold = scorers[name], batch.gold[name]
        errors = Scorer(
            np.zeros_like(scorer.sides), gradients[f"{name}.distances"], gradients[f"{name}.output"]
        )
        loss += _pair_loss(scorer, errors, pairs, gold, compete=name == "arc")
        count = shape.arc_labels if name == "arc" else shape.span_labels
        loss += _label_loss(
            scorer, errors, gold, parameters[f"{name}.labels"][:, :count], gradients[f"{name}.labels"]
        )
        d_input[name] = _affine_back(name, parameters, gradients, record[name], errors.sides)
    d_tags, rows = np.zeros_like(tag_scores), batch.sentences.items
    tag_loss, d_tags[rows, : shape.tags] = _cross_entropy(tag_scores[rows, : shape.tags], batch.tags)
    loss += tag_loss
    gradient = d_input["arc"] + _affine_back("tag", parameters, gradients, record["arc"], d_tags)
    half = shape.memory
    gradient[:-1, :half] += d_input["span"][1:, :half]
    gradient[:, half:] += d_input["span"][:, half:]
    for layer in reversed(range(shape.layers)):
        halves = np.hsplit(dropout.back(gradient), 2)
        forward, backward = (
            _lstm_back(
                f"{name}{layer}", direction, parameters, gradients, record[f"{name}{layer}"], d_hidden.copy()
            )
            for (name, direction), d_hidden in zip(DIRECTIONS.items(), halves, strict=True)
        )
        gradient = forward + backward
    return loss, dropout.back(gradient)


def _pair_loss(scorer: Scorer, errors: Scorer, pairs: Pairs, gold: Gold, compete: bool) -> float:
    """Each span is a choice of its own, while a word's governors compete."""
    columns = pairs.centre + int((pairs.last - pairs.rows).max()) + 1
    scores = np.full((len(scorer.sides), columns), _NO_PAIR, np.float32)
    score_pairs(scorer, pairs, scores)
    places = pairs.centre + gold.right - gold.left
    in_reach = (places >= 0) & (places < columns)
    right = gold.left[in_reach], places[in_reach]
    if compete:
        residuals = np.zeros_like(scores)
        loss, residuals[right[0]] = _cross_entropy(scores[right[0]], right[1])
    else:
        odds = np.exp(np.clip(scores, -30, 30))
        residuals = odds / (1 + odds)
        residuals[right] -= 1
        loss = np.log1p(odds).sum() - scores[right].sum()
    _pairs_back(scorer, pairs, residuals, errors)
    return float(loss)


def _label_loss(
    scorer: Scorer, errors: Scorer, gold: Gold, weights: np.ndarray, gradient: np.ndarray
) -> float:
    left, right, labels = (column[gold.labels >= 0] for column in gold)
    hidden, size = pair_hidden(scorer, left, right), scorer.distances.shape[1]
    loss, residuals = _cross_entropy(hidden @ weights[:-1] + weights[-1], labels)
    gradient[:-1, : weights.shape[1]] += hidden.T @ residuals
    gradient[-1, : weights.shape[1]] += residuals.sum(axis=0)
    d_hidden = (residuals @ weights[:-1].T) * (hidden > 0)
    add_rows(errors.sides, left.astype(np.int32), 0, d_hidden)
    add_rows(errors.sides, right.astype(np.int32), size, d_hidden)
    add_rows(errors.distances, distance_rows(right - left).astype(np.int32), 0, d_hidden)
    return loss


def _cross_entropy(scores: np.ndarray, right: np.ndarray) -> tuple[float, np.ndarray]:
    """The loss of one choice in each row, and its gradient by the scores.

    Adding a constant to a row changes no choice, and Adam would follow the slightest bias in that direction
    until rounding drowned the scores. A small charge on the log of their total holds them near zero.
    """
    logs, chosen = log_softmax(scores), (np.arange(len(right)), right)
    totals = scores[chosen] - logs[chosen]
    residuals = np.exp(logs) * (1 + 2 * _Z_LOSS * totals[:, None])
    residuals[chosen] -= 1
    return float((_Z_LOSS * totals**2 - logs[chosen]).sum()), residuals


def _affine_back(
    name: str, parameters: Arrays, gradients: Arrays, inputs: np.ndarray, errors: np.ndarray
) -> np.ndarray:
    gradients[f"{name}.input"][:] += inputs.T @ errors
    gradients[f"{name}.bias"][:] += errors.sum(axis=0)
    return errors @ parameters[f"{name}.input"].T


def _lstm_back(
    name: str,
    direction: int,
    parameters: Arrays,
    gradients: Arrays,
    activations: Activations,
    d_hidden: np.ndarray,
) -> np.ndarray:
    d_gates = np.zeros_like(activations.gates)
    panels = to_panels(parameters[f"{name}.memory"].T)
    _recur_back(activations, panels, direction, d_hidden, np.zeros_like(d_hidden), d_gates)
    earlier, later = (slice(-1), slice(1, None))[::direction]
    gradients[f"{name}.memory"][:] += activations.hidden[earlier].T @ d_gates[later]
    return _affine_back(name, parameters, gradients, activations.inputs, d_gates)


@kernel
def add_rows(matrix: np.ndarray, rows: np.ndarray, first_column: int, values: np.ndarray) -> None:
    """`matrix[rows] += values`, where a row may come more than once."""
    for n in range(len(rows)):
        for unit in range(0, values.shape[1], LANES):
            column = first_column + unit
            store(matrix, rows[n], column, load(matrix, rows[n], column) + load(values, n, unit))


@kernel
def _pairs_back(scorer: Scorer, pairs: Pairs, residuals: np.ndarray, errors: Scorer) -> None:
    sides, distances, output = scorer
    size = distances.shape[1]
    for n in range(len(pairs.rows)):
        i = pairs.rows[n]
        for j in range(pairs.first[n], pairs.last[n] + 1):
            if abs(residuals[i, pairs.centre + j - i]) < _NEGLIGIBLE:
                continue
            distance, residual = distance_row(j - i), broadcast(residuals[i, pairs.centre + j - i])
            for unit in range(0, size, LANES):
                raw = load(sides, i, unit) + load(sides, j, size + unit) + load(distances, distance, unit)
                d_output = multiply_add(residual, maximum(raw, broadcast(0)), load(errors.output, 0, unit))
                store(errors.output, 0, unit, d_output)
                error = where_positive(raw, residual * load(output, 0, unit))
                store(errors.sides, i, unit, load(errors.sides, i, unit) + error)
                store(errors.sides, j, size + unit, load(errors.sides, j, size + unit) + error)
                store(errors.distances, distance, unit, load(errors.distances, distance, unit) + error)


@kernel
def _recur_back(
    activations: Activations,
    panels: np.ndarray,
    direction: int,
    d_hidden: np.ndarray,
    d_cells: np.ndarray,
    d_gates: np.ndarray,
) -> None:
    steps, gates, cells = activations.steps, activations.gates, activations.cells
    size, one = cells.shape[1], broadcast(1)
    for step in range(len(steps.bounds) - 2, -1, -1):
        rows = steps.items[steps.bounds[step] : steps.bounds[step + 1]]
        for row in rows:
            for unit in range(0, size, LANES):
                input_gate, forget_gate = load(gates, row, unit), load(gates, row, size + unit)
                output_gate, candidate = load(gates, row, 2 * size + unit), load(gates, row, 3 * size + unit)
                shown, d_output = tanh(load(cells, row, unit)), load(d_hidden, row, unit)
                d_cell = load(d_cells, row, unit) + d_output * output_gate * (one - shown * shown)
                store(d_cells, row - direction, unit, d_cell * forget_gate)
                store(d_gates, row, unit, d_cell * candidate * input_gate * (one - input_gate))
                store(
                    d_gates,
                    row,
                    size + unit,
                    d_cell * load(cells, row - direction, unit) * forget_gate * (one - forget_gate),
                )
                store(d_gates, row, 2 * size + unit, d_output * shown * output_gate * (one - output_gate))
                store(d_gates, row, 3 * size + unit, d_cell * input_gate * (one - candidate * candidate))
        if step:
            add_product(d_gates, panels, d_hidden, rows, int64(0), -direction)
