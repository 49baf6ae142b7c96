from itertools import product

import numpy as np
import pytest

from cascade.crf.chain import FORBIDDEN, Transitions
from cascade.crf.posterior import decode_pruned

LABELS, WIDTH = 9, 16


def transitions(moves):
    scores = np.full((WIDTH, WIDTH), FORBIDDEN, np.float32)
    scores[: LABELS + 1, : LABELS + 1] = moves
    return Transitions(scores, np.exp(scores), LABELS)


@pytest.mark.parametrize(("margin", "tolerance"), [(40, 1e-4), (6, 0.03)])
@pytest.mark.parametrize("seed", range(3))
def test_the_marginals_are_those_of_all_paths(seed, margin, tolerance):
    random = np.random.default_rng(seed)
    chain, emissions = transitions(random.normal(size=(10, 10))), np.float32(random.normal(0, 3, (4, WIDTH)))
    expected = np.zeros((4, LABELS))
    for start, end in ((0, 3), (3, 4)):
        for path in product(range(LABELS), repeat=end - start):
            score = (
                chain.scores[[LABELS, *path], [*path, LABELS]].sum()
                + emissions[range(start, end), path].sum()
            )
            expected[range(start, end), path] += np.exp(score)
    expected /= expected.sum(axis=1, keepdims=True)
    labels, marginals = decode_pruned(chain, emissions, np.int32([0, 3, 4]), margin)
    assert labels.tolist() == expected.argmax(axis=1).tolist()
    assert marginals == pytest.approx(expected.max(axis=1), abs=tolerance)


def test_a_long_sequence_gets_labels_where_every_step_is_forbidden():
    emissions = np.float32(np.random.default_rng(0).normal(0, 30, (2000, WIDTH)))
    labels, marginals = decode_pruned(transitions(FORBIDDEN), emissions, np.int32([0, 2000]), 5)
    assert labels.max() < LABELS and ((marginals > 0) & (marginals <= 1)).all()
