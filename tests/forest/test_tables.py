from enum import IntEnum

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cascade.compiled.ragged import Ragged
from cascade.compiled.strings import text_value
from cascade.decoding.candidates import Candidates
from cascade.forest.columns import NODE_FEATURES, Level, Node, Word, visible
from cascade.forest.nodes import Forest
from cascade.forest.word_features import WordFeatures
from cascade.profile import load_profile
from cascade.transforms.characters import lower
from cascade.transforms.normalise import Normaliser

FEATURES = WordFeatures({}, load_profile("penn"), Normaliser())


def test_a_column_cannot_take_the_place_of_another():
    assert max(visible(Node).values()) < NODE_FEATURES == min(Level)
    with pytest.raises(ValueError, match="overlap"):
        visible(IntEnum("Node", {"novel": int(Level.level)}), Level)
    with pytest.raises(ValueError, match="overlap"):
        visible(IntEnum("Twice", {"one": 1, "again": 1}))


def test_trees_that_differ_only_in_an_edge_have_different_signatures():
    matrix, rows, _ = FEATURES.describe([["a", "a", "a"]])
    matrix[rows.items, Word.tag] = 1
    forest, (a, b, c), zeros = Forest(matrix, rows), rows.items.tolist(), np.zeros(6, np.int32)
    new = len(forest)
    children = Ragged.of_lists([[a], [b, c], [a, b], [c], [new, new + 1], [new + 2, new + 3]])
    roots = forest.add(children, zeros, zeros, zeros)[-2:]
    assert len(set(forest.nodes[roots, Node.SIGNATURE])) == 2
    # Where the default integer has 32 bits, so have the sentences' numbers.
    same = Candidates(np.int32([1, 2]), roots[[0, 0]], np.zeros(2))
    assert same.distinct(forest).sentences.tolist() == [1, 2]


@given(st.text(st.characters(), min_size=1, max_size=8))
def test_the_kernel_spells_a_word_as_python_would(word):
    matrix, rows, _ = FEATURES.describe([[word]])
    folded = Normaliser()(word)
    small = lower(folded)
    forms = [folded, small, small[:1], small[:2], small[:3], small[-1:], small[-2:], small[-3:], small[-4:]]
    assert matrix[rows.items[0], Word.word : Word.shape].tolist() == list(map(text_value, forms))


@pytest.mark.parametrize(
    ("word", "shape"), [("Covid-19", "Aa-0"), ("三百年", "nx"), ("两京", "x"), ("a.b.c.d", "a.a.a.")]
)
def test_a_shape_is_the_class_of_each_run(word, shape):
    matrix, rows, _ = FEATURES.describe([[word]])
    assert matrix[rows.items[0], Word.shape] == text_value(shape)
