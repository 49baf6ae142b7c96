"""Fitting the network to a treebank, and to the trees that a teacher gave to plain text."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cascade.compiled.checks import Arrays
from cascade.compiled.hashing import look_up_all, make_slots, quantise
from cascade.compiled.matmul import FITTING_PRECISION, as_matrix, in_precision, outer_sum, product
from cascade.network.encoder import Shape
from cascade.network.examples import TreeExamples
from cascade.network.gradients import Dropout, backpropagate, word_rows
from cascade.network.optimiser import Embeddings, Soap

# Features of the teacher's text need this many times the count, which bounds the model's size.
_SILVER_DISCOUNT = 6
_WARM_UP_STEPS = 50
# Embeddings learn this much slower than the layers, or they would learn the treebank's words by heart.
_EMBEDDING_RATE = 0.2
# Parsing clips the summed embeddings at this many standard deviations, to fit them in bytes.
_INPUT_DEVIATIONS = 4.5
_WORDS_SHUFFLED_AT_ONCE = 200_000


class Schedule(NamedTuple):
    epochs: int
    batch_words: int = 800
    rate: float = 8e-3
    decay: float = 0.15
    dropout: float = 0.25
    # The share of embeddings left out of each sum, which teaches the network to do without a word.
    feature_dropout: float = 0.35
    vector_dropout: float = 0.1
    min_count: int = 2
    # How many words of the teacher's trees are read in all, going over them again if need be.
    silver_words: int = 0
    seed: int = 0


class TrainingData(NamedTuple):
    gold: TreeExamples
    silver: TreeExamples | None  # a teacher's trees
    edge: np.ndarray  # int32 [template]: the features of the rows before and after a sentence
    vectors: np.ndarray  # int8 [row, dimension], frozen; no columns if there are no vectors
    vector_scale: float
    shape: Shape
    schedule: Schedule
    # The arrays of a network to go on from, in this shape. Without a projection, its vectors are added as
    # they are.
    start: Arrays | None = None


def fit_network(
    data: TrainingData, report: Callable[[float], None] = lambda share: None
) -> dict[str, np.ndarray]:
    """The arrays of a `Network`."""
    schedule, random = data.schedule, np.random.default_rng(data.schedule.seed)
    keys = _vocabulary(data)
    slots = make_slots(keys, np.arange(1, len(keys) + 1, dtype=np.int32))
    learner = _Learner(data, len(keys), look_up_all(slots, data.edge), random)
    words, done = schedule.epochs * len(data.gold.tags) + schedule.silver_words, 0
    for step, batch in enumerate(_minibatches(data, random), 1):
        done += len(batch.tags)
        rate = schedule.rate * min(step / _WARM_UP_STEPS, 1) * min(max(1.5 * (1 - done / words), 0), 1)
        learner.step(batch._replace(features=look_up_all(slots, batch.features)), rate)
        report(done / words)
    sample = data.gold.minibatches(5000)[0]
    return learner.arrays(sample._replace(features=look_up_all(slots, sample.features))) | {"keys": keys}


def _vocabulary(data: TrainingData) -> np.ndarray:
    """The keys that get an embedding: those of the network that is continued, and then the frequent ones."""
    found = [data.edge]
    for examples, discount in ((data.gold, 1), (data.silver, _SILVER_DISCOUNT)):
        for column in examples.features.T if examples else ():
            keys, counts = np.unique(column, return_counts=True)
            found.append(keys[counts >= discount * data.schedule.min_count])
    known = data.start["keys"] if data.start else np.zeros(0, np.int32)
    return np.concatenate([known, np.setdiff1d(np.concatenate(found), known)])


def _minibatches(data: TrainingData, random: np.random.Generator) -> Iterator[TreeExamples]:
    """Each epoch reads the whole treebank, mixed with an ever smaller share of the teacher's trees."""
    gold, silver, schedule = data.gold, data.silver, data.schedule
    waiting, shares = np.zeros(0, np.int64), np.linspace(1.6, 0.4, schedule.epochs)
    for share in shares / shares.sum():
        epoch = gold
        if silver and schedule.silver_words:
            count = round(share * schedule.silver_words / silver.lengths.mean())
            while len(waiting) < count:
                waiting = np.append(waiting, random.permutation(len(silver.lengths)))
            epoch, waiting = TreeExamples.joined([gold, silver.pick(waiting[:count])]), waiting[count:]
        order = random.permutation(len(epoch.lengths))
        for part in np.array_split(order, min(len(epoch.tags) // _WORDS_SHUFFLED_AT_ONCE + 1, len(order))):
            yield from epoch.pick(part).minibatches(schedule.batch_words)


class _Learner:
    def __init__(
        self, data: TrainingData, features: int, edge: np.ndarray, random: np.random.Generator
    ) -> None:
        self._data, self._edge, self._random = data, edge, random
        shape, shapes, start = data.shape, data.shape.parameters(), data.start or {}
        if data.vectors.shape[1] and (not start or "projection" in start):
            shapes["projection"] = (data.vectors[data.gold.vectors[0]].size + 1, shape.embedding_size)
        self._optimiser, self._dropout = (
            Soap(shapes, [name for name in shapes if not name.endswith((".distances", ".output"))]),
            Dropout(data.schedule.dropout, random),
        )
        for name, array in self._optimiser.parameters.items():
            array[:] = start[name] if start else _initial(name, array.shape, shape, random)
        weights = random.normal(0, 0.05, (features + 1, shape.embedding_size)).astype(np.float32)
        if start:
            weights[: len(start["rows"])] = (
                start["rows"] * start["scale"] / (1 - data.schedule.feature_dropout)
            )
        weights[0] = 0
        self._embeddings = Embeddings(weights)

    def _embed(self, batch: TreeExamples) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row's embedding, and the features and the word vector that were not dropped from it."""
        data, schedule, random = self._data, self._data.schedule, self._random
        rows, count = word_rows(batch.lengths), len(batch.tags) + 2 * len(batch.lengths)
        features = np.tile(self._edge, (count, 1))
        numbers = np.zeros((count, *batch.vectors.shape[1:]), np.int32)
        features[rows], numbers[rows] = batch.features, batch.vectors
        features *= random.random(features.shape, np.float32) >= schedule.feature_dropout
        numbers *= random.random(numbers.shape, np.float32) >= schedule.vector_dropout
        embedded = self._embeddings.sum(features)
        vectors = data.vectors[numbers.ravel()].reshape(count, -1)
        vectors = vectors * np.float32(data.vector_scale / (1 - schedule.vector_dropout))
        if "projection" in self._optimiser.parameters:
            vectors = in_precision(vectors, FITTING_PRECISION)
            embedded += product(
                vectors, as_matrix(self._optimiser.parameters["projection"], FITTING_PRECISION)
            )
        elif vectors.size:
            embedded += vectors
        return embedded, features, vectors

    def step(self, batch: TreeExamples, rate: float) -> None:
        optimiser, decay = self._optimiser, self._data.schedule.decay
        embedded, features, vectors = self._embed(batch)
        _, d_embedded = backpropagate(
            self._data.shape,
            optimiser.parameters,
            optimiser.gradients,
            embedded,
            batch,
            self._dropout,
            FITTING_PRECISION,
        )
        if "projection" in optimiser.parameters:
            outer_sum(
                vectors, in_precision(d_embedded, FITTING_PRECISION), optimiser.gradients["projection"][:-1]
            )
        optimiser.step(rate, decay)
        self._embeddings.step(features, d_embedded, rate * _EMBEDDING_RATE, decay / _EMBEDDING_RATE)

    def arrays(self, sample: TreeExamples) -> dict[str, np.ndarray]:
        # Nothing is dropped when parsing, so each embedding counts for what it did on average.
        rows, scale = quantise(self._embeddings.weights[1:] * (1 - self._data.schedule.feature_dropout))
        return {
            "shape": np.array(self._data.shape, np.int32),
            "rows": rows,
            "scale": np.array([scale], np.float32),
            "input_range": np.array([_INPUT_DEVIATIONS * self._embed(sample)[0].std()], np.float32),
        } | {name: array.astype(np.float16) for name, array in self._optimiser.parameters.items()}


def _initial(name: str, size: tuple[int, ...], shape: Shape, random: np.random.Generator) -> np.ndarray:
    if name.endswith(".distances"):
        return np.zeros(size)
    if name.endswith(".output"):
        return random.normal(0, shape.pair_size**-0.5, size)
    weights = random.normal(0, 0.1 if name == "projection" else size[0] ** -0.5, size)
    weights[-1] = 0
    if name in shape.lstms():
        weights[-1, shape.hidden_size : 2 * shape.hidden_size] = 1  # the forget gate starts open
    return weights
