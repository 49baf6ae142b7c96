"""Fitting the network by Adam."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cascade.compiled.hashing import quantise
from cascade.compiled.jit import kernel
from cascade.compiled.ragged import Ragged
from cascade.compiled.templates import spaced
from cascade.network.gradients import Dropout, Gold, Minibatch, add_rows, backpropagate
from cascade.network.model import Shape, with_edges

_BETA1, _BETA2 = 0.9, 0.98


class Schedule(NamedTuple):
    epochs: int
    batch_words: int = 400
    rate: float = 4e-3
    decay: float = 0.05
    dropout: float = 0.25
    # The share of embeddings left out of each sum, which teaches the network to do without a word.
    feature_dropout: float = 0.2
    least_count: int = 2
    seed: int = 0


class TrainingData(NamedTuple):
    """Sentences as hashed features, and their trees as pairs of rows."""

    keys: np.ndarray  # int32 [row, template]
    sentences: Ragged
    gold: dict[str, Gold]  # by scorer, sorted by `left`
    tags: np.ndarray  # by word
    shape: Shape
    schedule: Schedule


def fit_network(
    data: TrainingData, report: Callable[[float], None] = lambda share: None
) -> dict[str, np.ndarray]:
    """The arrays of a `Network`."""
    shape, schedule = data.shape, data.schedule
    random = np.random.default_rng(schedule.seed)
    keys, numbers, counts = np.unique(data.keys, return_inverse=True, return_counts=True)
    kept = counts >= schedule.least_count
    features = np.where(kept, np.cumsum(kept), 0).astype(np.int32)[numbers.reshape(data.keys.shape)]
    shapes = shape.parameters() | {"embeddings": (int(kept.sum()) + 1, shape.embedding)}
    # The weights, their gradient and Adam's two averages, each as one vector with a view for each array.
    state = np.zeros((4, sum(map(math.prod, shapes.values()))), np.float32)
    parameters, gradients = _views(state[0], shapes), _views(state[1], shapes)
    _initialise(parameters, shape, random)
    dropout = Dropout(schedule.dropout, random)
    words, done, step = schedule.epochs * len(data.sentences.items), 0, 0
    for _ in range(schedule.epochs):
        for chosen in _shuffled_batches(data.sentences.lengths, schedule.batch_words, random):
            batch, present = _gather(data, features, chosen)
            present *= random.random(present.shape, np.float32) >= schedule.feature_dropout
            embedded = parameters["embeddings"][present].sum(axis=0)
            _, d_embedding = backpropagate(shape, parameters, gradients, embedded, batch, dropout)
            for template in present:
                add_rows(gradients["embeddings"], template, 0, d_embedding)
            gradients["embeddings"][0] = 0
            done, step = done + len(batch.sentences.items), step + 1
            rate = schedule.rate * min(step / 50, 1) * min(1.5 * (1 - done / words), 1)
            _adam(state, rate * math.sqrt(1 - _BETA2**step), 1 - rate * schedule.decay)
            report(done / words)
    # Nothing is dropped when parsing, so each embedding counts for what it did on average.
    rows, scale = quantise(parameters.pop("embeddings")[1:] * (1 - schedule.feature_dropout))
    arrays: dict[str, np.ndarray] = {
        "shape": np.array(shape, np.int32),
        "keys": keys[kept],
        "rows": rows,
        "scale": np.array([scale], np.float32),
    }
    return arrays | {name: array.astype(np.float16) for name, array in parameters.items()}


def _views(vector: np.ndarray, shapes: dict[str, tuple[int, ...]]) -> dict[str, np.ndarray]:
    pieces = np.split(vector, np.cumsum([math.prod(shape) for shape in shapes.values()])[:-1])
    return {name: piece.reshape(shape) for (name, shape), piece in zip(shapes.items(), pieces, strict=True)}


def _initialise(parameters: dict[str, np.ndarray], shape: Shape, random: np.random.Generator) -> None:
    for name, array in parameters.items():
        if name.endswith((".input", ".memory", ".labels")):
            array[:] = random.normal(0, len(array) ** -0.5, array.shape)
        elif name.endswith(".output"):
            array[:] = random.normal(0, shape.hidden**-0.5, array.shape)
        elif name == "embeddings":
            array[1:] = random.normal(0, 0.05, array[1:].shape)
        elif name.startswith(("forward", "backward")):
            array[shape.memory : 2 * shape.memory] = 1  # an LSTM starts out remembering


def _shuffled_batches(lengths: np.ndarray, words: int, random: np.random.Generator) -> Iterator[np.ndarray]:
    order = random.permutation(len(lengths))
    numbers = np.cumsum(lengths[order]) // words
    yield from np.split(order, np.flatnonzero(np.diff(numbers)) + 1)


def _gather(data: TrainingData, features: np.ndarray, chosen: np.ndarray) -> tuple[Minibatch, np.ndarray]:
    """The chosen sentences in a matrix of their own, and their features as [template, row]."""
    source = data.sentences.pick(chosen)
    present, sentences = spaced(source.lengths, features.shape[1])
    present[with_edges(sentences).items] = features[with_edges(source).items]
    starts = source.items[source.bounds[:-1]]
    shifts = sentences.items[sentences.bounds[:-1]] - starts
    gold = {}
    for name, (left, right, labels) in data.gold.items():
        first, last = np.searchsorted(left, starts), np.searchsorted(left, starts + source.lengths)
        places, moves = Ragged.of_ranges(first, last - first).items, np.repeat(shifts, last - first)
        gold[name] = Gold(left[places] + moves, right[places] + moves, labels[places])
    tags = Ragged(data.tags, data.sentences.bounds).pick(chosen).items
    return Minibatch(sentences, gold, tags), np.ascontiguousarray(present.T)


@kernel
def _adam(state: np.ndarray, rate: float, shrink: float) -> None:
    """One step, which also clears the gradient."""
    weights, gradient, mean, square = state[0], state[1], state[2], state[3]
    single = np.float32
    for n in range(len(weights)):
        # The tiny terms keep idle rows out of the denormal range, where arithmetic is slow.
        mean[n] = single(_BETA1) * mean[n] + single(1 - _BETA1) * gradient[n] + single(1e-20)
        square[n] = single(_BETA2) * square[n] + single(1 - _BETA2) * gradient[n] * gradient[n] + single(1e-8)
        weights[n] = single(shrink) * weights[n] - single(rate) * mean[n] / np.sqrt(square[n])
        gradient[n] = 0
