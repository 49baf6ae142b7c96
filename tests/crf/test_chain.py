"""The kernels against enumeration of every sequence, and against crfsuite itself."""

import itertools

import numpy as np
import pytest
import sklearn_crfsuite
from hypothesis import given
from hypothesis import strategies as st

from cascade.compiled.hashing import feature_keys
from cascade.compiled.ragged import Ragged
from cascade.compiled.simd import padded
from cascade.compiled.templates import Layout, compile_templates, spaced
from cascade.crf.bioes import legal_transitions
from cascade.crf.chain import FORBIDDEN
from cascade.crf.fitting import Hyperparameters, Sequences, any_order, fit_crf
from cascade.crf.model import Crf

ATOMS = compile_templates("a\nb\na[-1] a\na[1] b", Layout({"a": 0, "b": 1}, 2))


def random_chain(seed, legal, length):
    random, labels = np.random.default_rng(seed), len(legal) - 1
    transitions = np.where(legal, random.normal(0, 2, legal.shape), FORBIDDEN).astype(np.float32)
    width = padded(labels + 1)
    arrays = {"keys": np.zeros(0, np.int32), "rows": np.zeros((1, width), np.int8), "scale": np.float32([1])}
    states = np.zeros((length, width), np.float32)
    states[:, :labels] = random.normal(0, 3, (length, labels))
    return Crf(ATOMS, arrays | {"transitions": transitions}, labels), transitions, states


def enumerate_paths(transitions, states):
    """Every legal path with its log probability, best first."""
    edge, scores = len(transitions) - 1, {}
    for path in itertools.product(range(edge), repeat=len(states)):
        moves = [float(transitions[a, b]) for a, b in itertools.pairwise((edge, *path, edge))]
        if FORBIDDEN not in moves:
            scores[path] = sum(moves) + sum(float(states[n, label]) for n, label in enumerate(path))
    partition = np.logaddexp.reduce(list(scores.values()))
    return sorted(((score - partition, path) for path, score in scores.items()), reverse=True)


LEGAL = st.sampled_from(
    [any_order(2), any_order(7), any_order(8), legal_transitions(1), legal_transitions(2)]
)


@given(st.integers(0, 10**6), LEGAL, st.integers(1, 4), st.integers(1, 12))
def test_k_best_and_marginals_are_those_of_enumeration(seed, legal, length, k):
    crf, transitions, states = random_chain(seed, legal, length)
    everything = enumerate_paths(transitions, states)
    found = crf.decode(states, np.int32([0, length]), k, marginals=True)
    count = min(k, len(everything))
    assert [tuple(path) for path in found.paths[:count].tolist()] == [path for _, path in everything[:k]]
    assert found.log_probabilities[:count, 0] == pytest.approx([log for log, _ in everything[:k]], abs=1e-3)
    assert np.isneginf(found.log_probabilities[count:]).all()
    best = everything[0][1]
    marginals = [sum(np.exp(log) for log, path in everything if path[n] == best[n]) for n in range(length)]
    assert found.marginals == pytest.approx(marginals, abs=1e-3)


@given(st.integers(0, 10**6), st.floats(0.5, 6))
def test_a_margin_keeps_exactly_the_paths_within_it(seed, margin):
    crf, transitions, states = random_chain(seed, any_order(3), 3)
    everything = enumerate_paths(transitions, states)
    found = crf.decode(states, np.int32([0, 3]), 27, margin)
    assert np.isfinite(found.log_probabilities).sum() == sum(
        everything[0][0] - log < margin for log, _ in everything
    )


def test_path_scores_differ_as_the_log_probabilities_do():
    crf, _, states = random_chain(1, any_order(4), 7)
    bounds = np.int32([0, 3, 3, 7])
    found = crf.decode(states, bounds, 2)
    first, second = (crf.path_scores(states, Ragged(path, bounds)) for path in found.paths)
    gaps = found.log_probabilities[0] - found.log_probabilities[1]
    assert (first - second)[[0, 2]] == pytest.approx(gaps[[0, 2]], abs=1e-4)


def test_a_long_chain_neither_overflows_nor_underflows():
    crf, _, states = random_chain(2, legal_transitions(1), 10_000)
    found = crf.decode(states * 4, np.int32([0, 10_000]), 3, marginals=True)
    assert np.isfinite(found.log_probabilities).all() and (found.log_probabilities < 0).all()
    assert ((found.marginals > 0) & (found.marginals < 1.001)).all()


def toy_problem(hyperparameters):
    random = np.random.default_rng(0)
    matrix, rows = spaced(random.integers(1, 7, 150), 2)
    matrix[rows.items] = random.integers(1, 5, (len(rows.items), 2))
    labels = (matrix[rows.items, 0] + matrix[rows.items - 1, 0] + (random.random(len(rows.items)) < 0.2)) % 3
    return (
        matrix,
        rows,
        Sequences(
            feature_keys(ATOMS, matrix, rows.items), labels, rows.bounds, any_order(3), hyperparameters
        ),
    )


def test_paths_and_probabilities_are_crfsuites_own():
    # With every feature's value at 1, crfsuite can be fitted to the same problem directly.
    matrix, rows, problem = toy_problem(
        Hyperparameters(40, 0.0, 0.5, least_count=1, even_count=1e12, least_weight=0)
    )
    sequences = [problem.keys[a:b].astype(str).tolist() for a, b in itertools.pairwise(rows.bounds)]
    labels = [problem.labels[a:b].astype(str).tolist() for a, b in itertools.pairwise(rows.bounds)]
    theirs = sklearn_crfsuite.CRF(c1=0, c2=0.5, max_iterations=40, all_possible_transitions=True)
    tagger = theirs.fit(sequences, labels).tagger_
    ours = Crf(ATOMS, fit_crf(problem), 3)
    found = ours.decode(ours.scores(matrix, rows.items), rows.bounds, marginals=True)
    same = 0
    for number, (sequence, (a, b)) in enumerate(zip(sequences, itertools.pairwise(rows.bounds), strict=True)):
        path = found.paths[0, a:b].astype(str).tolist()
        same += path == tagger.tag(sequence)
        # Weights are kept as bytes, which moves a probability by a percent or two.
        assert np.exp(found.log_probabilities[0, number]) == pytest.approx(tagger.probability(path), abs=0.02)
        assert found.marginals[a:b] == pytest.approx(
            [tagger.marginal(y, n) for n, y in enumerate(path)], abs=0.02
        )
    assert same >= len(sequences) - 2


def test_scaled_feature_values_are_folded_back_into_the_weights():
    matrix, rows, problem = toy_problem(Hyperparameters(l1=0.0, l2=0.01, even_count=1))
    crf = Crf(ATOMS, fit_crf(problem), 3)
    found = crf.decode(crf.scores(matrix, rows.items), rows.bounds, marginals=True)
    accuracy = (found.paths[0] == problem.labels).mean()
    assert accuracy > 0.7 and found.marginals.mean() == pytest.approx(accuracy, abs=0.12)


@pytest.mark.parametrize("labels", [[], [2, 2, 2]])
def test_no_data_or_one_label_gives_a_crf_that_always_answers_the_same(labels):
    keys = np.ones((len(labels), len(ATOMS)), np.int32)
    crf = Crf(ATOMS, fit_crf(Sequences(keys, np.int32(labels), np.int32([0, len(labels)]), any_order(3))), 3)
    matrix, rows = spaced(np.array([2]), 2)
    assert crf.decode(crf.scores(matrix, rows.items), rows.bounds).paths.tolist() == [
        [max(labels, default=0)] * 2
    ]
