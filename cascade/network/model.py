"""The network's shape, its forward pass, and the fitted network as it is saved.

Summed embeddings feed a bidirectional LSTM. Two scorers read pairs of its states: `span` a phrase's two
edges, `arc` a word and its governor. Each says whether the pair is in the tree, and with which label.
A word paired with itself stands for its link to the root. A third output tags each word again.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cascade.compiled.checks import Arrays, checked, require
from cascade.compiled.hashing import Weights, bucket, emission_scores, make_weights
from cascade.compiled.jit import interpreted
from cascade.compiled.ragged import Ragged
from cascade.compiled.simd import padded
from cascade.network.layers import (
    DISTANCES,
    MAX_UNITS,
    PANEL,
    REACH,
    Pairs,
    Scorer,
    affine,
    reading_order,
    recur,
    to_panels,
)

SCORERS = ("span", "arc")
DIRECTIONS = {"forward": 1, "backward": -1}


class Shape(NamedTuple):
    span_labels: int
    arc_labels: int
    tags: int
    embedding: int = 64
    memory: int = 64
    layers: int = 2
    hidden: int = 96

    def parameters(self) -> dict[str, tuple[int, ...]]:
        """The shape of every dense array."""
        shapes: dict[str, tuple[int, ...]] = {}
        for layer in range(self.layers):
            for name in DIRECTIONS:
                shapes[f"{name}{layer}.input"] = (
                    2 * self.memory if layer else self.embedding,
                    4 * self.memory,
                )
                shapes[f"{name}{layer}.memory"] = (self.memory, 4 * self.memory)
                shapes[f"{name}{layer}.bias"] = (4 * self.memory,)
        for name, labels in zip(SCORERS, (self.span_labels, self.arc_labels), strict=True):
            shapes[f"{name}.input"] = (2 * self.memory, 2 * self.hidden)
            shapes[f"{name}.bias"] = (2 * self.hidden,)
            shapes[f"{name}.distances"] = (DISTANCES, self.hidden)
            shapes[f"{name}.output"] = (1, self.hidden)
            shapes[f"{name}.labels"] = (self.hidden + 1, padded(labels + 1))  # the last row is the bias
        tags = -(-self.tags // PANEL) * PANEL
        return shapes | {"tag.input": (2 * self.memory, tags), "tag.bias": (tags,)}


class Outputs(NamedTuple):
    scorers: dict[str, Scorer]
    tags: np.ndarray  # float32 [row, tag]: scores for a second look at the tagger's choices


class Activations(NamedTuple):
    """What one direction of one layer computed; the backward pass needs it all."""

    inputs: np.ndarray
    steps: Ragged
    gates: np.ndarray
    cells: np.ndarray
    hidden: np.ndarray


def with_edges(sentences: Ragged) -> Ragged:
    """Each sentence's rows, and the empty row on each side that marks its start and end."""
    return Ragged.of_ranges(sentences.items[sentences.bounds[:-1]] - 1, sentences.lengths + 2)


def panels_of(parameters: Arrays) -> dict[str, np.ndarray]:
    return {
        name: to_panels(array) for name, array in parameters.items() if name.endswith((".input", ".memory"))
    }


