import numpy as np
import pytest

from cascade.compiled.templates import spaced
from cascade.network.gradients import Dropout, Gold, Minibatch, _cross_entropy, backpropagate
from cascade.network.layers import affine, reading_order, recur, to_panels
from cascade.network.model import Shape

SHAPE = Shape(span_labels=3, arc_labels=2, tags=4, embedding=16, memory=16, hidden=16)


@pytest.mark.parametrize("count", [1, 4, 7])
def test_affine_is_a_matrix_product_on_the_given_rows(count):
    random = np.random.default_rng(count)
    inputs, weights, bias = (random.normal(size=shape).astype(np.float32) for shape in [(9, 5), (5, 32), 32])
    rows = np.arange(count, dtype=np.int32) + 1
    out = affine(inputs, to_panels(weights), bias, rows)
    assert out[rows] == pytest.approx(inputs[rows] @ weights + bias, abs=1e-5)


@pytest.mark.parametrize("direction", [1, -1])
def test_recur_is_an_lstm_over_each_sentence(direction):
    random = np.random.default_rng(0)
    matrix, sentences = spaced(np.array([3, 1, 5]), 1)
    inputs = random.normal(size=(len(matrix), 64)).astype(np.float32)
    weights = random.normal(0, 0.3, (16, 64)).astype(np.float32)
    cells, hidden = np.zeros((2, len(matrix), 16), np.float32)
    recur(inputs.copy(), to_panels(weights), reading_order(sentences, direction), direction, cells, hidden)
    for rows in sentences.lists():
        cell = state = np.zeros(16)
        for row in rows[::direction]:
            admit, keep, emit, news = np.split(inputs[row] + state @ weights, 4)
            cell = cell / (1 + np.exp(-keep)) + np.tanh(news) / (1 + np.exp(-admit))
            state = np.tanh(cell) / (1 + np.exp(-emit))
            assert hidden[row] == pytest.approx(state, abs=1e-4)


@pytest.mark.parametrize("name", [*SHAPE.parameters(), "embedded"])
def test_the_gradient_is_the_slope_of_the_loss(name):
    random = np.random.default_rng(1)
    matrix, sentences = spaced(np.array([3, 2]), 1)  # rows 3 4 5 and 9 10
    spans = Gold(np.array([3, 4, 9]), np.array([6, 6, 11]), np.array([0, 2, -1]))
    arcs = Gold(np.array([3, 4, 5, 9, 10]), np.array([4, 4, 4, 10, 10]), np.array([0, -1, 1, 1, -1]))
    batch = Minibatch(sentences, {"span": spans, "arc": arcs}, np.array([0, 1, 2, 3, 0]))
    shapes = SHAPE.parameters() | {"embedded": (len(matrix), SHAPE.embedding)}
    values = {key: random.normal(0, 0.4, shape).astype(np.float32) for key, shape in shapes.items()}

    def run(values):
        gradients = {key: np.zeros_like(array) for key, array in values.items()}
        dropout = Dropout(0.2, np.random.default_rng(2))
        loss, gradients["embedded"] = backpropagate(
            SHAPE, values, gradients, values["embedded"], batch, dropout
        )
        return loss, gradients[name]

    gradient = run(values)[1]
    step = gradient * np.float32(2e-3 / np.linalg.norm(gradient))
    rise = run(values | {name: values[name] + step})[0] - run(values | {name: values[name] - step})[0]
    assert rise / 4e-3 == pytest.approx(np.linalg.norm(gradient), rel=0.05)


@pytest.mark.parametrize("shift", [50, -50])
def test_scores_that_drift_together_are_pulled_back(shift):
    _, gradient = _cross_entropy(np.float32([[0, -3, -5]]) + shift, np.array([0]))
    assert gradient.sum() == pytest.approx(shift / 500, rel=0.01)