def encode(
    parameters: Arrays,
    panels: Arrays,
    layers: int,
    states: np.ndarray,
    tokens: Ragged,
    drop: Callable[[np.ndarray], np.ndarray] = lambda states: states,
    record: dict[str, object] | None = None,
) -> Outputs:
    """From each row's embedding to the outputs. `record` receives what the backward pass needs."""
    orders = {name: reading_order(tokens, direction) for name, direction in DIRECTIONS.items()}
    for layer in range(layers):
        inputs, outputs = drop(states), []
        for name, direction in DIRECTIONS.items():
            unit = f"{name}{layer}"
            gates = affine(inputs, panels[f"{unit}.input"], parameters[f"{unit}.bias"], tokens.items)
            cells, hidden = np.zeros((2, len(gates), gates.shape[1] // 4), np.float32)
            recur(gates, panels[f"{unit}.memory"], orders[name], direction, cells, hidden)
            outputs.append(hidden)
            if record is not None:
                record[unit] = Activations(inputs, orders[name], gates, cells, hidden)
        states = np.hstack(outputs)
    states = drop(states)
    # The edge before a word is described by what has been read on the way to it from each side.
    half = states.shape[1] // 2
    edges = states.copy()
    edges[1:, :half] = states[:-1, :half]
    scorers = {}
    for name, inputs in zip(SCORERS, (edges, states), strict=True):
        sides = affine(inputs, panels[f"{name}.input"], parameters[f"{name}.bias"], tokens.items)
        scorers[name] = Scorer(sides, parameters[f"{name}.distances"], parameters[f"{name}.output"])
        if record is not None:
            record[name] = inputs
    return Outputs(scorers, affine(states, panels["tag.input"], parameters["tag.bias"], tokens.items))


def candidate_pairs(sentences: Ragged) -> dict[str, Pairs]:
    """Every span as (first word, word after the last), and every link as (dependent, governor)."""
    rows, owners = sentences.items, sentences.owners
    starts, ends = rows[sentences.bounds[:-1]][owners], rows[sentences.bounds[1:] - 1][owners] + 1
    reach = min(sentences.longest, REACH)
    return {
        "span": Pairs(rows, rows + 1, np.minimum(ends, rows + reach), 0),
        "arc": Pairs(rows, np.maximum(starts, rows - reach), np.minimum(ends - 1, rows + reach), reach),
    }


_DISTANCE_ROWS = np.array(
    [DISTANCES // 2 + np.sign(n) * interpreted(bucket)(abs(n)) for n in range(-REACH, REACH + 1)]
)


def distance_rows(offsets: np.ndarray) -> np.ndarray:
    return _DISTANCE_ROWS[np.clip(offsets, -REACH, REACH) + REACH]


def pair_hidden(scorer: Scorer, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The hidden layer of the given pairs of rows."""
    size = scorer.distances.shape[1]
    raw = (
        scorer.sides[left, :size] + scorer.sides[right, size:] + scorer.distances[distance_rows(right - left)]
    )
    return np.maximum(raw, 0)


class Network:
    def __init__(self, atoms: np.ndarray, arrays: Mapping[str, np.ndarray]) -> None:
        self.shape = Shape(*checked(arrays, "shape", np.int32, (len(Shape._fields),), most=1 << 20).tolist())
        sizes = self.shape.embedding, self.shape.memory, self.shape.hidden
        require(
            min(self.shape) > 0
            and self.shape.layers < 10
            and not any(size % PANEL or size > MAX_UNITS for size in sizes),
            "the network's sizes do not fit",
        )
        self._atoms = atoms
        self._keys = checked(arrays, "keys", np.int32, (None,))
        self._rows = checked(arrays, "rows", np.int8, (len(self._keys) + 1, self.shape.embedding))
        self._scale = float(checked(arrays, "scale", np.float32, (1,), most=10)[0])
        self.parameters = {
            name: checked(arrays, name, np.float16, shape, most=1000).astype(np.float32)
            for name, shape in self.shape.parameters().items()
        }

    @cached_property
    def _embeddings(self) -> Weights:
        return make_weights(self._atoms, self._keys, self._rows, self._scale)

    @cached_property
    def _panels(self) -> dict[str, np.ndarray]:
        return panels_of(self.parameters)

    @cached_property
    def _relation_panels(self) -> tuple[np.ndarray, np.ndarray]:
        weights = self.parameters["arc.labels"]
        weights = np.pad(weights, ((0, 0), (0, -weights.shape[1] % PANEL)))
        return to_panels(weights[:-1]), weights[-1]

    def read(self, words: np.ndarray, sentences: Ragged) -> Outputs:
        """What the network makes of a tagged `Word` matrix."""
        embedded = emission_scores(self._embeddings, words, np.arange(len(words), dtype=np.int32))
        return encode(self.parameters, self._panels, self.shape.layers, embedded, with_edges(sentences))

    def relation_scores(self, arcs: Scorer, dependents: np.ndarray, governors: np.ndarray) -> np.ndarray:
        hidden = pair_hidden(arcs, dependents, governors)
        scores = affine(hidden, *self._relation_panels, np.arange(len(hidden), dtype=np.int32))
        return scores[:, : self.shape.arc_labels]
